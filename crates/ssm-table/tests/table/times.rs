//! Times in several columns, on local clocks, and off their schedule.

use ssm_table::{Placement, Table};

use crate::reading::{Read, assert_refuses, assert_values, read, settings};

/// A file with this header, whose rows have these times and the values 7, 3, 9 and 4 in turn.
fn file(header: &str, times: &str) -> String {
    let rows = times.split('|').zip([7, 3, 9, 4].into_iter().cycle());
    rows.fold(format!("{header};v\n"), |file, (time, value)| format!("{file}{time};{value}\n"))
}

#[test]
fn each_form_gives_its_first_time_and_the_next() {
    for (header, times, first, next) in [
        ("t", "nov. 2019|déc. 2019|janv. 2020|févr. 2020", "2019-11", "2020-03"),
        (
            "t",
            "30 de diciembre de 2019|31 dic 2019|1 ene 2020|2 de enero de 2020",
            "2019-12-30",
            "2020-01-03",
        ),
        ("t", "Mrz 2020|april 2020|mei 2020|giugno 2020", "2020-03", "2020-07"),
        (
            "t",
            "30 września 2020|1 paź 2020|2 октября 2020|3. Okt. 2020",
            "2020-09-30",
            "2020-10-04",
        ),
        ("t", "1659-11|1659-12|1660-01|1660-02", "1659-11", "1660-03"),
        ("t", "2019-T3|2019-T4|1. Quartal 2020|2020K2", "2019-Q3", "2020-Q3"),
        ("t", "2019-S1|2019-S2|2020 H1|H2 2020", "2019-01", "2021-01"),
        ("t", "1990.3|1990.4|1991.1|1991.2|1991.3", "1990-Q3", "1991-Q4"),
        ("t", "1990.1|1990.2|1990.3|1990.4|1990.5", "1990.1", "1990.6"),
        ("t", "1921.09|1921.1|1921.11|1921.12", "1921-09", "1922-01"),
        (
            "t",
            "2020123122|2020123123|2021010100|2021010101",
            "2020-12-31 22:00",
            "2021-01-01 02:00",
        ),
        (
            "ts",
            "1609459200000|1609545600000|1609632000000|1609718400000",
            "2021-01-01",
            "2021-01-05",
        ),
        ("date", "43831|43862|43891|43922", "2020-01-01", "2020-05-01"),
        ("date", "2002364|2002365|2003001|2003002", "2002-12-30", "2003-01-03"),
        (
            "t",
            "1.1.2020 22:00 Uhr|1.1.2020 23:00 CET|2.1.2020 0:00|2.1.2020 1:00 a.m.",
            "2020-01-01 22:00",
            "2020-01-02 02:00",
        ),
        ("t", "Jan-Mar 2021|Feb-Apr 2021|Mar-May 2021|Apr-Jun 2021", "2021-03", "2021-07"),
        ("Week", "Week 1|Week 2|Week 3", "1", "4"),
        ("Month", "January|February|March", "1", "4"),
        ("t", "w/c 01/01/2023|w/c 08/01/2023|Week of 15/01/2023", "2023-01-01", "2023-01-22"),
        (
            "t",
            "Mon Jan 01 2024 00:00:00 GMT+0100 (CET)|Tue Jan 02 2024 00:00:00 GMT+0100 (CET)",
            "2024-01-01",
            "2024-01-03",
        ),
        (
            "from;to",
            "2024-01-01 00:00;2024-01-01 01:00|2024-01-01 01:00;2024-01-01 02:00|2024-01-01 02:00;2024-01-01 03:00",
            "2024-01-01 00:00",
            "2024-01-01 03:00",
        ),
        ("t", "Q3 FY16|Q4 FY16|Q1 FY17|Q2 FY17", "2016-Q3", "2017-Q3"),
        (
            "t",
            "January 2021 [note 1]|February 2021|March 2021*|April 2021 (p)",
            "2021-01",
            "2021-05",
        ),
        ("year", "1990|1991 (1)|1992r|1993²|1994|1995|1996 (provisional)", "1990", "1997"),
        (
            "t",
            "Jan 1, 2023 - Jan 7, 2023|2023-01-08/2023-01-14|15.01.2023 - 21.01.2023",
            "2023-01-01",
            "2023-01-22",
        ),
        (
            "t",
            "28.10.2023 12:00 - 28.10.2023 13:00|28.10.2023 13:00 - 14:00",
            "2023-10-28 12:00",
            "2023-10-28 14:00",
        ),
        ("t", "-63158400000|-60480000000|-57974400000|-55296000000", "1968-01-01", "1968-05-01"),
        ("date;date", "2021;11|2021;12|2022;1|2022;2", "2021-11", "2022-03"),
        ("Season;Week", "2021;51|2021;52|2021;1|2021;2", "2021-W51", "2022-W03"),
        (
            "Year;Month",
            "2020/21;Nov|2020/21;Dec|2020/21;Jan|2020/21;Feb|2020/21;Mar|2021/22;Apr",
            "2020-11",
            "2021-05",
        ),
        ("Fiscal year;Month", "2021;Nov|2021;Dec|2021;Jan|2021;Feb", "2020-11", "2021-03"),
        ("Year;Month", "2021/22;Feb|2021/22;Jan|2021/22;Dec|2021/22;Nov", "2021-11", "2022-03"),
        (
            "date;hour",
            "2020-01-31;2345|2020-02-01;0|2020-02-01;15|2020-02-01;30",
            "2020-01-31 23:45",
            "2020-02-01 00:45",
        ),
        (
            "YY;MM;DD;hh;mm",
            "2020;01;31;22;50|2020;01;31;23;50|2020;02;01;00;50",
            "2020-01-31 22:50",
            "2020-02-01 01:50",
        ),
        ("year;week", "2015;51|2015;52|2015;53|2016;1", "2015-W51", "2016-W02"),
        ("year;week", "2015;51|2015;52|2016;1|2016;2", "2015-W51", "2016-W03"),
        ("year;week", "2018;52|2018;53|2019;1|2019;2", "2018-W52", "2019-W03"),
        ("year;week", "2018;51|2018;52|2019;0|2019;1", "2018-W51", "2019-W02"),
        ("Monat;Jahr", "11;2019|12;2019|1;2020|2;2020", "2019-11", "2020-03"),
        (
            "date;hour",
            "2020-01-31;23|2020-01-31;24|2020-02-01;1|2020-02-01;2",
            "2020-01-31 23:00",
            "2020-02-01 03:00",
        ),
        (
            "day;clock",
            "2020-01-31;23:00|;23:30|2020-02-01;0:00|;0:30",
            "2020-01-31 23:00",
            "2020-02-01 01:00",
        ),
        (
            "YY;MM;DD;hh;mm",
            "2020;01;31;23;40|2020;01;31;23;50|2020;02;01;00;00|2020;02;01;00;10",
            "2020-01-31 23:40",
            "2020-02-01 00:20",
        ),
        (
            "t",
            "2024-01-04 08:00+10:00|2024-01-05 08:00+10:00|2024-01-08 08:00+10:00|2024-01-09 08:00+10:00",
            "2024-01-04 08:00",
            "2024-01-10 08:00",
        ),
        (
            "t",
            "2024-01-01 07:10|2024-01-02 22:45|2024-01-03 06:30|2024-01-04 12:00",
            "2024-01-01",
            "2024-01-05",
        ),
    ] {
        let read = read(file(header, times), "").unwrap_or_else(|error| panic!("{times}: {error}"));
        assert_eq!(
            (read.labels.len(), &*read.labels[0], &*read.next),
            (times.split('|').count(), first, next),
            "{times}"
        );
    }
}

#[test]
fn a_measurement_is_not_taken_for_a_part_of_the_time() {
    assert_values("year,mm\n2001,7\n2002,3\n2003,9\n2004,4\n", "", "7 3 9 4");
    assert_values(
        "date,hour\n2020-01-01,7\n2020-01-02,3\n2020-01-03,9\n2020-01-04,4\n",
        "",
        "7 3 9 4",
    );
    assert_values(
        "date,time\n1980-06-01,2:09:01\n1984-10-21,2:08:05\n1985-04-20,2:07:12\n",
        "--gaps ignore",
        "7741 7685 7632",
    );
    assert_refuses(
        "year,time,age\n1980,2:09:01,27\n1981,2:08:05,29\n1982,2:08:50,37\n",
        "",
        "\"time\", \"age\"",
    );
    assert_values(
        "year,winner,time\n1980,A 1,2:09:00\n1981,B 2,2:08:00\n1982,C 3,2:07:00\n",
        "",
        "7740 7680 7620",
    );
    let halves: Vec<String> = (1..=48).map(|period| format!("2024-01-01;{period}")).collect();
    assert_refuses(file("day;period", &halves.join("|")), "--time day,period", "row 26");
    assert_values("people\n1000000000\n1017000000\n1034000000\n", "", "1e9 1017e6 1034e6");
}

#[test]
fn an_hour_that_the_clocks_repeat_is_kept_in_order() {
    let halves =
        ["1:30", "2:00", "2:30", "2:00", "2:30", "3:00"].map(|time| format!("2023-10-29 {time}"));
    let text = file("t", &halves.join("|"));
    assert_eq!(assert_values(&text, "", "7 3 9 4 7 3").next, "2023-10-29 03:30");
    let mut lines: Vec<&str> = text.lines().collect();
    lines[1..].reverse();
    assert_values(&lines.join("\n"), "", "7 3 9 4 7 3");

    // On a Monday, three times, or in two series, it is a repeat.
    assert_refuses(text.replace("10-29", "10-30"), "", "repeats the time");
    assert_refuses(
        file("t", "2023-10-29 1:00|2023-10-29 2:00|2023-10-29 2:00|2023-10-29 2:00"),
        "",
        "repeats",
    );
    assert_refuses(
        file("t", "2023-10-29 1:00|2023-10-29 1:00|2023-10-29 2:00|2023-10-29 2:00"),
        "",
        "repeats",
    );
}

#[test]
fn a_year_of_local_hours_has_no_gap() {
    let zone = jiff::tz::TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
    let hour = |k: i64| {
        zone.to_datetime(jiff::Timestamp::from_second(1_672_527_600 + 3600 * k).unwrap())
            .to_string()
    };
    let read = read(file("t", &(0..8760).map(hour).collect::<Vec<_>>().join("|")), "").unwrap();
    assert_eq!((read.values.len(), &*read.next), (8760, "2024-01-01 00:00"));
    assert!(read.values.chunks(4).all(|four| four == [7.0, 3.0, 9.0, 4.0].map(Some)));
}

#[test]
fn a_later_file_of_one_row_is_read_as_the_first_was() {
    let jittered =
        (0..12).map(|k| (1_618_214_400 + 300 * k + [2, -1, 0, 3][k as usize % 4]).to_string());
    for (earlier, options, later, label) in [
        (
            file("stamp", &jittered.collect::<Vec<_>>().join("|")),
            "",
            "stamp;v\n1618218004;5\n",
            "2021-04-12 09:00",
        ),
        (file("t", "1921.07|1921.08|1921.09"), "", "t;v\n1921.1;5\n", "1921-10"),
        (file("year;week", "2014;52|2014;53|2015;1"), "", "year;week;v\n2015;2;5\n", "2015-W02"),
        (
            file("t", "2024-01-01 07:10|2024-01-02 22:45|2024-01-03 06:30"),
            "",
            "t;v\n2024-01-04 23:10;5\n",
            "2024-01-04",
        ),
        (
            file("t", "2024-10-26 12:00+02:00|2024-10-27 00:00+02:00|2024-10-27 12:00+01:00"),
            "",
            "t;v\n2024-10-28 00:00+01:00;5\n",
            "2024-10-28 00:00",
        ),
        (
            "2002 364 7\n2002 365 3\n2003 1 9\n".into(),
            "--column 3 --time 1,2",
            "2003 2 5\n",
            "2003-01-02",
        ),
        ("k,2001,2002,2003\na,7,3,9\nb,1,2,3\n".into(), "", "k,2004\na,5\nb,4\n", "2004"),
        ("k,2001,2002,2003\nsales,7,3,9\n".into(), "", "k,2004\nsales,5\n", "2004"),
        ("year,Q1,Q2,Q3,Q4\n1990,1,2,7,3\n".into(), "", "year,Q1,Q2,Q3,Q4\n1991,5,,,\n", "1991-Q1"),
        (
            file("t", "2024-01-01|2024-01-01|2024-01-02"),
            "--column v --every day",
            "t;v\n2024-01-03;2\n2024-01-03;3\n",
            "2024-01-03",
        ),
        (
            file("t", "2024-01-01|2024-01-02"),
            "--every day",
            &file("t", &["2024-01-03"; 5].join("|")),
            "2024-01-03",
        ),
    ] {
        let Read { table, series, .. } =
            read(&*earlier, options).unwrap_or_else(|error| panic!("{earlier}: {error}"));
        // Both pass through their stored form.
        let (mut reading, mut placement) = (settings("").1, Placement::default());
        reading.habits = serde_json::from_value(serde_json::json!(table.habits())).unwrap();
        placement.after = serde_json::from_value(serde_json::json!(series.clock())).unwrap();
        let table =
            Table::from_bytes("later", later.into(), &table.columns(), &reading).expect(later);
        let series = table.series_with(0, placement).expect(later);
        assert_eq!((&series.values()[0], &*series.label(0)), (&vec![5.0], label), "{later}");
    }
}

#[test]
fn a_model_that_took_unix_times_as_numbers_goes_on_doing_so() {
    let (columns, mut reading) = settings("");
    let habits = r#"{"time":["ts"],"names":["ts","v"],"dates":null,"first_year":null,"decimal":null,"missing":[]}"#;
    reading.habits = serde_json::from_str(habits).unwrap();
    let later = file("ts", "1609459200|1609545600");
    assert!(
        !Table::from_bytes("later", later.into(), &columns, &reading)
            .unwrap()
            .series(0)
            .unwrap()
            .has_dates()
    );
}
