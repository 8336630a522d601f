//! One probability from the generating function, by Cauchy's integral.
//!
//! A Fourier transform would need a cell for every count, and would lose the tails in round-off.
//! Here the path of integration crosses the real line at the saddle point, where the integrand is
//! about the size of the answer, and leans away from it so that the integrand falls without much
//! oscillation. Some sixty nodes then give a relative error near 1e-12, at any count.

use std::f64::consts::{FRAC_PI_8, PI, TAU};

use num_complex::Complex64;
use ssm_core::internal::{Wide, root};

use super::generating_function::{Ahead, exp_m1};

/// The integrand is analytic for a turn of π/8 either way, so the trapezoid rule errs by about
/// exp(−2π (π/8) / `SPACING`).
const SPACING: f64 = 0.08;
/// The nodes spread out exponentially, so this many span the range of `f64`.
const MOST_NODES: u32 = 10_000;
/// A node that is this much smaller than the largest ends the path.
const NEGLIGIBLE: f64 = 1e-17;
/// From an exponent of this size, rounding outweighs all but the leading term of the integral.
const HUGE_EXPONENT: f64 = 1e12;
/// Any saddle point is above this, since exp(t) underflows here.
const LEFTMOST: f64 = -750.0;

/// Which probability to find, for a count k ≥ 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Target {
    /// P(Y ≤ k).
    UpTo,
    /// P(Y = k).
    At,
    /// P(Y > k).
    Above,
}

/// The integrand along the path for one count. It also serves the counts near that one.
pub(super) struct Contour {
    target: Target,
    count: f64,
    saddle: f64,
    /// The width of the integrand's peak.
    width: f64,
    /// The log of the factor taken out of every term.
    ln_scale: f64,
    /// Each node's offset from the saddle point, and its term.
    nodes: Vec<(Complex64, Complex64)>,
}

impl Contour {
    pub(super) fn new(law: &Ahead, target: Target, count: f64) -> Self {
        let (saddle, width) = find_saddle(law, target, count);
        let (shape, at_saddle) = (law.shape.value(), law.cumulant(saddle.into()).re);
        // A constant integrates to nothing. Where the count is nearly always zero, the generating
        // function is nearly constant, and only what is left of it has digits to spare.
        let less_one = target != Target::UpTo
            && law.surprise_of_zero().value() < 1.0
            && shape * at_saddle < 1.0;
        let generating = |t: Complex64, decay: Complex64| {
            let u = law.cumulant(t);
            match (less_one, shape * u) {
                (false, _) => (shape * (u - at_saddle) - decay).exp(),
                (true, cumulant) if cumulant.l1_norm() < f64::EPSILON => u * (-decay).exp(),
                (true, cumulant) if cumulant.re < 1.0 => exp_m1(cumulant) / shape * (-decay).exp(),
                (true, cumulant) => ((cumulant - decay).exp() - (-decay).exp()) / shape,
            }
        };
        let ln_generating = if less_one { law.shape.ln() } else { shape * at_saddle };
        let ln_scale = ln_generating - count * saddle;
        let mut contour = Self { target, count, saddle, width, ln_scale, nodes: Vec::new() };
        let term = |offset: Complex64, tangent: Complex64| {
            let t = saddle + offset;
            let step = match target {
                Target::UpTo => -tangent.fdiv(exp_m1(t)),
                Target::At => tangent,
                Target::Above => tangent.fdiv(exp_m1(t)),
            };
            generating(t, count * offset) * step
        };

        let (origin, first) = (Complex64::ZERO, term(Complex64::ZERO, Complex64::new(0.0, width)));
        if (count * saddle).abs() > HUGE_EXPONENT {
            contour.nodes.push((origin, first / TAU.sqrt()));
            return contour;
        }
        contour.nodes.push((origin, first * (SPACING / TAU)));
        let mut largest = first.l1_norm();
        for node in 1..MOST_NODES {
            let (offset, tangent) = path(width, f64::from(node) * SPACING);
            let term = term(offset, tangent);
            largest = largest.max(term.l1_norm());
            if !term.is_finite() || term.l1_norm() < NEGLIGIBLE * largest {
                break;
            }
            // The path is symmetric about the real line, so each node counts twice.
            contour.nodes.push((offset, term * (SPACING / PI)));
        }
        contour
    }

    /// Whether this path still passes close to the saddle point for `count`.
    pub(super) fn serves(&self, target: Target, count: f64) -> bool {
        let distance = (count - self.count).abs();
        target == self.target && distance * self.width <= 0.25 && distance <= self.count / 8.0
    }

    /// The log of the probability, for a count that it [`serves`](Self::serves).
    pub(super) fn ln_probability(&self, count: f64) -> f64 {
        let shift = count - self.count;
        let terms = self.nodes.iter().map(|(offset, term)| (term * (-shift * offset).exp()).im);
        (self.ln_scale - shift * self.saddle + terms.sum::<f64>().max(0.0).ln()).min(0.0)
    }
}

/// The offset from the saddle point at parameter `v`, and its derivative.
///
/// The path rises vertically, leans right by π/8, and levels off towards Im t = π, where it would
/// meet its mirror image around the origin of the generating function.
fn path(width: f64, v: f64) -> (Complex64, Complex64) {
    let (lean, sinh, cosh) = (FRAC_PI_8.tan(), width * v.sinh(), width * v.cosh());
    let rise = (sinh / PI).tanh();
    (
        Complex64::new(lean * (cosh - width), PI * rise),
        Complex64::new(lean * sinh, cosh * (1.0 - rise * rise)),
    )
}

/// About where the integrand is least on the real line, and the width of its trough.
///
/// The singularity counts for one more unit of shape than it has. That keeps the point at least a
/// width away from it, however weak it is.
fn find_saddle(law: &Ahead, target: Target, count: f64) -> (f64, f64) {
    /// Within this many widths of the saddle point is near enough.
    const NEAR: f64 = 0.1;
    /// Closer to the singularity than this share of it, rounding could cross it.
    const CLOSEST: f64 = 1e-11;

    let wall = law.singularity();
    let (low, high) = match target {
        Target::UpTo => (LEFTMOST, -f64::MIN_POSITIVE),
        Target::At => (LEFTMOST, wall * (1.0 - CLOSEST)),
        Target::Above => (f64::MIN_POSITIVE, wall * (1.0 - CLOSEST)),
    };
    // The slope of the log of the integrand in widths, and the width.
    let shape_at = |t: f64| {
        let unit = if target == Target::At { wall - t } else { t.abs().min(wall - t) }.min(1.0);
        let (slope, curvature) = law.derivatives(t, unit);
        let times_shape = |value: f64| (law.shape * Wide::Value(value)).value();
        let (mut slope, mut curvature) =
            (times_shape(slope) - count * unit, times_shape(curvature));
        if target != Target::At {
            let pole = unit / (-t).exp_m1();
            (slope, curvature) = (slope + pole, curvature + pole * (pole + unit));
        }
        if target != Target::UpTo {
            let barrier = unit / (wall - t);
            (slope, curvature) = (slope + barrier, curvature + barrier * barrier);
        }
        (slope / curvature.sqrt(), unit / curvature.sqrt())
    };
    let distance = |t: f64| match shape_at(t).0 {
        widths if widths.abs() < NEAR => 0.0,
        // Only rounding past the singularity gives NaN.
        widths if widths.is_nan() => 1.0,
        widths => widths,
    };
    let saddle = root::bracketed(distance, low, high);
    (saddle, shape_at(saddle).1)
}
