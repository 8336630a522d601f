//! Saving a model, and going on from it.

use approx::assert_relative_eq;
use serde_json::{Value, json};
use ssm_testing::column;

use crate::{Folder, number, rows};

/// Each kind of saved model: its name, its data, the rows that are fitted, and its options.
const KINDS: [(&str, &str, usize, &str); 11] = [
    (
        "structural",
        "seatbelts.csv",
        180,
        "structural --column drivers --log --trend linear --season 2 --regressors law",
    ),
    ("arima", "air_passengers.csv", 120, "arima --order 1,1,0 --drift"),
    (
        "arima_regression",
        "seatbelts.csv",
        180,
        "arima --column front --order 1,0,0 --regressors petrol_price",
    ),
    ("trend", "nile.csv", 40, "trend --noise cauchy"),
    ("poisson_hmm", "earthquakes.csv", 80, "hmm --states 2"),
    ("negative_binomial_hmm", "earthquakes.csv", 80, "hmm --states 2 --family negative-binomial"),
    ("gaussian_hmm", "nile.csv", 80, "hmm --states 2"),
    ("gamma_hmm", "nile.csv", 80, "hmm --states 2 --family gamma"),
    (
        "counts",
        "seatbelts.csv",
        180,
        "counts --column van_killed --exposure drivers --season 3 --regressors law",
    ),
    ("records", "women_3000m_records.csv", 6, "records"),
    ("extremes", "venice_sea_levels.csv", 20, "extremes --columns r1,r2 --maxima --particles 100"),
];

fn first_version(name: &str) -> String {
    std::fs::read_to_string(format!(
        "{}/tests/cli/saved_v1/{name}.json",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap()
}

/// The next six rows, and then two with no value for the models that have regressors.
fn with_future(name: &str, file: &str, from: usize) -> String {
    let exposure = if name == "counts" { "1400" } else { "" };
    let future = format!("1984-07,{exposure},,,,0.11,1\n1984-08,{exposure},,,,0.12,1\n");
    rows(file, from..from + 6) + if file == "seatbelts.csv" { &future } else { "" }
}

#[track_caller]
fn assert_same(a: &Value, b: &Value, tolerance: f64) {
    assert_eq!(
        (&a["observations"], &a["forecast"][1]["time"]),
        (&b["observations"], &b["forecast"][1]["time"])
    );
    for pointer in
        ["/log_likelihood", "/forecast/0/median", "/forecast/1/lower", "/forecast/1/upper"]
    {
        assert_relative_eq!(number(a, pointer), number(b, pointer), max_relative = tolerance);
    }
}

#[test]
fn two_updates_equal_one_for_every_kind() {
    for (name, file, fitted, options) in KINDS {
        let (folder, rest) = (Folder::new(), with_future(name, file, fitted));
        let (command, options) = options.split_once(' ').unwrap_or((options, ""));
        folder.write("first.csv", rows(file, 0..fitted));
        folder.write("rest.csv", &rest);
        folder.write("one.csv", rows(file, fitted..fitted + 1));
        folder.text(&format!("{command} first.csv {options} --save 0.json"));
        let at_once = folder.json("update 0.json rest.csv --output out.csv --report out.html");
        folder.text("update 0.json one.csv --save 1.json");
        assert_same(&at_once, &folder.json("update 1.json rest.csv --skip-seen"), 1e-12);
        assert_eq!(
            (folder.column("out.csv", "fitted").len(), &at_once["aic"]),
            (6, &Value::Null),
            "{name}"
        );
    }
}

#[test]
fn an_update_equals_one_pass_of_the_library_at_the_same_parameters() {
    let folder = Folder::new();
    folder.write("first.csv", rows("seatbelts.csv", 0..175));
    // A month is absent between the two files.
    folder.write("rest.csv", rows("seatbelts.csv", 176..192));
    let [mut drivers, mut vans, law] = [1, 4, 6].map(|index| column("seatbelts.csv", index));
    (drivers[175], vans[175]) = (f64::NAN, f64::NAN);
    let updated = |options: &str| {
        folder.text(&format!("{options} --regressors law --save model.json"));
        folder.json("update model.json rest.csv")
    };

    let result = updated("structural first.csv --column drivers");
    let fixed = ["observation_variance", "level_variance"]
        .map(|name| (name, number(&result, &format!("/parameters/{name}"))));
    let model = fixed
        .into_iter()
        .fold(ssm_kalman::Structural::level(), |model, (name, value)| model.fix(name, value));
    let mut filter = model.regressor("law", &law).model().unwrap().into_filter();
    filter.update_all(&drivers).unwrap();
    assert_relative_eq!(
        number(&result, "/log_likelihood"),
        filter.log_likelihood(),
        max_relative = 1e-10
    );
    assert_relative_eq!(number(&result, "/parameters/law"), filter.mean()[1], max_relative = 1e-9);
    assert_eq!(result["observations"], 191);

    let result = updated("arima first.csv --column drivers --order 0,1,1");
    let values =
        ["ma[1]", "law", "variance"].map(|name| number(&result, &format!("/parameters/{name}")));
    let model = ssm_kalman::Arima::new(0, 1, 1).regressor("law", &law).model(&values).unwrap();
    assert_relative_eq!(
        number(&result, "/log_likelihood"),
        model.log_likelihood(&drivers).unwrap(),
        max_relative = 1e-10
    );

    let result = updated("counts first.csv --column van_killed");
    let coefficient = ssm_pgss::Coefficient::new("law", number(&result, "/parameters/law"));
    let model = ssm_pgss::Model::new(number(&result, "/parameters/discount"))
        .unwrap()
        .with_coefficient(coefficient)
        .unwrap();
    let expected =
        model.log_likelihood(ssm_pgss::Counts::new(&vans).regressor("law", &law)).unwrap();
    assert_relative_eq!(number(&result, "/log_likelihood"), expected, max_relative = 1e-12);
}

#[test]
fn every_kind_of_the_first_version_opens_whole() {
    let expected = include_str!("saved_v1/updated.jsonl").lines();
    assert_eq!(expected.clone().count(), KINDS.len());
    for ((name, file, fitted, _), expected) in KINDS.into_iter().zip(expected) {
        let (folder, expected): (_, Value) =
            (Folder::new(), serde_json::from_str(expected).unwrap());
        folder.write("model.json", first_version(name));
        folder.write("rest.csv", with_future(name, file, fitted));
        let result = folder.json("update model.json rest.csv");
        // Another processor's rounding may resample other particles; 500 of them err by about 1%.
        assert_same(&result, &expected, if name == "extremes" { 0.05 } else { 1e-7 });
        assert_eq!(result["model"], expected["model"]);
    }
}

#[test]
fn a_saved_model_does_not_grow_with_the_data() {
    let folder = Folder::new();
    let row = |t: u32| format!("{t},{},{}\n", (t * t) % 17, f64::from(t).sin());
    for command in ["structural", "arima --order 1,0,0", "counts --family poisson"] {
        let [short, long] = [50, 5000].map(|steps| {
            folder.write("in.csv", format!("t,y,x\n{}", (1..steps).map(row).collect::<String>()));
            folder.text(&format!("{command} in.csv --regressors x --save model.json"));
            folder.read("model.json").len()
        });
        assert!(long < short + 100, "{command}: {short} and {long} bytes");
    }
}

#[test]
fn new_rows_must_follow_the_old_and_a_surprise_is_pointed_out() {
    let folder = Folder::new();
    folder.write(
        "first.csv",
        "date;count\n28/01/2024;1.120\n29/01/2024;963\n30/01/2024;1.010\n31/01/2024;980\n",
    );
    folder.text("counts first.csv --save model.json");
    folder.assert_refuses("update model.json first.csv", 1, "is not after 2024-01-31");
    folder.assert_refuses("update model.json first.csv --skip-seen", 1, "no row is after");
    folder.assert_refuses("update model.json first.csv --save model.json", 2, "overwrite an input");

    // Alone, this row would be ambiguous twice over.
    folder.write("next.csv", "date;count\n01/02/2024;2.500\n");
    let result = folder.json("update model.json next.csv");
    assert_eq!(result["forecast"][0]["time"], "2024-02-02");
    assert!(result["warnings"][0].as_str().unwrap().contains("row 2, column \"count\""));
    folder.write("bare.txt", "2500\n");
    assert_same(&result, &folder.json("update model.json bare.txt"), 0.0);
    folder.write("headless.csv", "01/02/2024;2500\n");
    assert_same(&result, &folder.json("update model.json headless.csv"), 0.0);

    folder.write("ahead.csv", rows("nile.csv", 0..80) + "1951,\n1952,\n");
    folder.text("structural ahead.csv --save ahead.json");
    folder.assert_refuses("update ahead.json @nile.csv --skip-seen", 1, "\"1951\" has a value");
}

#[test]
fn a_damaged_or_newer_model_is_refused() {
    let (folder, good) = (Folder::new(), first_version("poisson_hmm"));
    folder.write("rest.csv", rows("earthquakes.csv", 80..90));
    let edited = |pointer: &str, value: Value| {
        let mut model: Value = serde_json::from_str(&good).unwrap();
        *model.pointer_mut(pointer).unwrap() = value;
        model.to_string()
    };
    for (text, expected) in [
        (good[..good.len() / 2].into(), "is damaged"),
        (rows("earthquakes.csv", 0..5), "not a model saved by ssm"),
        (r#"{"format_version": 2, "novel": true}"#.into(), "needs a newer ssm"),
        (edited("/series", json!([])), "no series"),
        (edited("/columns/values", json!([])), "names no column"),
        (edited("/columns/regressors", json!(["year"])), "do not suit"),
        (edited("/series/0/progress/clock/calendar/step", json!(0)), "calendar"),
        (edited("/series/0/state/poisson_hmm/model/transition/0/0", json!(7)), "transition"),
    ] {
        folder.write("model.json", text);
        folder.assert_refuses("update model.json rest.csv", 1, expected);
    }
}
