//! Runs of neighbouring cells, and values on them.

/// No cell is further than this from cell 0, so sums of a few distances cannot overflow.
pub(crate) const FURTHEST: i64 = 1 << 50;

/// The cells from `first` to `last`, both included. It is empty if `last` is the lower.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) first: i64,
    pub(crate) last: i64,
}

impl Span {
    pub(crate) const ALL: Self = Self { first: -FURTHEST, last: FURTHEST };
    pub(crate) const EMPTY: Self = Self { first: 0, last: -1 };

    pub(crate) fn at(cell: i64) -> Self {
        Self { first: cell, last: cell }
    }

    pub(crate) fn len(self) -> usize {
        usize::try_from((self.last - self.first + 1).max(0)).unwrap_or(usize::MAX)
    }

    pub(crate) fn is_empty(self) -> bool {
        self.last < self.first
    }

    pub(crate) fn contains(self, cell: i64) -> bool {
        self.first <= cell && cell <= self.last
    }

    pub(crate) fn cells(self) -> std::ops::Range<i64> {
        self.first..self.last + 1
    }

    /// The cell of this span that is nearest to `cell`.
    pub(crate) fn nearest(self, cell: i64) -> i64 {
        cell.min(self.last).max(self.first)
    }

    /// The first cell that `holds`, or the one after the last. Once true, it must stay true.
    pub(crate) fn first_where(self, holds: impl Fn(i64) -> bool) -> i64 {
        let (mut low, mut high) = (self.first, self.last + 1);
        while low < high {
            let middle = low + (high - low) / 2;
            (low, high) = if holds(middle) { (low, middle) } else { (middle + 1, high) };
        }
        low
    }

    /// The least span that holds both.
    pub(crate) fn hull(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Self { first: self.first.min(other.first), last: self.last.max(other.last) },
        }
    }

    pub(crate) fn within(self, other: Self) -> Self {
        Self { first: self.first.max(other.first), last: self.last.min(other.last) }
    }

    pub(crate) fn widened(self, cells: i64) -> Self {
        self.plus(Self { first: -cells, last: cells })
    }

    /// Every sum of one of these cells and one of `moves`.
    pub(crate) fn plus(self, moves: Self) -> Self {
        Self { first: self.first + moves.first, last: self.last + moves.last }
    }

    pub(crate) fn mirrored(self) -> Self {
        Self { first: -self.last, last: -self.first }
    }
}

/// A value for each cell of a span, and zero elsewhere.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(deny_unknown_fields))]
pub(crate) struct Cells {
    pub(crate) first: i64,
    pub(crate) values: Vec<f64>,
}

impl Cells {
    pub(crate) fn span(&self) -> Span {
        Span { first: self.first, last: self.first + self.values.len() as i64 - 1 }
    }

    pub(crate) fn get(&self, cell: i64) -> f64 {
        let index = usize::try_from(cell - self.first).ok();
        index.and_then(|index| self.values.get(index)).copied().unwrap_or(0.0)
    }

    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = (i64, f64)> + Clone {
        self.values.iter().enumerate().map(|(index, &value)| (self.first + index as i64, value))
    }

    /// The values on `span`, which is empty or lies within these cells.
    pub(crate) fn on(&self, span: Span) -> &[f64] {
        &self.values[self.indices(span)]
    }

    pub(crate) fn on_mut(&mut self, span: Span) -> &mut [f64] {
        let indices = self.indices(span);
        &mut self.values[indices]
    }

    fn indices(&self, span: Span) -> std::ops::Range<usize> {
        let start = if span.is_empty() { 0 } else { (span.first - self.first) as usize };
        start..start + span.len()
    }

    /// Becomes zero on `span`.
    pub(crate) fn reset(&mut self, span: Span) {
        self.first = if span.is_empty() { 0 } else { span.first };
        self.values.clear();
        self.values.resize(span.len(), 0.0);
    }

    /// Drops the cells outside `span`.
    pub(crate) fn restrict(&mut self, span: Span) {
        let kept = span.within(self.span());
        let indices = self.indices(kept);
        self.values.truncate(indices.end);
        self.values.drain(..indices.start);
        self.first = if kept.is_empty() { 0 } else { kept.first };
    }

    /// Adds zeros until `span` is covered.
    pub(crate) fn cover(&mut self, span: Span) {
        let (before, wider) = (self.span(), self.span().hull(span));
        self.values.resize(wider.len(), 0.0);
        if !before.is_empty() {
            self.values.rotate_right((before.first - wider.first) as usize);
        }
        self.first = wider.first;
    }

    /// Swaps each cell with its negative.
    pub(crate) fn mirror(&mut self) {
        self.first = self.span().mirrored().first;
        super::vector::vectorized(
            #[inline(always)]
            || self.values.reverse(),
        );
    }

    /// From the first cell to the last that `holds`.
    pub(crate) fn span_where(&self, holds: impl Fn(i64, f64) -> bool) -> Span {
        let mut found = self.iter().filter(|&(cell, value)| holds(cell, value));
        let Some((first, _)) = found.next() else { return Span::EMPTY };
        Span { first, last: found.next_back().map_or(first, |(last, _)| last) }
    }

    /// The cells that leave out at most `tail` of the total on each side.
    pub(crate) fn central(&self, tail: f64) -> Span {
        let limit = tail * super::vector::sum(&self.values);
        let passing = |mut cells: &mut dyn Iterator<Item = (i64, f64)>| {
            let mut sum = 0.0;
            let found = Iterator::find(&mut cells, |(_, value)| {
                sum += value;
                sum > limit
            });
            found.map_or(self.first, |(cell, _)| cell)
        };
        Span { first: passing(&mut self.iter()), last: passing(&mut self.iter().rev()) }
    }

    /// The first cell with the greatest value.
    pub(crate) fn peak(&self) -> i64 {
        self.first + super::vector::peak(&self.values) as i64
    }
}
