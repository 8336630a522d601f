//! What a file and a frame both are: rows whose columns have their parts.

use std::borrow::Cow;

use crate::Result;
use crate::message::{Message, Place, quoted};
use crate::time::date::Style;
use crate::{Columns, Habits};

/// The position of the column that plays each part.
pub(crate) struct Roles {
    /// Empty if the rows are taken in order.
    pub(crate) time: Vec<usize>,
    pub(crate) values: Vec<usize>,
    /// Empty if there is one series.
    pub(crate) by: Vec<usize>,
    pub(crate) exposure: Option<usize>,
    pub(crate) regressors: Vec<usize>,
}

impl Roles {
    /// The parts that were `asked` for, among columns with these `names`. The time is left to settle.
    pub(crate) fn new(
        asked: &Columns,
        names: &[String],
        find: impl Fn(&str) -> Result<usize>,
    ) -> Result<Self> {
        let all = |names: &[String]| names.iter().map(|name| find(name)).collect::<Result<_>>();
        let roles = Self {
            time: Vec::new(),
            values: all(&asked.values)?,
            by: asked.by.as_deref().map_or(Ok(Vec::new()), |names| find_several(names, &find))?,
            exposure: asked.exposure.as_deref().map(&find).transpose()?,
            regressors: all(&asked.regressors)?,
        };
        let taken: Vec<usize> = roles.taken().collect();
        if let Some(twice) = (0..taken.len()).find(|&k| taken[..k].contains(&taken[k])) {
            bail!(Column, "column ", quoted(&names[taken[twice]]), " is given two parts to play");
        }
        Ok(roles)
    }

    pub(crate) fn has_covariates(&self) -> bool {
        self.exposure.is_some() || !self.regressors.is_empty()
    }

    /// Every column that has a part other than the time.
    pub(crate) fn taken(&self) -> impl Iterator<Item = usize> {
        self.values.iter().chain(&self.by).chain(&self.exposure).chain(&self.regressors).copied()
    }
}

/// The columns whose `names` are joined by commas. A name that holds a comma comes first.
pub(crate) fn find_several(
    names: &str,
    find: &impl Fn(&str) -> Result<usize>,
) -> Result<Vec<usize>> {
    let (mut columns, mut rest) = (Vec::new(), names);
    loop {
        let ends = || rest.match_indices(',').map(|comma| comma.0).chain([rest.len()]);
        let end = ends().rfind(|&end| find(&rest[..end]).is_ok()).or(ends().next());
        let (name, after) = rest.split_at(end.unwrap_or(rest.len()));
        columns.push(find(name)?);
        match after.strip_prefix(',') {
            Some(after) => rest = after,
            None => return Ok(columns),
        }
    }
}

/// The rows of a file or a frame. They are indexed from 0, whatever number a message gives them.
pub(crate) trait Source: Send + Sync {
    fn roles(&self) -> &Roles;

    /// The name of every column.
    fn names(&self) -> &[String];

    fn habits(&self) -> &Habits;

    /// Whether the names are the writer's own, and not made up.
    fn has_header(&self) -> bool {
        true
    }

    /// The rows that hold data.
    fn rows(&self) -> Box<dyn Iterator<Item = usize> + '_>;

    /// The row's number for a message, from 1.
    fn row_number(&self, row: usize) -> usize;

    fn text(&self, row: usize, column: usize) -> Cow<'_, str>;

    /// Seconds since 1970 for a date, or else the number as it is.
    fn time(&self, row: usize) -> Result<(f64, Style)>;

    /// The time as its writer gave it.
    fn time_text(&self, row: usize) -> Cow<'_, str>;

    /// A column of times that the user has said not to use.
    fn ignored_time_column(&self) -> Option<usize>;

    /// The time that it gives a row.
    fn ignored_time(&self, row: usize) -> Option<f64>;

    /// The number in each of `rows`, or NaN where there is no row or the value is missing.
    fn numbers(
        &self,
        column: usize,
        rows: &[Option<u32>],
        warnings: &mut Vec<Message>,
    ) -> Result<Vec<f64>>;

    /// Whether a series may begin and end in missing values that only fill out a grid.
    fn is_padded(&self) -> bool {
        false
    }

    /// The numbers of the file's rows that are neither its names nor its data, in order.
    fn left_out(&self) -> &[u32] {
        &[]
    }

    fn is_missing(&self, row: usize, column: usize) -> bool;

    /// The `rows` of one series, less any that are not data.
    fn screen<'r>(&self, rows: &'r [u32], _warnings: &mut Vec<Message>) -> Result<&'r [u32]> {
        Ok(rows)
    }

    /// Why times that are out of order cannot simply be sorted, if they cannot.
    fn cannot_sort(&self, _style: Style) -> Option<Message> {
        None
    }

    /// Advice for a first value that looks like a name, if it could be one.
    fn first_row_advice(&self) -> Option<Message> {
        None
    }

    fn place(&self, row: usize, column: usize) -> Place {
        Place { row: self.row_number(row), column: self.names()[column].clone() }
    }
}
