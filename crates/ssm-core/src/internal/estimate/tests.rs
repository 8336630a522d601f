use approx::{assert_abs_diff_eq, assert_relative_eq};

use super::*;

const LIMITS: Limits = Limits { gain: 1e-13, iterations: 500 };

fn parameters(values: &[f64], domain: Domain) -> Vec<Parameter> {
    values.iter().map(|&value| Parameter::new("p", value, domain)).collect()
}

fn rosenbrock(x: &[f64], gradient: &mut [f64]) -> Result<Option<f64>> {
    let (bend, gap) = (x[1] - x[0] * x[0], 1.0 - x[0]);
    gradient.copy_from_slice(&[400.0 * x[0] * bend + 2.0 * gap, -200.0 * bend]);
    Ok(Some(-100.0 * bend * bend - gap * gap))
}

fn multinomial(counts: [f64; 3]) -> impl FnMut(&[f64], &mut [f64]) -> Result<Option<f64>> {
    move |p, gradient| {
        let seen = (0..3).filter(|&i| counts[i] > 0.0);
        gradient.fill(0.0);
        seen.clone().for_each(|i| gradient[i] = counts[i] / p[i]);
        Ok(Some(seen.map(|i| counts[i] * p[i].ln()).sum()))
    }
}

#[test]
fn follows_a_curved_valley() {
    let start = parameters(&[-1.2, 1.0], Domain::Real { scale: 1.0 });
    let found = maximize(&start, &mut rosenbrock, LIMITS).unwrap();
    assert!(found.converged());
    assert_abs_diff_eq!(found.point[..], [1.0, 1.0], epsilon = 1e-6);
}

#[test]
fn reports_the_iteration_cap() {
    let start = parameters(&[-1.2, 1.0], Domain::Real { scale: 1.0 });
    let found = maximize(&start, &mut rosenbrock, Limits { iterations: 3, ..LIMITS }).unwrap();
    assert_eq!((found.ending, found.iterations), (Ending::Capped, 3));
}

#[test]
fn a_failed_line_search_is_convergence_only_at_a_maximum() {
    let status = |function: fn(f64) -> Option<(f64, f64)>| {
        let mut objective = |x: &[f64], gradient: &mut [f64]| {
            Ok(function(x[0]).map(|(value, slope)| {
                gradient[0] = slope;
                value
            }))
        };
        let start = parameters(&[0.3], Domain::Real { scale: 1.0 });
        maximize(&start, &mut objective, LIMITS).unwrap().status(&start)
    };
    let wrong_gradient = |x: f64| Some((-x * x, 2.0 * x));
    let wall = |x: f64| (x < 1.0).then_some((x, 1.0));
    let cliff = |x: f64| Some((if x < 1.0 { x } else { x - 100.0 }, 1.0));
    assert_eq!([status(wrong_gradient), status(wall), status(cliff)], [FitStatus::Stalled; 3]);

    let kink = |x: f64| Some((-1.0 - (x - 1.0).abs(), -(x - 1.0).signum()));
    let rounded = |x: f64| Some((-(1e6 * x.powi(4)).round() / 1e6, -4.0 * x.powi(3)));
    assert_eq!([status(kink), status(rounded)], [FitStatus::Converged; 2]);
}

#[test]
fn backs_away_from_infeasible_points() {
    let mut objective = |x: &[f64], gradient: &mut [f64]| {
        gradient[0] = 50.0 * (1.0 / x[0] - 1.0);
        Ok((x[0] > 0.0).then(|| 50.0 * (x[0].ln() - x[0])))
    };
    let start = |value| parameters(&[value], Domain::Real { scale: 1.0 });
    let found = maximize(&start(5.0), &mut objective, LIMITS).unwrap();
    assert_abs_diff_eq!(found.point[0], 1.0, epsilon = 1e-6);
    assert!(maximize(&start(-1.0), &mut objective, LIMITS).is_err());
}

#[test]
fn multinomial_estimates_and_errors_have_their_closed_forms() {
    let domain = Domain::Probability { group: 0 };
    let mut objective = multinomial([30.0, 0.0, 70.0]);
    let found = maximize(&parameters(&[0.2, 0.5, 0.3], domain), &mut objective, LIMITS).unwrap();
    let mut value = |p: &[f64]| objective(p, &mut [0.0; 3]).unwrap();
    let values = snap_to_boundary(&parameters(&found.point, domain), &mut value, 1e-10);
    assert_eq!(values[1], 0.0);
    assert_abs_diff_eq!(values[0], 0.3, epsilon = 1e-7);

    let errors = standard_errors(&parameters(&values, domain), &mut objective, &<[f64]>::to_vec)
        .unwrap()
        .unwrap();
    assert_eq!(errors[1], None);
    for error in [errors[0], errors[2]] {
        assert_relative_eq!(error.unwrap(), (0.3f64 * 0.7 / 100.0).sqrt(), max_relative = 1e-5);
    }
}

#[test]
fn a_small_probability_that_the_data_need_is_not_snapped() {
    let start = parameters(&[1e-6, 1e-12, 1.0 - 1e-6], Domain::Probability { group: 0 });
    let mut objective = multinomial([1.0, 0.0, 1e6]);
    let values = snap_to_boundary(&start, &mut |p| objective(p, &mut [0.0; 3]).unwrap(), 1e-8);
    assert_relative_eq!(values[0], 1e-6, max_relative = 1e-9);
    assert_eq!(values[1], 0.0);
}

#[test]
fn leaves_a_saddle_at_zero() {
    let mut objective = |x: &[f64], gradient: &mut [f64]| {
        gradient[0] = 2.0 - x[0];
        Ok(Some(2.0 * x[0] - x[0] * x[0] / 2.0))
    };
    let start = parameters(&[1e-40], Domain::NonNegative { scale: 1.0 });
    let found = maximize(&start, &mut objective, LIMITS).unwrap();
    assert_abs_diff_eq!(found.point[0], 2.0, epsilon = 1e-6);
}

#[test]
fn an_unidentified_model_has_no_standard_errors() {
    let mut objective = |x: &[f64], gradient: &mut [f64]| {
        gradient.fill(-(x[0] + x[1]));
        Ok(Some(-(x[0] + x[1]).powi(2) / 2.0))
    };
    let at = parameters(&[1.0, -1.0], Domain::Real { scale: 1.0 });
    assert_eq!(standard_errors(&at, &mut objective, &<[f64]>::to_vec), Ok(None));
}

#[test]
fn a_value_in_an_interval_ends_inside_or_on_either_edge() {
    let domain = Domain::Interval { lower: -1.0, upper: 3.0 };
    for (peak, expected) in [(0.5, 0.5), (-4.0, -1.0), (7.0, 3.0)] {
        let start = parameters(&[2.0], domain);
        let mut height = |x: &[f64]| Some(-(x[0] - peak).powi(2));
        let mut objective = |x: &[f64], gradient: &mut [f64]| {
            let centre = height(x).unwrap();
            gradient[0] = differentiate(&start, (x, centre), 0, &mut height).unwrap();
            Ok(Some(centre))
        };
        let found = maximize(&start, &mut objective, LIMITS).unwrap();
        let values = snap_to_boundary(&with_values(&start, &found.point), &mut height, 1e-10);
        assert_abs_diff_eq!(values[0], expected, epsilon = 1e-6);
        assert_eq!(on_boundary(&with_values(&start, &values)[0]), peak != expected);
    }
}
