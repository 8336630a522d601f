//! Reading the time of each row, once the whole column has settled how.

use std::borrow::Cow;

use super::{convention, fiscal, forms, parts};
use crate::file::body::Body;
use crate::file::hints;
use crate::file::values::number;
use crate::habits::{FiscalYear, Form, Part};
use crate::message::quoted;
use crate::time::date::{self, Convention, Style};
use crate::{DateOrder, Habits, Message, Result};

/// The rows that settle the spelling.
const SAMPLE_ROWS: usize = 20_000;

pub(in crate::file) struct TimeColumn {
    /// Several make one time together, as year and month do.
    pieces: Vec<Piece>,
    form: Option<Form>,
    /// `None` for plain numbers.
    convention: Option<Convention>,
    is_local: bool,
    is_end: bool,
    fiscal: Option<FiscalYear>,
    pub(in crate::file) has_short_years: bool,
    /// Whether the times may start again, as the weeks of a year do.
    pub(in crate::file) may_wrap: bool,
}

struct Piece {
    part: Part,
    column: usize,
    /// The rows where it is written, if it is left blank until it changes.
    written: Vec<u32>,
}

impl TimeColumn {
    /// `given` is the order that the user gave. `habits` come to record the spelling.
    pub(in crate::file) fn new(
        body: &Body,
        columns: &[usize],
        given: Option<DateOrder>,
        habits: &mut Habits,
        notes: &mut Vec<Message>,
    ) -> Result<Self> {
        let continues = !habits.time.is_empty();
        let mut this = Self {
            pieces: pieces(body, columns, &mut habits.times.parts),
            form: None,
            convention: None,
            is_local: false,
            is_end: false,
            fiscal: habits.times.fiscal,
            has_short_years: false,
            may_wrap: false,
        };
        // A ledger gives the date once, over the entries of that day.
        let is_entry =
            |&row: &usize| body.sheet.cell(row, 0).is_empty() && body.sheet.filled(row) > 1;
        let entries = (0..body.sheet.len().min(SAMPLE_ROWS)).filter(is_entry).count();
        if columns == [0]
            && habits.every.is_some()
            && 5 * entries > body.sheet.len().min(SAMPLE_ROWS)
        {
            this.pieces[0].fill_down(body);
            notes.push(message!("a row with no time is taken to have that of the row above"));
        }
        let (first, last) = (this.pieces[0].column, this.pieces[columns.len() - 1].column);
        let rows = || body.present(last).take(SAMPLE_ROWS);
        if let [column] = *columns {
            let (name, cells) =
                (body.names[column].to_lowercase(), Vec::from_iter(rows().map(|(_, cell)| cell)));
            // Numbers that an earlier file gave as plain numbers stay so.
            let own = Form::of(&name, &cells).filter(|form| !(continues && form.is_numeric()));
            let usual = habits
                .times
                .form
                .filter(|form| cells.iter().all(|cell| form.respell(cell).is_some()));
            this.form = usual.or(own);
            this.may_wrap = cells.first().is_some_and(|first| forms::may_wrap(&name, first));
            // A later file may reach an October that a spreadsheet has cut short.
            let widened = |form| if form == Form::DottedMonth { Form::DecimalMonth } else { form };
            habits.times.form = this.form.map(widened).or(habits.times.form);
            if let Some(((row, cell), _)) = rows().next().zip(own.filter(|form| form.is_numeric()))
            {
                let time = this.text(body, row);
                notes.push(message!(
                    body.place(row, column),
                    ": ",
                    quoted(cell),
                    " is read as {time}"
                ));
            }
        }
        if let [year, period, ..] = &this.pieces[..]
            && year.part == Part::Year
            && this.fiscal.is_none()
        {
            let labelled = |(row, _)| {
                Some((year.cell(body, row), period.part.number_in(period.cell(body, row))?))
            };
            this.fiscal = FiscalYear::of(&body.names[year.column], rows().filter_map(labelled));
            habits.times.fiscal = this.fiscal;
            if let Some((row, _)) = rows().next().filter(|_| this.fiscal.is_some()) {
                let (cell, time) = (quoted(year.cell(body, row)), this.text(body, row));
                notes.push(message!("the years do not begin in January, so the first time in {cell} is taken as {time}"));
            }
        }
        let cells: Vec<(usize, Cow<str>)> =
            rows().map(|(row, _)| (row, this.text(body, row))).collect();
        let count = |test: fn(&str) -> bool| cells.iter().filter(|(_, cell)| test(cell)).count();
        let is_number = |cell: &str| number::is_number(date::without_note(cell));
        if 2 * count(is_number) <= cells.len() || count(hints::is_packed) == cells.len() {
            let is_ymd = this.pieces.len() > 2 && this.pieces[0].part == Part::Year;
            let given = if is_ymd { Some(DateOrder::Ymd) } else { given };
            let convention =
                convention::settle((body, first, &cells), given, (habits, continues), notes)?;
            let is_short = |(_, cell): &(usize, Cow<str>)| {
                date::read(cell, convention).is_some_and(|at| at.short_year.is_some())
            };
            this.has_short_years = habits.first_year.is_some() && cells.iter().any(is_short);
            (this.convention, this.is_local) = (Some(convention), habits.times.is_local);
        }
        // The last hour of a day would otherwise be gathered into the next.
        habits.times.is_end |= habits.every.is_some()
            && cells.iter().any(|(_, cell)| cell.contains(" 24:00") || cell.contains("T24:00"));
        this.is_end = habits.times.is_end;
        habits.time = columns.iter().map(|&column| body.names[column].clone()).collect();
        Ok(this)
    }

    /// The column that changes with every row.
    pub(in crate::file) fn finest_column(&self) -> usize {
        self.pieces[self.pieces.len() - 1].column
    }

    pub(in crate::file) fn text<'a>(&self, body: &'a Body, row: usize) -> Cow<'a, str> {
        if let [piece] = &self.pieces[..] {
            let cell = piece.cell(body, row);
            return self.form.and_then(|form| form.respell(cell)).map_or(cell.into(), Cow::Owned);
        }
        let (first, second) = (&self.pieces[0], &self.pieces[1]);
        let mut text =
            match fiscal::year(first.cell(body, row)).filter(|_| first.part == Part::Year) {
                Some(year) => {
                    let fiscal = self.fiscal.and_then(|fiscal| {
                        Some((fiscal, second.part.number_in(second.cell(body, row))?))
                    });
                    fiscal
                        .map_or(year, |(fiscal, period)| fiscal.calendar_year(year, period))
                        .to_string()
                }
                None => first.cell(body, row).trim_end_matches(".0").into(),
            };
        self.pieces[1..]
            .iter()
            .for_each(|piece| piece.part.append(&mut text, piece.cell(body, row)));
        text.into()
    }

    /// Seconds since 1970 for a date, or else the number as it is.
    pub(in crate::file) fn get(&self, body: &Body, row: usize) -> Option<(f64, Style)> {
        let text = self.text(body, row);
        let Some(convention) = self.convention else {
            return number::read_either(&text)
                .or_else(|| hints::year(date::without_note(&text)))
                .map(|time| (time, Style::Number));
        };
        let at = date::read(&text, convention)
            .filter(|_| self.pieces.len() == 1 || self.empty_column(body, row).is_none())?;
        let time = if self.is_local { at.seconds + at.offset } else { at.seconds };
        Some(match () {
            () if self.is_end => (time - 1.0, Style::Second),
            () if time != at.seconds => (time, Style::of(time)),
            () => (time, at.style),
        })
    }

    pub(in crate::file) fn read(&self, body: &Body, row: usize) -> Result<(f64, Style)> {
        self.get(body, row).ok_or_else(|| {
            let (empty, text) = (self.empty_column(body, row), quoted(&self.text(body, row)));
            let fault = match self.convention {
                _ if empty.is_some() => "the time is missing".to_string(),
                Some(_) => format!("{text} is not a date like the others"),
                None => format!("{text} is not a number like the other times"),
            };
            let place = body.place(row, empty.unwrap_or(self.pieces[0].column));
            error!(Time, place, ": {fault}; correct it", body.header_advice(row))
        })
    }

    fn empty_column(&self, body: &Body, row: usize) -> Option<usize> {
        self.pieces.iter().find(|piece| piece.cell(body, row).is_empty()).map(|piece| piece.column)
    }
}

/// The `columns` from the coarsest to the finest. `known` are their parts, and are filled in if they are not.
fn pieces(body: &Body, columns: &[usize], known: &mut Vec<Part>) -> Vec<Piece> {
    if known.len() != columns.len() {
        *known = if columns.len() > 1 { parts::assign(body, columns) } else { Vec::new() };
    }
    let parts = known.iter().copied().chain([Part::Unknown]);
    let mut pieces: Vec<Piece> = parts
        .zip(columns)
        .map(|(part, &column)| Piece { part, column, written: Vec::new() })
        .collect();
    if !known.contains(&Part::Unknown) {
        pieces.sort_by_key(|piece| piece.part);
    }
    pieces.iter_mut().rev().skip(1).for_each(|piece| piece.fill_down(body));
    pieces
}

impl Piece {
    fn fill_down(&mut self, body: &Body) {
        let is_written = |&row: &usize| !body.sheet.cell(row, self.column).is_empty();
        if !(0..body.sheet.len()).all(|row| is_written(&row)) {
            self.written = (0..body.sheet.len()).filter(is_written).map(|row| row as u32).collect();
        }
    }

    fn cell<'a>(&self, body: &'a Body, row: usize) -> &'a str {
        let above =
            &self.written[..self.written.partition_point(|&written| written as usize <= row)];
        body.sheet.cell(above.last().map_or(row, |&row| row as usize), self.column)
    }
}
