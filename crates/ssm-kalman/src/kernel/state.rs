//! What the filter knows about the state.

use ssm_core::internal::simd::Aligned;

use super::matrix::{Matrix, add_scaled, dense_dot};
use super::regression::{Regression, grow};
use super::square_root;
use super::totals::Totals;
use crate::LinearGaussian;

/// The state is `mean` + `columns` δ + noise of this `covariance`.
#[derive(Clone, Debug)]
pub(crate) struct State {
    /// A padded row.
    pub(crate) mean: Aligned<f64>,
    pub(crate) covariance: Matrix,
    /// In the square-root form, S with `covariance` = S S'.
    pub(crate) factor: Option<Matrix>,
    pub(crate) columns: Matrix,
    /// What is known of δ. It is empty once δ has been folded in.
    pub(crate) regression: Regression,
    /// For each series, the `sizes` of [`Regression::absorb`].
    pub(crate) sizes: Vec<f64>,
    pub(crate) totals: Totals,
    pub(crate) steps: usize,
}

/// The state's mean and covariance with δ integrated out, or those of linear functions of it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Moments {
    /// NaN where the data have not yet determined the value.
    pub(crate) mean: Vec<f64>,
    /// Row-major. An undetermined value has an infinite variance and NaN covariances.
    pub(crate) covariance: Vec<f64>,
    /// Each value's standardised loading on δ.
    spread: Vec<f64>,
    sizes: Vec<f64>,
    row: Vec<f64>,
}

impl State {
    pub(crate) fn initial(model: &LinearGaussian) -> Self {
        let (states, diffuse) = (model.states(), model.diffuse_states());
        let (mut covariance, mut columns) = (Matrix::zeros(states), Matrix::zeros(states));
        covariance.load(&model.start.covariance);
        diffuse.iter().enumerate().for_each(|(column, &state)| columns[state][column] = 1.0);
        let mut mean = covariance.zero_row();
        mean[..states].copy_from_slice(&model.start.mean);
        Self {
            mean,
            factor: model
                .square_root
                .then(|| square_root::factor_of(&model.start.covariance, states)),
            covariance,
            columns,
            regression: Regression::new(diffuse.len()),
            sizes: vec![0.0; model.dimension() * diffuse.len()],
            totals: Totals::default(),
            steps: 0,
        }
    }

    /// As `clone_from`, without allocating.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.mean.copy_from_slice(&other.mean);
        self.covariance.copy_from(&other.covariance);
        if let (Some(factor), Some(other)) = (&mut self.factor, &other.factor) {
            factor.copy_from(other);
        }
        self.columns.copy_from(&other.columns);
        self.regression.copy_from(&other.regression);
        self.sizes.clone_from(&other.sizes);
        (self.totals, self.steps) = (other.totals, other.steps);
    }

    /// The number of diffuse directions still carried as columns.
    #[inline]
    pub(crate) fn diffuse(&self) -> usize {
        self.regression.size()
    }

    pub(crate) fn moments(&self, moments: &mut Moments) {
        let states = self.covariance.size();
        moments.begin(states, self.diffuse());
        for i in 0..states {
            moments.spread[i * self.diffuse()..][..self.diffuse()]
                .copy_from_slice(&self.columns[i][..self.diffuse()]);
            moments.sizes.fill(0.0);
            moments.push(i, self.mean[i], &self.regression);
            moments.covariance.extend_from_slice(&self.covariance[i][..states]);
        }
        moments.finish();
    }

    /// The moments of `design` times the state, for a row-major `design`.
    pub(crate) fn project(&self, design: &[f64], moments: &mut Moments) {
        let (states, diffuse) = (self.covariance.size(), self.diffuse());
        moments.begin(design.len() / states, diffuse);
        moments.row.resize(self.mean.len(), 0.0);
        for (i, loadings) in design.chunks_exact(states).enumerate() {
            moments.sizes.copy_from_slice(&self.sizes[i * diffuse..][..diffuse]);
            for (&loading, column) in loadings.iter().zip(self.columns.rows(diffuse)) {
                add_scaled(&mut moments.spread[i * diffuse..][..diffuse], loading, column);
                grow(&mut moments.sizes, loading, column);
            }
            moments.push(i, dense_dot(loadings, &self.mean), &self.regression);
            self.covariance.premultiply(loadings, &mut moments.row);
            let products = design.chunks_exact(states).map(|other| dense_dot(other, &moments.row));
            moments.covariance.extend(products);
        }
        moments.finish();
    }

    /// Folds δ into the state if that multiplies no variance by more than 1 + `growth`.
    pub(crate) fn try_collapse(&mut self, growth: f64, moments: &mut Moments) {
        let (states, diffuse) = (self.covariance.size(), self.diffuse());
        self.moments(moments);
        let is_small = |(i, spread): (usize, &[f64])| {
            !moments.mean[i].is_nan()
                && dense_dot(spread, spread) <= growth * self.covariance[i][i].max(0.0)
        };
        if !moments.spread.chunks_exact(diffuse).enumerate().all(is_small) {
            // A column may decay for ever once it has been seen, and subnormal arithmetic is slow.
            for j in 0..diffuse {
                let seen = self.sizes[j..].iter().step_by(diffuse).fold(0.0, |a: f64, b| a.max(*b));
                for i in 0..states {
                    if self.columns[i][j].abs() < 1e-100 * seen {
                        self.columns[i][j] = 0.0;
                    }
                }
            }
            return;
        }
        self.mean[..states].copy_from_slice(&moments.mean);
        self.covariance.load(&moments.covariance);
        if let Some(factor) = &mut self.factor {
            self.columns.load(&moments.spread);
            square_root::merge(factor, &mut self.columns, &mut moments.row);
        }
        self.columns.clear();
        self.regression.copy_from(&Regression::default());
        self.sizes.clear();
    }
}

impl Moments {
    /// With room for a model of this size, so that filling it does not allocate.
    pub(crate) fn with_room(states: usize) -> Self {
        let (vector, matrix) =
            (|| Vec::with_capacity(2 * states + 8), || Vec::with_capacity(states * states));
        Self {
            mean: vector(),
            covariance: matrix(),
            spread: matrix(),
            sizes: vector(),
            row: vector(),
        }
    }

    fn begin(&mut self, count: usize, diffuse: usize) {
        self.mean.clear();
        self.covariance.clear();
        self.spread.clear();
        self.spread.resize(count * diffuse, 0.0);
        self.sizes.resize(diffuse, 0.0);
    }

    /// Adds value `index`, whose loading on δ is already in `spread`.
    fn push(&mut self, index: usize, mean: f64, regression: &Regression) {
        let spread = &mut self.spread[index * regression.size()..][..regression.size()];
        self.mean.push(mean + regression.resolve(spread, &mut self.sizes).unwrap_or(f64::NAN));
        regression.standardize(spread);
    }

    fn finish(&mut self) {
        let (count, diffuse) = (self.mean.len(), self.sizes.len());
        let spread = |i: usize| &self.spread[i * diffuse..][..diffuse];
        for i in 0..count {
            for j in 0..=i {
                self.covariance[i * count + j] += dense_dot(spread(i), spread(j));
            }
        }
        tidy(&self.mean, &mut self.covariance);
    }
}

/// Makes a covariance symmetric from its lower triangle, clears variances that rounding made
/// negative, and marks the values whose `mean` is NaN as undetermined.
pub(crate) fn tidy(mean: &[f64], covariance: &mut [f64]) {
    let count = mean.len();
    for i in 0..count {
        for j in 0..i {
            let value = if mean[i].is_nan() || mean[j].is_nan() {
                f64::NAN
            } else {
                covariance[i * count + j]
            };
            (covariance[i * count + j], covariance[j * count + i]) = (value, value);
        }
        let variance = &mut covariance[i * count + i];
        *variance = if mean[i].is_nan() { f64::INFINITY } else { variance.max(0.0) };
    }
}
