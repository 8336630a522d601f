//! Workbooks, standard input, and what is written.

use std::fs::{self, File};
use std::process::Stdio;

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};
use ssm_testing::{column, fixture};

use crate::{Folder, rows};

#[test]
fn a_workbook_gives_the_result_of_the_clean_file() {
    let (folder, mut workbook) = (Folder::new(), Workbook::new());
    workbook.add_worksheet().set_name("About").unwrap().write(0, 0, "Box and Jenkins").unwrap();
    let sheet = workbook.add_worksheet().set_name("Data").unwrap();
    sheet
        .write(0, 0, "Airline passengers, 1949 to 1960")
        .unwrap()
        .write_row(2, 1, ["Month", "Thousands"])
        .unwrap();
    let (month_format, mut text) =
        (Format::new().set_num_format("mmm-yy"), "month,thousands\n".to_string());
    for (step, value) in (0..).zip(column("air_passengers.csv", 1)) {
        let (year, month) = (1949 + step as u16 / 12, 1 + step as u8 % 12);
        let date = ExcelDateTime::from_ymd(year, month, 1).unwrap();
        // Each has three decimals, which in text could be thousands.
        sheet
            .write_with_format(3 + step, 1, date, &month_format)
            .unwrap()
            .write(3 + step, 2, value + 0.125)
            .unwrap();
        text += &format!("{year}-{month}-1,{}\n", value + 0.125);
    }
    workbook.save(folder.path("in.xlsx")).unwrap();
    folder.write("in.csv", text);
    assert_eq!(folder.json("structural in.xlsx"), folder.json("structural in.csv"));

    workbook.add_worksheet().set_name("Other").unwrap().write_column(0, 0, [1, 5, 2]).unwrap();
    workbook.save(folder.path("two.xlsx")).unwrap();
    folder.assert_refuses("structural two.xlsx", 1, "\"Data\", \"Other\"; pick one with --sheet");
    assert_eq!(folder.json("structural two.xlsx --sheet data"), folder.json("structural in.csv"));
    folder.write("cut.xlsx", &fs::read(folder.path("in.xlsx")).unwrap()[..900]);
    folder.assert_refuses("structural cut.xlsx", 1, "not a whole xlsx file");
}

#[test]
fn a_dash_is_standard_input() {
    let folder = Folder::new();
    folder.write("in.csv", fixture("nile.csv"));
    let run = |options| {
        folder.command(options).stdin(File::open(folder.path("in.csv")).unwrap()).output().unwrap()
    };
    assert_eq!(
        run("structural - --json").stdout,
        folder.text("structural in.csv --json").as_bytes()
    );
    assert_eq!(run("structural - --output in.csv").status.code(), Some(2));
}

#[test]
fn an_input_is_never_overwritten_and_a_failure_changes_no_file() {
    let folder = Folder::new();
    folder.write("in.csv", fixture("nile.csv"));
    fs::hard_link(folder.path("in.csv"), folder.path("link.csv")).unwrap();
    for option in ["--output in.csv", "--report ./in.csv", "--save link.csv"] {
        folder.assert_refuses(
            &format!("structural in.csv {option}"),
            2,
            "would overwrite an input",
        );
    }
    folder.assert_refuses("structural in.csv --output a --save ./a", 2, "named for two outputs");
    folder.assert_refuses(
        "structural in.csv --output a --save no/such.json",
        1,
        "its folder does not exist",
    );
    folder.write("old.csv", "kept");
    folder.write("short.csv", rows("nile.csv", 0..1));
    folder.assert_refuses("arima short.csv --order 1,1,1 --output old.csv", 1, "leave out --order");
    assert_eq!(
        (folder.read("in.csv"), folder.read("old.csv")),
        (fixture("nile.csv"), "kept".into())
    );
    folder.text("structural in.csv --output old.csv");
    assert_eq!(
        (folder.column("old.csv", "flow").len(), fs::read_dir(folder.path("")).unwrap().count()),
        (100, 4)
    );
}

#[test]
fn text_from_a_file_stays_text() {
    let folder = Folder::new();
    let row = |(t, y): (usize, &f64)| format!("@SUM(A1)<img>\u{1b}[2J,{t},{y},{}\n", t % 3);
    let body: String = column("nile.csv", 1).iter().enumerate().map(row).collect();
    folder.write("in.csv", format!("=1+1,year,<script>alert(1)</script>,+cmd\n{body}"));
    let printed =
        folder.text("structural in.csv --by 1 --regressors 4 --output out.csv --report out.html");
    let (page, table) = (folder.read("out.html"), folder.read("out.csv"));
    assert!(page.contains("&lt;script&gt;") && !page.contains("<script") && !page.contains("<img"));
    assert!(
        table.starts_with("'=1+1,year,")
            && table.contains(",'+cmd,")
            && table.contains("\n'@SUM(A1)")
    );
    assert!(printed.contains("@SUM") && !printed.contains('\u{1b}'));
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::new();
    for arguments in
        ["structural @nile.csv --horizon 5000 --json", "structural @nile.csv", "completions bash"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output =
            folder.command(arguments).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert_eq!(
            (output.status.code(), String::from_utf8_lossy(&output.stderr).as_ref()),
            (Some(0), "")
        );
    }
}

#[cfg(unix)]
#[test]
fn a_stream_is_added_to_and_its_end_loses_no_file() {
    let folder = Folder::new();
    folder.write("log", "kept\n");
    let log = File::options().append(true).open(folder.path("log")).unwrap();
    assert!(
        folder
            .command("structural @nile.csv --output /dev/stdout")
            .stdout(log)
            .status()
            .unwrap()
            .success()
    );
    let log = folder.read("log");
    assert!(log.starts_with("kept\nyear,flow,") && log.contains("\nflow: 100 values"), "{log}");

    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let mut command =
        folder.command("structural @nile.csv --output /dev/stdout --save a.json --report a.html");
    assert!(command.stdout(writer).status().unwrap().success());
    assert!(folder.path("a.json").exists() && folder.path("a.html").exists());

    folder.assert_refuses("structural @nile.csv --output new/", 1, "it names a folder");
    assert!(!folder.path("new").exists());
}

#[cfg(unix)]
#[test]
fn an_interrupt_leaves_no_draft() {
    let folder = Folder::new();
    folder.write("in.csv", (0..200_000).map(|t| format!("{}\n", t * 37 % 101)).collect::<String>());
    let mut child = folder
        .command("arima in.csv --order 0,1,0 --output out.csv")
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let files = || fs::read_dir(folder.path("")).unwrap().map(|file| file.unwrap());
    let is_written = |file: fs::DirEntry| {
        file.file_name() != "in.csv" && file.metadata().is_ok_and(|it| it.len() > 0)
    };
    while !files().any(is_written) {
        assert!(child.try_wait().unwrap().is_none(), "it ended before it wrote");
        std::thread::yield_now();
    }
    std::process::Command::new("sh")
        .args(["-c", &format!("kill -TERM {}", child.id())])
        .status()
        .unwrap();
    child.wait().unwrap();
    // The signal may come too late to stop the file, but never leaves a part of one.
    assert!(
        files().all(|file| file.file_name() == "in.csv"
            || folder.read("out.csv").lines().count() == 200_001)
    );
}

#[test]
fn the_summary_says_what_was_read() {
    let folder = Folder::new();
    folder.write("in.csv", "Sales\n\nmonth,sold\n2024-01,5\n2024-02,3\n2024-04,8\nTotal,16\n");
    let first_line = |arguments| folder.text(arguments).lines().next().unwrap().to_string();
    assert_eq!(
        first_line("counts in.csv"),
        "sold: 3 values, month 2024-01 to 2024-04, monthly; 2 rows left out (1, 7)"
    );
    folder.write("in.csv", "shop,2001,2002,2003,2004\na,,5,3,8\nb,4,1,2,\n");
    assert_eq!(first_line("counts in.csv"), "value: 6 values, year 2001 to 2004, yearly");
}

#[test]
fn an_error_that_a_code_causes_names_the_option() {
    let folder = Folder::new();
    folder.write("in.csv", "n\n57\n-1\n0\n12\n1\n-1\n30\n");
    folder.assert_refuses("counts in.csv", 1, "give --missing -1");
    assert_eq!(folder.json("counts in.csv --missing -1")["observations"], 5);
}

#[test]
fn a_report_on_a_long_series_is_small() {
    let folder = Folder::new();
    let value = |t: u32| {
        format!(
            "{}\n",
            (f64::from(t) * 1e-4).sin() + f64::from(t.wrapping_mul(2_654_435_761) >> 22) / 1e3
        )
    };
    folder.write("in.txt", (0..150_000).map(value).collect::<String>());
    folder.text("arima in.txt --order 0,1,1 --report out.html");
    assert!(folder.read("out.html").len() < 300_000);
}
