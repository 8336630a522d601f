//! The Cholesky factor of a covariance that may be singular.

/// A component that the others explain to within this share of its variance has none of its own.
pub const EXPLAINED: f64 = 1e-15;
/// How far, as a correlation, rounding may take a matrix from being a covariance.
const SLACK: f64 = 1e-8;

/// A square factor S with S S' = `values`, both row-major, and whether that holds. Its columns past
/// the rank are zero.
///
/// Each step takes the component with the most of its variance left, so the rank does not depend on
/// the units. The entries carry the rounding of numbers as large as the products of `sds`.
pub fn pivoted(values: &[f64], sds: &[f64]) -> (Vec<f64>, bool) {
    let size = sds.len();
    let (mut left, mut factor) = (values.to_vec(), vec![0.0; size * size]);
    for column in 0..size {
        let shares =
            (0..size).filter(|&i| sds[i] > 0.0).map(|i| (i, left[i * size + i] / sds[i] / sds[i]));
        // Of equal shares the first is taken, so a diagonal matrix has a diagonal factor.
        let largest =
            shares.rev().max_by(|a, b| (a.1.min(1.0 - 1e-9)).total_cmp(&b.1.min(1.0 - 1e-9)));
        let Some((pivot, _)) = largest.filter(|(_, share)| *share > EXPLAINED) else { break };
        let root = left[pivot * size + pivot].sqrt();
        (0..size).for_each(|i| factor[i * size + column] = left[i * size + pivot] / root);
        for (i, row) in left
            .chunks_exact_mut(size)
            .enumerate()
            .filter(|(i, _)| factor[i * size + column] != 0.0)
        {
            (0..size).for_each(|j| row[j] -= factor[i * size + column] * factor[j * size + column]);
        }
    }
    let holds = (0..size * size).all(|k| left[k].abs() <= SLACK * sds[k / size] * sds[k % size]);
    (factor, holds)
}

/// The same, for entries with no more than `roughness` squared times the rounding of their own size.
pub fn factor(values: &[f64], size: usize, roughness: f64) -> (Vec<f64>, bool) {
    let variances = values.iter().step_by(size + 1);
    pivoted(
        values,
        &variances.map(|variance| roughness * variance.max(0.0).sqrt()).collect::<Vec<_>>(),
    )
}

#[cfg(test)]
mod tests {
    use ndarray::{Array2, array};
    use ndarray_rand::{RandomExt, rand_distr::StandardNormal};

    use super::*;

    #[test]
    fn the_factor_has_the_rank_and_the_square_of_the_covariance_in_any_units() {
        let rng = &mut crate::random::stream(1, 0);
        for rank in 0..=4 {
            let units = array![[1e-9], [1.0], [1e9], [3.0]];
            let root = Array2::<f64>::random_using((4, rank), StandardNormal, rng) * &units;
            let covariance = root.dot(&root.t());
            let (values, holds) = factor(&Vec::from_iter(covariance.iter().copied()), 4, 10.0);
            let found = Array2::from_shape_vec((4, 4), values).unwrap();
            let used =
                found.columns().into_iter().filter(|column| column.iter().any(|&x| x != 0.0));
            assert_eq!((used.count(), holds), (rank, true));
            let error = (found.dot(&found.t()) - covariance) / &units / units.t();
            assert!(error.iter().all(|error| error.abs() < 1e-13), "{error}");
        }
    }

    #[test]
    fn what_is_not_a_covariance_does_not_hold() {
        for values in [[1.0, 1.1, 1.1, 1.0], [1.0, 0.5, 0.2, 1.0], [-1.0, 0.0, 0.0, 1.0]] {
            assert!(!factor(&values, 2, 1.0).1, "{values:?}");
        }
    }
}
