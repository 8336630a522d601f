//! Where the table is, and which way it runs.

use crate::cases::case;
use crate::reading::{Read, assert_refuses, assert_values, read};

#[test]
fn the_table_is_found_among_other_rows() {
    for (text, name) in [
        ("# Measured at noon\n1871 7\n1872 3\n1873 9\n1874 4\n", "column 2"),
        ("# Gauge A, by the dam\n1871,7\n1872,3\n1873,9\n1874,4\n", "column 2"),
        ("# The 6\" gauge\n# year,flow\n1871,7\n1872,3\n1873,9\n1874,4\n", "flow"),
        ("% Made in 2020.\n% year flow\n1871 7\n1872 3\n1873 9\n1874 4\n", "flow"),
        ("# Aswan gauge\nyear flow\n1871 7\n1872 3\n1873 9\n1874 4\n", "flow"),
        ("#YY flow\n#yr m3\n1871 7\n1872 3\n1873 9\n1874 4\n", "flow"),
        (
            "# year v\n1871 7\n1872 3\n1873 9\n1874 4\n\n# Another way\n# year w\n1871 1\n1872 2\n1873 3\n",
            "v",
        ),
        ("m,v\n199011,7\n199012,3\n199013,5\n199101,9\n199102,4\n", "v"),
        ("m,v\n1990MM11,7\n1990MM12,3\n1990JJ00,5\n1991MM01,9\n1991MM02,4\n", "v"),
        ("id,day,v\na,2020-01-01,7\na,,\nb,2020-01-02,3\nc,2020-01-03,9\nd,2020-01-04,4\n", "v"),
        (
            "a,b,code,v\n2020-01-01,1 Jan 2020,2016A01,7\n2020-01-02,2 Jan 2020,2016A02,3\n2020-01-03,3 Jan 2020,2016A03,9\n2020-01-04,4 Jan 2020,2016A01,4\n",
            "v",
        ),
        (
            "TOA5,a,b,c,d\nTIMESTAMP,air\nTS,C\n2024-01-01,7\n2024-01-02,3\n2024-01-03,9\n2024-01-04,4\n",
            "air",
        ),
        (
            "year  v  sun\n1871  7  ---\n1872  3  ---\n1873  9  ---\n1874  4  ---  Provisional\n",
            "v",
        ),
        ("year,3M\n1871,7\n1872,3\n1873,9\n1874,4\n", "3M"),
        ("10K\n7\n3\n9\n4\n", "10K"),
        ("year,2023\n1871,7\n1872,3\n1873,9\n1874,4\n", "2023"),
        ("year,flow\n1871,7\n1872,3\nyear,flow\n1873,9\n1874,4\n", "flow"),
        ("Page one\nyear,flow\n1871,7\n1872,3\n\nPage two\nyear,flow\n1873,9\n1874,4\n", "flow"),
        ("year,flow\n1871,7\n1872,3\nTotal,10\n1873,9\n1874,4\nTotal,13\n", "flow"),
        ("lat,lon\n52.5,13.4\n\nyear,flow\n1871,7\n1872,3\n1873,9\n1874,4\n", "flow"),
        ("page,hits\n/a,5\n/b,9\n/c,2\n/d,1\n/e,8\n\nday,visits\n0,7\n1,3\n2,9\n3,4\n", "visits"),
        ("Year,Period,v\n1990,M11,7\n1990,M12,3\n1990,M13,5\n1991,M01,9\n1991,M02,4\n", "v"),
        ("year,flow,,\n1871,7,,\n1872,3,,\n1873,9,,\n1874,4,,\n,,,\n,,,12\n", "flow"),
    ] {
        assert_eq!(assert_values(text, "", "7 3 9 4").name, name, "{text:?}");
    }
}

#[test]
fn an_option_picks_another_table_or_period() {
    let years =
        read(case("annual_block_below.csv"), "--header 28 --column Excess --time 1").unwrap();
    assert_eq!(
        (years.span(), years.values),
        ("2010 to 2011".into(), vec![Some(-8.65), Some(-0.9)])
    );
    assert_eq!(read(case("several_tables.csv"), "--column Clicks").unwrap().values.len(), 4);
    let quarters = read(case("stacked_periods.csv"), "--every quarter").unwrap();
    assert_eq!((quarters.span(), quarters.values[7]), ("2021-Q1 to 2022-Q4".into(), Some(5.6)));
}

#[test]
fn a_row_that_only_remarks_on_a_day_is_passed_over() {
    let days: String = (1..=12).map(|day| format!("2024-03-{day:02},1,{day}\n")).collect();
    let read = read(format!("day,open,close\n2024-03-07,0.24 dividend\n{days}"), "--column close")
        .unwrap();
    assert_eq!((read.values.len(), read.values[6]), (12, Some(7.0)));
    assert!(read.said.contains("1 row with a repeated time and no value, from row 2"));
}

#[test]
fn an_extra_cell_that_could_be_part_of_a_number_is_refused() {
    assert_refuses(
        "date,v\n2020-01,1,234\n2020-02,1,456\n2020-03,2,001\n",
        "",
        "3 cells under 2 names",
    );
    assert_refuses(
        "date,v\n2020-01,12,5\n2020-02,13,25\n2020-03,9,1\n",
        "",
        "3 cells under 2 names",
    );
}

#[test]
fn times_across_the_header_become_steps() {
    for (text, options, span) in [
        ("item,2001,2002,2003,2004\nsales,7,3,9,4\n", "", "2001 to 2004"),
        (
            "2001,2002,2003,2004,item\n1,1,2,1,costs\n7,3,9,4,sales\n",
            "--column sales",
            "2001 to 2004",
        ),
        ("2001,2002,2003,2004\n7,3,9,4\n", "", "2001 to 2004"),
        ("item,2004,2003,2002,2001\nsales,4,9,3,7\n", "", "2001 to 2004"),
        ("item,X2000,X2001,X2002,X2003,X2004,X2005\nsales,,7,3,9,4,..\n", "", "2001 to 2004"),
        (
            "item,2001,2002,2003,2004,Total\ncosts,1,1,2,1,5\nsales,7,3,9,4,23\n",
            "--column Sales",
            "2001 to 2004",
        ),
        ("k,2001,f,2002,f,2003,f,2004,f\na,7,E,3,,9,E,4,\nb,1,,2,,1,,3,\n", "", "2001 to 2004"),
        (
            "k,2020Q1,2020Q2,2020Q3,2020Q4,2020,2021Q1,2021\na,,7,3,9,19,4,4\n",
            "",
            "2020-Q2 to 2021-Q1",
        ),
        (";2019;;2020;;;;2021\n;Q3;Q4;Q1;Q2;Q3;Q4;Q1\na;7;3;9;4;;;\n", "", "2019-Q3 to 2020-Q2"),
        ("year,Q1,Q2,Q3,Q4,Sum\n1990,,,7,3,10\n1991,9,4,,,13\n", "", "1990-Q3 to 1991-Q2"),
        (
            "Year,1,2,3,4,5,6,7,8,9,10,11,12\n1990,,,,,,,,,,,7,3\n1991,9,4,,,,,,,,,,\n",
            "",
            "1990-11 to 1991-02",
        ),
        ("q,1990,1991,1992\nQ1,,9,\nQ2,,4,\nQ3,7,,\nQ4,3,,\n", "", "1990-Q3 to 1991-Q2"),
        (
            "date,00:00,06:00,12:00,18:00\n2020-01-30,,,7,3\n2020-01-31,9,4,,\n",
            "",
            "2020-01-30 12:00 to 2020-01-31 06:00",
        ),
        (
            "Year,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Jan,Feb,Mar\n2021-22,,,,,,,,7,3,9,4,\n",
            "",
            "2021-11 to 2022-02",
        ),
        (
            "Water year,Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep\n2021,,7,3,9,4,,,,,,,\n",
            "",
            "2020-11 to 2021-02",
        ),
        (
            "year  Q1  Q2  Q3  Q4  sum\n1990  NA   7   3   9   19\n1991   4                4\n",
            "",
            "1990-Q2 to 1991-Q1",
        ),
        (
            " 1989 1991\n1989 0 0 0 0 0 0 0 0 0 0 0 0\n1990 0 0 0 0 0 0 0 0 0 0 7 3\n1991 9 4 0 0 0 0 0 0 0 0 0 0\n 0\nAn index\n",
            "--missing 0",
            "1990-11 to 1991-02",
        ),
        ("a,7,3,9,4\nb,1,2\n", "--series-in-rows", "1 to 4"),
        ("7,3,9,4\n", "--series-in-rows", "1 to 4"),
        // The times of these run down.
        (
            "date,2019,2020,2021\n2001,1,7,5\n2002,2,3,5\n2003,1,9,6\n2004,3,4,2\n",
            "--column 2020",
            "2001 to 2004",
        ),
        (
            "year,a,b,c\n2001,1990,1991,7\n2002,1993,1990,3\n2003,1,1,9\n2004,1,1,4\n",
            "--column c",
            "2001 to 2004",
        ),
    ] {
        assert_eq!(assert_values(text, options, "7 3 9 4").span(), span, "{text:?}");
    }
}

#[test]
fn a_fault_in_a_turned_table_is_placed_in_the_file() {
    let text = "item,2001,2002,2003\nprice,1,2,?!\nsales,7,x,9\n";
    assert_refuses(text, "--column sales", "row 3, column \"2002\": \"x\"");
    assert_refuses(
        text.replace('x', "3"),
        "--column sales --regressors price",
        "row 2, column \"2003\"",
    );
    assert_refuses(
        text,
        "--column profit",
        "no row is labelled \"profit\"; there are \"price\", \"sales\"",
    );
}

#[test]
fn rows_are_named_by_the_labels_that_tell_them_apart() {
    let names = |read: Read| read.table.series_names().flatten().collect::<Vec<_>>().join(" ");
    let text =
        "unit,land,sex,2001,2002,2003\nkg,A,f,1,2,3\nkg,A,m,4,5,6\nkg,B,f,7,8,9\nkg,C,f,,,\n";
    assert_eq!(names(read(text, "").unwrap()), "A,f A,m B,f");
    assert_eq!(names(read(text, "--by 3,2").unwrap()), "f,A m,A f,B");
    assert_eq!(names(read("1,5,2\n7,3,9\n", "--series-in-rows --header 0").unwrap()), "1 2");

    let text = "a,b,\"a,b\",v\n\"x,y\",z,k,1\nx,\"y,z\",k,2\n";
    assert_eq!(names(read(text, "--by a,b").unwrap()), "k");
    assert_eq!(names(read(text, "--by 1,2").unwrap()), "\"x,y\",z x,\"y,z\"");
}
