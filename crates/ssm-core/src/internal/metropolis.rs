//! A random-walk Metropolis sampler that learns the shape and the size of its steps, by the robust
//! adaptation of Vihola (2012).

use nalgebra::{DMatrix, DVector};
use ndarray_rand::rand::Rng;
use ndarray_rand::rand_distr::{Exp1, StandardNormal};

#[derive(Clone, Debug)]
pub struct Walk {
    factor: DMatrix<f64>,
    /// The share of moves that tuning aims to accept.
    aim: f64,
    /// The steps that are left to tune on, and those already used.
    tuning: (usize, usize),
    normals: DVector<f64>,
}

impl Walk {
    /// Steps start at `size` along each axis. The first `tuning` of them adapt, and are not draws.
    pub fn new(dimension: usize, size: f64, aim: f64, tuning: usize) -> Self {
        let (factor, normals) =
            (DMatrix::identity(dimension, dimension) * size, DVector::zeros(dimension));
        Self { factor, aim, tuning: (tuning, 0), normals }
    }

    pub fn propose(&mut self, from: &[f64], rng: &mut (impl Rng + ?Sized)) -> Vec<f64> {
        self.normals.iter_mut().for_each(|normal| *normal = rng.sample(StandardNormal));
        (&self.factor * &self.normals).iter().zip(from).map(|(step, from)| from + step).collect()
    }

    /// Whether to accept the latest proposal, which has lost this much log-density.
    pub fn accepts(&mut self, loss: f64, rng: &mut (impl Rng + ?Sized)) -> bool {
        let loss = if loss.is_nan() { f64::INFINITY } else { loss };
        if let (left @ 1.., used) = self.tuning {
            self.tuning = (left - 1, used + 1);
            let rate = (self.normals.len() as f64 * (used as f64 + 1.0).powf(-0.6)).min(1.0);
            let direction = &self.factor * &self.normals / self.normals.norm();
            let change =
                rate * ((-loss).exp().min(1.0) - self.aim) * &direction * direction.transpose();
            if let Some(cholesky) = (&self.factor * self.factor.transpose() + change).cholesky() {
                self.factor = cholesky.unpack();
            }
        }
        loss < rng.sample(Exp1)
    }
}
