//! The plain forms of a file, from bytes to a series.

use crate::reading::{assert_values, read};

/// A file of these times, which are separated by bars.
fn dated(times: &str) -> String {
    let rows = times.split('|').zip([5, 3, 8, 4].into_iter().cycle());
    rows.fold("when\tvalue\n".into(), |file, (time, value)| format!("{file}{time}\t{value}\n"))
}

#[test]
fn layouts() {
    for text in [
        "7\n3\n9\n4",
        "Flow of the Nile\n\nflow\n7\n3\n9\n4\n\nSource: a gauge at Aswan\n",
        "7\r\r\n3\r\r\n9\r\r\n4\r\r\n",
        "7\n\n3\n\n9\n\n4\n",
        "1871,7\n1872,3\n1873,9\n1874,4\n",
        "1 7\n2 3\n3 9\n4 4\n",
        "Nile flow, 1871 to 1874\n1871,7\n1872,3\n1873,9\n1874,4\n",
        "Exported,2024-03-01\nRows,4\n\nyear,flow\n1871,7\n1872,3\n1873,9\n1874,4\nTotal,23\n",
        "# year flow\n1871 7\n1872 3\n# a dam was built in 1873\n1873 9\n1874 4\n",
        "Month     Mean flow\nJan 1871          7\nFeb 1871          3\nMar 1871          9\nApr 1871          4\n",
        "\"year\" \"flow\"\n\"1\" 1871 7\n\"2\" 1872 3\n\"3\" 1873 9\n\"4\" 1874 4\n",
        ",year,flow\n0,1871,7\n1,1872,3\n2,1873,9\n3,1874,4\n",
        "| year | flow |\n|---|---:|\n| 1871 | 7 |\n| 1872 | 3 |\n| 1873 | 9 |\n| 1874 | 4 |\n",
        "year,flow,notes\n1871,7,a;b\n1872,3,\"two\nlines, 2\"\n1873,9,a;b\n1874,4,gauge 12 at 3 m\n",
        "label,sales\nStore 101,7\nStore 102,3\nStore 103,9\nStore 104,4\n",
        "site,flow\nA,7\nA,3\nA,9\nA,4\nTotal 1871-1874,23\nMax,9\n\n1) provisional\n",
        "2023\nyear,flow\n1871,7\n1872,3\n1873,9\n1874,4\n",
        ",0\n0,7\n1,3\n2,9\n3,4\n",
        "Season,flow\n1874,4\n1873,9\n1872,3\n1871,7\n",
        "a,flow\nFY1874,4\nFY1873,9\nFY1872,3\nFY1871,7\n",
        "time,flow\n23:45,4\n23:30,9\n23:15,3\n23:00,7\n",
        "quarter,flow\n1990-3,7\n1990-4,3\n1991-1,9\n1991-2,4\n",
        "week,flow\n202052,7\n202053,3\n202101,9\n202102,4\n",
        "store,flow\n# 1,7\n# 1,3\n# 1,9\n# 1,4\n",
        "station,Jahr,Wert\n12,1871,7\n12,1872,3\n12,1873,9\n12,1874,4\n",
        "year,month,cases\n1970,11,7\n1970,12,3\n1971,1,9\n1971,2,4\n",
        "date,time,load\n2020-01-01,22:00,7\n2020-01-01,23:00,3\n2020-01-02,00:00,9\n2020-01-02,01:00,4\n",
        "year,time\n1871,7\n1872,3\n1873,9\n1874,4\n",
        "Nile, Aswan, yearly\nRuns, checked\nyear;flow\n1871;7,0\n1872;3,0\n1873;9,0\n1874;4,0\n",
    ] {
        assert_values(text, "", "7 3 9 4");
    }
}

#[test]
fn numbers() {
    for (cells, options, expected) in [
        ("1,5|2,25|3|-0,5", "", "1.5 2.25 3 -0.5"),
        ("1,120|963|1,210", "", "1120 963 1210"),
        ("1.120|963|1.210", "", "1120 963 1210"),
        ("1.234,5|1.120|7", "", "1234.5 1120 7"),
        ("1 234,5|1\u{a0}120|7", "", "1234.5 1120 7"),
        ("1'234.5|12,34,567|−7|+2e1", "", "1234.5 1234567 -7 20"),
        ("$1,200.50|-$3|$-4|0", "", "1200.5 -3 -4 0"),
        ("5 %|7,5 %|１２%", "", "5 7.5 12"),
        ("1,234|2,345|1,111", "--decimal comma", "1.234 2.345 1.111"),
        ("4|NA|n/a|#N/A|-|.|NaN|null||9", "", "4 - - - - - - - - 9"),
        ("US$1,200.50|(US$3)|US$4-|-US$2", "", "1200.5 -3 -4 -2"),
        ("(1.234,5 €)|7 €", "", "-1234.5 7"),
        ("1.15M|664.75K|2B|900|1.5 bn|(2k)", "", "1150000 664750 2000000000 900 1500000000 -2000"),
        ("1,5 Mio.|2,25 Mrd.|3,5 Mio.", "", "1500000 2250000000 3500000"),
        ("13.5*|7#|135 bp|2.5p|4 (r)|6[1]|: c|***|8", "", "13.5 7 135 2.5 4 6 - - 8"),
        ("101|99.8 B|100.3 M|98A|97|99|102", "", "101 99.8 100.3 98 97 99 102"),
        ("950000|800000|1.2M", "", "950000 800000 1200000"),
        ("8.95m|8.9 m|0", "", "8.95 8.9 0"),
        ("$5|$ -|$(3)", "", "5 0 -3"),
        ("0.25|T|0", "", "0.25 0 0"),
        ("<1|3|< 0.5|>100", "", "0.5 3 0.25 100"),
        ("8:20.66|59.8|2:03:59|1:00", "", "500.66 59.8 7439 60"),
        ("1h 5m|PT8M20.5S|0 days 00:08:20|3'43''", "", "3900 500.5 500 223"),
        ("4|-999.0|x|9", "--missing -999 --missing x", "4 - - 9"),
    ] {
        let rows = cells.split('|').zip(2001..).map(|(cell, year)| format!("{year};{cell}\n"));
        assert_values(&format!("year;value\n{}", rows.collect::<String>()), options, expected);
    }
    assert_values("value\n1,5\n2,25\n7,5\n", "", "1.5 2.25 7.5");
    assert_values("1,5\n7,05\n2,5\n", "", "1.5 7.05 2.5");
    assert_values("1 120\n963\n1 210\n", "", "1120 963 1210");
    assert_values("sales\n1,195\n2,254\n3,301\n", "--decimal point", "1195 2254 3301");
    assert_values(&format!("{}\n24\n", "1\n3\n".repeat(6)), "", &["1 3"; 6].join(" "));
    assert_values("2.039\n1.775\n4.001\n", "", "2.039 1.775 4.001");
}

#[test]
fn a_missing_row_is_never_dropped() {
    for (text, said) in [
        ("flow\n7\n3\n\n4\n", "1 value missing, from row 4"),
        ("flow\n7\n3\n----\n4\n", "1 value missing, from row 4"),
        ("a,b\nx,7\nx,3\n,\nx,4\n", "1 value missing, from row 4"),
        ("year flow\n1871 7\n1872 3\n1873\n1874 4\n", "1 value missing, from row 4"),
        (
            "year  v  n\n1871  7  x\n1872  3  x\n1873     x\n1874  4  x\n",
            "1 value missing, from row 4",
        ),
        ("year,flow\n1871,7\n1872,3\n1873\n1874,4\n", "1 value missing, from row 4"),
        ("year,flow\n1871,7\n1872,3\n1874,4\n", "1 period absent from the file, from 1873"),
        ("year,flow\n1874,4\n1872,3\n1871,7\n", "newest first"),
        ("year,flow\n1872,3\n1871,7\n1874,4\n", "row 3, column \"year\": \"1871\" is out of order"),
    ] {
        assert_values(text, "", "7 3 - 4");
        assert!(read(text, "").unwrap().said.contains(said), "{text:?}");
    }
}

#[test]
fn dates() {
    for (times, first, last) in [
        ("Dec 1949|January 1950|feb. 1950", "1949-12", "1950-02"),
        ("Dec-99|Jan-00|Feb-00", "1999-12", "2000-02"),
        ("1949M12|1950M01|1950M02", "1949-12", "1950-02"),
        ("12/1949|01/1950|2/1950", "1949-12", "1950-02"),
        ("12.1949|01.1950|02.1950", "1949-12", "1950-02"),
        ("49-Dec|50-Jan|50-Feb", "1949-12", "1950-02"),
        ("2009/10|2010/11|2011/12", "2009", "2011"),
        ("4Q1949|1Q1950|2Q1950", "1949-Q4", "1950-Q2"),
        ("2023-09-29|2023-10-31|2023-11-30|2023-12-29", "2023-09-29", "2023-12-29"),
        ("1949-01-01T00:00:00+01:00|1949-02-01T00:00:00+01:00", "1949-01-01", "1949-02-01"),
        ("194912|195001|195002", "1949-12", "1950-02"),
        ("1949年12月|1950年1月|1950年2月", "1949-12", "1950-02"),
        ("1949.917|1950|1950.083|1950.167", "1949.917", "1950.167"),
        ("1949Q4|1950 Q1|Q2 1950", "1949-Q4", "1950-Q2"),
        ("2020-W52|2020-W53|2021-W01", "2020-W52", "2021-W01"),
        ("31/01/2024|29/02/2024|31/03/2024", "2024-01-31", "2024-03-31"),
        ("1/12/2024|1/13/2024|1/14/2024", "2024-01-12", "2024-01-14"),
        ("01.11.1949|01.12.1949|01.01.1950|01.02.1950", "1949-11-01", "1950-02-01"),
        ("11/1/1949|12/1/1949|1/1/1950|2/1/1950", "1949-11-01", "1950-02-01"),
        ("Mon, 1st Jan 2024|Jan 2, 2024|03-Jan-2024", "2024-01-01", "2024-01-03"),
        ("20240228|20240229|20240301", "2024-02-28", "2024-03-01"),
        ("2024-01-04|2024-01-05|2024-01-08|2024-01-09", "2024-01-04", "2024-01-09"),
        ("2024-01-01T00:00:00Z|2024-01-02 00:00|2024/01/03", "2024-01-01", "2024-01-03"),
        (
            "2024-03-31T01:00+01:00|2024-03-31T03:00+02:00|2024-03-31 2:00 AM",
            "2024-03-31 00:00",
            "2024-03-31 02:00",
        ),
    ] {
        let read =
            read(dated(times), "--time when").unwrap_or_else(|error| panic!("{times}: {error}"));
        assert_eq!(read.labels.len(), times.split('|').count(), "{times}");
        assert_eq!([&read.labels[0], &read.labels[read.labels.len() - 1]], [first, last]);
    }
}

#[test]
fn doubt_gets_the_row_the_column_and_the_option() {
    let years =
        |cells: [&str; 3]| format!("year;v\n1;{}\n2;{}\n3;{}\n", cells[0], cells[1], cells[2]);
    for (text, place, option) in [
        (years(["1,234", "2,345", "1,111"]), "row 2, column \"v\"", "--decimal"),
        (years(["1.234", "2.345", "1.111"]), "row 2, column \"v\"", "--decimal"),
        (years(["1.5", "2,5", "3.5"]), "row 3, column \"v\"", "--decimal"),
        (years(["n.v.", "5", "3"]), "row 2, column \"v\"", "--missing"),
        (years(["4", "5", "1e999"]), "row 4, column \"v\"", "not a finite number"),
        (years(["4%", "0.5", "3%"]), "row 3, column \"v\"", "same unit"),
        ("7\n3\n9\nabc\n".into(), "row 4, column \"column 1\"", "--missing"),
        (
            dated("01/02/2024|01/03/2024|01/04/2024"),
            "row 2, column \"when\"",
            "--dates dmy or --dates mdy",
        ),
        (dated("2024-01|2024-02|2024-02"), "row 4, column \"when\"", "--by"),
        (dated("2024-01-30|2024-01-31|2024-02-30"), "row 4, column \"when\"", "--time none"),
        (dated("2024-01-01|2024-01-08|2024-01-19"), "row 4, column \"when\"", "--gaps ignore"),
        (dated("2024-01|2024-02|2042-03"), "row 4, column \"when\"", "--gaps missing"),
        (dated("01-Jan|02-Jan|03-Jan"), "row 3, column \"when\"", "a day or a year"),
        (
            "date,v\n30.01,5\n31.01,3\n01.02,8\n02.02,4\n".into(),
            "row 4, column \"date\"",
            "--time none",
        ),
        (
            "date,v\n1/10,8008\n1/11,6019\n1/12,7038\n".into(),
            "row 2, column \"date\"",
            "--time none",
        ),
        (dated("Mar 01|Mar 02|Mar 03"), "row 3, column \"when\"", "a day or a year"),
        (
            dated("2024-01-01|2024-01-08|2024-01-15|2024-01-22|2024-01-25"),
            "row 6, column \"when\"",
            "--gaps ignore",
        ),
        ("m,k,v\n2024-01,a,1\n2024-01,b,5\n2024-02,a,2\n".into(), "such as \"k\"", "--by"),
        (dated("Jan-30|Jan-31|Feb-01"), "row 4, column \"when\"", "years in full"),
        ("year,a,b\n1,5,2\n2,3,9\n3,8,4\n".into(), "\"a\", \"b\"", "--column"),
        ("year,a,b\n1,(5),2\n2,(3),9\n3,8,4\n".into(), "\"a\", \"b\"", "--column"),
        ("co2,gdp\n5,100.1\n3,95.2\n9,90.1\n4,85.3\n".into(), "\"co2\", \"gdp\"", "--column"),
        ("week,v\n51,5\n52,3\n1,8\n2,4\n".into(), "row 4, column \"week\"", "--time"),
        ("v,note\n5,ok\n6,\"\n7,\"\n9,ok\n".into(), "row 3", "never closed"),
        ("1871,1,120\n1872,963\n1873,1,210\n".into(), "row 1", "thousands comma"),
        ("q1,2023\n1949-01,5\n1949-02,3\n".into(), "row 1", "--header 1"),
        ("3,5\n7,25\n2,5\n".into(), "\"column 1\", \"column 2\"", "--delimiter none"),
        ("year,v\n1,5\n2,1,200\n3,8\n".into(), "row 3 has 3 cells", "--delimiter"),
        ("year,v,note\n1,5,\n2,3,\"a\n3,8,\n4,9,\n".into(), "row 3", "never closed"),
        ("t a b\n1 5 x\n2 x\n3 8 x\n4 1 x\n".into(), "row 3", "write NA"),
    ] {
        let message = read(text.as_str(), "").expect_err(&text);
        assert!(message.contains(place) && message.contains(option), "{text:?}: {message}");
    }
}

#[test]
fn a_guess_is_never_silent() {
    for (text, said) in [
        ("Jahr\tWert\n1871\t11.200\n1872\t11.600\n", "\"11.200\" is read as 11.2"),
        ("kuu,v\nmaaliskuu 1960,5\nhelmikuu 1960,3\ntammikuu 1960,8\n", "taken in file order"),
        ("FY,v\n1990,5\n1991,3\n1992,8\n1993,4\n", "\"FY\" is taken as the time"),
        ("a,b\nx,7\nx,3\n\nx,4\n", "blank lines were passed over, from row 4"),
        ("flow\ntbd\n7\n3\n", "(\"tbd\") is taken as a name"),
        ("2023\n7\n3\n9\n4\n7\n3\n9\n4\n7\n3\n", "give --header 1"),
    ] {
        let read = read(text, "").unwrap_or_else(|error| panic!("{text:?}: {error}"));
        assert!(read.said.contains(said), "{text:?}: {}", read.said);
    }
}
