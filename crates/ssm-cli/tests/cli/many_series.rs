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

#[test]
fn the_forecasts_of_all_series_make_one_table() {
    let folder = Folder::new();
    folder.write("in.csv", long_file(0..30).replace('\n', ",x\n"));
    let (fits, _) = lines(
        &folder,
        "counts in.csv --by kind,x --horizon 2 --json --forecasts next.csv --output past.csv",
    );
    let table = folder.read("next.csv");
    let rows: Vec<&str> = table.lines().collect();
    assert_eq!(
        (rows.len(), rows[0]),
        (6, "kind,x,year,step,mean,median,lower,upper,model,status,error")
    );
    assert!(
        rows[3].starts_with("broken,x,,,,,,,,failed,\"row 12")
            && rows[5].starts_with("coal,x,31,2,")
    );
    assert_eq!(fits[2]["series"], "coal,x");
    for key in ["mean", "median", "lower", "upper"] {
        assert_eq!(Some(folder.column("next.csv", key)[4]), fits[2]["forecast"][1][key].as_f64());
    }
    assert!(folder.read("past.csv").starts_with("kind,x,year,count,fitted"));
}

#[test]
fn an_update_gathers_as_the_fit_did() {
    let folder = Folder::new();
    folder.write("first.csv", "site,day\na,2024-01-01\na,2024-01-01\nb,2024-01-02\na,2024-01-04\n");
    folder.text("counts first.csv --by site --every day --save 0.json");
    folder.write("later.csv", "site,day\nb,2024-01-06\nb,2024-01-06\na,2024-01-07\n");
    folder.text("update 0.json later.csv --output out.csv");
    assert_eq!(folder.column("out.csv", "count"), [0.0, 2.0, 0.0, 0.0, 0.0, 1.0]);
    // A site with no events at all has had none, and is forecast from the same day.
    folder.write("later.csv", "site,day\nb,2024-01-06\n");
    folder.text("update 0.json later.csv --output out.csv --forecasts next.csv --horizon 1");
    assert_eq!(folder.column("out.csv", "count"), [0.0, 1.0, 0.0, 0.0]);
    assert!(folder.read("next.csv").contains("\na,2024-01-07,1,"));
    folder.write("later.csv", "site,day\nb,2024-01-04\n");
    assert!(
        String::from_utf8_lossy(&folder.output("update 0.json later.csv").stderr)
            .contains("took as complete")
    );
}

#[test]
fn a_label_that_release_1_padded_still_finds_its_series() {
    let folder = Folder::new();
    folder.write("first.csv", "shop,year,n\n1.1250,2001,4\n1.1250,2002,6\n");
    folder.text("counts first.csv --by shop --save 0.json");
    folder.write("later.csv", "shop,year,n\n1.125,2003,5\n");
    folder.text("update 0.json later.csv --save 1.json");
    folder.write("last.csv", "shop,year,n\n1.125,2004,5\n");
    assert_eq!(folder.json("update 1.json last.csv")["observations"], 4);
}
