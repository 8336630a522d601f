//! A file or a frame, divided into its series.

use std::borrow::Cow;
use std::collections::HashMap;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::{Arc, OnceLock};

use crate::frame::FrameSource;
use crate::message::set;
use crate::source::Source;
use crate::time::timeline::Coverage;
use crate::{
    Aggregate, Clock, Columns, Frame, Gaps, Habits, Message, Placement, Reading, Result,
    TimeSeries, limits,
};

/// One or many series, from a file or a [`Frame`].
///
/// Making it settles the columns and their spelling. The cells of a series are read only when it is
/// asked for, so one bad series does not stop the others, and they can be read in parallel.
pub struct Table {
    name: String,
    source: Arc<dyn Source>,
    asked: Columns,
    groups: Vec<Group>,
    gaps: Option<Gaps>,
    coverage: OnceLock<Option<Coverage>>,
    /// The habits that it was read with.
    inherited: Option<Habits>,
    notes: Vec<Message>,
}

/// The rows of one series.
struct Group {
    name: Option<String>,
    rows: Vec<u32>,
}

impl Table {
    /// Reads delimited text, a workbook, JSON or Parquet.
    ///
    /// ```no_run
    /// use ssm_table::{Columns, Reading, Table};
    ///
    /// let table = Table::read("sales.xlsx", &Columns::new().by("shop"), &Reading::default())?;
    /// # Ok::<(), ssm_table::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it cannot be opened, or as for [`from_bytes`](Self::from_bytes).
    #[cfg(feature = "csv")]
    pub fn read(
        path: impl AsRef<std::path::Path>,
        columns: &Columns,
        reading: &Reading,
    ) -> Result<Self> {
        let path = path.as_ref();
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        Self::from_bytes(&name, crate::bytes::read_file(path)?, columns, reading)
    }

    /// Reads the contents of such a file. Messages and reports call it `name`.
    ///
    /// ```
    /// use ssm_table::{Columns, Reading, Table};
    ///
    /// let text = "Flow of the Nile\n\nJahr;Wert\n1871;11,2\n1872;11,6\n1873;9,63\n";
    /// let table = Table::from_bytes("nile", text.into(), &Columns::new(), &Reading::default())?;
    /// assert_eq!(table.series(0)?.values()[0], [11.2, 11.6, 9.63]);
    /// # Ok::<(), ssm_table::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it is not a table, lacks a column, could be read in several ways, or is past a limit.
    #[cfg(feature = "csv")]
    pub fn from_bytes(
        name: &str,
        bytes: Vec<u8>,
        columns: &Columns,
        reading: &Reading,
    ) -> Result<Self> {
        let mut notes = Vec::new();
        let source = crate::file::FileSource::new(bytes, columns, reading, &mut notes);
        Self::new(name, source.map(|source| Arc::new(source) as _), columns, reading, notes)
    }

    /// Takes columns that are already in memory. See [`Frame`] for an example.
    ///
    /// # Errors
    /// If there are no rows, the columns differ in length, or one is absent or of the wrong type.
    pub fn from_frame(frame: Frame, columns: &Columns, reading: &Reading) -> Result<Self> {
        let source = FrameSource::new(frame, columns, reading);
        Self::new("data", source.map(|source| Arc::new(source) as _), columns, reading, Vec::new())
    }

    fn new(
        name: &str,
        source: Result<Arc<dyn Source>>,
        asked: &Columns,
        reading: &Reading,
        notes: Vec<Message>,
    ) -> Result<Self> {
        let checked = |source: Arc<dyn Source>| {
            let (habits, has_times) = (source.habits(), !source.roles().time.is_empty());
            ensure!(
                habits.every.is_some() || habits.aggregate.is_none(),
                Column,
                set("aggregate"),
                " needs ",
                set("every")
            );
            ensure!(
                has_times || habits.every.is_none(),
                Column,
                set("every"),
                " needs times; name their column with ",
                set("time")
            );
            Ok((groups(&*source)?, source))
        };
        match source.and_then(checked) {
            Ok((groups, source)) => Self {
                name: name.into(),
                source,
                asked: asked.clone(),
                groups,
                gaps: reading.gaps,
                coverage: OnceLock::new(),
                inherited: reading.habits.clone(),
                notes,
            }
            .with_zeros_counted(),
            Err(error) => Err(error.in_table(name, notes)),
        }
    }

    /// Refuses a few rows that stand for more zeros than would fit in memory.
    fn with_zeros_counted(self) -> Result<Self> {
        let most = limits::ROWS;
        let coverage = (self.groups.len() > most / limits::ABSENT)
            .then(|| self.coverage(Placement::default()))
            .flatten();
        let steps = |group: &Group| Some(coverage?.steps_of(&*self.source, &group.rows));
        if self.groups.iter().map_while(steps).fold(0, usize::saturating_add) <= most {
            return Ok(self);
        }
        let error = error!(
            Limit,
            "with their zeros, the series have more steps than the limit of {most}; give a longer period with ",
            set("every")
        );
        Err(error.in_table(&self.name, self.notes))
    }

    /// The name of the file, or "data" for a frame.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The guesses that were made about the file, and the rows that were left out.
    pub fn notes(&self) -> &[Message] {
        &self.notes
    }

    /// The columns in use, as the table names them.
    pub fn columns(&self) -> Columns {
        let (roles, name) = (self.source.roles(), |&k: &usize| self.source.names()[k].clone());
        Columns {
            values: roles.values.iter().map(name).collect(),
            by: Some(self.key_names().collect::<Vec<_>>().join(","))
                .filter(|_| !roles.by.is_empty()),
            exposure: roles.exposure.as_ref().map(name),
            regressors: roles.regressors.iter().map(name).collect(),
        }
    }

    /// The columns that name the series.
    pub fn key_names(&self) -> impl Iterator<Item = &str> {
        self.source.roles().by.iter().map(|&column| self.source.names()[column].as_str())
    }

    /// What the series at this position has in each of those columns.
    pub fn keys(&self, index: usize) -> Vec<String> {
        let row = self.groups.get(index).and_then(|group| group.rows.first());
        let key = |&column: &usize| Some(self.source.text(*row? as usize, column).into_owned());
        self.source.roles().by.iter().filter_map(key).collect()
    }

    /// The rows of the file, from 1, that are neither the names nor data. The [`notes`](Self::notes)
    /// say why.
    pub fn rows_left_out(&self) -> impl Iterator<Item = RangeInclusive<usize>> {
        let runs = self.source.left_out().chunk_by(|a, b| a + 1 == *b);
        runs.map(|run| run[0] as usize..=run[run.len() - 1] as usize)
    }

    /// The columns as they were asked for.
    #[doc(hidden)]
    pub fn asked(&self) -> &Columns {
        &self.asked
    }

    /// What the times are called.
    pub fn time_name(&self) -> &str {
        match self.source.roles().time[..] {
            [] => "step",
            [column] if self.source.has_header() => &self.source.names()[column],
            _ => "time",
        }
    }

    /// Whether it was read with the habits of an `earlier` table, or came out as if it had been.
    #[doc(hidden)]
    pub fn follows(&self, earlier: &Habits) -> bool {
        fn agree<T: PartialEq>(a: Option<T>, b: Option<T>) -> bool {
            a.is_none() || b.is_none() || a == b
        }
        let own = self.habits();
        self.inherited.as_ref() == Some(earlier)
            || own.time == earlier.time
                && (own.every, own.aggregate) == (earlier.every, earlier.aggregate)
                && earlier.missing.iter().all(|text| own.missing.contains(text))
                && agree(own.dates, earlier.dates)
                && agree(own.decimal, earlier.decimal)
                && agree(own.first_year, earlier.first_year)
    }

    /// How this table is spelled, for [`Reading::habits`].
    pub fn habits(&self) -> &Habits {
        self.source.habits()
    }

    /// The name of each series, in the order in which they first appear. Without
    /// [`Columns::by`] there is one series, and it has no name, unless each row of a file is one.
    /// Several keys are joined by commas.
    pub fn series_names(&self) -> impl ExactSizeIterator<Item = Option<&str>> {
        self.groups.iter().map(|group| group.name.as_deref())
    }

    /// The series at this position among the [`series_names`](Self::series_names).
    ///
    /// # Errors
    /// If there is no such series, a cell is not valid, or the times repeat or keep to no calendar.
    pub fn series(&self, index: usize) -> Result<TimeSeries> {
        self.series_with(index, Placement::default())
    }

    /// The same, for a series that continues an earlier one or need not be evenly spaced.
    ///
    /// # Errors
    /// As for [`series`](Self::series), and if its times do not follow the earlier ones.
    pub fn series_with(&self, index: usize, placement: Placement) -> Result<TimeSeries> {
        let count = self.groups.len();
        let Some(Group { name, rows }) = self.groups.get(index) else {
            bail!(Column, "there is no series at index {index}; the table has {count}");
        };
        if let Some(&by) = self.source.roles().by.first().filter(|_| name.as_deref() == Some("")) {
            bail!(Value, self.source.place(rows[0] as usize, by), ": the series has no name");
        }
        self.series_of(rows, placement)
    }

    /// The zeros that continue a series which has no rows here. `None` unless absent periods are zeros,
    /// and the table goes on `after` the series' end.
    #[doc(hidden)]
    pub fn zeros_after(&self, after: Clock) -> Option<TimeSeries> {
        let placement = Placement { after: Some(after), ..Placement::default() };
        let goes_on =
            self.coverage(placement)?.last > after.last && !self.source.roles().has_covariates();
        goes_on.then(|| self.series_of(&[], placement).ok().filter(|series| series.steps() > 0))?
    }

    fn series_of(&self, rows: &[u32], placement: Placement) -> Result<TimeSeries> {
        TimeSeries::new(
            self.source.clone(),
            rows,
            (self.gaps(placement), self.coverage(placement)),
            placement,
        )
    }

    fn gaps(&self, placement: Placement) -> Option<Gaps> {
        self.gaps.or(match self.habits().aggregate {
            Some(Aggregate::Sum | Aggregate::Count) => Some(Gaps::Zero),
            _ if self.habits().has_zero_gaps => Some(Gaps::Zero),
            Some(_) => Some(Gaps::Missing),
            None => placement.may_be_uneven.then_some(Gaps::Ignore),
        })
    }

    fn coverage(&self, placement: Placement) -> Option<&Coverage> {
        (self.gaps(placement) == Some(Gaps::Zero))
            .then(|| self.coverage.get_or_init(|| Coverage::of(&*self.source)).as_ref())?
    }
}

fn groups(source: &dyn Source) -> Result<Vec<Group>> {
    let by = &source.roles().by[..];
    if by.is_empty() {
        return Ok(vec![Group { name: None, rows: source.rows().map(|row| row as u32).collect() }]);
    }
    let name = |row| -> Cow<str> {
        // Quotes keep apart keys that would otherwise join to the same name.
        let key = |&column: &usize| match source.text(row, column) {
            key if key.contains([',', '"']) => format!("\"{}\"", key.replace('"', "\"\"")).into(),
            key => key,
        };
        match by {
            [column] => source.text(row, *column),
            _ => by.iter().map(key).collect::<Vec<_>>().join(",").into(),
        }
    };
    let (mut groups, mut positions, most) = (Vec::new(), HashMap::new(), limits::SERIES);
    for row in source.rows() {
        let position = *positions.entry(name(row)).or_insert_with_key(|name| {
            groups.push(Group { name: Some(name.to_string()), rows: Vec::new() });
            groups.len() - 1
        });
        ensure!(position < most, Limit, "there are more series than the limit of {most}");
        groups[position].rows.push(row as u32);
    }
    Ok(groups)
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Table")
            .field("name", &self.name)
            .field("columns", &self.columns())
            .field("series", &self.groups.len())
            .finish_non_exhaustive()
    }
}
