//! Matrices that are mostly zeros, as the transitions of most models are.

/// The entries of a row that are not zero, with their columns.
pub(crate) type Terms = [(usize, f64)];

/// Most rows have no more terms than this, and those are done without a loop.
pub(super) const LEADING: usize = 2;

/// A matrix that keeps only its non-zero entries. Refilling it does not allocate.
#[derive(Clone, Debug)]
pub(crate) struct Sparse {
    terms: Vec<(usize, f64)>,
    /// Where each row starts, and then where the last one ends.
    bounds: Vec<usize>,
    /// The first terms of each row, filled out with zeros.
    pub(super) leading: Vec<[(usize, f64); LEADING]>,
    /// The rows that have more.
    long_rows: Vec<usize>,
}

impl Sparse {
    pub(crate) fn with_room(rows: usize, columns: usize) -> Self {
        Self {
            terms: Vec::with_capacity(rows * columns),
            bounds: Vec::with_capacity(rows + 1),
            leading: Vec::with_capacity(rows),
            long_rows: Vec::with_capacity(rows),
        }
    }

    pub(crate) fn fill(&mut self, rows: usize, columns: usize, entry: impl Fn(usize, usize) -> f64) {
        self.terms.clear();
        self.leading.clear();
        self.long_rows.clear();
        self.bounds.clear();
        self.bounds.push(0);
        for i in 0..rows {
            self.terms.extend((0..columns).map(|j| (j, entry(i, j))).filter(|term| term.1 != 0.0));
            self.bounds.push(self.terms.len());
            self.leading.push(std::array::from_fn(|k| self.row(i).get(k).copied().unwrap_or_default()));
            self.long_rows.extend((self.row(i).len() > LEADING).then_some(i));
        }
    }

    #[inline(always)]
    pub(crate) fn row(&self, index: usize) -> &Terms {
        &self.terms[self.bounds[index]..self.bounds[index + 1]]
    }

    /// Each long row, with its terms after the leading ones.
    #[inline(always)]
    pub(super) fn trailing(&self) -> impl Iterator<Item = (usize, &Terms)> {
        self.long_rows.iter().map(|&i| (i, &self.row(i)[LEADING..]))
    }

    /// Sets `output` to this matrix times `vector`.
    pub(crate) fn apply(&self, vector: &[f64], output: &mut [f64]) {
        for ([a, b], output) in self.leading.iter().zip(&mut *output) {
            *output = a.1 * vector[a.0] + b.1 * vector[b.0];
        }
        self.trailing().for_each(|(i, terms)| output[i] += dot(terms, vector));
    }
}

#[inline]
pub(crate) fn dot(terms: &Terms, vector: &[f64]) -> f64 {
    terms.iter().map(|&(index, value)| value * vector[index]).sum()
}
