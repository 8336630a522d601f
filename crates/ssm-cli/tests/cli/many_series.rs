//! `--by`.

use serde_json::Value;
use ssm_testing::column;

use crate::Folder;

/// The earthquakes and the coal disasters of some years, interleaved, with a broken series between.
fn long_file(years: std::ops::Range<usize>) -> String {
    let (quakes, coal) = (column("earthquakes.csv", 1), column("coal_disasters.csv", 1));
    let row = |t: usize| {
        format!(
            "{t},quakes,{}\n{t},broken,{}\n{t},coal,{}\n",
            quakes[t],
            if t == 3 { "x" } else { "1" },
            coal[t]
        )
    };
    format!("year,kind,count\n{}", years.map(row).collect::<String>())
}

fn lines(folder: &Folder, arguments: &str) -> (Vec<Value>, Option<i32>) {
    let output = folder.output(arguments);
    let text = String::from_utf8(output.stdout).unwrap();
    (text.lines().map(|line| serde_json::from_str(line).unwrap()).collect(), output.status.code())
}

#[test]
fn a_bad_series_is_reported_and_the_rest_are_fitted_as_if_alone() {
    let folder = Folder::new();
    folder.write("in.csv", long_file(0..107));
    let (fits, code) = lines(
        &folder,
        "hmm in.csv --by kind --states 1..3 --json --output out.csv --report out.html",
    );
    assert_eq!(
        fits.iter().map(|fit| fit["series"].as_str().unwrap()).collect::<Vec<_>>(),
        ["quakes", "broken", "coal"]
    );
    assert_eq!(
        (code, &fits[1]["status"], &fits[1]["log_likelihood"]),
        (Some(1), &"failed".into(), &Value::Null)
    );
    assert!(fits[1]["error"].as_str().unwrap().contains("row 12, column \"count\""));
    assert_eq!(fits[0]["parameters"], folder.json("hmm @earthquakes.csv --states 3")["parameters"]);

    // The coal disasters have two states, so they leave the third's column empty.
    let third = folder.column("out.csv", "probability[2]");
    assert!(third.len() == 214 && third[106] >= 0.0 && third[107].is_nan());
    assert!(folder.read("out.html").contains("This series failed"));
}

#[test]
fn an_update_keeps_the_series_that_it_has_no_rows_for() {
    let folder = Folder::new();
    folder.write("first.csv", long_file(0..50));
    folder.output("counts first.csv --by kind --save 0.json");
    folder.write("some.csv", "year,kind,count\n50,coal,1\n");
    folder.text("update 0.json some.csv --save 1.json");
    folder.write("rest.csv", long_file(50..60));
    let (later, _) = lines(&folder, "update 1.json rest.csv --skip-seen --json");
    let (direct, _) = lines(&folder, "update 0.json rest.csv --json");
    assert_eq!((&later[0], &later[2]["observations"]), (&direct[0], &60.into()));
    assert_eq!(later[1]["error"], "the saved model has no such series");
}
