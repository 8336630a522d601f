//! `fixtures/reference/kalman.json`: 1e-7 relative at fixed parameters, and 1e-4 in the
//! log-likelihood at an optimum.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ndarray::{Array1, Array2, Axis, s};
use serde_json::Value;
use ssm_kalman::{Arima, FitStatus, LinearGaussian, Smoothed, Structural};

use crate::{NAN, airline, column, estimate, fixture, local_level, log_passengers, nile};

struct Reference(Value);

impl Reference {
    fn new(key: &str) -> Self {
        Self(serde_json::from_str::<Value>(&fixture("reference/kalman.json")).unwrap()[key].take())
    }

    fn all(&self, key: &str) -> Array1<f64> {
        fn flatten(value: &Value) -> Vec<f64> {
            value.as_array().map_or_else(
                || vec![value.as_f64().unwrap()],
                |items| items.iter().flat_map(flatten).collect(),
            )
        }
        flatten(&self.0[key]).into()
    }

    fn one(&self, key: &str) -> f64 {
        self.all(key)[0]
    }

    #[track_caller]
    fn check(&self, key: &str, found: impl IntoIterator<Item = f64>, tolerance: f64) {
        assert_relative_eq!(Array1::from_iter(found), self.all(key), max_relative = tolerance);
    }

    /// By its centre and width, since an end near zero is a difference of the two.
    fn check_interval(&self, lower: f64, upper: f64) {
        let ends = self.all("interval_95");
        assert_relative_eq!(upper + lower, ends[1] + ends[0], max_relative = 1e-7);
        assert_relative_eq!(upper - lower, ends[1] - ends[0], max_relative = 1e-7);
    }

    fn check_level(&self, smoothed: &Smoothed) {
        let steps = self.all("index_from_0").mapv(|step| step as usize);
        self.check("log_likelihood", [smoothed.log_likelihood], 1e-7);
        self.check("smoothed_level", steps.mapv(|t| smoothed.states.means[[t, 0]]), 1e-7);
        self.check(
            "smoothed_level_variance",
            steps.mapv(|t| smoothed.states.covariances[[t, 0, 0]]),
            1e-7,
        );
    }
}

#[test]
fn the_nile_with_and_without_gaps() {
    let (whole, mut flow) = (Reference::new("nile_local_level"), nile());
    let model = local_level(whole.one("observation_variance"), whole.one("level_variance"))
        .model()
        .unwrap();
    whole.check_level(&model.smooth(&flow).unwrap());

    let fit = Structural::level().fit(&flow).unwrap();
    assert_eq!(fit.status(), FitStatus::Converged);
    assert_abs_diff_eq!(fit.log_likelihood(), whole.one("log_likelihood"), epsilon = 1e-4);
    for name in ["observation_variance", "level_variance"] {
        whole.check(name, [estimate(&fit, name).0], 1e-4);
    }

    flow.slice_mut(s![20..40]).fill(NAN);
    flow.slice_mut(s![60..80]).fill(NAN);
    Reference::new("nile_gaps_20_39_and_60_79").check_level(&model.smooth(&flow).unwrap());
}

#[test]
fn the_seat_belt_law() {
    let (mut expected, drivers) =
        (Reference::new("seatbelts_log_drivers"), column("seatbelts.csv", 1).ln());
    let parts = Structural::level()
        .seasonal(12)
        .regressor("petrol", column("seatbelts.csv", 5).ln())
        .regressor("law", column("seatbelts.csv", 6));
    let names = ["observation_variance", "level_variance", "seasonal_variance"];
    let fit = names
        .iter()
        .fold(parts.clone(), |parts, name| parts.fix(*name, expected.one(name)))
        .fit(&drivers)
        .unwrap();
    // The reference's first variance lost digits in its diffuse steps. The first state is just δ, so
    // generalised least squares on the whole series gives the true one.
    let joint = crate::joint::first_state_covariance(fit.model(), drivers.len());
    assert_relative_eq!(
        expected.one("smoothed_level_variance"),
        joint[(0, 0)],
        max_relative = 1e-5
    );
    expected.0["smoothed_level_variance"][0] = joint[(0, 0)].into();
    expected.check_level(&fit.model().smooth(&drivers).unwrap());
    expected.check("log_likelihood", [fit.log_likelihood()], 1e-7);
    expected.check("coefficients", ["petrol", "law"].map(|name| estimate(&fit, name).0), 1e-7);
    expected.check("coefficient_sd", ["petrol", "law"].map(|name| estimate(&fit, name).1), 1e-7);
    assert!(parts.fit(&drivers).unwrap().log_likelihood() > fit.log_likelihood());
}

#[test]
fn two_correlated_series_with_gaps() {
    let expected = Reference::new("seatbelts_bivariate_local_level");
    let mut data =
        ndarray::stack![Axis(1), column("seatbelts.csv", 2), column("seatbelts.csv", 3)].ln();
    data.slice_mut(s![9..20, 0]).fill(NAN);
    data.slice_mut(s![14..30, 1]).fill(NAN);
    let matrix = |key| expected.all(key).into_shape_with_order((2, 2)).unwrap();
    let builder = LinearGaussian::builder().transition(Array2::eye(2)).design(Array2::eye(2));
    let smoothed = builder
        .state_covariance(matrix("Q"))
        .observation_covariance(matrix("H"))
        .build()
        .unwrap()
        .smooth(&data)
        .unwrap();
    expected.check("log_likelihood", [smoothed.log_likelihood], 1e-7);
    expected.check("smoothed_state_16", smoothed.states.means.row(16).to_vec(), 1e-7);
    expected.check(
        "smoothed_covariance_16",
        smoothed.states.covariances.slice(s![16, .., ..]).iter().copied(),
        1e-7,
    );
}

#[test]
fn the_airline_model() {
    let (expected, data) = (Reference::new("airline_on_log_passengers"), log_passengers());
    let known =
        airline().model(&["ma", "seasonal_ma", "variance"].map(|key| expected.one(key))).unwrap();
    expected.check("log_likelihood", [known.log_likelihood(&data).unwrap()], 1e-7);

    let fit = airline().fit(&data).unwrap();
    assert_abs_diff_eq!(fit.log_likelihood(), expected.one("log_likelihood"), epsilon = 1e-4);
    let (ma, seasonal) = (estimate(&fit, "ma[1]"), estimate(&fit, "seasonal_ma[1]"));
    expected.check("ma", [ma.0], 1e-5);
    expected.check("seasonal_ma", [seasonal.0], 1e-5);
    expected.check("standard_errors", [ma.1, seasonal.1], 1e-4);
    expected.check("variance", [estimate(&fit, "variance").0], 1e-6);

    let forecast = fit.forecast(12).unwrap();
    expected.check("forecast_1_and_12", forecast.mean().unwrap().select(Axis(0), &[0, 11]), 1e-4);
    expected.check(
        "forecast_sd_1_and_12",
        forecast.variance().unwrap().sqrt().select(Axis(0), &[0, 11]),
        1e-4,
    );

    let selection = Arima::auto().period(12).fit(&data).unwrap();
    assert_eq!(selection.chosen().summary().model, expected.0["auto_arima_choice"], "{selection}");
}

#[test]
#[ignore = "needs us_so2.csv in SSM_DATA_DIR"]
fn sulfur_dioxide() {
    let tons = ssm_testing::external_column("us_so2.csv", 1);
    let data: Vec<f64> = tons[..19].iter().map(|tons| tons / 1000.0).collect();

    let expected = Reference::new("so2_first_19_arima_0_2_1");
    let fit = Arima::new(0, 2, 1).fit(&data).unwrap();
    assert_abs_diff_eq!(fit.log_likelihood(), expected.one("log_likelihood"), epsilon = 1e-4);
    expected.check("ma", [estimate(&fit, "ma[1]").0], 1e-4);
    expected.check("ml_variance", [estimate(&fit, "variance").0], 1e-4);
    let known =
        Arima::new(0, 2, 1).model(&[expected.one("ma"), expected.one("variance_used")]).unwrap();
    let forecast = known.forecast(&data, 1).unwrap();
    let (lower, upper) = forecast.interval(0.95).unwrap();
    expected.check("forecast", forecast.mean().unwrap(), 1e-7);
    expected.check_interval(lower[0], upper[0]);

    // Kim and Seo (2020) give the state one step before the data.
    let expected = Reference::new("so2_first_19_linear_growth");
    let growth = |x: &[f64]| {
        let (transition, noise) =
            (ndarray::array![[1.0, 1.0], [0.0, 1.0]], Array2::from_diag(&ndarray::aview1(&x[1..])));
        let spread =
            transition.dot(&ndarray::array![[0.593, 0.0], [0.0, 0.190]]).dot(&transition.t())
                + &noise;
        let builder = LinearGaussian::builder()
            .start(ssm_kalman::Start::known([33.361 - 2.471, -2.471], spread));
        builder
            .transition(transition)
            .state_covariance(noise)
            .design(ndarray::array![[1.0, 0.0]])
            .observation_covariance(x[0])
            .build()
    };
    let known = growth(&expected.all("variances_obs_level_slope").to_vec()).unwrap();
    let forecast = known.forecast(&data, 1).unwrap();
    let (lower, upper) = forecast.interval(0.95).unwrap();
    expected.check("forecast", forecast.mean().unwrap(), 1e-7);
    expected.check_interval(lower[0], upper[0]);
    let parameters =
        ["observation", "level", "slope"].map(|name| ssm_kalman::Parameter::variance(name, 1.0));
    let fit = ssm_kalman::Specification::new(parameters, growth).fit(&data).unwrap();
    assert_abs_diff_eq!(fit.log_likelihood(), known.log_likelihood(&data).unwrap(), epsilon = 1e-4);
}
