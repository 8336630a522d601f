//! A step function on a few runs of cells that lie far apart.
//!
//! After a wild observation the state may have jumped to it or stayed where it was. Both places
//! must be kept until later data decide, but not the cells between them.

use super::cells::{Cells, Span};
use super::vector::{greatest, sum};

pub(crate) const MOST_PATCHES: usize = 4;

/// The span of each patch. Those that are not empty are in increasing order, and do not overlap.
pub(crate) type Windows = [Span; MOST_PATCHES];

/// Its runs of cells, or patches, laid out as [`Windows`]. Usually all but one are empty.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct StepFunction(pub(crate) [Cells; MOST_PATCHES]);

impl StepFunction {
    /// Those that are not empty.
    pub(crate) fn runs(&self) -> impl DoubleEndedIterator<Item = &Cells> + Clone {
        self.0.iter().filter(|cells| !cells.values.is_empty())
    }

    pub(crate) fn runs_mut(&mut self) -> impl Iterator<Item = &mut Cells> {
        self.0.iter_mut().filter(|cells| !cells.values.is_empty())
    }

    pub(crate) fn iter(&self) -> impl DoubleEndedIterator<Item = (i64, f64)> + Clone {
        self.runs().flat_map(Cells::iter)
    }

    pub(crate) fn windows(&self) -> Windows {
        self.0.each_ref().map(Cells::span)
    }

    /// From the first cell of all to the last.
    pub(crate) fn span(&self) -> Span {
        self.windows().into_iter().fold(Span::EMPTY, Span::hull)
    }

    pub(crate) fn len(&self) -> usize {
        self.runs().map(|cells| cells.values.len()).sum()
    }

    pub(crate) fn sum(&self) -> f64 {
        self.runs().map(|cells| sum(&cells.values)).sum()
    }

    pub(crate) fn get(&self, cell: i64) -> f64 {
        self.runs().map(|cells| cells.get(cell)).sum()
    }

    pub(crate) fn get_mut(&mut self, cell: i64) -> Option<&mut f64> {
        let cells = self.0.iter_mut().find(|cells| cells.span().contains(cell))?;
        cells.on_mut(Span::at(cell)).first_mut()
    }

    /// The cell with the greatest value.
    pub(crate) fn peak(&self) -> i64 {
        let by_height =
            |a: &&Cells, b: &&Cells| greatest(&a.values).total_cmp(&greatest(&b.values));
        self.runs().max_by(by_height).map_or(0, Cells::peak)
    }

    /// Becomes zero on `windows`.
    pub(crate) fn reset(&mut self, windows: Windows) {
        self.0.iter_mut().zip(windows).for_each(|(cells, window)| cells.reset(window));
    }

    /// Becomes `other` as seen on `windows`.
    pub(crate) fn assign(&mut self, other: &Self, windows: Windows) {
        if windows == other.windows() {
            // The usual case needs no zeros.
            for (cells, source) in self.0.iter_mut().zip(&other.0) {
                cells.first = source.first;
                cells.values.clone_from(&source.values);
            }
            return;
        }
        self.reset(windows);
        for cells in self.runs_mut() {
            for source in other.runs() {
                let shared = cells.span().within(source.span());
                cells.on_mut(shared).copy_from_slice(source.on(shared));
            }
        }
    }

    /// Adds to each patch what `work` makes of one source, on zeroed cells like its own. The first
    /// source can work in place.
    pub(super) fn gather<E>(
        &mut self,
        is_first: bool,
        spare: &mut Cells,
        mut work: impl FnMut(&mut Cells) -> Result<(), E>,
    ) -> Result<(), E> {
        self.runs_mut().try_for_each(|cells| {
            if is_first {
                return work(cells);
            }
            spare.reset(cells.span());
            work(spare)?;
            cells.values.iter_mut().zip(&spare.values).for_each(|(sum, part)| *sum += part);
            Ok(())
        })
    }
}
