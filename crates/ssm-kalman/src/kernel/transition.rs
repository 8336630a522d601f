//! A transition matrix, and the fastest way to apply it.

use ssm_core::with_row_type;

use super::band::Band;
use super::matrix::{Matrix, add_scaled};
use super::sparse::Sparse;

/// Refilling it with the same pattern of zeros does not allocate.
#[derive(Clone, Debug)]
pub(crate) struct Transition {
    pub(super) sparse: Sparse,
    size: usize,
    band: Option<Band>,
    /// T and its transpose, if it has too few zeros to skip them.
    dense: Option<[Matrix; 2]>,
}

impl Transition {
    pub(crate) fn with_room(size: usize) -> Self {
        Self { sparse: Sparse::with_room(size, size), size, band: None, dense: None }
    }

    /// Sets this to the row-major matrix `values`, or to its transpose.
    pub(crate) fn fill(&mut self, values: &[f64], transposed: bool) {
        let size = self.size;
        let entry =
            |i: usize, j: usize| values[if transposed { j * size + i } else { i * size + j }];
        self.sparse.fill(size, size, entry);
        self.band = Band::new(values, size, transposed);
        if 3 * values.iter().filter(|&&value| value != 0.0).count() > size * size.max(12) {
            let pair = self.dense.get_or_insert_with(|| [Matrix::zeros(size), Matrix::zeros(size)]);
            pair.iter_mut().for_each(|matrix| matrix.load(values));
            pair[usize::from(!transposed)].transpose();
        } else {
            self.dense = None;
        }
    }

    /// Replaces the padded row `vector` by T times it, plus `offsets`, and the symmetric
    /// `matrix`, if given, by T P T' plus its addend.
    #[inline(always)]
    pub(crate) fn apply(
        &self,
        (vector, offsets): (&mut [f64], &[f64]),
        matrix: Option<(&mut Matrix, Option<&Matrix>)>,
        scratch: &mut Matrix,
    ) {
        let Some(band) = &self.band else {
            return self.apply_in_general((vector, offsets), matrix, scratch);
        };
        with_row_type!(scratch.level(), self.size, simd, R => {
            if let Some((matrix, addend)) = matrix {
                band.sandwich::<_, R>(simd, matrix, addend);
            }
            band.apply::<_, R>(simd, vector, offsets);
        });
    }

    #[inline(never)]
    fn apply_in_general(
        &self,
        (vector, offsets): (&mut [f64], &[f64]),
        matrix: Option<(&mut Matrix, Option<&Matrix>)>,
        scratch: &mut Matrix,
    ) {
        scratch[0].copy_from_slice(vector);
        let Some([dense, transposed]) = &self.dense else {
            self.sparse.apply(&scratch[0], offsets, vector);
            return matrix
                .into_iter()
                .for_each(|(matrix, addend)| matrix.sandwich(&self.sparse, addend, scratch));
        };
        transposed.premultiply(&scratch[0], vector);
        add_scaled(vector, 1.0, offsets);
        if let Some((matrix, addend)) = matrix {
            scratch.set_product(1.0, matrix, transposed, None);
            matrix.set_product(1.0, dense, scratch, addend);
        }
    }
}

#[cfg(test)]
mod tests {
    use approx::assert_abs_diff_eq;
    use ndarray::Array2;
    use ssm_core::internal::simd::available_levels;
    use ssm_core::{rand::Rng, random::stream};

    use super::*;

    #[test]
    fn bands_with_and_without_exceptions_equal_the_plain_product_on_every_path() {
        let rng = &mut stream(1, 0);
        for (size, full_rows) in [1, 4, 7, 8, 13, 16, 27, 32, 40]
            .into_iter()
            .flat_map(|size| [0, 1, 2, 3, 40].map(move |rows| (size, rows)))
        {
            let is_full =
                |i: usize| full_rows > 3 || [0, size - 1, size / 2][..full_rows].contains(&i);
            let t = Array2::from_shape_fn((size, size), |(i, j)| {
                if i.abs_diff(j) < 2 || is_full(i) { rng.random_range(-1.0..1.0) } else { 0.0 }
            });
            // Half the time, the later rows only shift.
            let first_shifted = if rng.random() { size / 3 + 1 } else { size };
            let shifted = |(i, j): (usize, usize)| {
                if i < first_shifted || is_full(i) { t[[i, j]] } else { f64::from(j + 1 == i) }
            };
            let t = Array2::from_shape_fn((size, size), shifted);
            let half = Array2::from_shape_simple_fn((size, size), || rng.random_range(-1.0..1.0));
            let p = &half + &half.t();
            for (transposed, outer) in [(false, t.view()), (true, t.t())] {
                let mut transition = Transition::with_room(size);
                transition.fill(t.as_slice().unwrap(), transposed);
                assert_eq!(transition.band.is_some(), size == 1 || (size <= 32 && full_rows < 3));
                for level in available_levels() {
                    let (mut found, addend) =
                        (Matrix::for_test(&p, level), Matrix::for_test(&half, level));
                    let mut vector = found[0].to_vec();
                    transition.apply(
                        (&mut vector, &addend[0]),
                        Some((&mut found, Some(&addend))),
                        &mut Matrix::for_test(&p, level),
                    );
                    assert_abs_diff_eq!(
                        found.to_array(),
                        outer.dot(&p).dot(&outer.t()) + &half,
                        epsilon = 1e-12
                    );
                    assert_abs_diff_eq!(
                        vector[..size],
                        (outer.dot(&p.row(0)) + half.row(0)).to_vec()[..],
                        epsilon = 1e-13
                    );
                    assert!(
                        vector[size..]
                            .iter()
                            .chain(&found[0][size..])
                            .all(|&padding| padding == 0.0)
                    );
                }
            }
        }
    }
}
