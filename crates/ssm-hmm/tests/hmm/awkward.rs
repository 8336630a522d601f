//! Every entry point, and every loader, on awkward values.

use ssm_hmm::distribution::{Categorical, Distribution, Gamma, NegativeBinomial, Normal, Poisson};
use ssm_hmm::emission::{Emission, Estimable, MultivariateNormal};
use ssm_hmm::ndarray::{Array2, array};
use ssm_hmm::{Filter, Hmm, Result, Sequences, Specification, compare, random::stream};
use ssm_testing::awkward::{Case, answered, probe, sound, sound_where_observed};

fn use_filter<E: Emission + Distribution>(mut live: Filter<E>, case: &Case) {
    let &Case { ref data, p, size, .. } = case;
    sound(live.update_all(data));
    sound(live.update(p));
    sound_where_observed(&[p], live.residual(p).map(|residual| array![residual.normal()]));
    sound(live.monitor(2.0).map(|residual| residual.tail_probabilities()));
    sound(Ok((live.probabilities(), live.log_likelihood())));
    let Some(forecast) = answered(live.forecast(size)) else { return };
    sound(forecast.mean());
    sound(forecast.variance());
    sound(forecast.quantile(p));
    sound(forecast.interval(p));
    sound(forecast.distribution(size - 1).map(|law| law.cdf(2.0)));
}

fn use_model<E: Emission + Distribution>(model: Hmm<E>, case: &Case) {
    let (&Case { ref data, size, .. }, rng) = (case, &mut stream(1, 0));
    sound(model.log_likelihood(Sequences::new([&data[..], &[], data])));
    sound(model.filter(data));
    sound(model.smooth(data));
    sound(model.viterbi(data));
    sound(model.sample_paths(data, size, rng));
    sound(model.simulate(size, rng));
    sound(model.stationary_distribution());
    sound(model.autocorrelation(size));
    sound(model.marginal().map(|law| law.variance()));
    sound(model.forecast(data, size).map(|forecast| forecast.state_probabilities().to_owned()));
    sound_where_observed(data, model.ordinary_residuals(data).map(|all| all.normal()));
    sound_where_observed(
        data,
        model.forecast_residuals(data).map(|all| all.randomized(rng).uniform()),
    );
    use_filter(model.into_filter(), case);
}

fn use_pairs(model: Hmm<MultivariateNormal>, case: &Case) {
    let pairs = Array2::from_shape_fn((case.data.len() / 2, 2), |(t, k)| case.data[2 * t + k]);
    sound(model.smooth(&pairs));
    sound(model.simulate(case.size, &mut stream(1, 0)));
    sound(model.component(case.size).and_then(|one| one.log_likelihood(&case.data)));
    sound(model.forecast(&pairs, 2).and_then(|all| all.component(case.size)?.interval(case.p)));
    sound(model.into_filter().update_row(&case.numbers[..case.size.min(4)]));
}

fn pairs_model([a, b, c, _]: [f64; 4]) -> Result<Hmm<MultivariateNormal>> {
    let law = |mean| MultivariateNormal::new([mean, 1.0], array![[b, c], [c, 2.0]]);
    Hmm::independent([0.5, 0.5], vec![law(a)?, law(4.0)?])
}

fn use_family<E: Estimable + Distribution>(law: impl Fn(f64) -> Result<E>, case: &Case) {
    let [a, _, c, d] = case.numbers;
    let (Ok(first), Ok(second)) = (law(a), law(0.9)) else { return };
    let (transition, laws) = (array![[1.0 - c, c], [d, 1.0 - d]], vec![first, second]);
    let given = Hmm::new([1.0 - d, d], transition.clone(), laws.clone());
    for model in [given, Hmm::stationary(transition, laws)].into_iter().flatten() {
        let start = Specification::from_start(model.clone()).keep_zeros().max_iterations(5);
        sound(start.tolerance(case.p).starts(case.size).fit(&case.data).map(|fit| fit.to_string()));
        use_model(model, case);
    }
}

#[test]
fn models() {
    probe(400, |case| {
        let b = case.numbers[1];
        use_family(Poisson::new, case);
        use_family(|a| Normal::new(a, b), case);
        use_family(|a| Gamma::new(a, b), case);
        use_family(|a| NegativeBinomial::new(a, b), case);
        use_family(|a| Categorical::new([0.0, a, 1.0 - a]), case);
        pairs_model(case.numbers).into_iter().for_each(|model| use_pairs(model, case));
    });
}

#[test]
fn selection() {
    probe(150, |&Case { ref data, size, .. }| {
        let normal = Hmm::gaussian(size).starts(2).max_iterations(20);
        sound(normal.select_states([1, size], data).map(|all| all.comparison().to_string()));
        let (labels, rows) = (Hmm::categorical(1, size), Hmm::multivariate_gaussian(1, size));
        sound(compare(&[&normal, &rows], data).map(|all| all.to_string()));
        sound(compare(&[&Hmm::poisson(1), &labels], data).map(|all| all.to_string()));
    });
}

#[cfg(feature = "serde")]
#[test]
fn loaders() {
    use ssm_testing::awkward::damage;

    let mut live = crate::two_normals().into_filter();
    live.update_all(&[0.5, 2.0]).unwrap();
    damage(&live, use_filter);
    damage(&crate::two_poissons(), use_model);
    damage(&pairs_model([0.5; 4]).unwrap(), use_pairs);
}
