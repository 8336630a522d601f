//! Matrices that are mostly zeros.

/// The entries of a row that are not zero, with their columns.
pub(crate) type Terms = [(usize, f64)];

/// A matrix that keeps only its non-zero entries. Refilling it does not allocate.
#[derive(Clone, Debug)]
pub(crate) struct Sparse {
    terms: Vec<(usize, f64)>,
    /// Where each row starts, and then where the last one ends.
    bounds: Vec<usize>,
}

impl Sparse {
    pub(crate) fn with_room(rows: usize, columns: usize) -> Self {
        Self { terms: Vec::with_capacity(rows * columns), bounds: Vec::with_capacity(rows + 1) }
    }

    pub(crate) fn fill(
        &mut self,
        rows: usize,
        columns: usize,
        entry: impl Fn(usize, usize) -> f64,
    ) {
        self.terms.clear();
        self.bounds.clear();
        self.bounds.push(0);
        for i in 0..rows {
            self.terms.extend((0..columns).map(|j| (j, entry(i, j))).filter(|term| term.1 != 0.0));
            self.bounds.push(self.terms.len());
        }
    }

    #[inline(always)]
    pub(crate) fn row(&self, index: usize) -> &Terms {
        &self.terms[self.bounds[index]..self.bounds[index + 1]]
    }

    /// Sets `output` to this matrix times `vector`, plus `offsets`.
    pub(crate) fn apply(&self, vector: &[f64], offsets: &[f64], output: &mut [f64]) {
        for i in 0..self.bounds.len() - 1 {
            output[i] = dot(self.row(i), vector) + offsets[i];
        }
    }
}

#[inline]
pub(crate) fn dot(terms: &Terms, vector: &[f64]) -> f64 {
    terms.iter().map(|&(index, value)| value * vector[index]).sum()
}
