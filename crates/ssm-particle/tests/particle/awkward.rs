//! Every entry point, and every loader, on awkward values.

use ssm_particle::extremes::{self, Extremes, OrderStatistics, Tail};
use ssm_particle::linear::{Gaussian, Linear, LinearState, stochastic_volatility};
use ssm_particle::proposal::{Auxiliary, Bridge, Guide};
use ssm_particle::{
    Domain, Filter, Generative, Parameter, Particles, Posterior, Resampling, Result, Specification,
    State, TransitionDensity, random::stream,
};
use ssm_testing::awkward::{Case, answered, probe, sound, sound_where_observed};

fn particles() -> Particles<Auxiliary> {
    Particles::new(20).auxiliary()
}

fn summaries<S: State>(states: &Posterior<S>, p: f64) -> Result<impl std::fmt::Debug + use<S>> {
    Ok((states.mean(0)?, states.variance(0)?, states.interval(0, p)?, states.effective_sizes()))
}

fn use_filter<M: Guide + Generative>(mut live: Filter<M, Auxiliary>, case: &Case) {
    let &Case { ref data, p, size, .. } = case;
    sound(live.update_all(data));
    sound(live.update(p));
    sound(live.update_row(&case.numbers[..size.min(4)]));
    sound(
        live.state()
            .and_then(|cloud| cloud.moments(size))
            .map(|state| (state, live.log_likelihood())),
    );
    sound(live.forecast_states(size).and_then(|states| summaries(&states, p)));
    let Some(forecast) = answered(live.forecast(size)) else { return };
    sound(forecast.mean());
    sound(forecast.variance());
    sound(forecast.component(size - 1).and_then(|one| one.interval(p)));
    sound(forecast.distribution(size - 1).and_then(|draws| draws.quantile(p)));
}

fn use_model<M: Guide + Bridge + Generative>(model: M, case: &Case) {
    let &Case { ref data, p, size, .. } = case;
    sound(model.simulate(size, &mut stream(1, 0)));
    sound(Particles::new(size).resample_below(p).allow_collapse().filter(&model, data));
    sound(particles().guided().log_likelihood(&model, data));
    sound(particles().filter_backward(&model, data).and_then(|states| summaries(&states, p)));
    let all = particles();
    for smoothed in [
        all.smooth(&model, data),
        all.smooth_quadratic(&model, data),
        all.filter_smoother(&model, data),
    ] {
        assert!(smoothed.iter().all(|found| found.log_likelihood.is_finite()));
        sound(smoothed.and_then(|found| summaries(&found.states, p)));
    }
    for triples in
        [all.triples(&model, data, size..=size), all.triples_quadratic(&model, data, ..size)]
    {
        sound(triples.map(|steps| {
            steps.iter().map(|step| step.cloud().weights().to_vec()).collect::<Vec<_>>()
        }));
    }
    all.into_filter(model).into_iter().for_each(|live| use_filter(live, case));
}

fn use_densities<M: Guide + Bridge + Generative + TransitionDensity>(model: M, case: &Case) {
    let &Case { ref data, p, size, .. } = case;
    for smoothed in
        [particles().forward_backward(&model, data), particles().two_filter(&model, data)]
    {
        sound(smoothed.and_then(|found| summaries(&found.states, p)));
    }
    if let Some(history) = answered(particles().history(&model, data)) {
        sound(history.sample_paths(size));
        sound(history.sample_paths_linear(size));
        sound(Ok((history.ancestors(size), history.log_likelihood())));
    }
    use_model(model, case);
}

#[test]
fn models() {
    probe(500, |case| {
        let [a, b, c, d] = case.numbers;
        let _ = stochastic_volatility(a, b, c).map(|model| use_densities(model, case));
        let Some(seen) = answered(Gaussian::scalar(d)) else { return };
        let _ = LinearState::new([[a]], [[b]], ([c], [[c]]))
            .and_then(|state| {
                Linear::new(state.with_intercept([d])?, seen.clone())?.with_flat_prior()
            })
            .map(|model| use_densities(model, case));
        let start = ([d, 0.0], [[c, 0.0], [0.0, 0.0]]);
        let partly_known =
            LinearState::singular([[a, 1.0], [0.0, 0.5]], [[b, 0.0], [0.0, 1.0]], start);
        for state in [LinearState::autoregression([a, -b], c), partly_known] {
            let _ = state
                .and_then(|state| Linear::new(state, seen.clone()))
                .map(|model| use_model(model.rao_blackwellized(), case));
        }
    });
}

#[test]
fn extremes() {
    probe(300, |case @ &Case { ref data, numbers: [a, b, c, d], p, size }| {
        let search = Extremes::maxima().slope_variances([c]).particles(size.saturating_mul(30));
        sound(search.max_iterations(1).fit(data).map(|selection| selection.chosen().to_string()));
        let law = OrderStatistics::new(Tail::Maxima, a, b)
            .and_then(|law| law.with_count(size.div_ceil(3)));
        let start = ([0.0; 2], [[d, 0.0], [0.0, 1.0]]);
        let Some(model) = answered(law.and_then(|law| extremes::model(law, c, start))) else {
            return;
        };
        sound_where_observed(
            data,
            extremes::forecast_residuals(&model, particles(), data).map(|all| all[0].normal()),
        );
        if let Some(smoothed) = answered(particles().smooth(&model, data)) {
            let (law, cloud) = (model.density(), &smoothed.states.clouds()[0]);
            sound(law.chance_beyond(cloud, p));
            sound(law.chance_of_beating(cloud, p, a));
            sound(law.predictive(cloud));
        }
        use_model(model, case);
    });
}

#[test]
fn estimation_and_resampling() {
    probe(300, |&Case { ref data, numbers: [a, b, c, d], p, size }| {
        let mean = Parameter::new("mean", a, Domain::Real { scale: d });
        let own = Specification::new([mean], move |x| stochastic_volatility(x[0], b, c))
            .max_iterations(2);
        sound(own.em(particles(), data).map(|fit| (fit.to_string(), fit.trace().to_owned())));
        sound(own.em_for_observation(particles(), data).map(|fit| fit.to_string()));
        let short = own.metropolis(
            Particles::new(5),
            &data[..data.len().min(3)],
            |x| -p * x[0] * x[0],
            size.saturating_mul(5),
        );
        sound(short.map(|chain| (chain.effective_sizes(), chain.warnings(), chain)));
        for scheme in [
            Resampling::Multinomial,
            Resampling::Stratified,
            Resampling::Systematic,
            Resampling::Residual,
        ] {
            let indices = sound(scheme.indices(data, size, &mut stream(1, 0)));
            assert!(indices.into_iter().flatten().all(|index| data[index] > 0.0));
        }
    });
}

#[cfg(feature = "serde")]
#[test]
fn loaders() {
    use ssm_testing::awkward::damage;

    let law = OrderStatistics::new(Tail::Minima, 2.0, -0.1).unwrap();
    damage(&extremes::model(law, 0.5, ([3.0, 0.0], [[1.0, 0.0], [0.0, 1.0]])).unwrap(), use_model);
    damage(&stochastic_volatility(0.0, 0.9, 0.3).unwrap(), use_densities);
    let mut live = particles().into_filter(crate::integrated_walk()).unwrap();
    live.update(0.5).unwrap();
    damage(&live, use_filter);
}
