//! The same series in each format.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};

use crate::cases::case;
use crate::reading::{assert_refuses, assert_values, read};

pub(crate) fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// LibreOffice wrote the xls and the ods, whose values are formulas, and opens the xlsb. pandas, Polars and
/// PyArrow wrote the Parquet files.
#[test]
fn binary_formats() {
    let workbooks = ["calc.xls", "calc.ods", "calc.xlsb"];
    let parquet = ["pandas_snappy.parquet", "polars_zstd.parquet", "int96_gzip.parquet"];
    for name in
        workbooks.into_iter().chain(parquet.into_iter().filter(|_| cfg!(feature = "parquet")))
    {
        // A stored 1.125 has a decimal point, whatever is said of text.
        let read = read(case(name), "--column sales --decimal comma").expect(name);
        assert_eq!(
            read.values,
            [1.125, 2.25, 0.0, 4.5, 1.12, 6.125].map(|x| (x > 0.0).then_some(x)),
            "{name}"
        );
        assert_eq!(read.span(), "2020-01-01 to 2020-06-01", "{name}");
        let whole = case(name);
        assert_refuses(&whole[..whole.len() / 2], "", "this is not a");
    }
    for name in workbooks {
        assert_eq!(
            read(case(name), "--column race").unwrap().values[..2],
            [Some(500.66), Some(499.66)],
            "{name}"
        );
    }
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_keeps_the_zone_and_the_periods_of_its_frame() {
    let span = |options| read(case("pandas_times.parquet"), options).unwrap().span();
    assert_eq!(span("--column v --time berlin"), "2021-01-01 to 2021-06-01");
    assert_eq!(span("--column v --time month"), "2021-01 to 2021-06");
}

#[test]
fn json_in_each_shape() {
    for text in [
        r#"[{"d":"2020-01","v":1.125},{"v":null,"d":"2020-02"},{"d":"2020-03"},{"d":"2020-04","v":"4"}]"#,
        "{\"d\":\"2020-01\",\"m\":{\"v\":1.125}}\n{\"d\":\"2020-02\"}\n{\"d\":\"2020-04\",\"m\":{\"v\":4},\"tags\":[1,2]}\n",
        r#"{"count":4,"notes":["x"],"rows":[{"d":"2020-01","v":1.125},{"d":"2020-02","v":"."},{"d":"2020-04","v":4}]}"#,
        r#"[{"page":1},[{"d":"2020-04","v":4},{"d":"2020-02","v":null},{"d":"2020-01","v":1.125}]]"#,
        r#"{"lat":52.5,"monthly":{"time":["2020-01","2020-02","2020-04"],"v":[1.125,null,4]}}"#,
        r#"[{"d":"2020-01","k":"\"","v":1.125},{"d":"2020-02","v":NaN},{"d":"2020-04","v":4}]"#,
        r#"[["d","v"],["2020-01",1.125],["2020-02",null],["2020-04",4]]"#,
        r#"{"columns":["v"],"index":["2020-01","2020-02","2020-04"],"data":[[1.125],[null],[4]]}"#,
        r#"{"chart":{"result":[{"t":["2020-01","2020-02","2020-04"],"all":{"quote":[{"v":[1.125,null,4]}]}}]}}"#,
        r#"{"2020-01":1.125,"2020-02":null,"2020-04":4}"#,
        r#"{"rates":{"2020-01":{"v":1.125},"2020-02":{},"2020-04":{"v":4}}}"#,
        r#"{"d":{"0":"2020-01","1":"2020-02","2":"2020-04"},"v":{"0":1.125,"1":null,"2":4}}"#,
    ] {
        assert_eq!(assert_values(text, "", "1.125 - - 4").span(), "2020-01 to 2020-04", "{text}");
    }
    assert_values("[7, 3, null, 4]", "", "7 3 - 4");
    assert_values("[Data]\nyear,v\n2001,7\n2002,3\n", "", "7 3");
}

#[test]
fn json_in_doubt_or_broken_says_so() {
    let two = r#"{"prices":[[1,7],[2,3],[3,9]],"volumes":[[1,5],[2,8],[3,2]]}"#;
    assert_refuses(two, "", "\"prices\", \"volumes\"; pick one with --sheet");
    assert_values(two, "--sheet volumes", "5 8 2");
    assert_refuses(
        "[{\"v\":1},\n{\"v\":",
        "",
        "not valid JSON: EOF while parsing a value at line 2",
    );
    assert_refuses(r#"[{"v":1},{"v":2},{"v":"x"},{"v":4}]"#, "", "row 3, column \"v\"");
}

#[test]
fn gzip_holds_any_format() {
    for name in ["records.json", "mac_first.xlsx", "months_german.csv"] {
        assert_eq!(
            read(gzipped(&case(name)), "").unwrap().values,
            read(case(name), "").unwrap().values
        );
    }
    let parts = [gzipped(b"v\n7\n3\n"), gzipped(b"9\n")].concat();
    assert_eq!(read(&*parts, "").unwrap().values.len(), 3);
    assert_refuses(&parts[..parts.len() - 9], "", "not a whole gzip file");
}
