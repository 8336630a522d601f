//! Every entry point, and every loader, on awkward values.

use ssm_records::{Direction, Model, Prior, Records, random::stream};
use ssm_testing::awkward::{Case, answered, probe, sound};

fn use_records(mut records: Records, prior: Prior, case: &Case) {
    let (&Case { ref data, numbers: [a, b, mark, _], p, size }, rng) = (case, &mut stream(1, 0));
    sound(records.update_all(data).map(|_| (records.last(), records.spread())));
    sound(records.fit().and_then(|fit| Ok((fit.to_string(), fit.interval("scale", p)?))));
    if let Some(model) = answered(Model::new(a, b, records.direction())) {
        sound(model.log_likelihood(&records));
        sound(model.information(size));
        sound(Ok((model.moments(size), model.location())));
        sound(model.forecast_residuals(&records).map(|all| all.normal()));
        sound(model.weighted_mean_squared_error(&records));
        sound(model.simulate(size, rng));
    }
    let Some(posterior) = answered(records.posterior(prior)) else { return };
    sound(posterior.replicate(p, size.saturating_mul(10), rng));
    for draws in [posterior.sample(size, rng), posterior.metropolis(size, rng)] {
        sound(
            draws.and_then(|draws| {
                Ok((draws.scales(), draws.ln_shapes(), draws.predict(size, rng)?))
            }),
        );
    }
    let next = posterior.predict(size);
    sound(next.as_ref().map_err(Clone::clone).and_then(|next| next.chance_of_beating(mark)));
    for law in [&posterior.scale(), &posterior.shape()].into_iter().chain(next.as_deref()) {
        sound(law.mean());
        sound(law.variance());
        sound(law.quantile(p));
        sound(Ok((!mark.is_nan()).then(|| [law.density(mark), law.cdf(mark), law.survival(mark)])));
    }
    sound(posterior.scale().highest_density_interval(p));
}

#[test]
fn records() {
    probe(150, |case @ &Case { ref data, numbers: [_, _, last, spread], size, .. }| {
        let rising: Vec<f64> = data.iter().zip(0..).map(|(x, step)| x * 10f64.powi(step)).collect();
        let all = [
            Records::of_series(data, Direction::Upper),
            Records::of_sequence(&rising, Direction::Upper),
            Records::of_summary(size, last, spread, Direction::Lower),
        ];
        for (records, prior) in
            all.into_iter().zip(crate::PRIORS.into_iter().cycle().skip(data.len()))
        {
            let _ = records.map(|records| use_records(records, prior, case));
        }
    });
}

#[cfg(feature = "serde")]
#[test]
fn loaders() {
    let series = Records::of_series(&[9.0, 7.0, 8.0, 6.5, 5.0], Direction::Lower).unwrap();
    for records in [series, crate::summary(5, 2.0, 9.0)] {
        ssm_testing::awkward::damage(&records, |loaded, case| {
            use_records(loaded, Prior::Matching, case)
        });
    }
}
