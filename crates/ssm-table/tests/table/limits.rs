//! Small files that stand for huge ones.

use std::io::{Cursor, Read, Write};

use ssm_table::limits;
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::cases::case;
use crate::formats::gzipped;
use crate::reading::{assert_refuses, read};

/// A workbook of 30 days, with its sheet changed and with these shared strings.
fn workbook(change: impl Fn(String) -> String, strings: &str) -> Vec<u8> {
    let mut archive = ZipArchive::new(Cursor::new(case("mac_first.xlsx"))).unwrap();
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    let mut add = |name: &str, text: &str| {
        writer.start_file(name, SimpleFileOptions::default().compression_level(Some(2))).unwrap();
        writer.write_all(text.as_bytes()).unwrap();
    };
    for index in 0..archive.len() {
        let (mut part, mut text) = (archive.by_index(index).unwrap(), String::new());
        part.read_to_string(&mut text).unwrap();
        match &*String::from_utf8_lossy(part.name_raw()) {
            "xl/sharedStrings.xml" => {}
            name if name.ends_with("sheet1.xml") => add(name, &change(text)),
            name => add(name, &text),
        }
    }
    add("xl/sharedStrings.xml", &format!("<sst><si><t>{strings}</t></si></sst>"));
    writer.finish().unwrap().into_inner()
}

#[test]
fn what_unpacks_to_too_much_is_refused() {
    let million = gzipped(&[b'1'; 1_000_000]);
    assert_refuses(million.repeat(200), "", "unpacks to more than the limit of");
    assert_refuses(workbook(|sheet| sheet, &"a".repeat(limits::UNPACKED)), "", "unpacks to more");
    // One string of 4 MB, in each of 31 rows.
    let shared = |sheet: String| sheet.replace("</row>", "<c t=\"s\"><v>0</v></c></row>");
    assert_refuses(workbook(shared, &"a".repeat(4_000_000)), "", "unpacks to more");
    assert_eq!(read(workbook(shared, "a"), "").unwrap().values.len(), 30);
}

#[test]
fn a_long_line_or_a_wide_row_names_its_limit() {
    assert_refuses(
        format!("v\n1\n{}", "2".repeat(limits::LINE + 1)),
        "",
        "line 3 is longer than the limit",
    );
    let rows = |columns: usize| format!("{}\n", vec!["1"; columns].join(",")).repeat(3);
    assert_refuses(rows(limits::COLUMNS + 1), "", "row 1 has more columns than the limit of 20000");
    assert_eq!(read(rows(limits::COLUMNS), "--column 20000").unwrap().values.len(), 3);
}

#[test]
fn a_stray_number_is_no_part_of_the_table() {
    for (from, to) in [
        ("</sheetData>", "<row r=\"900000\"><c r=\"B900000\"><v>5</v></c></row></sheetData>"),
        ("</sheetData>", "<row r=\"40\"><c r=\"XFD40\"><v>5</v></c></row></sheetData>"),
        ("</row><row r=\"20\">", "<c r=\"XFD19\"><v>5</v></c></row><row r=\"20\">"),
    ] {
        let read = read(workbook(|sheet| sheet.replace(from, to), ""), "").expect(to);
        assert_eq!((read.values.len(), &*read.name), (30, "y"));
    }
}

#[test]
fn zeros_count_towards_the_limit_on_rows() {
    let events: String = (0..1000).map(|site| format!("2000-01-01 10:00,s{site}\n")).collect();
    let text = format!("t,site\n{events}2010-01-01 10:00,s1\n");
    assert_refuses(&*text, "--by site --every hour", "more steps than the limit of 50000000");
    assert_eq!(read(text, "--by site --every day").unwrap().values.len(), 3654);
}
