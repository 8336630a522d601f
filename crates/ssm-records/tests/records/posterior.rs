//! The posteriors and predictions, against closed forms, plain sums and the samplers.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use rayon::prelude::*;
use ssm_records::{Direction, Marginal, Model, Prior, Records, random::stream};

use crate::{PRIORS, assert_mean, summary, world_records};

/// Few and many records, near zero, far above it and below it.
fn cases() -> [Records; 5] {
    [
        summary(3, 0.4, 2.0),
        summary(20, 2.815, 207.316),
        summary(5, 1e6, 4.0),
        summary(4, -3.0, 2.5),
        summary(400, 1.0, 90.0),
    ]
}

#[test]
fn records_further_ahead_have_the_alternating_closed_form() {
    for (prior, order) in [(Prior::Jeffreys, 6.0), (Prior::Matching, 5.0)] {
        let third = summary(6, 10.0, 8.0).posterior(prior).unwrap().predict(3).unwrap();
        let survival = |fall: f64| {
            [(6.0, 28.0), (7.0, -48.0), (8.0, 21.0)]
                .iter()
                .map(|(rate, weight)| weight * (1.0 + rate * fall / 8.0).powf(-order))
                .sum::<f64>()
        };
        for fall in [0.3, 1.0, 4.0, 50.0, 1e9] {
            assert_relative_eq!(
                third.chance_of_beating(10.0 - fall).unwrap(),
                survival(fall),
                epsilon = 0.0,
                max_relative = 1e-9
            );
            assert_relative_eq!(
                10.0 - third.quantile(survival(fall)).unwrap(),
                fall,
                max_relative = 1e-8
            );
        }
        assert_relative_eq!(
            third.mean().unwrap(),
            10.0 - (1.0 / 6.0 + 1.0 / 7.0 + 1.0 / 8.0) * 8.0 / (order - 1.0),
            max_relative = 1e-9
        );
        assert_eq!(
            (third.chance_of_beating(10.0), third.density(11.0), third.quantile(1.0)),
            (Ok(1.0), 0.0, Ok(10.0))
        );
    }
}

#[test]
fn the_shape_has_its_closed_form_moments() {
    for (prior, order) in [(Prior::Jeffreys, 7.0), (Prior::Matching, 6.0)] {
        for last in [-30.0, 0.0, 2.0, 9.0] {
            let posterior = summary(7, last, 10.0).posterior(prior).unwrap();
            assert_relative_eq!(
                posterior.shape().mean().unwrap(),
                7.0 * (1.0 - last / 10.0).powf(-order),
                max_relative = 1e-8
            );
            assert_relative_eq!(
                posterior.ln_shape().mean().unwrap(),
                1.872_784_335_098_467 + order * last / 10.0,
                max_relative = 1e-8
            );
        }
    }
}

#[test]
fn the_reference_posterior_is_the_prior_times_the_likelihood() {
    let (records, mut sums) = (summary(4, 3.0, 5.0), [0.0; 4]);
    for (ln_shape, ln_scale) in (-200..800)
        .flat_map(|i| (-80..200).map(move |j| (0.05 * f64::from(i), 0.05 * f64::from(j))))
    {
        let model = Model::new(ln_shape, ln_scale.exp(), Direction::Lower).unwrap();
        // On these axes the prior is 1/√Q₂, and Q₂ is in the information.
        let prior = (model.information(4).unwrap()[[1, 1]] / model.scale().powi(2)).sqrt().recip();
        let chance =
            ((ln_shape - 3.0 / model.scale()).exp() - (ln_shape - 2.0 / model.scale()).exp()).exp();
        let weight = prior * model.log_likelihood(&records).unwrap().exp();
        sums.iter_mut()
            .zip([1.0, model.scale(), ln_shape, chance])
            .filter(|_| weight > 0.0)
            .for_each(|(sum, x)| *sum += weight * x);
    }
    let posterior = records.posterior(Prior::Reference).unwrap();
    let found = [
        posterior.scale().mean(),
        posterior.ln_shape().mean(),
        posterior.predict(1).unwrap().chance_of_beating(2.0),
    ];
    for (found, sum) in found.into_iter().zip(&sums[1..]) {
        assert_relative_eq!(found.unwrap(), sum / sums[0], max_relative = 1e-6);
    }
}

#[test]
fn exact_draws_and_the_pivotal_sampler_agree_with_quadrature() {
    cases().into_par_iter().for_each(|records| {
        for prior in PRIORS {
            let (posterior, rng) = (records.posterior(prior).unwrap(), &mut stream(1, 0));
            let draws = posterior.sample(20_000, rng).unwrap();
            assert!(draws.acceptance() > 0.3, "{}", draws.acceptance());
            let check = |law: &Marginal, draws: ndarray::Array1<f64>| {
                for p in [0.02, 0.5, 0.95] {
                    let quantile = law.quantile(p).unwrap();
                    assert_mean(draws.iter().map(|&draw| f64::from(draw <= quantile)), p);
                }
            };
            check(&posterior.scale(), draws.scales());
            check(&posterior.ln_shape(), draws.ln_shapes());
            for ahead in [1, 4, 1_000_000] {
                check(&posterior.predict(ahead).unwrap(), draws.predict(ahead, rng).unwrap());
            }
        }
    });
}

#[test]
fn the_metropolis_sampler_agrees_with_the_exact_posterior() {
    for records in cases() {
        let posterior = records.posterior(Prior::Reference).unwrap();
        let (median, ln_shape) =
            (posterior.scale().quantile(0.5).unwrap(), posterior.ln_shape().mean().unwrap());
        // Whole chains are independent, though their draws are not.
        let chains: Vec<_> =
            (0..40).map(|seed| posterior.metropolis(2000, &mut stream(seed, 0)).unwrap()).collect();
        assert!(chains.iter().all(|chain| (0.2..0.4).contains(&chain.acceptance())));
        assert_mean(
            chains
                .iter()
                .map(|chain| chain.scales().mapv(|x| f64::from(x < median)).mean().unwrap()),
            0.5,
        );
        assert_mean(chains.iter().map(|chain| chain.ln_shapes().mean().unwrap()), ln_shape);
    }
}

#[test]
fn a_highest_density_interval_holds_its_level_between_equal_densities() {
    for prior in PRIORS {
        let posterior = summary(8, 2.0, 30.0).posterior(prior).unwrap();
        for law in [
            &posterior.scale(),
            &posterior.shape(),
            &posterior.ln_shape(),
            &posterior.predict(3).unwrap(),
        ] {
            let ((lower, upper), equal) =
                (law.highest_density_interval(0.9).unwrap(), law.interval(0.9).unwrap());
            assert_abs_diff_eq!(law.cdf(upper) - law.cdf(lower), 0.9, epsilon = 1e-8);
            assert_relative_eq!(law.density(lower), law.density(upper), max_relative = 1e-6);
            assert!(upper - lower < equal.1 - equal.0);
        }
        let next = posterior.predict(1).unwrap();
        assert_eq!(
            next.highest_density_interval(0.9).unwrap(),
            (next.quantile(1.0 - 0.9).unwrap(), 2.0)
        );
    }
}

#[test]
fn the_matching_prior_covers_and_the_jeffreys_prior_falls_short() {
    let model = Model::new(3.0, 10.0, Direction::Upper).unwrap();
    for (count, jeffreys) in [(3, 0.864), (5, 0.909), (19, 0.941)] {
        let covers = |prior, is_shortest: bool| {
            let covered = (0..20_000).map(move |seed| {
                let all = model.simulate(count + 1, &mut stream(seed, 0)).unwrap();
                let seen = Records::of_sequence(&all.values().unwrap()[..count], Direction::Upper)
                    .unwrap();
                let next = seen.posterior(prior).unwrap().predict(1).unwrap();
                let (lower, upper) = if is_shortest {
                    next.highest_density_interval(0.95)
                } else {
                    next.interval(0.95)
                }
                .unwrap();
                f64::from((lower..=upper).contains(&all.last().unwrap()))
            });
            covered.collect::<Vec<_>>()
        };
        assert_mean(covers(Prior::Matching, true), 0.95);
        assert_mean(covers(Prior::Matching, false), 0.95);
        assert_mean(covers(Prior::Jeffreys, true), jeffreys);
    }
}

#[test]
fn replicated_records_are_those_of_the_drawn_models() {
    for (prior, direction, sign) in
        [(Prior::Reference, Direction::Lower, 1.0), (Prior::Matching, Direction::Upper, -1.0)]
    {
        let records = Records::of_sequence((world_records() - 480.0) * sign, direction).unwrap();
        let (posterior, rng) = (records.posterior(prior).unwrap(), &mut stream(1, 0));
        let (found, draws) = (
            posterior.replicate(0.8, 200_000, rng).unwrap(),
            posterior.sample(10_000, rng).unwrap(),
        );
        let models = draws
            .ln_shapes()
            .into_iter()
            .zip(draws.scales())
            .map(|(a, b)| Model::new(a, b, direction).unwrap());
        let again: Vec<_> = models.map(|model| model.simulate(13, rng).unwrap()).collect();
        for index in [0, 12] {
            let values = || again.iter().map(|records| records.values().unwrap()[index]);
            assert_mean(values(), found.means[index]);
            assert_mean(
                values().map(|x| f64::from((found.lower[index]..found.upper[index]).contains(&x))),
                0.8,
            );
        }
        let [a, b] = [found.means.clone(), world_records() * sign]
            .map(|x| (&x - x.mean().unwrap()) / x.std(0.0));
        assert_relative_eq!(found.correlation, a.dot(&b) / 13.0, max_relative = 1e-12);
        let unit = Model::new(0.0, posterior.scale().mean().unwrap(), direction).unwrap();
        let terms = (0..13)
            .map(|i| (records.values().unwrap()[i] - found.means[i]).powi(2) / unit.moments(i).1);
        assert_relative_eq!(
            found.weighted_mean_squared_error,
            terms.sum::<f64>() / 13.0,
            max_relative = 1e-10
        );
    }
}
