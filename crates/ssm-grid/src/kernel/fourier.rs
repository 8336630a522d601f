//! Convolution by the fast Fourier transform, with a bound on its round-off.
//!
//! A real sequence of length 2n is packed into n complex numbers, its second half as the imaginary
//! parts, and term k is turned by the angle πk/2n. A cyclic convolution of two such sequences then
//! unpacks to the real one, except that a term changes sign when it wraps round (the right-angle
//! convolution of Crandall and Fagin 1994).

use std::sync::Arc;

use rustfft::num_complex::Complex64;
use rustfft::{Fft, FftPlanner};
use ssm_core::internal::simd::Aligned;

use super::cells::{Cells, Span};
use super::direct::SCALE;
use super::vector::{norm, vectorized};

/// The transform of one set of weights, at one length.
#[derive(Clone)]
pub(super) struct Transform {
    forward: Arc<dyn Fft<f64>>,
    inverse: Arc<dyn Fft<f64>>,
    turns: Aligned<Complex64>,
    spectrum: Aligned<Complex64>,
    /// The weight of not moving. It can dwarf the others, so it stays out of their round-off.
    stay: f64,
    /// The error of any one result is at most this times the norm of the input.
    round_off: f64,
    work: Aligned<Complex64>,
    scratch: Aligned<Complex64>,
}

/// The least quick length n that exceeds the size of each of `moves`.
pub(super) fn length(moves: Span) -> usize {
    let least = (moves.first.abs().max(moves.last.abs()) as u64 + 1).max(64);
    let lengths = [16, 20, 24, 28].map(|base| base * least.div_ceil(base).next_power_of_two());
    usize::try_from(lengths.into_iter().fold(u64::MAX, u64::min)).unwrap_or(usize::MAX)
}

/// The moves that a transform of this length holds.
pub(super) fn moves(length: usize) -> Span {
    Span::at(0).widened(length as i64 - 1)
}

impl Transform {
    /// `weights` are scaled as for direct sums.
    pub(super) fn new(length: usize, weights: &Cells) -> Self {
        let mut planner = FftPlanner::new();
        let (forward, inverse) =
            (planner.plan_fft_forward(length), planner.plan_fft_inverse(length));
        let angle = std::f64::consts::FRAC_PI_2 / length as f64;
        let turns: Vec<_> = (0..length).map(|k| Complex64::cis(angle * k as f64)).collect();
        let weight = |cells: i64| weights.get(cells) / SCALE;
        let packed = |k| {
            if k == 0 {
                Complex64::ZERO
            } else {
                Complex64::new(weight(k), -weight(k - length as i64))
            }
        };
        let mut spectrum: Vec<_> = (0..).zip(&turns).map(|(k, turn)| packed(k) * turn).collect();
        // The worst case of Percival (2003), for three transforms. The usual error is far less.
        let size = spectrum.iter().map(Complex64::norm_sqr).sum::<f64>().sqrt();
        let round_off = 6.0 * f64::from(length.ilog2() + 2) * f64::EPSILON * size;
        forward.process(&mut spectrum);
        spectrum.iter_mut().for_each(|term| *term /= length as f64);
        let scratch = forward.get_inplace_scratch_len().max(inverse.get_inplace_scratch_len());
        let (work, scratch) = (Aligned::zeros(length), Aligned::zeros(scratch));
        let (turns, spectrum) = (Aligned::from_slice(&turns), Aligned::from_slice(&spectrum));
        Self { forward, inverse, turns, spectrum, stay: weight(0), round_off, work, scratch }
    }

    /// Fills `to` with the convolution of `from`, and returns a bound on the error of each cell.
    ///
    /// The two must overlap, and every move from one to the other must be among [`moves`].
    pub(super) fn convolve(&mut self, from: &Cells, to: &mut Cells) -> f64 {
        let (turns, spectrum, stay) = (&*self.turns, &*self.spectrum, self.stay);
        let (work, scratch) = (&mut *self.work, &mut *self.scratch);
        // Counted from here, every cell of `to` is in the first half, and so is a real part.
        let (origin, length) = (to.first, work.len());
        let early = from.span().within(Span { first: from.first, last: origin - 1 });
        let late = from.span().within(Span { first: origin, last: from.span().last });
        vectorized(
            #[inline(always)]
            || {
                work.fill(Complex64::ZERO);
                let start = (late.first - origin) as usize;
                for ((term, turn), mass) in
                    work[start..].iter_mut().zip(&turns[start..]).zip(from.on(late))
                {
                    *term = turn * mass;
                }
                let start = length - early.len();
                for ((term, turn), mass) in
                    work[start..].iter_mut().zip(&turns[start..]).zip(from.on(early))
                {
                    *term += Complex64::new(turn.im, -turn.re) * mass;
                }
            },
        );
        self.forward.process_with_scratch(work, scratch);
        vectorized(
            #[inline(always)]
            || work.iter_mut().zip(spectrum).for_each(|(term, weight)| *term *= weight),
        );
        self.inverse.process_with_scratch(work, scratch);
        vectorized(
            #[inline(always)]
            || {
                for ((result, term), turn) in to.values.iter_mut().zip(&*work).zip(turns) {
                    *result = term.re * turn.re + term.im * turn.im;
                }
                let shared = to.span().within(from.span());
                for (result, mass) in to.on_mut(shared).iter_mut().zip(from.on(shared)) {
                    *result += stay * mass;
                }
            },
        );
        self.round_off * norm(&from.values)
    }
}
