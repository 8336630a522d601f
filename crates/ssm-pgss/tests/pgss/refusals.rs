//! Bad input gets an error that names the cause, and changes nothing.

use ssm_pgss::ndarray::Array2;
use ssm_pgss::random::stream;
use ssm_pgss::{Coefficient, Counts, DiscountPosterior, Horizon, Model, Observation, PoissonGamma};
use ssm_testing::assert_says;

use crate::{NAN, earthquakes, proper};

const COUNTS: [f64; 6] = [3.0, 5.0, 2.0, 8.0, 4.0, 9.0];

#[test]
fn bad_parameters() {
    for discount in [0.0, -0.5, 1.1, NAN] {
        assert_says(Model::new(discount), "discount must be above 0 and at most 1");
        assert_says(PoissonGamma::new().discount(discount).fit(&COUNTS), "discount must be");
    }
    let model = || Model::new(0.9).unwrap();
    assert_says(model().with_seasonal([1.0, -1.0]), "seasonal[1]");
    assert_says(model().with_seasonal([]), "the sum of the seasonal factors");
    assert_says(model().with_coefficient(Coefficient::new("x", NAN)), "\"x\" must be finite");
    assert_says(DiscountPosterior::new(model(), &[0.5, 2.0], &[0.5, 0.5]), "discounts[1]");
    assert_says(DiscountPosterior::new(model(), &[], &[]), "the sum of probabilities");
    assert_says(model().simulate(5, &mut stream(1, 0)), "give a prior");
    assert_says(model().forecast(&COUNTS, 0), "horizon must be positive");
    assert_says(model().forecast(&COUNTS, usize::MAX), "fit in memory");
    assert_says(model().sample_paths(&COUNTS, usize::MAX, &mut stream(1, 0)), "fit in memory");
    assert_says(PoissonGamma::new().seasonal(1).fit(&COUNTS), "the seasonal period");
    assert_says(model().with_dispersion(-1.0), "dispersion");
}

#[test]
fn bad_data() {
    let (data, x) = (|| Counts::new(&COUNTS), [0.0, 1.0, 0.0, 2.0, 1.0, 3.0]);
    for (data, cause) in [
        (Counts::new(&[1.0, 2.5]), "index 1 must be a whole number"),
        (Counts::new(&[-1.0]), "index 0 must be a whole number"),
        (Counts::new(Array2::<f64>::ones((6, 2))), "the number of columns of the counts"),
        (data().exposure(&[1.0; 5]), "the length of the exposures must be 6, but is 5"),
        (data().exposure(&[1.0, 1.0, NAN, 1.0, 1.0, 1.0]), "exposure[2]"),
        (data().exposure(&[1.0, 0.0, 1.0, 1.0, 1.0, 1.0]), "index 1 has zero probability"),
        (data().discounts(&[0.5, 0.5, 0.5, 0.0, 0.5, 0.5]), "discounts[3]"),
        (data().discounts(&[NAN, 0.5, 0.5, 0.5, 0.5, 0.5]), "every step has its own"),
        (data().regressor("x", &[0.0, NAN, 0.0, 2.0, 1.0, 3.0]), "x[1] must be finite"),
        (data().regressor("x", &x).regressor("x", &x), "\"x\" is used twice"),
    ] {
        assert_says(PoissonGamma::new().fit(data), cause);
    }
}

#[test]
fn what_the_counts_cannot_tell_is_left_out() {
    let (x, counts) = ([0.0, 1.0, 0.0, 2.0, 1.0, 3.0], [3.0, 1.0, 2.0, 6.0, 4.0, 9.0]);
    let plain = PoissonGamma::new().fit(Counts::new(&counts).regressor("x", &x)).unwrap();
    for other in [[1.0; 6], x.map(|x| 3.0 - x)] {
        let fit = PoissonGamma::new()
            .fit(Counts::new(&counts).regressor("x", &x).regressor("y", &other))
            .unwrap();
        assert_eq!((fit.aic(), fit.model().coefficients()[1].value), (plain.aic(), 0.0));
        assert!(fit.to_string().contains("\"y\" is left out"));
    }
    let every_other = [3.0, NAN, 2.0, NAN, 4.0, NAN, 7.0, NAN, 1.0];
    let forecast = PoissonGamma::new()
        .seasonal(2)
        .discount(1.0)
        .fit(&every_other)
        .unwrap()
        .forecast(2)
        .unwrap();
    assert!(
        forecast.mean().unwrap()[0].is_nan() && (forecast.mean().unwrap()[1] - 3.4).abs() < 1e-12
    );
    assert_says(forecast.distribution(0), "no count in this season");
}

#[test]
fn conditions_that_the_past_had_are_not_assumed_for_the_future() {
    let fit = PoissonGamma::new().fit(Counts::new(&COUNTS).exposure(&[50.0; 6])).unwrap();
    assert_says(fit.forecast(3), "exposures must be given for every count or for none");
    assert_says(fit.forecast(Horizon::new(2).exposure(&[50.0, NAN])), "exposure[7]");
    let mut live = fit.into_filter();
    assert_says(live.update(3.0), "exposures must be given");
    assert_eq!(live.update(NAN), Ok(0.0));

    let model = proper(0.9, 3.0, 1.0).with_coefficient(Coefficient::new("x", 1.0)).unwrap();
    let mut live = model.into_filter();
    assert_says(live.forecast(3), "the regressor \"x\" has no values");
    assert_says(live.forecast(Horizon::new(1).regressor("z", &[1.0])), "\"z\" is undefined");
    assert_says(live.update(3.0), "the number of regressors must be 1, but is 0");
    assert_eq!(live.update(NAN), Ok(0.0));
    assert_says(
        live.update(Observation::new(3.0).regressors(&[("z", 0.1)])),
        "\"x\" has no values",
    );
    assert!(live.update(Observation::new(3.0).regressors(&[("x", 0.1)])).unwrap() < 0.0);
}

#[test]
fn a_call_that_fails_changes_nothing() {
    let model = Model::new(0.8).unwrap();
    let (mut filter, mut posterior) =
        (model.clone().into_filter(), DiscountPosterior::uniform(model));
    filter.update_all(earthquakes()).unwrap();
    posterior.update_all(earthquakes()).unwrap();
    let before = (filter.clone(), posterior.clone());
    assert_says(filter.update_all(&[4.0, 0.5]), "index 108");
    assert_says(filter.monitor(-1.0), "index 107");
    assert_says(posterior.update_all(&[4.0, 0.5]), "index 108");
    assert_says(posterior.monitor(-1.0), "index 107");
    assert_eq!((filter, posterior), before);
}

#[test]
fn regressors_are_matched_by_name() {
    let model = proper(1.0, 3.0, 1.0).with_coefficient(Coefficient::new("x", 1.0)).unwrap();
    let model = model.with_coefficient(Coefficient::new("z", -2.0)).unwrap();
    for regressors in [[("x", 1.0), ("z", 0.5)], [("z", 0.5), ("x", 1.0)]] {
        let mut live = model.clone().into_filter();
        live.update(Observation::new(5.0).regressors(&regressors)).unwrap();
        // The effects cancel, so the rate is (3 + 5) / (1 + 1).
        assert_eq!(live.mean(), 4.0);
    }
}
