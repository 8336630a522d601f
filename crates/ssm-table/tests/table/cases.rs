//! Small files in the layouts of public downloads. Their values are invented, except the Nile's.

use serde_json::Value;

use crate::reading::{Read, assert_refuses, read};

pub(crate) fn case(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/table/cases/{name}", env!("CARGO_MANIFEST_DIR"))).expect(name)
}

#[track_caller]
fn read_case(name: &str, options: &str) -> Read {
    read(case(name), options).unwrap_or_else(|error| panic!("{name}: {error}"))
}

#[test]
fn each_layout_gives_its_series() {
    for line in include_str!("cases/expected.jsonl").lines() {
        let right: Value = serde_json::from_str(line).unwrap();
        let text = |key: &str| right[key].as_str().unwrap();
        let table = read_case(text("file"), text("options")).table;
        let mut steps = Vec::new();
        for series in (0..table.series_names().len()).map(|index| table.series(index).unwrap()) {
            let values = series.values()[0].iter().enumerate().filter(|(_, value)| !value.is_nan());
            steps.extend(values.map(|(step, &value)| (series.label(step), value)));
        }
        let (first, last) = (&steps[0], &steps[steps.len() - 1]);
        assert_eq!([&first.0, &last.0], [text("first_time"), text("last_time")], "{line}");
        let sum = steps.iter().map(|step| step.1).sum();
        for (key, found) in [
            ("series", table.series_names().len() as f64),
            ("observations", steps.len() as f64),
            ("first_value", first.1),
            ("last_value", last.1),
            ("sum", sum),
        ] {
            assert!(
                (found - right[key].as_f64().unwrap_or(1.0)).abs() < 1e-6,
                "{key} is {found}: {line}"
            );
        }
    }
}

#[test]
fn each_calendar_runs_on() {
    for (name, count, first, next, season) in [
        ("month_noon.csv", 40, "2020-01-01 12:00", "2023-05-01 12:00", Some(12)),
        ("month_noon_gap14.csv", 46, "2020-01-01 12:00", "2025-01-01 12:00", Some(12)),
        ("mn_season.csv", 96, "2015-01-01 12:00", "2023-01-01 12:00", Some(12)),
        ("bday16.csv", 60, "2024-01-01 16:00", "2024-03-25 16:00", Some(5)),
        ("dst_month_utc.csv", 40, "2019-12-31 23:00", "2023-04-30 22:00", Some(12)),
        ("dst_6h.csv", 72, "2024-10-20 00:00", "2024-11-07 00:00", Some(4)),
        ("yw_mmwr.csv", 200, "2013-W02", "2016-W45", Some(52)),
        ("sep_bare.csv", 30, "1", "31", None),
        ("sep_nohdr.csv", 30, "1990", "2020", None),
        ("ml_c.csv", 30, "1990", "2020", None),
        ("nile_pandas.xlsx", 100, "1871-01-01", "1971-01-01", None),
        ("mac_first.xlsx", 30, "1904-01-01", "1904-01-31", Some(7)),
        ("date_time24.xlsx", 72, "2020-01-01 01:00", "2020-01-04 01:00", Some(24)),
        ("tod_over.xlsx", 60, "1970-01-01 00:00", "1970-01-03 12:00", Some(24)),
        ("dur.xlsx", 60, "1970-01-01 00:00", "1970-01-03 12:00", Some(24)),
        ("dim_over.xlsx", 30, "2020-01-01", "2020-01-31", Some(7)),
        ("stray.xlsx", 30, "2020-01-01", "2020-01-31", Some(7)),
    ] {
        let Read { series, labels, next: found, .. } = read_case(name, "");
        let absent = if name.contains("gap14") { 14 } else { 0 };
        assert_eq!((series.observations(), series.steps()), (count, count + absent), "{name}");
        assert_eq!((&*labels[0], &*found, series.season()), (first, next, season), "{name}");
    }
}

#[test]
fn names_come_from_the_header_alone() {
    for (file, options, name) in [
        ("metadata_under_header.csv", "", "XX.D.ABC.000"),
        ("stacked_periods.csv", "", "Vacancy rate, invented region"),
        ("station_marks.txt", "--column 3", "tmax"),
        ("year_once.csv", "", "Orders"),
        // As release 1.0 called them.
        ("stacked_periods.csv", "--column column 2", "Vacancy rate, invented region"),
        ("metadata_under_header.csv", "--column Eins --time Faktor", "XX.D.ABC.000"),
        ("comment_names_shifted.txt", "--column 4", "column 4"),
        ("sep_bare.csv", "", "column 1"),
        ("sep_nohdr.csv", "", "column 2"),
    ] {
        assert_eq!(read_case(file, options).name, name);
    }
    assert_refuses(
        case("comment_names_shifted.txt"),
        "--column level --time 1,2",
        "no column is named",
    );
    // The year over a column is its name, and not its first value.
    let down = read_case("years_across.csv", "--column 8");
    assert_eq!((&*down.name, down.values.len(), down.values[0]), ("2009", 10, Some(44_333.0)));
}

#[test]
fn workbooks_keep_their_types() {
    assert_eq!(read_case("timeval.xlsx", "").values[0], Some(500.657));
    let table = read_case("by_float.xlsx", "--by shop").table;
    assert_eq!(Vec::from_iter(table.series_names()), [Some("1.125"), Some("2")]);
    assert_refuses(
        case("formula_all.xlsx"),
        "",
        "row 2, column \"y\": this formula has no stored value; open",
    );
    assert_refuses(case("formula_notime.xlsx"), "", "row 27, column \"y\": this formula");
}

#[test]
fn a_long_gap_is_filled_or_refused_at_its_limit() {
    assert_eq!(read_case("gap_1e4.csv", "--gaps missing").values.len(), 10_000);
    assert_refuses(case("gap_in.csv"), "--gaps missing", "past the limit of 200000");
}
