//! Events gathered into periods, and absent periods as zeros.

use crate::reading::{Read, assert_refuses, assert_values, read};

/// A Sunday, then the Monday, and a day two weeks on.
const SALES: &str = "shop,sold,amount
a,2024-04-01 09:30,4
a,2024-03-31 23:10,2
b,2024-04-01 09:45,1
a,2024-04-01 18:00,10
b,2024-04-15 12:00,7
";

#[test]
fn each_aggregate_of_each_period() {
    for (options, values, span) in [
        ("--every week", "1 3 0 1", "2024-W13 to 2024-W16"),
        ("--every week --column amount", "2 15 0 7", "2024-W13 to 2024-W16"),
        ("--every week --aggregate mean", "2 5 - 7", "2024-W13 to 2024-W16"),
        ("--every month --aggregate median", "2 5.5", "2024-03 to 2024-04"),
        ("--every quarter --aggregate min", "2 1", "2024-Q1 to 2024-Q2"),
        ("--every year --aggregate max", "10", "2024 to 2024"),
        ("--every month --aggregate first", "2 4", "2024-03 to 2024-04"),
        ("--every month --aggregate last", "2 7", "2024-03 to 2024-04"),
        ("--every month --aggregate count --column shop", "1 4", "2024-03 to 2024-04"),
    ] {
        assert_eq!(assert_values(SALES, options, values).span(), span, "{options}");
    }
    let hours = read(SALES, "--every hour").unwrap();
    assert_eq!(
        (hours.values.len(), hours.values[10], &*hours.labels[10]),
        (350, Some(2.0), "2024-04-01 09:00")
    );
}

#[test]
fn zeros_run_on_to_the_end_of_the_file() {
    assert_values(SALES, "--every week --column amount --by shop", "2 14 0 0");
    // By itself the first shop would look weekly.
    let days = "shop,day,n\na,2024-01-01,5\na,2024-01-08,2\nb,2024-01-06,1\nb,2024-01-07,1\nb,2024-01-09,1\n";
    assert_values(days, "--gaps zero --by shop", "5 0 0 0 0 0 0 2 0");
    assert_values("day,n\n2024-01-01,5\n2024-01-03,\n2024-01-06,1\n", "--gaps zero", "5 0 - 0 0 1");
}

#[test]
fn a_day_is_the_writers_own() {
    let text =
        "t,v\n2024-01-01T23:30-08:00,1\n2024-01-01T10:00-08:00,2\n2024-01-02T23:30-08:00,4\n";
    assert_values(text, "--every day --column v", "3 4");
}

#[test]
fn what_would_make_a_total_too_low_is_said() {
    let days = |last: u32| {
        (1..=last).fold("day,v\n".to_string(), |text, day| format!("{text}2024-02-{day:02},1\n"))
    };
    let said = |text: String| {
        read(text, "--every month --column v").map(|Read { said, .. }| said).unwrap()
    };
    assert_eq!(said(days(29)), "");
    assert!(said(days(28)).contains("only part of the last month, 2024-02"));
    assert!(
        said(days(29).replace("02-09,1", "02-09,"))
            .contains("leave out 1 row with no value, from row 10")
    );
}

#[test]
fn a_period_needs_times_that_are_fine_enough() {
    assert_refuses(
        "month,v\n2024-01,1\n2024-02,5\n",
        "--every day",
        "is not a time that --every day can place",
    );
    assert_refuses("v\n1\n5\n2\n", "--every day --column v", "--every needs times");
    assert_refuses(SALES, "--aggregate sum", "--aggregate needs --every");
}

#[test]
fn each_row_is_counted_once_and_in_its_own_day() {
    let totals = "day,region,v\n2024-01-01,north,10\n2024-01-01,south,21\n2024-01-01,Total,31\n2024-01-02,north,4\n2024-01-02,Total,4\n";
    assert_values(totals, "--every day --column v", "31 4");
    assert_eq!(
        read(totals, "--every day --column v --by region").unwrap().table.series_names().len(),
        3
    );
    assert_values(
        &totals.replace("Total,31", "Total,5").replace("Total,4", "Total,9"),
        "--every day --column v",
        "36 13",
    );
    let ledger = "day,item,v\n2024-01-01,tea,3\n,cake,4\n2024-01-02,tea,3\n,pie,5\n,January Total,15\n2024-01-03,tea,1\n";
    assert_values(ledger, "--every day --column v", "7 8 1");
    assert_refuses(
        "day,v\n2024-01-01,9.50 CR\n2024-01-01,4.00 DR\n2024-01-02,1.00 DR\n",
        "--every day --column v",
        "row 2",
    );
    let hours: String =
        (0..48).map(|k| format!("2024-01-0{},{},1\n", 1 + k / 24, 1 + k % 24)).collect();
    assert_values(&format!("date,hour,v\n{hours}"), "--every day --column v", "24 24");
    let newest_first =
        "day,v\n2024-01-02,50\n2024-01-02,60\n2024-01-02,70\n2024-01-01,90\n2024-01-01,100\n";
    assert_values(newest_first, "--every day --aggregate last", "90 50");
}
