//! Each subcommand on the fixtures, against published and reference values.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use serde_json::Value;
use ssm_testing::{column, fixture};

use crate::{Folder, number, rows};

const FILES: &str = "--output out.csv --report out.html";

fn reference(file: &str, pointer: &str) -> f64 {
    number(&serde_json::from_str(&fixture(&format!("reference/{file}"))).unwrap(), pointer)
}

/// Checks that the report stands alone and has these sections.
fn assert_report(folder: &Folder, sections: &[&str]) -> String {
    let page = folder.read("out.html");
    assert!(!["src=", "<link", "<script", "NaN"].iter().any(|text| page.contains(text)));
    for section in ["Data and fit", "Forecast", "Model", "Residual checks"].iter().chain(sections) {
        assert!(page.contains(&format!(">{section}</h2>")), "{section}");
    }
    page
}

#[test]
fn structural_on_the_nile() {
    let folder = Folder::new();
    let fit = folder.json(&format!("structural @nile.csv --horizon 2 --level 0.9 {FILES}"));
    // Durbin and Koopman (2012), chapter 2.
    assert_relative_eq!(
        number(&fit, "/parameters/observation_variance"),
        15099.0,
        max_relative = 1e-4
    );
    assert_relative_eq!(number(&fit, "/parameters/level_variance"), 1469.1, max_relative = 1e-4);
    assert_abs_diff_eq!(number(&fit, "/forecast/1/mean"), 798.37, epsilon = 0.01);
    let reach = 1.644_853_6 * (5501.3 + 15099.0f64).sqrt();
    assert_abs_diff_eq!(number(&fit, "/forecast/0/upper"), 798.37 + reach, epsilon = 0.02);
    assert_eq!(
        (&fit["format_version"], &fit["status"], &fit["observations"]),
        (&1.into(), &"converged".into(), &100.into())
    );
    assert_eq!(
        (&fit["forecast"][1]["step"], &fit["forecast"][1]["time"]),
        (&2.into(), &"1972".into())
    );
    assert_eq!(folder.column("out.csv", "flow"), column("nile.csv", 1));
    assert_abs_diff_eq!(folder.column("out.csv", "level")[0], 1111.67, epsilon = 0.01);
    assert_report(&folder, &["States"]);
}

#[test]
fn structural_forecasts_the_closing_rows_that_have_only_regressors() {
    let folder = Folder::new();
    folder.write(
        "in.csv",
        rows("seatbelts.csv", 0..192) + "1985-01,,,,,0.11,1\n1985-02,,,,,0.11,0\n",
    );
    let fit =
        folder.json(&format!("structural in.csv --column DRIVERS --log --regressors law {FILES}"));
    let ratio = number(&fit, "/forecast/0/median") / number(&fit, "/forecast/1/median");
    assert_relative_eq!(ratio.ln(), number(&fit, "/parameters/law"), max_relative = 1e-9);
    assert_eq!(fit["forecast"].as_array().unwrap().len(), 2);
    let [fitted, level, law] =
        ["fitted", "level", "law"].map(|name| folder.column("out.csv", name));
    assert_eq!(fitted.len(), 192);
    assert_relative_eq!(fitted[191].ln(), level[191] + law[191], max_relative = 1e-12);
    folder.assert_refuses(
        "structural in.csv --column drivers --regressors law --horizon 3",
        1,
        "the file has 2",
    );
}

#[test]
fn arima_on_the_airline_passengers() {
    let folder = Folder::new();
    let given =
        folder.json("arima @air_passengers.csv --log --order 0,1,1 --seasonal 0,1,1 --season 12");
    // Box and Jenkins's model, as R's arima reports it.
    assert_abs_diff_eq!(number(&given, "/parameters/ma[1]"), -0.4018, epsilon = 1e-4);
    assert_abs_diff_eq!(number(&given, "/log_likelihood"), 244.70, epsilon = 0.005);
    let [mean, median, upper] =
        ["mean", "median", "upper"].map(|key| number(&given, &format!("/forecast/9/{key}")));
    assert_abs_diff_eq!(number(&given, "/forecast/0/median").ln(), 6.110186, epsilon = 1e-5);
    assert_relative_eq!(
        mean / median,
        (0.5 * ((upper / median).ln() / 1.959_964).powi(2)).exp(),
        max_relative = 1e-8
    );

    let text = folder.text(&format!("arima @air_passengers.csv --log --season 12 {FILES}"));
    assert!(
        text.lines()
            .any(|line| line.starts_with("ARIMA(0,1,1)(0,1,1)[12] ") && line.ends_with("chosen"))
    );
    assert!(assert_report(&folder, &[]).contains("1961-01"));
    assert!(folder.json("arima @nile.csv --order 1,0,0")["parameters"]["mean"].is_number());
}

#[test]
fn trend_finds_the_drop_in_the_nile() {
    let folder = Folder::new();
    let fit = folder.json(&format!("trend @nile.csv --noise gaussian,cauchy --horizon 2 {FILES}"));
    assert_eq!(
        (&fit["model"], fit["comparison"].as_array().unwrap().len()),
        (&"Cauchy trend".into(), 2)
    );
    assert_eq!(fit["forecast"][0]["mean"], Value::Null, "a Cauchy step has no mean");
    let level = folder.column("out.csv", "level");
    assert!(level[27] - level[28] > 150.0, "from 1898 to 1899");
    assert_report(&folder, &["States"]);
}

#[test]
fn hmm_on_the_earthquakes() {
    let folder = Folder::new();
    let fit = folder.json(&format!("hmm @earthquakes.csv {FILES}"));
    // Zucchini and MacDonald (2009), Table 6.1.
    assert_eq!(fit["model"], "3-state Poisson HMM");
    for (pointer, printed) in [
        ("/log_likelihood", -329.4603),
        ("/aic", 676.9),
        ("/bic", 701.0),
        ("/comparison/1/aic", 692.6),
    ] {
        assert_abs_diff_eq!(number(&fit, pointer), printed, epsilon = 0.05);
    }
    assert_eq!(
        (folder.column("out.csv", "state")[43], folder.column("out.csv", "state")[106]),
        (2.0, 0.0)
    );
    assert_report(&folder, &["States"]);
    assert_eq!(
        folder.json("hmm @old_faithful.csv --column waiting --states 2")["model"],
        "2-state Gaussian HMM"
    );
}

#[test]
fn counts_of_coal_disasters_and_van_drivers() {
    let folder = Folder::new();
    let coal = folder.json(&format!("counts @coal_disasters.csv {FILES}"));
    assert_abs_diff_eq!(
        number(&coal, "/forecast/9/mean"),
        reference("counts.json", "/coal_disasters/forecast_mean"),
        epsilon = 1e-5
    );
    assert_report(&folder, &["States"]);
    let vans =
        folder.json("counts @seatbelts.csv --column van_killed --season 12 --regressors law");
    let expected = reference("counts.json", "/van_killed_with_law_and_month_effects/law");
    assert_abs_diff_eq!(number(&vans, "/parameters/law"), expected, epsilon = 1e-5);
    assert!(
        folder.json("counts @earthquakes.csv --horizon 100")["warnings"][0]
            .as_str()
            .unwrap()
            .contains("collapse")
    );

    folder.write("in.csv", "week,hours,calls\n1,2,5\n2,3,10\n3,5,25\n4,0.5,\n");
    assert_eq!(
        number(&folder.json("counts in.csv --discount 1 --exposure hours"), "/forecast/0/mean"),
        2.0
    );
}

#[test]
fn records_of_the_3000_metres() {
    let (folder, times) = (Folder::new(), column("women_3000m_records.csv", 1));
    let (k, last) = (times.len() as f64, times[times.len() - 1]);
    let spread = times.iter().sum::<f64>() - k * last;
    for (prior, power) in [("", k - 1.0), ("--prior jeffreys", k)] {
        let fit =
            folder.json(&format!("records @women_3000m_records.csv --beyond 490 {prior} {FILES}"));
        let chance_below = |value: f64| (1.0 + k * (last - value) / spread).powf(-power);
        assert_relative_eq!(
            chance_below(number(&fit, "/forecast/0/lower")),
            0.025,
            max_relative = 1e-9
        );
        assert_relative_eq!(
            chance_below(490.0),
            number(&fit, "/findings/probability_beyond"),
            max_relative = 1e-9
        );
    }
    assert_report(&folder, &[]);
    let upper = folder.json("records @venice_sea_levels.csv --column r1 --upper");
    assert!(
        number(&upper, "/findings/record") == 194.0 && number(&upper, "/forecast/0/lower") > 194.0
    );
}

#[test]
fn extremes_of_the_venice_tides() {
    let folder = Folder::new();
    let options = "--columns r1,r2 --maxima --particles 200 --horizon 1";
    let fit = folder.json(&format!(
        "extremes @venice_sea_levels.csv {options} --exclude 1966 --beyond 194 {FILES}"
    ));
    let inside = |pointer, range: std::ops::Range<f64>| {
        assert!(range.contains(&number(&fit, pointer)), "{pointer}: {fit}")
    };
    // The flood of 1966 was 43 cm above the record of 1951, and the yearly highs scatter by about 17.
    inside("/findings/probability_beyond", 0.0..0.005);
    inside("/parameters/scale", 9.0..17.0);
    inside("/forecast/0/median", 120.0..145.0);
    assert_eq!(number(&fit, "/findings/record"), 151.0);
    assert!(folder.column("out.csv", "residual")[35].is_nan());
    assert_report(&folder, &["States"]);
    folder.assert_refuses("extremes @venice_sea_levels.csv --columns r1,r2", 1, "give --maxima");
}

#[test]
fn the_threads_do_not_change_a_digit() {
    let folder = Folder::new();
    let run = |threads| {
        folder
            .text(&format!("hmm @soap_sales.csv --states 2..3 --seed 5 --json --threads {threads}"))
    };
    assert_eq!(run(1), run(8));
}

#[test]
fn help_has_examples_and_completions_know_the_options() {
    let folder = Folder::new();
    for name in
        ["", "structural", "arima", "trend", "hmm", "counts", "records", "extremes", "update"]
    {
        assert!(folder.text(&format!("{name} --help")).contains("Examples:\n  ssm "), "{name}");
    }
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert!(folder.text(&format!("completions {shell}")).contains("exposure"), "{shell}");
    }
}

#[test]
fn the_examples_in_the_readmes_run_and_write_their_files() {
    for readme in [include_str!("../../README.md"), include_str!("../../../../README.md")] {
        let examples: Vec<_> =
            readme.lines().filter_map(|line| line.strip_prefix("ssm ")).collect();
        assert!(!examples.is_empty());
        for example in examples {
            let folder = Folder::new();
            assert!(folder.text(&example.replace("fixtures/", "@")).contains("Forecast"));
            assert!(!folder.read(example.rsplit(' ').next().unwrap()).is_empty(), "{example}");
        }
    }
}

#[test]
fn exponential_smoothing_is_fitted_saved_and_updated() {
    let folder = Folder::new();
    let nile = folder.json("ets @nile.csv --model ann");
    // R's `ets`, with the constants that it leaves out.
    assert!((number(&nile, "/log_likelihood") + 638.026).abs() < 1e-3);

    folder.write("first.csv", crate::rows("air_passengers.csv", 0..132));
    folder.write("rest.csv", crate::rows("air_passengers.csv", 132..144));
    let fit =
        folder.json("ets first.csv --season 12 --save 0.json --output fit.csv --report fit.html");
    assert!(
        fit["model"].as_str().unwrap().ends_with(",M)")
            && fit["comparison"].as_array().unwrap().len() == 15
    );
    // One step on is the last level, with the slope, times the factor of twelve steps before.
    let last = |name| folder.column("fit.csv", name)[131];
    let next = (last("level") + last("slope")) * folder.column("fit.csv", "seasonal")[120];
    assert!((number(&fit, "/forecast/0/mean") - next).abs() < 1e-9, "{}", fit["model"]);
    let later = folder.json("update 0.json rest.csv --output checks.csv");
    assert_eq!(
        (&later["observations"], &later["forecast"][0]["time"]),
        (&144.into(), &"1961-01".into())
    );
    assert!((folder.column("checks.csv", "fitted")[0] - next).abs() < 1e-9);

    assert_eq!(
        folder.json("ets first.csv --season 12 --model theta")["model"],
        "Theta, as ETS(A,A,M)"
    );
    assert!(
        folder.json("ets @nile.csv --season 30")["warnings"]
            .to_string()
            .contains("ssm structural --season 30 --harmonics")
    );
    folder.assert_refuses(
        "ets first.csv --model MAM",
        2,
        "ETS(M,A,M) has a season, so it needs --season",
    );
    folder.assert_refuses("ets first.csv --model ANN --season 12", 2, "leave out --season");
    folder.assert_refuses("ets first.csv --model ZZZ", 2, "as in MAdM, or write theta");
    folder.assert_refuses("ets @coal_disasters.csv --model MNN", 1, "row 6, column");
}
