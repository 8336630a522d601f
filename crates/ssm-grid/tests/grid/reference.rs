//! The answers in `fixtures/reference/grid.json`, on default grids.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use serde_json::Value;
use ssm_grid::distribution::{
    Cauchy, Distribution, GeneralizedLaplace, Mixture, Noise, PearsonVii, PointMass,
};
use ssm_grid::{FitStatus, Measurement, Model, NoiseFamily, Trend};
use ssm_testing::{external_column, fixture};

use crate::{like, nile, normal};

fn reference(key: &str) -> Value {
    serde_json::from_str::<Value>(&fixture("reference/grid.json")).unwrap()[key].take()
}

fn number(entry: &Value, key: &str) -> f64 {
    entry[key].as_f64().unwrap()
}

fn check(key: &str, noise: impl Distribution + Clone + Send + Sync + 'static, data: &[f64]) {
    let expected = reference(key);
    let variance = number(&expected, "observation_variance");
    let model =
        Model::random_walk(like(data), noise, Measurement::gaussian(variance).unwrap()).unwrap();
    let smoothed = model.smooth(data).unwrap();
    assert_abs_diff_eq!(
        smoothed.log_likelihood,
        number(&expected, "log_likelihood"),
        epsilon = 0.02
    );
    let quantiles = smoothed.states.quantiles(&[0.1587, 0.5, 0.8413]).unwrap();
    for (step, row) in expected["quantiles"].as_object().unwrap() {
        for column in 0..3 {
            let found = quantiles[[step.parse().unwrap(), column]];
            assert_abs_diff_eq!(
                found,
                row[column].as_f64().unwrap(),
                epsilon = 0.01 * variance.sqrt()
            );
        }
    }
}

#[test]
fn the_nile() {
    check("nile, cauchy tau2 4", Cauchy::new(0.0, 2.0).unwrap(), &nile());
}

#[test]
#[ignore = "needs tsss_jump_sample.csv in SSM_DATA_DIR"]
fn each_family_on_the_sample_with_jumps() {
    let data = &external_column("tsss_jump_sample.csv", 1);
    check("gaussian variance 0.014", normal(0.0, 0.014), data);
    check("cauchy tau2 3.5e-5", Cauchy::new(0.0, 3.5e-5f64.sqrt()).unwrap(), data);
    check("pearson b 0.75 tau2 1.694e-8", PearsonVii::new(0.75, 1.694e-8).unwrap(), data);
    check("pearson b 0.6 tau2 2.11e-10", PearsonVii::new(0.6, 2.11e-10).unwrap(), data);
    check(
        "generalized laplace b 0.1 tau 15.928",
        GeneralizedLaplace::new(0.1, 15.928).unwrap(),
        data,
    );
    let rare = Mixture::<Noise>::pair(0.99, PointMass::new(0.0).unwrap(), normal(0.0, 4.0));
    check("0.99 delta + 0.01 gaussian variance 4", rare.unwrap(), data);
}

#[test]
#[ignore = "needs tsss_jump_sample.csv in SSM_DATA_DIR"]
fn both_maxima_on_the_sample_with_jumps() {
    let data = &external_column("tsss_jump_sample.csv", 1);
    let pearson = Trend::new(NoiseFamily::Pearson).fix("shape", 0.6);
    for (key, trend) in [
        ("cauchy MLE (2,001 cells)", Trend::cauchy()),
        ("pearson b 0.6 MLE (2,001 cells)", pearson),
    ] {
        let (expected, fit) = (reference(key), trend.fit(data).unwrap());
        let value = |name| fit.summary().estimate(name).unwrap().value;
        assert_eq!(fit.status(), FitStatus::Converged);
        assert_abs_diff_eq!(
            fit.log_likelihood(),
            number(&expected, "log_likelihood"),
            epsilon = 0.02
        );
        assert_relative_eq!(
            value("observation_variance"),
            number(&expected, "observation_variance"),
            max_relative = 1e-3
        );
        assert_relative_eq!(
            value("dispersion"),
            number(&expected, "tau2"),
            epsilon = 0.0,
            max_relative = 0.05
        );
    }
}
