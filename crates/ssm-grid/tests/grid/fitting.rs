//! Maximum likelihood, and the choice among families.

use std::ops::ControlFlow;

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ndarray::array;
use ssm_grid::distribution::{Distribution, PearsonVii, Poisson};
use ssm_grid::{
    Criterion, Domain, Error, Fit, FitStatus, Grid, Measurement, Model, NoiseFamily, Parameter,
    Specification, Trend, random::stream,
};
use ssm_kalman::{LinearGaussian, Start};

use crate::{jumping, like, nile, normal, trend};

fn value<T, O>(fit: &Fit<T, O>, name: &str) -> f64 {
    fit.summary().estimate(name).unwrap().value
}

#[test]
fn the_gaussian_fit_and_its_errors_are_the_kalman_ones() {
    let (data, start) = (nile(), like(&nile()));
    let variances = ["observation_variance", "variance"];
    let exact = ssm_kalman::Specification::new(
        variances.map(|name| Parameter::variance(name, 1e4)),
        move |x| {
            let first = Start::known(array![start.location()], array![[start.sd().powi(2) + x[1]]]);
            let builder = LinearGaussian::builder().transition(1.0).state_covariance(x[1]);
            builder.design(1.0).observation_covariance(x[0]).start(first).build()
        },
    );
    let own = Specification::new(
        variances.map(|name| Parameter::new(name, 5e3, Domain::Positive)),
        move |x| Model::random_walk(start, normal(0.0, x[1]), Measurement::gaussian(x[0])?),
    );
    let exact = exact.fit(&data).unwrap();
    let supplied = Trend::new(NoiseFamily::Gaussian).fit(&data).unwrap();
    let error = (supplied.log_likelihood() - exact.log_likelihood()).abs();
    assert_relative_eq!(supplied.discretization_error().unwrap(), error, max_relative = 0.5);
    for found in [supplied.summary(), own.fit(&data).unwrap().summary()] {
        assert_eq!(
            (found.status, found.free_parameters, found.warnings.len()),
            (FitStatus::Converged, 2, 0)
        );
        assert_abs_diff_eq!(found.log_likelihood, exact.log_likelihood(), epsilon = 0.01);
        for (found, exact) in found.estimates.iter().zip(&exact.summary().estimates) {
            let error = exact.standard_error.unwrap();
            assert_abs_diff_eq!(found.value, exact.value, epsilon = 0.01 * error);
            assert_relative_eq!(found.standard_error.unwrap(), error, max_relative = 0.01);
        }
    }
}

#[test]
fn each_family_is_at_least_as_likely_as_those_within_it() {
    use NoiseFamily::*;
    let data = jumping(&[0.0, 6.0, 1.0], 30);
    let selection =
        Trend::cauchy().standard_errors(false).select_noise(NoiseFamily::ALL, &data).unwrap();
    let fits: Vec<_> = selection.fits().collect();
    let counts: Vec<_> = fits.iter().map(|fit| fit.summary().free_parameters).collect();
    assert_eq!(counts, [2, 2, 2, 3, 3, 3, 3, 2, 2], "those of Table 3 in Kitagawa (2024)");
    let ln =
        |family| fits[NoiseFamily::ALL.iter().position(|&f| f == family).unwrap()].log_likelihood();
    for (larger, smaller) in [
        (Pearson, Cauchy),
        (GeneralizedLaplace, Laplace),
        (GeneralizedLaplace, Gaussian),
        (TwoGaussians, Gaussian),
        (TwoGaussians, PointAndGaussian),
        (GaussianAndUniform, PointAndUniform),
    ] {
        assert!(ln(larger) > ln(smaller) - 0.02, "{larger} and {smaller}\n{selection}");
    }
    let best = selection.best(Criterion::Aic).unwrap();
    assert!(
        fits.iter().all(|fit| fit.aic() >= best.aic()) && best.aic() < fits[0].aic(),
        "{selection}"
    );
    let jumps = best.model().smooth(&data).unwrap().jump_probabilities(1.0).unwrap();
    assert!(
        jumps.slice(ndarray::s![27..34]).sum() > 0.9 && jumps.slice(ndarray::s![5..20]).sum() < 0.2
    );
}

#[test]
fn the_dispersion_is_found_below_1e_minus_40() {
    let data = jumping(&[0.0, 4.0], 150);
    let fit = Trend::new(NoiseFamily::Pearson).fix("shape", 0.55).fit(&data).unwrap();
    let (dispersion, variance) = (value(&fit, "dispersion"), value(&fit, "observation_variance"));
    assert!(fit.status() == FitStatus::Converged && dispersion < 1e-40, "{fit}");
    for factor in [1e-10, 1e-3, 1e3, 1e10] {
        let noise = PearsonVii::new(0.55, dispersion * factor).unwrap();
        let other =
            Model::random_walk(like(&data), noise, Measurement::gaussian(variance).unwrap())
                .unwrap();
        assert!(other.log_likelihood(&data).unwrap() < fit.log_likelihood());
    }
}

#[test]
fn a_level_that_never_moves_ends_on_the_boundary() {
    let data = [1.0, -1.0].repeat(20);
    let selection = Trend::cauchy().select_noise(NoiseFamily::ALL, &data).unwrap();
    let first = selection.fits().next().unwrap();
    assert_eq!(selection.fits().count(), NoiseFamily::ALL.len(), "{selection}");
    for fit in selection.fits() {
        assert_eq!(fit.status(), FitStatus::Boundary, "{fit}");
        assert_abs_diff_eq!(fit.log_likelihood(), first.log_likelihood(), epsilon = 1e-3);
        assert!(fit.summary().estimates[0].standard_error.is_some(), "{fit}");
    }
    let variance = first.summary().estimate("variance").unwrap();
    assert_eq!((variance.value, variance.on_boundary, variance.standard_error), (0.0, true, None));
}

#[test]
fn a_walk_with_no_observation_noise_ends_on_the_boundary() {
    let data = ssm_testing::column("air_passengers.csv", 1);
    let fit = Trend::new(NoiseFamily::Gaussian).fit(&data[..60]).unwrap();
    let mean_square =
        data[..60].windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum::<f64>() / 59.0;
    assert_eq!(fit.status(), FitStatus::Boundary, "{fit}");
    assert!(fit.summary().warnings[0].contains("no observation noise"));
    assert_relative_eq!(value(&fit, "variance"), mean_square, max_relative = 0.02);
}

#[test]
fn outliers_need_not_move_the_trend() {
    let mut data = jumping(&[0.0, 5.0], 30);
    (data[10], data[45]) = (9.0, -4.0);
    let median = |trend: Trend| {
        trend.fit(&data).unwrap().model().smooth(&data).unwrap().states.quantile(0.5).unwrap()
    };
    let robust = median(Trend::cauchy().with_outliers());
    assert!(
        robust[10].abs() < 1.0 && (robust[45] - 5.0).abs() < 1.0 && robust[30] - robust[29] > 3.0
    );
    assert!(median(Trend::cauchy())[10] > 5.0);
}

#[test]
fn the_coal_disasters_fall_off_near_1890() {
    let counts = ssm_testing::column("coal_disasters.csv", 1);
    let fit = Trend::new(NoiseFamily::PointAndGaussian).of_counts().fit(&counts).unwrap();
    let jumps = fit.model().smooth(&counts).unwrap().jump_probabilities(0.5).unwrap();
    assert_eq!((fit.status(), fit.summary().free_parameters), (FitStatus::Converged, 1));
    assert!(jumps.slice(ndarray::s![1885 - 1851..1898 - 1851]).sum() > 0.9);
}

#[test]
fn large_counts_get_cells_to_match() {
    let rng = &mut stream(1, 0);
    let counts: Vec<f64> = (0..40)
        .map(|t| Poisson::new(if t < 20 { 1e6 } else { 1.01e6 }).unwrap().sample(rng))
        .collect();
    let fit = Trend::cauchy().of_counts().fit(&counts).unwrap();
    assert!(fit.discretization_error().unwrap() < 0.01);
    assert!(fit.model().smooth(&counts).unwrap().jump_probabilities(0.005).unwrap()[20] > 0.99);
}

#[test]
fn a_held_parameter_can_be_freed() {
    let (data, held) =
        (jumping(&[0.0, 9.0, 0.0, 9.0], 15), Trend::new(NoiseFamily::PointAndGaussian));
    let (fixed, freed) = (
        held.clone().fix("jump_sd", 2.0).fit(&data).unwrap(),
        held.free("jump_sd").fit(&data).unwrap(),
    );
    assert_eq!(
        (
            value(&fixed, "jump_sd"),
            fixed.summary().free_parameters,
            freed.summary().free_parameters
        ),
        (2.0, 2, 3)
    );
    assert_abs_diff_eq!(value(&freed, "jump_sd"), 9.0, epsilon = 1.0);

    let nothing_free = Trend::cauchy()
        .fix("dispersion", 0.01)
        .fix("observation_variance", 1.0)
        .initial(normal(0.0, 1.0));
    let expected = trend(PearsonVii::new(1.0, 0.01).unwrap(), 1.0).log_likelihood(&data).unwrap();
    assert_abs_diff_eq!(
        nothing_free.fit(&data).unwrap().log_likelihood(),
        expected,
        epsilon = 0.01
    );
}

#[test]
fn a_grid_that_is_too_coarse_or_too_small_gets_a_warning() {
    let data = jumping(&[0.0, 3.0], 100);
    let fit = Trend::new(NoiseFamily::PointAndGaussian)
        .grid(Grid::automatic().cell_width(0.5))
        .fit(&data)
        .unwrap();
    assert!(fit.discretization_error().unwrap() > 0.1, "{fit}");
    assert!(fit.summary().warnings[0].contains("the grid is too coarse"), "{fit}");
    let fit = Trend::cauchy().grid(Grid::fixed(-5.0, 8.0, 20)).fit(&data).unwrap();
    assert!(fit.summary().warnings[0].contains("or a wider range"), "{fit}");
}

#[test]
fn one_wild_value_is_set_aside_or_given_wide_noise() {
    let mut data = jumping(&[0.0], 60);
    (data[0], data[30]) = (-9999.0, 99_999.0);
    let robust = Trend::cauchy().with_outliers().fit(&data).unwrap();
    assert!(
        robust
            .model()
            .smooth(&data)
            .unwrap()
            .states
            .quantile(0.5)
            .unwrap()
            .iter()
            .all(|x| x.abs() < 1.0),
        "{robust}"
    );

    let gaussian = Trend::new(NoiseFamily::Gaussian).fit(&data).unwrap();
    assert_relative_eq!(
        value(&gaussian, "observation_variance"),
        like(&data).sd().powi(2),
        max_relative = 0.05
    );
}

#[test]
fn progress_is_reported_to_the_end_and_can_cancel() {
    let stop_at = |stage| {
        let callback = move |progress: ssm_grid::Progress| {
            if progress.done >= stage { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        Trend::cauchy().progress(callback).fit(nile()).err()
    };
    assert_eq!([0, 1, 2, 3, 4].map(stop_at), [const { Some(Error::Cancelled) }; 5]);
    assert_eq!(stop_at(5), None);
}
