//! The command line of `cargo xtask reproduce`, and the files that scripts depend on.

use std::process::{Command, Output};

use serde_json::Value;

fn xtask(arguments: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_xtask")).args(arguments).output().unwrap()
}

#[test]
fn the_hmm_chapter_writes_its_page_files_and_verdicts() {
    let out = tempfile::tempdir().unwrap();
    let output = xtask(&["reproduce", "hmm", "--out", out.path().to_str().unwrap()]);
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let read = |file: &str| std::fs::read_to_string(out.path().join(file)).unwrap();

    let page = read("index.html");
    for number in 1..=5 {
        assert!(page.contains(&format!("Figure 6.{number}")));
        assert!(read(&format!("hmm/figure-6-{number}.svg")).contains("</svg>"));
    }
    assert!(!page.contains("src=") && !page.contains("<link"), "the page must work offline");
    let (opening, _) = page.split_once("<nav").unwrap();
    assert!(opening.contains(">Table 6.1 (6)</a>"), "the scoreboard lists the corrections");
    for anchor in page.split("href=\"#").skip(1).map(|rest| rest.split('"').next().unwrap()) {
        assert!(page.contains(&format!("id=\"{anchor}\"")), "nothing has the id {anchor}");
    }
    assert_eq!(read("hmm/table-6-1.csv").lines().count(), 1 + 9);

    let results: Vec<Value> = serde_json::from_str(&read("results.json")).unwrap();
    let entry = |name: &str| results.iter().find(|entry| entry["name"] == name).unwrap();
    let three = entry("3-state -log L");
    assert_eq!(
        [&three["chapter"], &three["item"], &three["verdict"], &three["note"]],
        ["hmm", "Table 6.1", "matches", ""]
    );
    assert_eq!(three["printed"], 329.4603);
    assert!((three["computed"].as_f64().unwrap() - 329.46028).abs() < 1e-5);
    assert_eq!(entry("lag-1 correlation")["verdict"], "corrected");
}

#[test]
fn a_data_file_is_read_as_a_spreadsheet_saves_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().to_str().unwrap();
    let run = |last: &str| {
        let rows: String = (1..20)
            .map(|k| format!("{};{},5\r\n", 2020 - k, 3000 + 700 * k + 9 * k * k % 400))
            .collect();
        let text =
            format!("\u{feff}Emissions\r\n\r\nYear;SO2 thousand tons\r\n2020;{last}\r\n{rows}");
        std::fs::write(folder.path().join("us_so2.csv"), text).unwrap();
        xtask(&["reproduce", "records", "--data", path, "--out", path])
    };
    // These are not the paper's values, so only the minimum matches.
    assert_eq!(run("2815,0").status.code(), Some(1));
    let results = std::fs::read_to_string(folder.path().join("results.json")).unwrap();
    let results: Vec<Value> = serde_json::from_str(&results).unwrap();
    assert_eq!([&results[0]["name"], &results[0]["verdict"]], ["Minimum", "matches"]);
    assert_eq!([&results[1]["name"], &results[1]["verdict"]], ["Maximum", "fails"]);

    let error = String::from_utf8(run("about 3").stderr).unwrap();
    assert!(error.contains("us_so2.csv") && error.contains("about 3"), "{error}");
}

#[test]
fn bad_arguments_are_named() {
    for (arguments, code, expected) in [
        (&["reproduce", "nonsense"][..], 2, "hmm"),
        (&["reproduce", "--data", "no/such/folder"], 1, "no/such/folder"),
        (&["calibrate", "nonsense"], 1, "hmm: 2 gamma states"),
    ] {
        let output = xtask(arguments);
        assert_eq!(output.status.code(), Some(code));
        assert!(String::from_utf8_lossy(&output.stderr).contains(expected));
    }
}
