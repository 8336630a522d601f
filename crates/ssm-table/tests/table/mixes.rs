//! One monthly series, written in random mixes of layout, time form, number form and format.

use jiff::ToSpan;
use jiff::civil::{Date, date};
use proptest::prelude::*;
use proptest::sample::select;
use ssm_testing::seeded;

use crate::formats::gzipped;
use crate::reading::read;

const MONTHS: [&str; 4] = [
    "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec",
    "Januar Februar März April Mai Juni Juli August September Oktober November Dezember",
    "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
    "ene feb mar abr may jun jul ago sep oct nov dic",
];

type Rows = Vec<Vec<String>>;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Layout {
    Down,
    NewestFirst,
    YearOnce,
    TimesAcross,
    MonthsAcross,
    UnderYears,
    TwoKeys,
    Transactions,
}

#[derive(Clone, Debug)]
struct Mix {
    layout: Layout,
    /// For `strftime`, with `MONTH` for a month's name.
    time: &'static str,
    months: &'static str,
    /// With `N` for the digits: of an amount above zero, and of one below.
    number: [&'static str; 2],
    has_decimal_comma: bool,
    /// `None` for JSON Lines.
    delimiter: Option<char>,
    above: &'static str,
    below: &'static str,
    is_gzipped: bool,
}

fn mix() -> impl Strategy<Value = Mix> {
    use Layout::*;

    let parts = (
        select(vec![
            Down,
            NewestFirst,
            YearOnce,
            TimesAcross,
            MonthsAcross,
            UnderYears,
            TwoKeys,
            Transactions,
        ]),
        select(vec![
            "%Y-%m",
            "%YM%m",
            "MONTH %Y",
            "%Y-%m-%d",
            "%Y-%m-%d 12:00",
            "%Y-%m-%dT09:30:00+01:00",
            "1 MONTH %Y",
        ]),
        select(MONTHS.to_vec()),
        select(vec![
            ["N", "-N"],
            ["US$N", "(US$N)"],
            ["N €", "N- €"],
            ["N*", "-N"],
            ["N", "-N p"],
            ["N", "(N)"],
        ]),
        select(vec![Some(','), Some(';'), Some('\t'), None]),
        select(vec![
            "",
            "Sales by month\n\n",
            "# Made in 2024, by hand.\n# Units: none\n",
            "Updated|2024-03-01\n\n",
        ]),
        select(vec![
            "",
            "\nSource: an invented office\n",
            "______\n(c) An invented office\n",
            "\nTop pages\npage|hits\n/a|5\n/b|3\n",
        ]),
        any::<[bool; 2]>(),
    );
    parts.prop_map(
        |(
            layout,
            time,
            months,
            number,
            delimiter,
            above,
            below,
            [has_decimal_comma, is_gzipped],
        )| {
            Mix {
                layout,
                time,
                months,
                number,
                has_decimal_comma,
                delimiter,
                above,
                below,
                is_gzipped,
            }
        },
    )
}

impl Mix {
    fn month(&self, month: i8) -> String {
        self.months.split(' ').nth(month as usize - 1).unwrap().into()
    }

    fn time(&self, day: Date) -> String {
        day.strftime(self.time).to_string().replace("MONTH", &self.month(day.month()))
    }

    /// Quarters are exact in binary, so sums of them are too.
    fn number(&self, quarters: i32) -> String {
        let digits = format!("{:.2}", f64::from(quarters.abs()) / 4.0);
        let digits = if self.has_decimal_comma { digits.replace('.', ",") } else { digits };
        self.number[usize::from(quarters < 0)].replace('N', &digits)
    }

    /// The header and the rows, and the options that a user may fairly be asked for.
    fn rows(&self, series: &[(Date, i32)]) -> (Rows, &'static str) {
        let row = |cells: &[&str]| Vec::from_iter(cells.iter().map(ToString::to_string));
        let plain = |&(day, value): &(Date, i32)| vec![self.time(day), self.number(value)];
        let (header, steps) = (row(&["when", "sales"]), series.iter());
        let years = series[0].0.year()..=series[series.len() - 1].0.year();
        let under = |header: Vec<String>, rows: &mut dyn Iterator<Item = Vec<String>>| {
            [header].into_iter().chain(rows).collect()
        };
        match self.layout {
            Layout::Down => (under(header, &mut steps.map(plain)), ""),
            Layout::NewestFirst => (under(header, &mut steps.rev().map(plain)), ""),
            Layout::YearOnce => {
                let year = |day: Date| {
                    if day.month() == 1 || day == series[0].0 {
                        day.year().to_string()
                    } else {
                        String::new()
                    }
                };
                let mut rows = steps.map(|&(day, value)| {
                    vec![year(day), self.month(day.month()), self.number(value)]
                });
                (under(row(&["Jahr", "Monat", "sales"]), &mut rows), "")
            }
            Layout::TimesAcross => {
                let line = |k: usize| {
                    [header[k].clone()]
                        .into_iter()
                        .chain(steps.clone().map(|step| plain(step).remove(k)))
                        .collect()
                };
                (vec![line(0), line(1)], "")
            }
            Layout::MonthsAcross => {
                let cell = |day: Date| {
                    series
                        .iter()
                        .find(|step| step.0 == day)
                        .map_or("..".into(), |step| self.number(step.1))
                };
                let mut rows = years.map(|year| {
                    [year.to_string()]
                        .into_iter()
                        .chain((1..=12).map(|month| cell(date(year, month, 1))))
                        .collect()
                });
                (
                    under(
                        ["Year".into()]
                            .into_iter()
                            .chain((1..=12).map(|month| self.month(month)))
                            .collect(),
                        &mut rows,
                    ),
                    "",
                )
            }
            Layout::UnderYears => {
                let months = steps.map(|&(day, value)| {
                    vec![format!("{} {}", day.year(), self.month(day.month())), self.number(value)]
                });
                (
                    under(
                        header,
                        &mut years
                            .map(|year| vec![year.to_string(), self.number(400)])
                            .chain(months),
                    ),
                    "",
                )
            }
            Layout::TwoKeys => {
                let keyed = |step: &(Date, i32)| {
                    [["a", "x"], ["a", "y"], ["b", "x"]]
                        .into_iter()
                        .zip(0..)
                        .map(|(keys, more)| [row(&keys), plain(&(step.0, step.1 + more))].concat())
                        .collect::<Rows>()
                };
                (
                    under([row(&["shop", "item"]), header].concat(), &mut steps.flat_map(keyed)),
                    "--by shop,item",
                )
            }
            Layout::Transactions => {
                let parts = steps
                    .clone()
                    .map(|&(day, value)| (day, value - 9))
                    .chain(steps.map(|&(day, _)| (day, 9)));
                (under(header, &mut parts.map(|part| plain(&part))), "--column sales --every month")
            }
        }
    }

    fn write(&self, rows: &Rows) -> Vec<u8> {
        let text = match self.delimiter {
            Some(delimiter) => {
                let cell = |cell: &String| {
                    if cell.contains(delimiter) { format!("\"{cell}\"") } else { cell.clone() }
                };
                let lines = rows
                    .iter()
                    .map(|row| row.iter().map(cell).collect::<Vec<_>>().join("|") + "\n");
                format!("{}{}{}", self.above, lines.collect::<String>(), self.below)
                    .replace('|', &delimiter.to_string())
            }
            None => {
                let fields = |row: &Vec<String>| {
                    Vec::from_iter(
                        rows[0].iter().zip(row).map(|(key, cell)| format!("{key:?}:{cell:?}")),
                    )
                };
                rows[1..].iter().map(|row| format!("{{{}}}\n", fields(row).join(","))).collect()
            }
        };
        if self.is_gzipped { gzipped(text.as_bytes()) } else { text.into() }
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn every_mix_gives_back_the_series(
        mix in mix(),
        start in 0..2400i32,
        values in prop::collection::vec(-4000..4000i32, 14..40),
    ) {
        let series: Vec<(Date, i32)> = (start..).map(|month| date(1820, 1, 1) + month.months()).zip(values).collect();
        let (rows, options) = mix.rows(&series);
        let read = read(mix.write(&rows), options).map_err(TestCaseError::fail)?;
        prop_assert_eq!(read.values, Vec::from_iter(series.iter().map(|step| Some(f64::from(step.1) / 4.0))));
        let months = series.iter().map(|step| step.0.strftime("%Y-%m").to_string());
        prop_assert_eq!(Vec::from_iter(read.labels.iter().map(|label| &label[..7])), Vec::from_iter(months));
        prop_assert_eq!(read.series.season(), Some(12));
    }

    #[test]
    fn stamps_that_jitter_come_back_to_their_schedule(
        step in select(vec![60i64, 300, 900, 3600, 21_600]),
        scale in select(vec![1i64, 1000]),
        start in 15_000..20_000i64,
        slips in prop::collection::vec((-0.05..0.05f64, prop::bool::weighted(0.9)), 30..60),
    ) {
        let is_written = |k: usize| slips[k].1 || k == 0 || k + 1 == slips.len();
        let time = |k: usize| 86_400 * start + step * k as i64;
        let row = |k: usize| format!("{},{}\n", scale * time(k) + (slips[k].0 * (scale * step) as f64) as i64, k % 7);
        let text: String = (0..slips.len()).filter(|&k| is_written(k)).map(row).collect();
        let read = read(format!("timestamp,v\n{text}"), "").map_err(TestCaseError::fail)?;
        prop_assert_eq!(read.series.times(), Vec::from_iter((0..slips.len()).map(|k| time(k) as f64)));
        prop_assert_eq!(read.values, Vec::from_iter((0..slips.len()).map(|k| is_written(k).then_some((k % 7) as f64))));
    }
}
