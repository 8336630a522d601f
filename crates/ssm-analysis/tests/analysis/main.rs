//! The library as a Rust program uses it. The command's tests cover each model's numbers and files.

mod gallery;

use std::ops::{ControlFlow, Range};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use approx::assert_relative_eq;
use serde_json::json;
use ssm_analysis::table::{Columns, Frame, Reading, Table, Value};
use ssm_analysis::{Detail, ErrorKind, Model, ModelError, Options, Saved, Steps, fit, update};
use ssm_testing::column;

fn model(settings: serde_json::Value) -> Model {
    serde_json::from_value(settings).unwrap()
}

fn table(frame: Frame, columns: &Columns) -> Table {
    Table::from_frame(frame, columns, &Reading::default()).unwrap()
}

fn plain(values: &[f64]) -> Table {
    table(Frame::new().numbers("y", values), &Columns::new())
}

fn through_json(saved: &Saved) -> Saved {
    let mut bytes = Vec::new();
    saved.write(&mut bytes).unwrap();
    Saved::from_bytes("saved", &bytes).unwrap()
}

fn settings(error: &ssm_analysis::Error) -> Vec<&'static str> {
    error.remedies().map(|remedy| remedy.setting).collect()
}

/// Van drivers, with the petrol price and the seat-belt law.
fn vans(rows: Range<usize>, columns: &Columns) -> Table {
    let part = |index| column("seatbelts.csv", index)[rows.clone()].to_vec();
    table(
        Frame::new().numbers("vans", part(4)).numbers("price", part(5)).numbers("law", part(6)),
        columns,
    )
}

#[test]
fn every_model_is_data_and_forecasts_the_same_once_saved() {
    let data = plain(&column("earthquakes.csv", 1)[..40]);
    for settings in [
        json!({"model": "structural", "trend": "linear"}),
        json!({"model": "arima", "order": [1, 0, 1]}),
        json!({"model": "trend", "noise": ["gaussian"]}),
        json!({"model": "hmm", "family": "negative-binomial", "states": {"start": 2, "end": 2}}),
        json!({"model": "counts"}),
        json!({"model": "records", "upper": true}),
        json!({"model": "extremes", "maxima": true, "particles": 200}),
    ] {
        let model = model(settings);
        assert_eq!(model, serde_json::from_value(json!(model)).unwrap());
        let results = fit(&model, &data, &Options::default()).unwrap();
        let (analysis, saved) =
            (results.get(None).unwrap(), through_json(&results.saved().unwrap()));
        let ahead = Steps::ahead(analysis.forecast().mean.len());
        assert_eq!(saved.forecast(None, &ahead, 0.95).unwrap().band, analysis.forecast().band);
        assert_eq!(analysis.in_sample().unwrap().fitted.centre.len(), 40);
        assert!(results.report().unwrap().contains("<svg"));
        let stray = Steps::ahead(1).with_regressor("x", &[1.0]).unwrap();
        assert!(saved.forecast(None, &stray, 0.95).is_err(), "{model:?}");
    }
}

#[test]
fn a_fit_is_that_of_the_model_crate() {
    let nile = column("nile.csv", 1);
    let results =
        fit(&model(json!({"model": "structural"})), &plain(&nile), &Options::default()).unwrap();
    let (found, own) =
        (results.get(None).unwrap(), ssm_kalman::Structural::level().fit(&nile).unwrap());
    assert_eq!(found.summary(), own.summary());
    assert_eq!(
        found.forecast().band.upper,
        own.forecast(10).unwrap().interval(0.95).unwrap().1.to_vec()
    );
    assert_eq!(found.forecast().labels[0].as_deref(), Some("101"));
    assert!(found.checks().correlation.unwrap().p_value > 0.05);
}

#[test]
fn regressors_are_matched_by_name() {
    let columns = Columns::new().regressors(["price", "law"]);
    for family in ["structural", "counts"] {
        let results =
            fit(&model(json!({"model": family})), &vans(0..180, &columns), &Options::default());
        let saved = results.unwrap().saved().unwrap();
        let forecast = |covariates: [(&str, &[f64]); 2]| {
            let mut covariates = covariates.into_iter();
            let ahead =
                covariates.try_fold(Steps::ahead(1), |it, (name, x)| it.with_regressor(name, x));
            saved.forecast(None, &ahead.unwrap(), 0.9).map(|forecast| forecast.mean[0])
        };
        let (price, law) = (("price", &[0.11][..]), ("law", &[1.0][..]));
        assert_relative_eq!(forecast([price, law]).unwrap(), forecast([law, price]).unwrap());
        assert!(forecast([price, ("law", &[0.0])]).unwrap() > forecast([price, law]).unwrap());
        assert!(forecast([price, ("belts", &[1.0])]).is_err());

        assert!(update(&saved, &vans(180..192, saved.columns()), &Options::default()).is_ok());
        let swapped = vans(180..192, &Columns::new().regressors(["law", "price"]));
        assert_eq!(
            settings(&update(&saved, &swapped, &Options::default()).unwrap_err()),
            ["regressors"]
        );
    }
}

fn shops(names: &[&str], counts: &[f64]) -> Table {
    let frame = Frame::new().text("shop", names.iter().copied()).numbers("sold", counts);
    table(frame, &Columns::new().by("shop"))
}

#[test]
fn one_bad_series_loses_nothing_else() {
    let counts = model(json!({"model": "counts", "discount": 1.0}));
    let first = shops(
        &["a", "b", "c", "a", "b", "c", "a", "b", "c"],
        &[2.0, 1.0, 8.0, 4.0, 2.5, 6.0, 3.0, 1.0, 7.0],
    );
    let results = fit(&counts, &first, &Options::default()).unwrap();
    let error = results.get(Some("b")).unwrap_err();
    assert!(matches!(
        error.kind(),
        ErrorKind::Model(ModelError::InvalidObservation { value: 2.5, .. })
    ));
    assert_eq!(error.message().place().unwrap().row, 5);

    let saved = results.saved().unwrap();
    let results = update(&saved, &shops(&["z", "c"], &[1.0, 11.0]), &Options::default()).unwrap();
    assert_eq!(*results.get(Some("z")).unwrap_err().kind(), ErrorKind::Data);
    let saved = through_json(&results.saved().unwrap());
    assert_eq!(Vec::from_iter(saved.series_names()), [Some("a"), Some("c")]);
    // With no discount, the forecast is the mean of all the counts.
    for (name, mean) in [("a", 3.0), ("c", 8.0)] {
        assert_relative_eq!(
            saved.forecast(Some(name), &Steps::ahead(1), 0.9).unwrap().mean[0],
            mean,
            max_relative = 1e-12
        );
    }
}

#[test]
fn a_bad_setting_is_named() {
    for (given, expected) in [
        (json!({"model": "structural", "season": 0}), &["season"][..]),
        (json!({"model": "arima", "order": [1, 0, usize::MAX]}), &["order"]),
        (json!({"model": "arima", "seasonal": [0, 1, 1]}), &["seasonal", "order", "season"]),
        (json!({"model": "arima", "drift": true}), &["drift", "order"]),
        (json!({"model": "trend", "cell_width": -1.0}), &["cell_width"]),
        (json!({"model": "hmm", "states": {"start": 3, "end": 2}}), &["states"]),
        (json!({"model": "counts", "discount": 0.0}), &["discount"]),
        (json!({"model": "extremes", "particles": 0}), &["particles"]),
    ] {
        let error = fit(&model(given), &plain(&[1.0, 2.0]), &Options::default()).unwrap_err();
        assert_eq!((error.kind(), &settings(&error)[..]), (&ErrorKind::Usage, expected));
    }
    assert!(serde_json::from_value::<Model>(json!({"model": "counts", "seasons": 7})).is_err());
    let with_law = vans(0..192, &Columns::new().column("vans").regressors(["law"]));
    let error = fit(&model(json!({"model": "hmm"})), &with_law, &Options::default()).unwrap_err();
    assert_eq!(settings(&error), ["regressors"]);
}

#[test]
fn an_output_says_which_detail_it_needs() {
    let mut options = Options::default();
    options.detail = Detail::None;
    let results =
        fit(&model(json!({"model": "counts"})), &plain(&[3.0, 5.0, 4.0]), &options).unwrap();
    for (error, needed) in [
        (results.report().unwrap_err(), "report"),
        (results.write_csv(Vec::new()).unwrap_err(), "all"),
    ] {
        assert_eq!(error.remedies().next().unwrap().value, Some(Value::Choice(needed)));
    }
}

#[test]
fn warnings_take_the_wording_of_the_front_end() {
    let months = (0..144).map(|month| format!("{}-{:02}", 1949 + month / 12, month % 12 + 1));
    let frame = Frame::new().text("month", months).numbers("y", column("air_passengers.csv", 1));
    let reading = serde_json::from_value(json!({"time": "month"})).unwrap();
    let data = Table::from_frame(frame, &Columns::new(), &reading).unwrap();
    let mut options = Options::default();
    options.wording = |remedy| format!("{}={}", remedy.setting, remedy.value.as_ref().unwrap());
    let results = fit(&model(json!({"model": "structural"})), &data, &options).unwrap();
    assert!(results.get(None).unwrap().summary().warnings[0].ends_with("try season=12"));
}

#[test]
fn progress_counts_series_and_can_cancel_inside_a_fit() {
    let data = plain(&column("earthquakes.csv", 1));
    for family in ["structural", "arima", "trend", "hmm", "counts", "extremes"] {
        let calls = Arc::new(AtomicUsize::new(0));
        let counter = calls.clone();
        let options = Options::default().progress(move |progress| {
            assert_eq!((progress.done, progress.total), (0, 1), "the fit had already ended");
            counter.fetch_add(1, Relaxed);
            ControlFlow::Break(())
        });
        let error = fit(&model(json!({"model": family})), &data, &options).unwrap_err();
        assert_eq!(*error.kind(), ErrorKind::Model(ModelError::Cancelled));
        assert!(calls.load(Relaxed) > 0);
    }
}

#[test]
fn the_ljung_box_test_loses_a_degree_of_freedom_for_each_fitted_term() {
    // The chi-square tail has a closed form at even degrees of freedom.
    let assert_freedom = |results: &ssm_analysis::Results, freedom: i32| {
        let test = results.get(None).unwrap().checks().correlation.unwrap();
        let half = test.statistic / 2.0;
        let term = |k| (1..=k).fold((-half).exp(), |term, j| term * half / f64::from(j));
        assert_relative_eq!(test.p_value, (0..freedom / 2).map(term).sum(), max_relative = 1e-9);
    };
    let (data, options) = (plain(&column("nile.csv", 1)), Options::default());
    for (settings, freedom) in [
        (json!({"model": "arima", "order": [0, 1, 0]}), 10),
        (json!({"model": "arima", "order": [1, 0, 1]}), 8),
        (json!({"model": "arima", "order": [2, 0, 0], "seasonal": [1, 0, 1], "season": 4}), 6),
        (json!({"model": "structural", "trend": "linear"}), 8),
    ] {
        let results = fit(&model(settings), &data, &options).unwrap();
        assert_freedom(&results, freedom);
        // Nothing is fitted to the residuals of an update.
        assert_freedom(&update(&results.saved().unwrap(), &data, &options).unwrap(), 10);
    }
}

#[test]
fn an_update_refuses_a_table_that_was_read_in_another_way() {
    let read = |text: &str, reading: &Reading| {
        Table::from_bytes("sales.csv", text.as_bytes().to_vec(), &Columns::new(), reading).unwrap()
    };
    let (mut reading, options) = (Reading::default(), Options::default());
    reading.missing = vec!["-999".into()];
    let history = read("year,sales\n2001,8\n2002,-999\n2003,7\n2004,9\n2005,8\n", &reading);
    let saved =
        fit(&model(json!({"model": "structural"})), &history, &options).unwrap().saved().unwrap();

    let later = "year,sales\n2006,8\n2007,-999\n";
    let error = update(&saved, &read(later, &Reading::default()), &options).unwrap_err();
    assert_eq!(settings(&error), ["habits"]);
    for reading in [saved.reading(), reading] {
        let results = update(&saved, &read(later, &reading), &options).unwrap();
        assert_relative_eq!(results.get(None).unwrap().forecast().mean[0], 8.0, epsilon = 1e-6);
    }
}

#[test]
fn a_column_of_years_in_a_frame_is_not_silently_ignored() {
    let frame = Frame::new().numbers("year", [2003.0, 2001.0]).numbers("y", [1.0, 2.0]);
    let error = Table::from_frame(frame, &Columns::new().column("y"), &Reading::default());
    assert_eq!(settings(&error.unwrap_err().into()), ["time", "time"]);
}

#[test]
fn the_states_of_a_hidden_markov_model_are_a_number_or_a_range() {
    let hmm = |states| model(json!({"model": "hmm", "states": states}));
    assert_eq!(hmm(json!(2)), hmm(json!([2, 2])));
    assert_eq!(model(serde_json::to_value(hmm(json!([1, 3]))).unwrap()), hmm(json!([1, 3])));
}
