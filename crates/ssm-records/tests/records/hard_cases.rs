//! Awkward input gets the right answer or a clear error.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use proptest::prelude::*;
use ssm_records::{Direction, Error, Model, Prior, Records, Result, random::stream};
use ssm_testing::{UNITS, assert_same_fit, assert_says, seeded};

use crate::{NAN, PRIORS, summary, world_records};

#[test]
fn results_do_not_depend_on_the_units() {
    let of = |scale: f64, shift: f64| {
        Records::of_sequence(world_records() * scale + shift, Direction::Lower).unwrap()
    };
    let fit = |records: &Records| {
        let mut summary = records.fit().unwrap().summary().clone();
        summary.estimates.truncate(2);
        summary
    };
    for (scale, shift) in UNITS {
        let (plain, moved) = (of(1.0, 0.0), of(scale, shift));
        assert_same_fit(&fit(&plain), &fit(&moved), scale.ln(), |name| {
            (scale, if name == "location" { shift } else { 0.0 })
        });
        // The reference prior singles out zero, so only a change of scale leaves it alone.
        for prior in PRIORS.into_iter().filter(|&prior| prior != Prior::Reference || shift == 0.0) {
            let end = |records: &Records| {
                records.posterior(prior).unwrap().predict(2).unwrap().quantile(0.025).unwrap()
            };
            assert_abs_diff_eq!((end(&moved) - shift) / scale, end(&plain), epsilon = 1e-5);
        }
    }
}

#[test]
fn values_near_a_million_with_a_spread_of_one() {
    let records =
        Records::of_sequence(&[1e6 + 1.0, 1e6 + 0.6, 1e6 + 0.3, 1e6 + 0.2, 1e6], Direction::Lower)
            .unwrap();
    let fit = records.fit().unwrap();
    assert_relative_eq!(fit.model().scale(), 0.42, max_relative = 1e-8);
    assert_says(fit.interval("shape", 0.95), "unless it overflows");
    let [matching, reference] =
        [Prior::Matching, Prior::Reference].map(|prior| records.posterior(prior).unwrap());
    assert_says(reference.shape().mean(), "is less than the spread");
    assert_says(reference.shape().interval(0.95), "beyond the range");
    assert_relative_eq!(matching.ln_shape().mean().unwrap(), 4e6 / 2.1, max_relative = 1e-5);
    // So far from zero, √Q₂ is in proportion to θ, which makes the two priors the same.
    let ends = [matching, reference]
        .map(|posterior| posterior.predict(1).unwrap().quantile(0.025).unwrap());
    assert_abs_diff_eq!(ends[0], ends[1], epsilon = 1e-4);
}

#[test]
fn too_few_records_are_refused_by_cause() {
    for (data, expected) in [
        (&[][..], "there are none"),
        (&[NAN; 3], "there are none"),
        (&[1.0], "there is 1"),
        (&[2.0; 5], "never beat it"),
    ] {
        let records = Records::of_series(data, Direction::Lower).unwrap();
        assert_says(records.fit(), expected);
        assert_says(records.posterior(Prior::Matching), expected);
    }
    let two = summary(2, 1.0, 3.0);
    assert_says(
        two.posterior(Prior::Matching).unwrap().predict(1).unwrap().mean(),
        "one more under the matching prior",
    );
    assert_says(two.posterior(Prior::Reference).unwrap().scale().variance(), "a variance 3");
    assert_relative_eq!(
        two.posterior(Prior::Jeffreys).unwrap().predict(2).unwrap().mean().unwrap(),
        1.0 - 2.5,
        max_relative = 1e-8
    );
}

#[test]
fn bad_input_is_named() {
    assert_says(
        Records::of_sequence(&[5.0, 4.0, 4.0], Direction::Lower),
        "index 2 must be below the record before it, 4",
    );
    assert_says(Records::of_sequence(&[5.0, 4.0], Direction::Upper), "index 1 must be above");
    assert_says(Records::of_sequence(&[NAN, 4.0], Direction::Lower), "index 0 must be present");
    assert_says(
        Records::of_series(&[5.0, f64::INFINITY], Direction::Lower),
        "index 1 must be finite",
    );
    assert_says(Records::of_series(ndarray::Array2::zeros((3, 2)), Direction::Lower), "columns");
    assert_says(Records::of_summary(1, 0.0, 1.0, Direction::Lower), "the number of records");
    assert_says(Records::of_summary(3, 0.0, 0.0, Direction::Lower), "spread must be positive");
    let (posterior, rng) =
        (summary(5, 1.0, 3.0).posterior(Prior::Matching).unwrap(), &mut stream(1, 0));
    assert_says(posterior.predict(0), "ahead");
    assert_says(posterior.sample(0, rng), "draws");
    assert_says(posterior.scale().highest_density_interval(1.0), "level");
    assert_says(posterior.replicate(0.9, 100, rng), "the records themselves");
    assert_says(
        Model::new(0.0, 1.0, Direction::Upper).unwrap().log_likelihood(posterior.records()),
        "lower records",
    );

    let mut records = Records::of_series(&[5.0], Direction::Lower).unwrap();
    assert!(matches!(
        records.update_all(&[4.0, f64::NEG_INFINITY]),
        Err(Error::InvalidObservation { index: 2, .. })
    ));
    assert_eq!((records.update_all(&[6.0, 3.0]), records.times()), (Ok(1), Some(&[0, 2][..])));
}

#[test]
fn one_thread_and_eight_give_the_same_bits() {
    let draw = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            summary(5, 1.0, 3.0)
                .posterior(Prior::Reference)
                .unwrap()
                .sample(100, &mut stream(1, 0))
                .unwrap()
                .scales()
        })
    };
    assert_eq!(draw(1), draw(8));
}

fn answers_or_refuses(count: usize, last: f64, spread: f64, prior: Prior) -> Result<()> {
    let records = Records::of_summary(count, last, spread, Direction::Lower)?;
    let posterior = records.posterior(prior)?;
    assert!(records.fit()?.log_likelihood().is_finite());
    assert!(posterior.sample(5, &mut stream(1, 0))?.ln_shapes().iter().all(|x| x.is_finite()));
    for law in [&posterior.scale(), &posterior.ln_shape(), &posterior.predict(2).unwrap()] {
        let median = law.quantile(0.5)?;
        assert!(
            [0.0, median, 1e300, f64::NEG_INFINITY]
                .iter()
                .all(|&x| (0.0..=1.0).contains(&law.cdf(x)) && law.density(x) >= 0.0),
            "{law:?}"
        );
    }
    Ok(())
}

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn awkward_values_give_no_panic_and_no_nan(
        count in prop::sample::select(vec![2, 3, 50, 1_000_000_000]),
        [last, spread] in prop::array::uniform2(prop::sample::select(vec![0.0, 1.0, -3.0, 1e-300, 1e-9, 1e9, -1e9, 1e300])),
        prior in prop::sample::select(PRIORS.to_vec()),
    ) {
        let _ = answers_or_refuses(count, last, spread.abs(), prior);
    }
}
