//! Which of the point and the comma is a column's decimal mark.

use super::marked;
use crate::file::body::Body;
use crate::file::sheet::Cell;
use crate::message::{quoted, set, set_to};
use crate::{Delimiter, Mark, Message, Result};

/// The decimal mark of a column. `None` if it makes no difference.
pub(super) fn mark_of(
    body: &Body,
    column: usize,
    usual: Option<Mark>,
    notes: &mut Vec<Message>,
) -> Result<Option<Mark>> {
    /// The cells of each other column that are consulted.
    const SAMPLE_CELLS: usize = 200;

    let cells =
        |column| body.present(column).map(move |(row, _)| (row, body.sheet.get(row, column)));
    let own = Evidence::of(cells(column));
    let Some((row, cell)) = own.ambiguous else { return Ok(own.mark()) };
    let others = || {
        Evidence::of(
            (0..body.names.len())
                .flat_map(|k| cells(k).take(SAMPLE_CELLS))
                .filter(|(_, cell)| cell.text.contains(['.', ','])),
        )
    };
    let delimiter = body.sheet.delimiter;
    // Where commas separate cells they are seldom decimal; where semicolons do, points seldom are.
    let by_custom = match cell.contains(',') {
        true => delimiter == Some(Delimiter::Comma),
        false => {
            delimiter != Some(Delimiter::Semicolon)
                && (!own.has_hundreds || delimiter == Some(Delimiter::Comma))
        }
    };
    let place = message!(body.place(row, column), ": ", quoted(cell));
    let mark =
        own.mark().or_else(|| others().mark()).or(usual).or(by_custom.then_some(Mark::Point));
    let Some(mark) = mark else {
        let [point, comma] = ["point", "comma"].map(|mark| set_to("decimal", mark));
        bail!(
            Ambiguous,
            place,
            " could have a decimal mark or thousands; give ",
            point,
            " or ",
            comma
        );
    };
    let is_a_guess = !own.has_votes() && delimiter != Some(Delimiter::Comma);
    if is_a_guess || cell.contains(if mark == Mark::Point { ',' } else { '.' }) {
        let value = marked::read(cell, mark).map_or(f64::NAN, |read| read.value);
        notes.push(message!(place, " is read as {value}; if that is wrong, give ", set("decimal")));
    }
    Ok(Some(mark))
}

/// What some cells show of their decimal mark.
#[derive(Clone, Copy, Debug, Default)]
struct Evidence<'a> {
    /// How many are numbers only with a decimal point, and only with a decimal comma.
    votes: [usize; 2],
    /// The first that is a number both ways, such as 1,120, and its row.
    ambiguous: Option<(usize, &'a str)>,
    has_trailing_zero: bool,
    /// Whether one is a whole number from 100 to 999, as stands beside those with thousands.
    has_hundreds: bool,
}

impl<'a> Evidence<'a> {
    fn of(cells: impl Iterator<Item = (usize, Cell<'a>)>) -> Self {
        /// So many cells that vote leave no doubt.
        const ENOUGH: usize = 10_000;

        let mut evidence = Self::default();
        let read = |cell, mark| marked::read(cell, mark).map(|read| read.value);
        for (row, Cell { text: cell, is_stored }) in cells {
            if !cell.contains(['.', ',']) {
                let is_hundreds = |value: f64| (100.0..1000.0).contains(&value.abs());
                evidence.has_hundreds =
                    evidence.has_hundreds || read(cell, Mark::Point).is_some_and(is_hundreds);
                continue;
            }
            match (read(cell, Mark::Point), read(cell, Mark::Comma).filter(|_| !is_stored)) {
                // A duration has no thousands.
                (Some(a), Some(b)) if a == b => {}
                (Some(_), None) => evidence.votes[0] += 1,
                (None, Some(_)) => evidence.votes[1] += 1,
                (Some(_), Some(_)) => {
                    evidence.ambiguous.get_or_insert((row, cell));
                    evidence.has_trailing_zero |= cell.ends_with('0');
                }
                (None, None) => {}
            }
            if evidence.votes[0] + evidence.votes[1] == ENOUGH {
                break;
            }
        }
        evidence
    }

    /// Whether some cell is a number under only one mark.
    fn has_votes(&self) -> bool {
        self.votes != [0, 0]
    }

    /// The mark, if the cells settle it.
    fn mark(&self) -> Option<Mark> {
        match (self.votes, self.ambiguous) {
            // Whatever writes 1,120 with its last zero would not write 963 with no decimals.
            ([0, 0], Some((_, cell))) if self.has_trailing_zero && self.has_hundreds => {
                Some(if cell.contains(',') { Mark::Point } else { Mark::Comma })
            }
            ([0, 0], _) => None,
            ([point, comma], _) => Some(if point >= comma { Mark::Point } else { Mark::Comma }),
        }
    }
}
