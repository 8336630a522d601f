//! The same algebra in arrays of a fixed size, for the work on each particle.

use ssm_core::rand::Rng;
use ssm_core::rand_distr::StandardNormal;
use ssm_core::random::Generator;

use super::factor::{Matrix, Triangular};
use crate::batch;

#[inline(always)]
pub(super) fn plus<const D: usize>(mut a: [f64; D], b: [f64; D]) -> [f64; D] {
    a.iter_mut().zip(b).for_each(|(a, b)| *a += b);
    a
}

#[inline(always)]
pub(super) fn minus<const D: usize>(mut a: [f64; D], b: [f64; D]) -> [f64; D] {
    a.iter_mut().zip(b).for_each(|(a, b)| *a -= b);
    a
}

/// The log of a standard normal density, less its constant.
#[inline(always)]
pub(super) fn ln_kernel<const D: usize>(z: [f64; D]) -> f64 {
    -0.5 * z.iter().map(|z| z * z).sum::<f64>()
}

pub(super) fn matrix<const D: usize>(rows: &[[f64; D]; D]) -> Matrix {
    Matrix::from_fn(D, D, |row, column| rows[row][column])
}

/// A matrix, padded with zeros, stored by column.
#[derive(Clone, Copy, Debug)]
pub(super) struct Square<const D: usize>([[f64; D]; D]);

impl<const D: usize> Square<D> {
    pub(super) fn new(matrix: &Matrix) -> Self {
        let entry = |row: usize, column: usize| matrix.get((row, column)).copied().unwrap_or(0.0);
        Self(std::array::from_fn(|column| std::array::from_fn(|row| entry(row, column))))
    }

    #[inline(always)]
    pub(super) fn times(&self, x: [f64; D]) -> [f64; D] {
        let mut product = [-0.0; D];
        for (column, x) in self.0.iter().zip(x) {
            product.iter_mut().zip(column).for_each(|(sum, entry)| *sum += entry * x);
        }
        product
    }
}

/// The map x → `to` + M (x − `from`). Measuring from a point near x keeps a large offset from
/// being multiplied.
#[derive(Clone, Copy, Debug)]
pub(super) struct Affine<const D: usize> {
    pub(super) from: [f64; D],
    pub(super) slope: Square<D>,
    pub(super) to: [f64; D],
}

impl<const D: usize> Affine<D> {
    #[inline(always)]
    pub(super) fn of(&self, x: [f64; D]) -> [f64; D] {
        plus(self.to, self.slope.times(minus(x, self.from)))
    }
}

/// Draws from a Gaussian with mean zero.
#[derive(Clone, Copy, Debug)]
pub(super) struct Noise<const D: usize> {
    factor: Square<D>,
    rank: usize,
}

impl<const D: usize> Noise<D> {
    pub(super) fn new(factor: &Matrix) -> Self {
        Self { factor: Square::new(factor), rank: factor.ncols() }
    }

    #[inline(always)]
    pub(super) fn draw(&self, rng: &mut Generator) -> [f64; D] {
        let mut normals = [0.0; D];
        normals.iter_mut().take(self.rank).for_each(|normal| *normal = rng.sample(StandardNormal));
        self.factor.times(normals)
    }

    pub(super) fn add_to(&self, states: &mut [[f64; D]], rng: &mut Generator) {
        for &column in &self.factor.0[..self.rank] {
            batch::with_normals(states, rng, move |state, normal| {
                plus(state, column.map(|x| x * normal))
            });
        }
    }
}

/// The density of a Gaussian with mean zero, on the subspace that it fills.
#[derive(Clone, Copy, Debug)]
pub(super) struct GaussianDensity<const D: usize> {
    pub(super) whiten: Square<D>,
    ln_peak: f64,
}

impl<const D: usize> GaussianDensity<D> {
    pub(super) fn new(root: &Triangular) -> Self {
        let (whiten, ln_volume) = root.whitening(D);
        let ln_peak = -ln_volume - 0.5 * root.rank() as f64 * std::f64::consts::TAU.ln();
        Self { whiten: Square::new(&whiten), ln_peak }
    }

    /// A density of 1 everywhere.
    pub(super) fn flat() -> Self {
        Self { whiten: Square([[0.0; D]; D]), ln_peak: 0.0 }
    }

    #[inline(always)]
    pub(super) fn ln_density(&self, offset: [f64; D]) -> f64 {
        self.ln_peak + ln_kernel(self.whiten.times(offset))
    }
}
