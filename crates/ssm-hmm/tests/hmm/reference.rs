//! Default fits against Zucchini and MacDonald (2009) and `fixtures/reference/hmm.json`.

use approx::assert_abs_diff_eq;
use serde_json::Value;
use ssm_hmm::{Criterion, FitStatus, Hmm};

use crate::{column, earthquakes, fixture, waiting_times};

fn reference(key: &str) -> Value {
    serde_json::from_str::<Value>(&fixture("reference/hmm.json")).unwrap()[key].take()
}

fn numbers(value: &Value) -> Vec<f64> {
    match value {
        Value::Array(items) => items.iter().flat_map(numbers).collect(),
        _ => vec![value.as_f64().unwrap()],
    }
}

#[test]
fn the_models_of_table_6_1() {
    let selection = Hmm::poisson(1).select_states(1..=6, earthquakes()).unwrap();
    let printed = [391.9189, 342.3183, 329.4603, 327.8316, 325.9000, 324.2270];
    assert_eq!(selection.fits().count(), 6);
    for (fit, printed) in selection.fits().zip(printed) {
        let states = fit.model().states();
        assert_eq!(
            (fit.status(), fit.summary().free_parameters),
            (FitStatus::Converged, states * states)
        );
        assert!(-fit.log_likelihood() < printed + 5e-5, "{fit}");
        assert!(states > 3 || -fit.log_likelihood() > printed - 5e-5, "{fit}");
    }
    for criterion in [Criterion::Aic, Criterion::Bic] {
        assert_eq!(selection.best(criterion).unwrap().model().states(), 3);
    }
}

#[test]
fn the_mixtures_of_table_6_1() {
    for (states, printed) in [(2, 360.3690), (3, 356.8489), (4, 356.7337)] {
        let fit = Hmm::poisson(states).independent().fit(earthquakes()).unwrap();
        assert_abs_diff_eq!(-fit.log_likelihood(), printed, epsilon = 5e-5);
        assert_eq!(fit.summary().free_parameters, 2 * states - 1);
    }
}

/// Both sides are numerical optima, so parameters agree to about 1e-5 of their size.
#[test]
fn three_states_for_the_earthquakes() {
    let (expected, data) = (reference("earthquakes_3_states"), earthquakes());
    let fit = Hmm::poisson(3).fit(&data).unwrap();
    let model = fit.model();
    assert_abs_diff_eq!(
        fit.log_likelihood(),
        numbers(&expected["log_likelihood"])[0],
        epsilon = 5e-6
    );
    let rates: Vec<f64> = model.emissions().iter().map(|emission| emission.rate()).collect();
    assert_abs_diff_eq!(rates[..], numbers(&expected["rates"])[..], epsilon = 1e-4);
    let transition: Vec<f64> = model.transition().iter().copied().collect();
    assert_abs_diff_eq!(transition[..], numbers(&expected["transition"])[..], epsilon = 1e-5);

    let kinds = [
        ("ordinary", model.ordinary_residuals(&data)),
        ("forecast", model.forecast_residuals(&data)),
    ];
    for (kind, residuals) in kinds {
        for (year, values) in expected[kind].as_object().unwrap() {
            let residual = residuals.as_ref().unwrap()[year.parse::<usize>().unwrap() - 1900];
            let (lower, upper) = residual.normal_segment();
            assert_abs_diff_eq!(
                [lower, residual.normal(), upper][..],
                numbers(values)[..],
                epsilon = 2e-5
            );
        }
    }
}

#[test]
fn soap_sales() {
    for (states, expected) in (1..).zip(numbers(&reference("soap_log_likelihood_1_to_4_states"))) {
        let fit = Hmm::poisson(states).fit(column("soap_sales.csv", 1)).unwrap();
        assert_abs_diff_eq!(fit.log_likelihood(), expected, epsilon = 1e-5);
    }
}

#[test]
fn old_faithful() {
    let expected = reference("old_faithful_waiting_gaussian_2_and_3_states");
    for (states, expected) in (2..).zip(numbers(&expected)) {
        let fit = Hmm::gaussian(states).fit(waiting_times()).unwrap();
        assert_abs_diff_eq!(fit.log_likelihood(), expected, epsilon = 5e-5);
    }
}
