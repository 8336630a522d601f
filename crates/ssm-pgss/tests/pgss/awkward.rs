//! Every entry point, and every loader, on awkward values.

use ssm_pgss::distribution::{Distribution, Gamma};
use ssm_pgss::{
    Coefficient, Counts, DiscountPosterior, Filter, Forecast, Horizon, Model, Observation,
    PoissonGamma, Result, random::stream,
};
use ssm_testing::awkward::{Case, probe, sound, sound_where_observed};

/// Its start is proper, so that no rate is undetermined.
fn model([a, b, c, d]: [f64; 4]) -> Result<Model> {
    let model = Model::new(a)?.with_prior(Gamma::new(b, 1.0)?).with_seasonal([c, 1.0])?;
    model.with_coefficient(Coefficient::new("x", d).centred_at(c))
}

fn ahead(steps: usize, x: f64) -> Horizon<'static> {
    Horizon::new(steps).regressor("x", vec![x; steps.min(3)])
}

fn use_forecast(forecast: Result<Forecast>, &Case { p, size, .. }: &Case) {
    let (Ok(forecast), rng) = (forecast, &mut stream(1, 0)) else { return };
    sound(forecast.mean());
    sound(forecast.variance());
    sound(forecast.probability_of_zero());
    sound(forecast.quantile(p));
    sound(forecast.interval(p));
    sound(forecast.warnings(p));
    sound(forecast.sample_paths(size, rng));
    sound(forecast.sample_totals(size, rng));
    sound(
        forecast
            .distribution(size - 1)
            .and_then(|law| Ok((law.cdf(2.0), law.probabilities(0..3)?))),
    );
}

fn use_filter(mut live: Filter, case: &Case) {
    let &Case { ref data, numbers: [a, b, ..], p, size } = case;
    sound(live.update_all(Counts::new(data).regressor("x", vec![a; data.len()])));
    let step = Observation::new(2.0).exposure(b).regressors(&[("x", 1.0)]).discount(p);
    sound(live.monitor(step).map(|residual| residual.normal()));
    sound(Ok((live.mean(), live.variance(), live.log_likelihood())));
    sound(live.simulate(ahead(size, a), &mut stream(1, 0)));
    use_forecast(live.forecast(ahead(size, a)), case);
}

fn use_posterior(mut live: DiscountPosterior, case: &Case) {
    let &Case { ref data, numbers: [a, b, ..], p, size } = case;
    sound(live.update_all(Counts::new(data).regressor("x", vec![a; data.len()])));
    sound(
        live.monitor(Observation::new(2.0).exposure(b).regressors(&[("x", 1.0)]))
            .map(|residual| residual.normal()),
    );
    sound(Ok((live.mean(), live.variance(), live.probabilities(), live.warnings())));
    sound(live.discounts().and_then(|discounts| discounts.interval(p)));
    use_forecast(live.forecast(ahead(size, a)), case);
}

fn use_model(model: Model, case: &Case) {
    let (&Case { ref data, numbers: [a, b, ..], p, size }, rng) = (case, &mut stream(1, 0));
    let counts =
        Counts::new(data).exposure(vec![p; data.len()]).regressor("x", vec![b; data.len()]);
    // A diffuse start spends its first count.
    let scored = [&[f64::NAN], data.get(1..).unwrap_or_default()].concat();
    let data = if model.prior().is_some() { data } else { &scored };
    sound(model.log_likelihood(&counts));
    sound(model.filter(&counts).map(|filtered| filtered.states));
    sound_where_observed(
        data,
        model.filter(&counts).map(|filtered| filtered.log_scores + filtered.predicted_variances),
    );
    sound(model.smooth(&counts).and_then(|smoothed| smoothed.states.interval(p)));
    sound(model.sample_paths(&counts, size, rng));
    sound(model.simulate(ahead(size, b), rng));
    sound_where_observed(data, model.forecast_residuals(&counts).map(|all| all.normal()));
    use_forecast(model.forecast(&counts, ahead(size, b)), case);
    let _ = DiscountPosterior::new(model.clone(), &[a / 2.0, a], &[p, 1.0 - p])
        .map(|live| use_posterior(live, case));
    use_filter(model.into_filter(), case);
}

#[test]
fn models() {
    probe(600, |case| model(case.numbers).into_iter().for_each(|model| use_model(model, case)));
}

#[test]
fn specifications() {
    probe(600, |&Case { ref data, numbers: [a, b, c, d], size, .. }| {
        let column =
            |x: f64| (0..data.len()).map(|step| [x, 0.5, 0.7][step % 3]).collect::<Vec<_>>();
        let counts = Counts::new(data).exposure(column(a)).regressor("x", column(b));
        sound(PoissonGamma::new().seasonal(size).fit(&counts).map(|fit| fit.to_string()));
        let fits = PoissonGamma::new().discount(c).fit_many([counts.discounts(column(d))]);
        sound(fits.and_then(|mut fits| fits.remove(0)).map(|fit| fit.to_string()));
    });
}

#[cfg(feature = "serde")]
#[test]
fn loaders() {
    use ssm_testing::awkward::damage;

    let (model, step) = (model([0.5; 4]).unwrap(), Observation::new(3.0).regressors(&[("x", 1.0)]));
    let mut posterior = DiscountPosterior::new(model.clone(), &[0.5, 0.9], &[0.5, 0.5]).unwrap();
    let mut live = model.clone().into_filter();
    live.update(step).and(posterior.update(step)).unwrap();
    damage(&model, use_model);
    damage(&live, use_filter);
    damage(&posterior, use_posterior);
}
