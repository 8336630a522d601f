//! Default fits to the kinds of series that users have. The values in `series/` are invented.

use approx::assert_abs_diff_eq;
use serde_json::Value;

use crate::{Folder, number};

/// `SUBCOMMAND NAME OPTIONS`, where the name is that of a file in `series/`.
fn on_file(arguments: &str) -> String {
    let mut words: Vec<String> = arguments.split_whitespace().map(String::from).collect();
    words[1] = format!("{}/tests/cli/series/{}.csv", env!("CARGO_MANIFEST_DIR"), words[1]);
    words.join(" ")
}

fn fit(arguments: &str) -> Value {
    Folder::new().json(&on_file(arguments))
}

fn at(json: &Value, step: usize, key: &str) -> f64 {
    number(json, &format!("/forecast/{}/{key}", step - 1))
}

#[track_caller]
fn assert_warns(json: &Value, words: &str) {
    let warnings = json["warnings"].as_array().unwrap();
    assert!(warnings.iter().any(|text| text.as_str().unwrap().contains(words)), "{warnings:?}");
}

#[test]
fn exact_constant_and_short_series_get_the_obvious_forecast() {
    for (arguments, status, first, tenth) in [
        ("arima exact_line", "exact", 120.0, 165.0),
        ("structural exact_line --trend linear", "exact", 120.0, 165.0),
        ("extremes exact_line", "exact", 120.0, 165.0),
        ("arima exact_season --season 4", "exact", 102.0, 151.0),
        ("structural exact_season --season 4 --trend linear", "exact", 102.0, 151.0),
        ("arima three_points", "too_little_data", 822.0, 822.0),
        ("arima three_points --season 12", "too_little_data", 822.0, 822.0),
        ("counts one_sale", "too_little_data", 2.0 / 18.0, 2.0 / 18.0),
        ("counts no_sale", "exact", 1.0 / 57.0, 1.0 / 57.0),
        ("arima constant", "exact", 12.0, 12.0),
        ("structural constant", "exact", 12.0, 12.0),
        ("counts constant", "exact", 12.0, 12.0),
        ("trend constant --noise gaussian", "exact", 12.0, 12.0),
        ("hmm constant", "exact", 12.0, 12.0),
        ("hmm constant --family gamma", "exact", 12.0, 12.0),
        ("extremes constant", "exact", 12.0, 12.0),
    ] {
        let json = fit(arguments);
        assert_eq!((&json["status"], &json["aic"]), (&status.into(), &Value::Null), "{arguments}");
        let found = [at(&json, 1, "mean"), at(&json, 10, "mean")];
        assert!(
            (found[0] - first).abs().max((found[1] - tenth).abs()) < 1e-6,
            "{arguments}: {found:?}"
        );
    }
    let json = fit("structural three_points --season 12");
    assert_eq!(
        (&json["model"], &json["status"]),
        (&"local level".into(), &"too_little_data".into())
    );
    assert_warns(&json, "too few to start the seasonal(12)");
    assert_warns(&fit("records constant"), "that record stands");
    assert!(
        Folder::new()
            .text(&on_file("arima exact_line"))
            .contains("2017-05-01   120     120    120    120")
    );
}

#[test]
fn a_model_of_an_exact_series_takes_in_values_that_differ() {
    let folder = Folder::new();
    folder.write("later.csv", "date,y\n2017-07-01,9\n2017-08-01,7\n");
    for arguments in
        ["arima constant", "structural constant", "hmm no_sale", "counts no_sale --season 4"]
    {
        folder.text(&(on_file(arguments) + " --save model.json"));
        assert_warns(&folder.json("update model.json later.csv"), "fit it again to all the data");
    }
    folder.text(&(on_file("records constant") + " --save model.json"));
    assert_abs_diff_eq!(
        number(&folder.json("update model.json later.csv"), "/parameters/scale"),
        7.0 / 3.0,
        epsilon = 1e-12
    );
}

#[test]
fn one_row_is_given_no_spacing_that_it_does_not_show() {
    let folder = Folder::new();
    folder.write("quarter.csv", "date,y\n2023-Q2,5\n");
    assert_eq!(folder.json("arima quarter.csv")["forecast"][0]["time"], "2023-Q3");
    folder.write("day.csv", "date,y\n2023-01-04,5\n");
    folder.write("later.csv", "date,y\n2023-01-05,7\n2023-01-06,6\n");
    assert!(folder.json("counts day.csv --save model.json")["forecast"][0]["time"].is_null());
    assert_abs_diff_eq!(
        at(&folder.json("update model.json later.csv"), 1, "mean"),
        6.0,
        epsilon = 1e-12
    );
}

#[test]
fn the_search_keeps_a_short_season_and_passes_over_what_is_too_large() {
    // R's auto.arima gives 290.5.
    assert_abs_diff_eq!(
        at(&fit("arima under_three_seasons --season 12 --horizon 12"), 12, "mean"),
        290.5,
        epsilon = 0.05
    );
    // The value a year before.
    assert_abs_diff_eq!(
        at(&fit("arima long_season --season 365"), 1, "mean"),
        49.2,
        epsilon = 1e-6
    );
}

#[test]
fn a_regressor_that_was_never_used_is_left_out() {
    for model in ["arima", "structural"] {
        let json = fit(&format!("{model} unused_dummy --column y --regressors price,promo"));
        assert_warns(&json, "\"promo\" is left out");
        // Least squares on the price alone.
        for (step, expected) in [(1, 39.45), (2, 34.94), (3, 39.54)] {
            assert_abs_diff_eq!(at(&json, step, "mean"), expected, epsilon = 0.005);
        }
    }
}

#[test]
fn lumpy_demand_gets_the_negative_binomial() {
    let json = fit("counts lumpy");
    assert_eq!(json["model"], "negative binomial-beta");
    assert_abs_diff_eq!(at(&json, 1, "mean"), 816.0 / 104.0, epsilon = 1e-9);
    assert!(at(&json, 1, "lower") == 0.0 && at(&json, 1, "upper") >= 44.0);
    assert_warns(
        &fit("counts lumpy --family poisson"),
        "allows for that (--family negative-binomial)",
    );
    let folder = Folder::new();
    assert_eq!(
        folder.json("counts @coal_disasters.csv"),
        folder.json("counts @coal_disasters.csv --family poisson")
    );
}

#[test]
fn no_season_is_impossible_and_one_never_open_is_blank() {
    assert_abs_diff_eq!(
        at(&fit("counts first_count_season --season 4"), 2, "mean"),
        0.75,
        epsilon = 1e-5
    );
    let json = fit("counts sparse_season --season 12 --horizon 12");
    assert!((1..=12).all(|step| (0.25..1.0).contains(&at(&json, step, "mean"))), "{json}");

    let folder = Folder::new();
    folder.text(&on_file("counts sparse_season --season 12 --save model.json"));
    folder.write("later.csv", "date,y\n2019-09-01,2\n");
    assert_eq!(folder.json("update model.json later.csv")["observations"], 37);

    let json = folder.json(&on_file(
        "counts opening_hours --season 24 --horizon 24 --save model.json --report r.html",
    ));
    assert!((0..16).all(|step| json["forecast"][step]["mean"].is_null()));
    assert_abs_diff_eq!(at(&json, 17, "mean"), 6.8, epsilon = 0.1);
    assert_abs_diff_eq!(at(&json, 20, "mean"), 19.4, epsilon = 0.1);
    folder.write("later.csv", "date,y\n2024-01-22 09:00:00,7\n2024-01-22 10:00:00,11\n");
    assert_abs_diff_eq!(
        at(&folder.json("update model.json later.csv"), 2, "mean"),
        19.4,
        epsilon = 0.2
    );
}

#[test]
fn a_sensor_that_is_off_or_glitches_keeps_its_regimes() {
    let json = fit("hmm hmm_on_off");
    let found =
        ["mean[0]", "mean[1]", "sd[1]"].map(|name| number(&json, &format!("/parameters/{name}")));
    assert_eq!((&json["model"], found[0]), (&"2-state Gaussian HMM".into(), 0.0));
    assert_abs_diff_eq!(found[1..], [895.1, 27.5][..], epsilon = 0.05);

    let json = fit("hmm hmm_glitch");
    let found = ["mean[0]", "mean[1]"].map(|name| number(&json, &format!("/parameters/{name}")));
    assert_abs_diff_eq!(found[..], [20.10, 30.11][..], epsilon = 0.005);
    assert_eq!(json["warnings"].as_array().unwrap().len(), 1);
    assert_warns(&json, "500 at row 112");
    assert_warns(&fit("hmm hmm_glitch --keep-outliers --states 1..2"), "500 at row 112");
}

#[test]
fn whole_readings_are_not_taken_for_counts_and_closed_days_do_not_stop_the_output() {
    let folder = Folder::new();
    folder.write(
        "in.csv",
        format!("y\n{}{}", "20\n21\n20\n19\n20\n".repeat(6), "24\n25\n24\n23\n24\n".repeat(6)),
    );
    let json = folder.json("hmm in.csv --states 1..2");
    assert_abs_diff_eq!(number(&json, "/parameters/mean[1]"), 24.0, epsilon = 1e-3);

    let day = |t: usize| {
        if t % 7 > 4 {
            format!("{t},\n")
        } else {
            format!("{t},{}\n", 50 + 3 * (t % 7) + t * t % 5)
        }
    };
    folder.write("in.csv", format!("t,y\n{}", (0..40).map(day).collect::<String>()));
    folder.text("structural in.csv --season 7 --output out.csv --report r.html");
    assert!((folder.column("out.csv", "fitted")[39] - 64.0).abs() < 4.0);
}

#[test]
fn steady_extremes_get_a_level_location() {
    let json = fit("extremes extremes_steady --maxima --particles 300");
    // The median of the fit by R's evd.
    assert_abs_diff_eq!(
        [at(&json, 1, "median"), at(&json, 10, "median")][..],
        [50.4; 2][..],
        epsilon = 0.05
    );
    assert_eq!(json["parameters"]["slope_variance"], 0.0);
    let venice = "extremes @venice_sea_levels.csv --column r1 --maxima --particles 200 --slope-variances 0,0.02";
    assert_eq!(Folder::new().json(venice)["parameters"]["slope_variance"], 0.02);
    let json = fit("extremes extremes_steady --maxima --particles 300 --slope-variances 1,9");
    assert_warns(&json, "a smaller one may fit better (--slope-variances)");
}

#[test]
fn warnings_name_what_is_wrong_and_leave_a_good_fit_alone() {
    let folder = Folder::new();
    assert_warns(
        &fit("structural hmm_glitch"),
        "500 at row 112, column \"y\"), with 98% of the squared residuals",
    );
    assert_warns(
        &fit("structural exact_line"),
        "gives 165 at step 10 where the model gives 115; try --trend linear",
    );
    folder.write("fall.csv", "y\n61\n55\n52\n44\n41\n34\n30\n26\n19\n16\n");
    assert_warns(
        &folder.json("arima fall.csv"),
        "the forecast is from step 3; --log keeps it above",
    );
    for good in [
        "structural @nile.csv",
        "hmm @earthquakes.csv",
        "arima @air_passengers.csv --season 12 --log",
    ] {
        assert_eq!(folder.json(good)["warnings"], Value::Array(Vec::new()), "{good}");
    }
}

#[test]
fn a_yearly_season_of_days_is_a_few_waves() {
    use std::f64::consts::TAU;

    let wave = |day: usize| {
        30.0 + 8.0 * (TAU * day as f64 / 365.0).sin() + 4.0 * (3.0 * TAU * day as f64 / 365.0).cos()
    };
    // The Nile's changes from year to year, scaled down, are noise that we did not draw.
    let nile = ssm_testing::column("nile.csv", 1);
    let noise = |day: usize| (nile[day * day % 97 + 1] - nile[day * day % 97]) / 200.0;
    let folder = Folder::new();
    folder.write(
        "in.csv",
        (0..1100).map(|day| format!("{}\n", wave(day) + noise(day))).collect::<String>(),
    );
    let fit = folder.json("structural in.csv --season 365 --horizon 200 --save 0.json");
    assert!(fit["model"].as_str().unwrap().contains("trigonometric(365, "), "{}", fit["model"]);
    // The noise has a standard deviation of about 1, and the third wave an amplitude of 4.
    for step in [0, 60, 120, 199] {
        assert!((number(&fit, &format!("/forecast/{step}/mean")) - wave(1100 + step)).abs() < 1.0);
    }
    folder.write("next.csv", format!("{}\n", wave(1100)));
    assert!(
        (number(&folder.json("update 0.json next.csv"), "/forecast/0/mean") - wave(1101)).abs()
            < 1.0
    );
    assert_eq!(
        folder.json("structural in.csv --season 365 --harmonics 1")["model"],
        "local level + trigonometric(365, 1)"
    );
}

#[test]
fn a_trend_over_a_long_gap_is_refused_at_once() {
    let folder = Folder::new();
    folder.write("in.csv", "t,y\n1,49\n2,52\n3,48\n10000,50\n");
    folder.assert_refuses(
        "trend in.csv --gaps missing",
        1,
        "9996 steps have no value, and the limit for 4 values is 200",
    );
    assert_eq!(folder.json("structural in.csv --gaps missing")["forecast"][0]["time"], "10001");
}

#[test]
fn four_years_of_days_get_their_yearly_wave() {
    let json = fit("structural daily4y --season 365 --horizon 100");
    assert_eq!(json["model"], "local level + trigonometric(365, 1)");
    // Least squares on one wave gives 39.74, with a standard error of 0.25.
    assert_abs_diff_eq!(at(&json, 100, "mean"), 39.74, epsilon = 0.5);
}
