//! Every entry point, and every loader, on awkward values.

use ssm_grid::distribution::{Cauchy, Distribution, Normal, PearsonVii};
use ssm_grid::{
    Filter, Grid, Measurement, Model, NoiseFamily, Parameter, RandomWalk, Result, Specification,
    Trend, random::stream,
};
use ssm_testing::awkward::{Case, answered, probe, sound, sound_where_observed};

fn use_filter<D>(mut live: Filter<RandomWalk<D>>, case: &Case) {
    let &Case { ref data, p, .. } = case;
    sound(live.update_all(data));
    sound(live.residual(2.0).map(|residual| residual.normal()));
    sound(live.update(p));
    sound(live.state().and_then(|state| state.quantile(p)).map(|end| (end, live.log_likelihood())));
}

fn use_states<D: Distribution + Clone + Send + Sync + 'static>(
    model: &Model<RandomWalk<D>>,
    case: &Case,
) {
    let &Case { ref data, numbers, p, size } = case;
    sound(model.log_likelihood(data));
    sound(model.simulate(size, &mut stream(1, 0)));
    sound_where_observed(data, model.filter(data).map(|filtered| filtered.states.variance()));
    if let Some(smoothed) = answered(model.smooth(data)) {
        assert!(smoothed.log_likelihood.is_finite());
        sound_where_observed(data, Ok(smoothed.states.mean()));
        sound(smoothed.jump_probabilities(p));
        sound(smoothed.states.quantiles(&numbers));
        sound(smoothed.states.densities(&numbers));
        sound(smoothed.states.interval(p));
        sound(smoothed.states.distribution(size).map(|state| state.cdf(1.0)));
    }
}

fn use_model<D: Distribution + Clone + Send + Sync + 'static>(
    model: Model<RandomWalk<D>>,
    case: &Case,
) {
    let &Case { ref data, p, size, .. } = case;
    use_states(&model, case);
    sound_where_observed(data, model.forecast_residuals(data).map(|all| all.normal()));
    if let Some(forecast) = answered(model.forecast(data, size)) {
        sound(forecast.states()[0].quantile(p));
        sound(forecast.mean());
        sound(forecast.variance());
        sound(forecast.interval(p));
        sound(forecast.distribution(size - 1).map(|law| law.ln_density(2.0)));
    }
    model.into_filter().into_iter().for_each(|live| use_filter(live, case));
}

fn walk<D>(
    [mean, sd, ..]: [f64; 4],
    noise: Result<D>,
    seen: Result<Measurement>,
) -> Result<Model<RandomWalk<D>>>
where
    D: Distribution + Clone + Send + Sync + 'static,
{
    Model::random_walk(Normal::new(mean, sd)?, noise?, seen?)
}

#[test]
fn models() {
    probe(100, |case| {
        let numbers @ [_, _, c, d] = case.numbers;
        let _ = walk(numbers, Cauchy::new(0.0, c), Measurement::gaussian(d))
            .map(|model| use_model(model, case));
        // Under tails this heavy, a forecast of the observations takes seconds.
        if let Some(model) =
            answered(walk(numbers, PearsonVii::new(0.6, c), Ok(Measurement::poisson())))
        {
            use_states(&model, case);
            let few = &case.data[..case.data.len().min(3)];
            sound(model.forecast(few, 1).and_then(|ahead| ahead.states()[0].quantile(0.9)));
        }
        let _ = walk(numbers, Normal::new(0.0, c), Ok(Measurement::poisson()))
            .map(|model| use_model(model, case));
        let _ = walk(numbers, Normal::new(0.0, c), Measurement::student(d, 3.0))
            .map(|model| use_model(model, case));
    });
}

#[test]
fn grids() {
    probe(100, |&Case { ref data, numbers: numbers @ [a, b, c, d], p, size }| {
        let Some(model) = answered(walk(numbers, Normal::new(0.0, c), Measurement::gaussian(d)))
        else {
            return;
        };
        sound(model.discretization_error(data));
        sound(model.adapted_to(data).map(|model| model.cell_width()));
        let fixed = Grid::fixed(-9.0 * a, 40.0 * b, size.saturating_mul(200));
        for grid in [
            fixed,
            Grid::automatic().cell_width(p / 4.0).plain_cells(),
            Grid::automatic().margin(20.0 * p),
        ] {
            let model = model.clone().starting_at_first_step().with_grid(grid);
            sound(model.and_then(|model| model.log_likelihood(data)));
        }
    });
}

#[test]
fn specifications() {
    probe(40, |&Case { ref data, numbers: [a, b, c, d], .. }| {
        let trend = Trend::cauchy().fix("dispersion", a).max_iterations(3);
        for trend in [trend.clone().of_counts(), trend.clone().with_outliers(), trend] {
            sound(trend.fit(data).map(|fit| fit.to_string()));
        }
        let families = [NoiseFamily::Gaussian, NoiseFamily::PointAndUniform];
        sound(
            Trend::cauchy()
                .max_iterations(3)
                .select_noise(&families, data)
                .map(|all| all.comparison().to_string()),
        );
        let model =
            move |x: &[f64]| walk([a, b, c, d], Normal::new(0.0, c), Measurement::gaussian(x[0]));
        let own = Specification::new([Parameter::variance("noise", d)], model);
        sound(own.max_iterations(3).fit(data).map(|fit| fit.to_string()));
    });
}

#[cfg(feature = "serde")]
#[test]
fn loaders() {
    use ssm_testing::awkward::damage;

    let model = crate::trend(crate::normal(0.0, 1.0), 1.0);
    damage(&model, use_model);
    let mut live = crate::cauchy_trend(0.3).into_filter().unwrap();
    live.update_all(&[0.5, 1.0, crate::NAN]).unwrap();
    damage(&live, use_filter);
}
