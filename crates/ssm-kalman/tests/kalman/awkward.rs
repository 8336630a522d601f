//! Every entry point, and every loader, on awkward values.

use ssm_kalman::ndarray::array;
use ssm_kalman::{
    Approximation, Arima, Equation, Filter, Fit, LinearGaussian, NonlinearFilter, Parameter,
    Result, Specification, Start, Structural, random::stream,
};
use ssm_testing::awkward::{Case, answered, probe, sound};

/// Its start is known, so that no state is undetermined.
fn general([a, b, c, d]: [f64; 4]) -> Result<LinearGaussian> {
    let builder = LinearGaussian::builder().transition(array![[a, 1.0], [0.0, 0.5]]);
    builder
        .state_covariance(array![[b, 0.0], [0.0, 1.0]])
        .design(array![[1.0, d]])
        .observation_covariance(c)
        .start(Start::known([d, 0.0], array![[1.0, 0.0], [0.0, b]]))
        .build()
}

fn use_filter(mut live: Filter, case: &Case) {
    let &Case { ref data, p, size, .. } = case;
    sound(live.update_all(data));
    sound(live.update(p));
    sound(live.update_row(&case.numbers[..size.min(4)]));
    // A value that is known exactly has no residual.
    sound(live.monitor(2.0).map(|residual| residual.is_missing()));
    sound(Ok((live.mean(), live.covariance(), live.log_likelihood())));
    let Some(forecast) = sound(live.forecast(size)) else { return };
    sound(forecast.quantile(p));
    sound(forecast.component(size - 1).and_then(|one| one.interval(p)));
    sound(forecast.distribution(size - 1));
    sound(forecast.states().interval(size, p));
}

fn use_model(model: LinearGaussian, case: &Case) {
    let (&Case { ref data, p, size, .. }, rng) = (case, &mut stream(1, 0));
    sound(model.log_likelihood(data));
    sound(model.at(size));
    sound(model.filter(data).map(|filtered| (filtered.states, filtered.predictions)));
    sound(model.smooth(data));
    sound(model.smooth_marginals(data).and_then(|states| states.interval(size, p)));
    sound(
        model
            .smooth_disturbances(data)
            .map(|all| (all.state_noise, all.observation_noise, all.lag_one_covariances)),
    );
    sound(model.sample_paths(data, size, rng));
    sound(model.simulate(size, rng));
    sound(model.forecast(data, size));
    sound(model.forecast_residuals(data).map(|all| all.len()));
    use_filter(model.into_filter(), case);
}

#[test]
fn models() {
    probe(1500, |case| {
        let [a, b, c, d] = case.numbers;
        let level = LinearGaussian::builder().transition(a).state_covariance(b).design(d);
        let level = level.observation_covariance(c).start(Start::stationary()).build();
        let roots = general(case.numbers).map(LinearGaussian::square_root);
        let arma = Arima::new(1, 0, 1).model(&case.numbers);
        [general(case.numbers), roots, level, arma]
            .into_iter()
            .flatten()
            .for_each(|model| use_model(model, case));
    });
}

#[test]
fn nonlinear_filters() {
    probe(600, |&Case { ref data, numbers: [a, b, c, d], .. }| {
        for approximation in [Approximation::Extended, Approximation::Unscented] {
            let moves = Equation::new(move |_, x| x.mapv(f64::sin) * a, b);
            let seen = Equation::new(|_, x| x.exp(), c);
            let Ok(mut live) = NonlinearFilter::new(moves, seen, [d], array![[d]], approximation)
            else {
                continue;
            };
            sound(live.filter(data).map(|filtered| (filtered.states, filtered.predictions)));
            sound(live.update_all(data));
            sound(live.update_row(data).or_else(|_| live.update(a)));
            sound(Ok((live.mean(), live.covariance(), live.log_likelihood())));
        }
    });
}

#[test]
fn specifications() {
    fn text<D>(fit: &Fit<D>) -> String {
        fit.summary().to_string()
    }
    probe(400, |&Case { ref data, numbers: [a, b, c, d], p, size }| {
        let regressor: Vec<f64> = (0..data.len()).map(|step| [a, 2.0, 5.0][step % 3]).collect();
        let level = Structural::level().fix("level_variance", b).starts(1).max_iterations(20);
        if let Some(fit) = answered(level.clone().regressor("x", &regressor).fit(data)) {
            sound(Ok(text(&fit)));
            sound(fit.forecast_with([("x", &[c])]).and_then(|forecast| forecast.interval(p)));
            sound(fit.components(data).and_then(|parts| parts.signal().interval(p)));
        }
        sound(level.clone().seasonal(size).autoregressive(size).fit(data).map(|fit| text(&fit)));
        sound(level.trigonometric(9.0 * c, size).cycle(9.0 * d).fit(data).map(|fit| text(&fit)));
        let smooth = Structural::integrated_random_walk()
            .fix("slope_variance", a)
            .fix("observation_variance", b);
        sound(smooth.model().and_then(|model| model.log_likelihood(data)));

        let arima = Arima::new(size, 1, 0).drift().regressor("x", &regressor).tolerance(d);
        if let Some(fit) = answered(arima.fit(data)) {
            sound(fit.intercept().map(|intercept| (intercept, text(&fit))));
            sound(fit.forecast_with([("x", &[c])]).and_then(|forecast| forecast.interval(p)));
        }
        sound(Arima::new(0, 0, 0).seasonal(0, size, 1, size).fit(data).map(|fit| text(&fit)));
        let search = Arima::auto().period(size).max_orders(size, 1, size, 0).starts(1);
        sound(search.fit(data).map(|selection| selection.to_string()));
        sound(
            Arima::auto()
                .differences(size)
                .starts(1)
                .fit(data)
                .map(|selection| selection.to_string()),
        );
        let own = Specification::new([Parameter::variance("noise", c)], move |x| {
            general([a, b, x[0], d])
        });
        sound(own.starts(size).max_iterations(20).fit(data).map(|fit| text(&fit)));
    });
}

#[cfg(feature = "serde")]
#[test]
fn loaders() {
    use ssm_testing::awkward::damage;

    let model = general([0.5; 4]).unwrap();
    damage(&model, use_model);
    let growth =
        Structural::smooth_trend().fix("slope_variance", 1.0).fix("observation_variance", 1.0);
    let [roots, plain, diffuse] = [model.clone().square_root(), model, growth.model().unwrap()]
        .map(|model| {
            let mut live = model.into_filter();
            live.update(2.0).unwrap();
            live
        });
    damage(&roots, use_filter);
    damage(&plain, use_filter);
    // Another model may leave the slope undetermined, but not the series.
    damage(&diffuse, |mut live, case| {
        sound(live.update_all(&case.data));
        sound(live.forecast(2).and_then(|forecast| forecast.interval(case.p)));
    });
}
