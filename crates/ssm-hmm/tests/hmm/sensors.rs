//! Readings that stick, saturate or glitch.

use approx::assert_relative_eq;
use ssm_hmm::distribution::{Distribution, Normal};
use ssm_hmm::{Criterion, Fit, FitStatus, Hmm, random::stream};

/// 120 readings, given their step and standard normal noise.
fn readings(value: impl Fn(usize, f64) -> f64) -> Vec<f64> {
    let (noise, rng) = (Normal::new(0.0, 1.0).unwrap(), &mut stream(1, 0));
    (0..120).map(|t| value(t, noise.sample(rng))).collect()
}

fn chosen(data: &[f64]) -> Fit<Normal> {
    Hmm::gaussian(1).select_states(1..=3, data).unwrap().best(Criterion::Bic).unwrap().clone()
}

fn means(fit: &Fit<Normal>) -> Vec<f64> {
    fit.model().emissions().iter().map(Normal::location).collect()
}

#[test]
fn a_value_that_sticks_is_a_state_in_any_units() {
    for (unit, stuck) in [(1.0, 0.0), (1e-9, 100.0), (1e9, 50.25)] {
        let data = readings(|t, z| unit * if t % 40 < 15 { stuck } else { 50.0 + 3.0 * z });
        let fit = chosen(&data);
        assert_eq!(
            (fit.status(), fit.model().states(), fit.summary().free_parameters),
            (FitStatus::Converged, 2, 5)
        );
        let on: Vec<f64> = data.iter().copied().filter(|&y| y != unit * stuck).collect();
        let other = means(&fit).into_iter().find(|&mean| mean != unit * stuck).unwrap();
        assert!(means(&fit).contains(&(unit * stuck)));
        assert_relative_eq!(other, on.iter().sum::<f64>() / 75.0, max_relative = 1e-4);
        assert_relative_eq!(
            fit.log_likelihood(),
            fit.model().log_likelihood(&data).unwrap(),
            max_relative = 1e-12
        );
    }
    assert_eq!(means(&chosen(&readings(|t, _| f64::from(t % 20 < 8)))), [0.0, 1.0]);
    let just_off = readings(|t, z| if t < 116 { 50.0 + z } else { 0.0 });
    assert_eq!(means(&chosen(&just_off))[0], 0.0);
    let saturated = readings(|t, z| if t % 30 < 10 { 100.0 } else { 60.0 + 4.0 * z });
    assert_relative_eq!(Hmm::gamma(2).fit(&saturated).unwrap().summary().estimates[2].value, 100.0);
}

#[test]
fn ties_from_rounding_are_no_regime() {
    assert_eq!(chosen(&readings(|_, z| (20.0 + 1.5 * z).round())).model().states(), 1);
}

#[test]
fn a_fit_with_glitches_is_the_fit_with_those_steps_missing() {
    let clean = readings(|t, z| if t % 40 < 20 { 20.0 + z } else { 30.0 + z });
    assert!(chosen(&clean).outliers().is_empty());
    for glitches in [
        &[(0, -999.0)][..],
        &[(7, 60.0), (8, 9999.0), (90, 0.0)],
        &[(3, 812.0), (50, 655.0), (119, 731.0)],
    ] {
        let (mut dirty, mut missing) = (clean.clone(), clean.clone());
        glitches.iter().for_each(|&(t, value)| (dirty[t], missing[t]) = (value, f64::NAN));
        let fit = chosen(&dirty);
        assert_eq!(fit.outliers(), Vec::from_iter(glitches.iter().map(|glitch| glitch.0)));
        assert_eq!(means(&fit), means(&chosen(&missing)));
        assert!(fit.summary().warnings[0].contains(&format!("at index {}", glitches[0].0)));
    }
    // A short regime is not a glitch.
    let burst = readings(|t, z| if (60..64).contains(&t) { 100.0 + 5.0 * z } else { 20.0 + z });
    assert_eq!((chosen(&burst).outliers().len(), chosen(&burst).model().states()), (0, 2));
}

#[test]
fn a_model_that_wins_by_default_says_so() {
    let data = [2.0, 2.0, 2.0, 2.0, 5.1, 7.3, 4.2, 6.6];
    let selection = Hmm::gaussian(1).select_states(1..=2, &data).unwrap();
    let warning = &selection.best(Criterion::Bic).unwrap().summary().warnings[0];
    assert!(
        warning.contains("2-state Gaussian HMM would have been preferred, but was set aside"),
        "{warning}"
    );
}
