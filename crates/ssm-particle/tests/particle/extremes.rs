//! Dynamic extremes, against closed forms and `fixtures/reference/extremes.json`.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use ndarray::{Array1, Array2, Axis};
use ssm_particle::distribution::{Distribution, GevMaxima, GevMinima};
use ssm_particle::extremes::{Extremes, OrderStatistics, Tail, forecast_residuals, model};
use ssm_particle::linear::{Density, Linear, LinearState, Start};
use ssm_particle::proposal::{Bridge, Guide};
use ssm_particle::{FitStatus, Generative, Particles, random::stream};
use ssm_testing::{external_column, fixture};

use crate::{NAN, STANDARD_ERRORS, assert_centred, replicate};

const START: Start<2> = Start::known([540.0, 0.0], [[225.0, 0.0], [0.0, 9.0]]);
const YEAR_1993: usize = 21;

#[test]
fn the_density_is_the_product_in_section_5() {
    let locations: Vec<f64> = (-200..200).map(|k| f64::from(k) * 0.2 + 0.013).collect();
    for shape in [-0.6, -0.13, -1e-7, 0.0, 2e-5, 0.4] {
        let [minima, maxima] = [Tail::Minima, Tail::Maxima]
            .map(|tail| OrderStatistics::new(tail, 3.0, shape).unwrap());
        let mut all = vec![0.0; locations.len()];
        minima.ln_density_all(0, &locations, &[-1.0, 0.5, 2.0, NAN], &mut all);
        for (&location, all) in locations.iter().zip(all) {
            let law = GevMinima::new(location, 3.0, shape).unwrap();
            let hazards: f64 =
                [-1.0, 0.5].map(|y| law.ln_density(y) - law.ln_survival(y)).iter().sum();
            let expected = Some(hazards + law.ln_density(2.0))
                .filter(|ln| !ln.is_nan())
                .unwrap_or(f64::NEG_INFINITY);
            for found in [
                all,
                minima.ln_density(0, location, &[-1.0, 0.5, 2.0]),
                maxima.ln_density(0, -location, &[1.0, -0.5, -2.0, NAN]),
            ] {
                assert_relative_eq!(found, expected, max_relative = 1e-9);
            }
        }
    }
}

#[test]
fn a_known_location_gives_the_plain_law_and_ratio() {
    let state = LinearState::singular([[1.0]], [[0.0]], ([100.0], [[0.0]])).unwrap();
    let (law, plain) = (
        OrderStatistics::new(Tail::Maxima, 10.0, -0.1).unwrap(),
        GevMaxima::new(100.0, 10.0, -0.1).unwrap(),
    );
    let smoothed = Particles::new(60)
        .auxiliary()
        .smooth(&Linear::new(state, law).unwrap(), &[104.0, 96.0])
        .unwrap();
    let cloud = &smoothed.states.clouds()[0];
    assert_relative_eq!(
        law.predictive(cloud).unwrap().quantile(0.9).unwrap(),
        plain.quantile(0.9).unwrap(),
        max_relative = 1e-12
    );
    assert_relative_eq!(
        law.chance_of_beating(cloud, 170.0, 130.0).unwrap(),
        plain.survival(170.0) / plain.survival(130.0),
        max_relative = 1e-12
    );
    assert_eq!(law.chance_of_beating(cloud, 260.0, 250.0), Ok(0.0));
}

#[test]
fn residuals_are_independent_and_uniform_under_the_true_model() {
    for tail in [Tail::Minima, Tail::Maxima] {
        let truth = model(
            OrderStatistics::new(tail, 4.0, -0.15).unwrap().with_count(3).unwrap(),
            0.5,
            START,
        )
        .unwrap();
        let results = replicate(200, |seed| {
            let data = truth.simulate(4, &mut stream(seed, 99)).unwrap().values;
            let residuals =
                forecast_residuals(&truth, Particles::new(1000).auxiliary().seed(seed), &data)
                    .unwrap();
            let [first, second, third] = [0, 1, 2].map(|rank| residuals[rank].uniform() - 0.5);
            let (mean, products) = (|x: Array1<f64>| x.mean().unwrap(), &first * &second);
            vec![
                mean(first.pow2()),
                mean(third.pow2()),
                mean(products),
                first[2] * first[3],
                mean(first),
                mean(second),
                mean(third),
            ]
        });
        assert_centred("residuals", &results, &[1.0 / 12.0, 1.0 / 12.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    }
    let truth = model(OrderStatistics::new(Tail::Minima, 4.0, -0.15).unwrap(), 0.5, START).unwrap();
    let residuals = forecast_residuals(
        &truth,
        Particles::new(1000),
        ndarray::array![[510.0, 510.0], [512.0, NAN]],
    )
    .unwrap();
    assert!(residuals[0][0].uniform() < 0.1, "a fast time is a low one");
    assert!(residuals[1][0].normal().is_finite() && residuals[1][1].is_missing());
}

#[test]
fn the_parameters_of_a_simulated_series_are_recovered() {
    let law = OrderStatistics::new(Tail::Maxima, 4.0, -0.15).unwrap().with_count(5).unwrap();
    let truth = model(law, 0.5, START).unwrap();
    let data = truth.simulate(60, &mut stream(1, 0)).unwrap().values;
    let selection = Extremes::maxima()
        .start(START)
        .slope_variances([0.02, 0.5, 50.0])
        .particles(500)
        .fit(&data)
        .unwrap();
    let fit = selection.chosen();
    assert_eq!(
        (fit.status(), fit.summary().estimates[2].value, fit.summary().free_parameters),
        (FitStatus::Converged, 0.5, 3),
        "{selection}"
    );
    // Twice the gain over the truth is chi-squared with two degrees of freedom.
    let gain = fit.log_likelihood()
        - Particles::new(20_000).auxiliary().log_likelihood(&truth, &data).unwrap();
    let error = STANDARD_ERRORS * fit.monte_carlo_error();
    assert!((-error..7.0 + error).contains(&gain), "{gain}\n{fit}");
}

fn two_fastest_times() -> Array2<f64> {
    let [first, second] = [1, 2].map(|rank| Array1::from(external_column("women_3000m.csv", rank)));
    let mut times = ndarray::stack![Axis(1), first, second];
    times.row_mut(YEAR_1993).fill(NAN);
    times
}

fn reference(entry: &str, key: &str) -> f64 {
    serde_json::from_str::<serde_json::Value>(&fixture("reference/extremes.json")).unwrap()[entry]
        [key]
        .as_f64()
        .unwrap()
}

#[test]
#[ignore = "needs women_3000m.csv in SSM_DATA_DIR"]
fn the_reference_values_with_and_without_rao_blackwellisation() {
    fn check<M: Guide + Bridge>(model: &M, law: OrderStatistics, times: &Array2<f64>) {
        let truth = |key| reference("nu2_1_sigma_4.22_xi_-0.13", key);
        let results = replicate(40, |seed| {
            let particles = Particles::new(5000).auxiliary().seed(seed);
            let triples = particles.triples(model, times, YEAR_1993..=YEAR_1993).unwrap();
            let (cloud, ratio) = (
                triples[0].cloud(),
                (particles.log_likelihood(model, times).unwrap() - truth("log_likelihood")).exp(),
            );
            let (mean, variance) = cloud.moments(0).unwrap();
            vec![
                ratio,
                mean,
                variance.sqrt(),
                law.chance_of_beating(cloud, 486.11, 502.62).unwrap() / truth("record_probability"),
            ]
        });
        assert_centred(
            "1993",
            &results,
            &[1.0, truth("location_1993_mean"), truth("location_1993_sd"), 1.0],
        );
    }
    let (times, law) =
        (two_fastest_times(), OrderStatistics::new(Tail::Minima, 4.22, -0.13).unwrap());
    check(&model(law, 1.0, START).unwrap(), law, &times);
    check(
        &Linear::new(LinearState::integrated_random_walk(1.0, START).unwrap(), law).unwrap(),
        law,
        &times,
    );
}

#[test]
#[ignore = "needs women_3000m.csv in SSM_DATA_DIR"]
fn the_reference_maximum_with_and_without_rao_blackwellisation() {
    use ssm_particle::{Domain, Parameter, Specification};
    let times = two_fastest_times();
    let parameters = [
        Parameter::new("scale", 5.0, Domain::Positive),
        Parameter::new("shape", 0.0, Domain::Real { scale: 1.0 }),
    ];
    let plain = Specification::new(parameters, |x| {
        Linear::new(
            LinearState::integrated_random_walk(1.0, START)?,
            OrderStatistics::new(Tail::Minima, x[0], x[1])?,
        )
    });
    let results = replicate(8, |seed| {
        let marginal =
            Extremes::minima().start(START).slope_variances([1.0]).seed(seed).fit(&times).unwrap();
        let plain =
            plain.em_for_observation(Particles::new(2000).auxiliary().seed(seed), &times).unwrap();
        let values = |fit: &ssm_particle::FitSummary| {
            [fit.estimates[0].value, fit.estimates[1].value, fit.log_likelihood]
        };
        [values(marginal.chosen().summary()), values(plain.summary())].concat()
    });
    let truth =
        ["sigma", "xi", "log_likelihood"].map(|key| reference("mle_at_nu2_1", key)).repeat(2);
    for (results, truth) in results.columns().into_iter().zip(truth) {
        // The reference is rounded to three decimals.
        assert_abs_diff_eq!(
            results.mean().unwrap(),
            truth,
            epsilon = 5e-4 + STANDARD_ERRORS * results.std(1.0) / 8f64.sqrt()
        );
    }
}

#[test]
fn a_wild_record_in_the_first_period_does_not_set_the_start() {
    let law = OrderStatistics::new(Tail::Maxima, 4.0, 0.3).unwrap();
    let truth = model(law, 0.02, ([100.0, 0.0], [[1.0, 0.0], [0.0, 0.01]])).unwrap();
    let simulation = truth.simulate(50, &mut stream(2, 0)).unwrap();
    let mut data = simulation.values;
    data[[0, 0]] += 80.0;
    let selection = Extremes::maxima().slope_variances([0.02]).fit(&data).unwrap();
    let fit = selection.chosen();
    let smoothed = Particles::new(2000).auxiliary().smooth(fit.model(), &data).unwrap();
    let (mean, variance) = smoothed.states.clouds()[0].moments(0).unwrap();
    // The first location was drawn from N(100, 1).
    assert!((mean - 100.0).abs() < 4.0 * (variance + 1.0).sqrt(), "{mean} {variance}\n{fit}");
    assert_eq!(fit.status(), FitStatus::Converged);
}

#[test]
fn the_chance_beyond_a_mark_averages_the_tail_of_the_law() {
    use ssm_particle::distribution::{Distribution, GevMaxima, GevMinima};

    let smoothed = Particles::new(50).smooth(&crate::unit_walk(), &[0.5]).unwrap();
    let cloud = &smoothed.states.clouds()[0];
    let above = cloud.expectation(|[x]| GevMaxima::new(x, 1.5, -0.1).unwrap().survival(2.0));
    let below = cloud.expectation(|[x]| GevMinima::new(x, 1.5, -0.1).unwrap().cdf(2.0));
    for (tail, expected) in [(Tail::Maxima, above), (Tail::Minima, below)] {
        let found = OrderStatistics::new(tail, 1.5, -0.1).unwrap().chance_beyond(cloud, 2.0);
        approx::assert_relative_eq!(found.unwrap(), expected, max_relative = 1e-12);
    }
}
