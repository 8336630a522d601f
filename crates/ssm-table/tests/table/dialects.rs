//! One series, saved in random mixes of delimiter, encoding and number format.

use std::fmt::Write;

use jiff::ToSpan;
use jiff::civil::date;
use proptest::prelude::*;
use ssm_testing::seeded;

use crate::reading::read;

/// One way of saving a file.
#[derive(Clone, Debug)]
struct Dialect {
    delimiter: &'static str,
    has_decimal_comma: bool,
    groups_thousands: bool,
    quotes_all: bool,
    line_end: &'static str,
    date_format: &'static str,
    missing: &'static str,
    top: &'static str,
    is_newest_first: bool,
    encoding: u8,
}

fn dialect() -> impl Strategy<Value = Dialect> {
    use prop::sample::select;

    let words = (
        select(vec![",", ";", "\t", "|", "   "]),
        select(vec!["\n", "\r\n", "\r"]),
        select(vec![
            "%Y-%m-%d",
            "%d/%m/%Y",
            "%-m/%-d/%Y",
            "%d.%m.%Y",
            "%-d %b %Y",
            "%B %-d, %Y",
            "%Y%m%d",
        ]),
        select(vec!["NA", "n/a", "-", "NaN", "#N/A"]),
        select(vec!["", "HEADER", "Débit à Assouan, 2024||HEADER"]),
    );
    (words, any::<[bool; 4]>(), 0..5u8).prop_map(
        |((delimiter, line_end, date_format, missing, top), flags, encoding)| {
            let [has_decimal_comma, groups_thousands, quotes_all, is_newest_first] = flags;
            Dialect {
                delimiter,
                has_decimal_comma,
                groups_thousands,
                quotes_all,
                line_end,
                date_format,
                missing,
                top,
                is_newest_first,
                encoding,
            }
        },
    )
}

impl Dialect {
    fn number(&self, cents: i32) -> String {
        let (decimal, thousands) = if self.has_decimal_comma { (',', '.') } else { ('.', ',') };
        let (sign, whole) = (if cents < 0 { "-" } else { "" }, cents.abs() / 100);
        let whole = match whole {
            1000.. if self.groups_thousands => {
                format!("{}{thousands}{:03}", whole / 1000, whole % 1000)
            }
            _ => whole.to_string(),
        };
        format!("{sign}{whole}{decimal}{:02}", cents.abs() % 100)
    }

    fn line(&self, cells: [String; 2]) -> String {
        let cell = |text: String| {
            if self.quotes_all || text.contains(self.delimiter) {
                format!("\"{text}\"")
            } else {
                text
            }
        };
        cells.map(cell).join(self.delimiter)
    }

    fn write(&self, rows: &[(jiff::civil::Date, Option<i32>)]) -> Vec<u8> {
        let header = self.line(["Date".into(), "Débit".into()]);
        let row = |(day, cents): &(jiff::civil::Date, Option<i32>)| {
            self.line([
                day.strftime(self.date_format).to_string(),
                cents.map_or(self.missing.into(), |cents| self.number(cents)),
            ])
        };
        let mut lines: Vec<String> = rows.iter().map(row).collect();
        if self.is_newest_first {
            lines.reverse();
        }
        let top = self.top.split_terminator('|').map(|line| line.replace("HEADER", &header));
        let text = top.chain(lines).fold(String::new(), |mut text, line| {
            write!(text, "{line}{}", self.line_end).unwrap();
            text
        });
        match self.encoding {
            0 => text.into(),
            1 => format!("\u{feff}{text}").into(),
            2 => format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
            3 => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            _ => encoding_rs::WINDOWS_1252.encode(&text).0.into(),
        }
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn every_dialect_gives_back_the_series(
        dialect in dialect(),
        start in 0..20_000i32,
        stride in prop::sample::select(vec![1i32, 7]),
        cells in prop::collection::vec((prop::option::weighted(0.9, -9_999_999..9_999_999), prop::bool::weighted(0.9)), 30..60),
    ) {
        let days = (0..).map(|step: i32| date(1970, 1, 1) + (start + stride * step).days());
        let is_written = |step: usize| cells[step].1 || step == 0 || step + 1 == cells.len();
        let rows: Vec<_> = days.clone().zip(&cells).enumerate().filter(|(step, _)| is_written(*step)).map(|(_, (day, cell))| (day, cell.0)).collect();
        let read = read(dialect.write(&rows), "").unwrap();
        let value = |step: usize| cells[step].0.filter(|_| is_written(step)).map(|cents| f64::from(cents) / 100.0);
        prop_assert_eq!(read.values, (0..cells.len()).map(value).collect::<Vec<_>>());
        prop_assert_eq!(read.labels, days.take(cells.len()).map(|day| day.to_string()).collect::<Vec<_>>());
    }

    #[test]
    fn any_bytes_give_a_series_or_an_error(
        pieces in prop::collection::vec(prop::sample::select(vec![
            "1", "23", "2024", "9999", "-", ".", ",", ";", "\t", " ", "  ", "\n", "\n", "\n", "\r", "\"", ":", "/", "e", "Jan",
            "Q", "W", "T", "#", "year", "month", "é", "年", "NA", "Total", "%", "1e308", "0", "12-31", "(", ")", "K", "<", "[", "]", "{\"a\":", "}", "März",
        ]), 0..60),
        noise in prop::collection::vec(any::<u8>(), 0..40),
    ) {
        for bytes in [pieces.concat().into_bytes(), noise] {
            for options in ["", "--header 1", "--column 1 --gaps ignore", "--series-in-rows", "--every day"] {
                if let Ok(read) = read(bytes.clone(), options) {
                    prop_assert!(read.values.iter().flatten().all(|value| value.is_finite()));
                    prop_assert!(read.values.iter().any(Option::is_some));
                }
            }
        }
    }
}
