//! What is said of a file must be true, and safe to follow.

use ssm_table::{Columns, Frame, Table};

use crate::cases::case;
use crate::reading::{assert_refuses, read, settings, worded};

fn yearly(values: &str) -> String {
    values
        .split(' ')
        .zip(2001..)
        .fold("year,v\n".into(), |text, (value, year)| format!("{text}{year},{value}\n"))
}

#[test]
fn a_code_for_a_missing_value_is_named_with_its_option() {
    for (values, codes) in [
        ("412 413 -99.99 415 414 -99.99 416", &["-99.99"][..]),
        ("1360 -200 900 -200 2040 650 1100", &["-200"]),
        ("-3.1 2.2 -9999 0.4 -1.7 5.0", &["-9999"]),
        ("57 -1 0 12 1 -1 30", &["-1"]),
        ("1.2 99.9 2.5 1.8 3.0 999 2.2 0.7", &["999", "99.9"]),
        ("4 -999 3 -99 5 -99 6 2", &["-999", "-99"]),
        ("7 1e20 8 1e20 6 9 7", &["1e20"]),
        // These are real.
        ("5 2 0 -1 -1 1 4 9", &[]),
        ("-20 15 -20 3 -7 12 9", &[]),
        ("98.7 99.9 99.9 97.2 96.5 98.1 95.0", &[]),
        ("900 0 0 880 910 895 905", &[]),
        ("0.3 -0.1 0.2 -0.1 2.5 0.4 1.1", &[]),
        ("3 2 4 250 3 5 2", &[]),
    ] {
        let said = read(yearly(values), "").unwrap().said;
        let named: Vec<&str> =
            said.lines().filter_map(|line| line.split("--missing ").nth(1)).collect();
        assert_eq!(named, codes, "{values}");
    }
    assert!(read(case("sentinel_9999.csv"), "").unwrap().said.contains("--missing -99.99"));
    assert!(
        read(case("sentinel_minus1_daily.csv"), "--column 4")
            .unwrap()
            .said
            .contains("--missing -1")
    );
}

#[test]
fn a_number_is_never_offered_as_a_mark_of_missing_values() {
    for cell in ["12a", "5-7", "~5", "3 kg", "1e999", "1.2.3"] {
        let message =
            assert_refuses(yearly(&format!("4 {} 6", cell.replace(' ', "\u{a0}"))), "", "row 3");
        assert!(!message.contains("--missing"), "{message}");
    }
    assert_refuses(yearly("4 #DIV/0! 6"), "", "--missing \"#DIV/0!\"");
}

#[test]
fn file_order_is_offered_only_where_the_times_agree_with_it() {
    assert_refuses("day,v\n2024-02-27,1\n2024-02-28,5\n2024-02-30,2\n", "", "--time none");
    for text in [
        "day,v\n2024-02-26,1\n2024-02-27,2\n,3\n2024-02-28,5\n",
        "day,v\n2024-02-30,1\n2024-02-28,5\n2024-02-27,2\n",
        "day,v\n2024-02-27,1\n2024-02-28,5\n2024-02-28,2\n",
    ] {
        assert!(!assert_refuses(text, "", "column \"day\"").contains("--time none"));
    }
}

#[test]
fn ignored_times_that_disagree_with_the_order_get_a_warning() {
    for (file, column, said) in [
        ("quote_row_first.csv", "close", "newest first"),
        ("clock_change_unsorted.csv", "ZONE_MW", "row 21, column \"Datetime\" is out of order"),
        ("transactions.csv", "amount", "out of order"),
        ("two_keys.tsv", "Total", "out of order"),
    ] {
        let read = read(case(file), &format!("--column {column} --time none")).unwrap();
        assert!(read.said.contains(said), "{file}: {}", read.said);
    }
    assert_eq!(read(yearly("4 2 6 3"), "--time none").unwrap().said, "");

    let frame = Frame::new().timestamps("t", [60.0, 0.0]).numbers("y", [1.0, 2.0]);
    let table = Table::from_frame(frame, &Columns::new(), &settings("--time none").1).unwrap();
    assert!(worded(&table.series(0).unwrap().warnings()[0]).contains("newest first"));
}

#[test]
fn rows_that_are_not_steps_stay_out_when_the_times_are_ignored() {
    for (file, options, steps) in [
        ("stacked_periods.csv", "", 24),
        ("code_row.csv", "--column OUTPUT", 24),
        ("annual_block_below.csv", "--column Excess", 24),
        ("rule_below.csv", "", 20),
        ("footnote_in_column.csv", "--column Price", 20),
    ] {
        let read = read(case(file), &format!("{options} --time none")).unwrap();
        assert_eq!(read.values.len(), steps, "{file}");
    }
}

#[test]
fn row_numbers_are_not_values() {
    for text in [
        ",sales\n0,\n1,\n2,\n3,\n",
        "id,name\n1,a\n2,b\n3,c\n4,d\n",
        "k,sales\n1,NA\n2,NA\n3,NA\n",
        "FY,sales\n1990,\n1991,\n1992,\n1993,\n",
    ] {
        assert_refuses(text, "", "no column of values");
    }
    assert_refuses(case("event_log.csv"), "", "--every to count the rows");
}

#[test]
fn every_row_that_is_left_out_is_listed() {
    for (file, options, rows) in [
        ("rule_below.csv", "", vec![1..=1, 24..=25]),
        ("several_tables.csv", "", vec![1..=3, 21..=26]),
        ("stacked_periods.csv", "", vec![2..=15]),
        ("sentinel_9999.csv", "", vec![]),
    ] {
        assert_eq!(
            Vec::from_iter(read(case(file), options).unwrap().table.rows_left_out()),
            rows,
            "{file}"
        );
    }
}
