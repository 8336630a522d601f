//! Bad input gets an error that names the cause.

use ndarray::Array2;
use ssm_grid::distribution::{Normal, PointMass};
use ssm_grid::{Error, Grid, Measurement, Model, NoiseFamily, Result, Transition, Trend};
use ssm_testing::assert_says;

use crate::{NAN, cauchy_trend, nile, normal};

#[test]
fn bad_grids() {
    let on = |grid| cauchy_trend(0.1).with_grid(grid);
    assert_says(on(Grid::automatic().cell_width(0.0)), "cell_width must be positive");
    assert_says(on(Grid::automatic().margin(NAN)), "margin must be");
    assert_says(on(Grid::fixed(1.0, 1.0, 100)), "upper - lower must be positive");
    assert_says(on(Grid::fixed(0.0, 1.0, 1)), "the number of cells must be from 2");
    assert_says(on(Grid::fixed(0.0, 1.0, usize::MAX)), "the number of cells must be from 2");
    let run = |grid| on(grid).unwrap().log_likelihood(&[0.0]);
    assert_says(run(Grid::automatic().cell_width(3.0)), "more finely than a cell");
    assert_says(run(Grid::automatic().cell_width(1e-9)), "too coarse or too small");
    assert_says(run(Grid::fixed(100.0, 101.0, 50)), "outside its range");
}

#[test]
fn bad_parameters() {
    let fit = |trend: Trend| trend.fit(nile());
    assert_says(fit(Trend::cauchy().fix("tau", 1.0)), "has only observation_variance, dispersion");
    assert_says(fit(Trend::cauchy().fix("dispersion", -1.0)), "dispersion must be positive");
    assert_says(
        fit(Trend::cauchy().fix("observation_variance", 0.0)),
        "observation_variance must be",
    );
    assert_says(fit(Trend::new(NoiseFamily::Pearson).fix("shape", 0.5)), "shape must be above 0.5");
    assert_says(fit(Trend::new(NoiseFamily::TwoGaussians).fix("weight", NAN)), "weight must be");
    assert_says(Trend::cauchy().fix("tau", 1.0).select_noise(NoiseFamily::ALL, nile()), "tau");
    assert_says(Trend::cauchy().select_noise(&[], nile()), "no models");
    assert_says(Measurement::additive(PointMass::new(0.0).unwrap()), "observation noise");
}

#[test]
fn bad_data_and_bad_questions() {
    let model = cauchy_trend(0.1);
    assert_says(model.smooth(Array2::zeros((5, 2))), "columns in the data must be 1, but is 2");
    assert_says(
        Trend::cauchy().of_counts().fit(&[1.0, 2.5, 3.0]),
        "index 1 must be a whole number",
    );
    assert_says(Trend::cauchy().fit(&[1e200, -1e200, 3.0]), "the range of the data");
    let smoothed = model.smooth(&[0.0, 1.0]).unwrap();
    assert_says(smoothed.states.distribution(2), "step must be below 2");
    assert_says(smoothed.states.quantiles(&[0.5, 1.5]), "from 0 to 1");
    assert_says(smoothed.states.interval(1.0), "level");
    assert_says(smoothed.jump_probabilities(0.0), "size must be positive");
    assert_says(model.forecast(&[0.0], 0), "horizon");
    assert_says(model.forecast(&[0.0], 1 << 20), "fit in memory");
}

#[test]
fn a_transition_that_gives_nan_is_named() {
    #[derive(Clone)]
    struct Logarithm;

    impl Transition for Logarithm {
        type Noise = Normal;

        fn centre(&self, _: usize, previous: f64) -> f64 {
            previous.ln()
        }

        fn noise(&self, _: usize, _: f64) -> Result<Normal> {
            Normal::new(0.0, 1.0)
        }
    }
    let model =
        Model::new(normal(1.0, 1.0), Logarithm, Measurement::gaussian(1.0).unwrap()).unwrap();
    assert_says(model.log_likelihood(&[0.0]), "the centre of the state at step 0");
}

#[test]
fn a_refused_update_leaves_the_filter_as_it_was() {
    let model = crate::trend(normal(0.0, 0.01), 1.0);
    let mut live = model.clone().into_filter().unwrap();
    live.update_all(&[0.3, NAN]).unwrap();
    assert_eq!(live.update(f64::INFINITY), Err(Error::observation(2, f64::INFINITY, "finite")));
    assert!(live.update(1e6).is_err() && live.monitor(1e6).is_err());
    assert!(matches!(live.update_all(&[0.1, 1e6]), Err(Error::GridTooCoarse { index: 3, .. })));
    live.update(0.5).unwrap();
    assert_eq!((live.steps(), live.observations()), (3, 2));
    assert_eq!(live.log_likelihood(), model.log_likelihood(&[0.3, NAN, 0.5]).unwrap());
}
