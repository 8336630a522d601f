//! Saving and loading.

use serde_json::{Value, from_str, json, to_string};
use ssm_pgss::{Coefficient, Counts, DiscountPosterior, Filter, Model};

use crate::{NAN, earthquakes, proper};

const FIRST_VERSION: &str = include_str!("stored_v1/all.json");

type All = (Filter, Filter, DiscountPosterior);

/// A filter with every kind of effect, one whose shape is out of range, and a diffuse posterior.
fn examples() -> All {
    let coefficient = Coefficient::new("price", -0.5).centred_at(2.0);
    let model = proper(0.75, 3.0, 2.0).with_seasonal([0.5, 1.5]).unwrap();
    let mut rich = model.with_coefficient(coefficient).unwrap().into_filter();
    let data = Counts::new(&[2.0, NAN, 5.0]).exposure(&[1.0, NAN, 3.0]);
    rich.update_all(data.regressor("price", &[2.0, NAN, 1.0])).unwrap();
    let mut faded = proper(0.5, 1.0, 1.0).into_filter();
    faded.update_all(&[0.0; 1100]).unwrap();
    let mut waiting =
        DiscountPosterior::new(Model::new(1.0).unwrap(), &[0.5, 1.0], &[0.25, 0.75]).unwrap();
    waiting.update_all(&[NAN, 0.0]).unwrap();
    (rich, faded, waiting)
}

#[test]
fn any_chunks_with_a_save_between_equal_one_batch() {
    let counts = [&[NAN, 0.0, 0.0][..], &earthquakes(), &[0.0; 400], &[NAN; 400], &[2.0]].concat();
    let model = Model::new(0.1).unwrap().with_seasonal([0.5, 1.0, 1.5]).unwrap();
    let posterior = DiscountPosterior::new(model.clone(), &[0.1, 0.7], &[0.5, 0.5]).unwrap();
    let start = (model.into_filter(), posterior);
    let mut whole = start.clone();
    whole.0.update_all(&counts).unwrap();
    whole.1.update_all(&counts).unwrap();
    for chunk in [1, 2, 7, 450] {
        let mut live = start.clone();
        for values in counts.chunks(chunk) {
            live = from_str(&to_string(&live).unwrap()).unwrap();
            live.0.update_all(values).unwrap();
            for &count in values {
                live.1.update(count).unwrap();
            }
        }
        assert_eq!(live, whole);
    }
}

#[test]
fn values_of_the_first_version_open_whole() {
    let opened: All = from_str(FIRST_VERSION).unwrap();
    assert_eq!(serde_json::to_value(&opened).unwrap(), from_str::<Value>(FIRST_VERSION).unwrap());
    let expected = examples();
    for (opened, expected) in [(&opened.0, &expected.0), (&opened.1, &expected.1)] {
        assert_eq!((opened.model(), opened.steps()), (expected.model(), expected.steps()));
        approx::assert_relative_eq!(opened.variance(), expected.variance(), max_relative = 1e-12);
        approx::assert_relative_eq!(
            opened.log_likelihood(),
            expected.log_likelihood(),
            max_relative = 1e-12
        );
    }
    assert_eq!(opened.2.probabilities(), expected.2.probabilities());
}

#[test]
fn a_corrupt_or_newer_file_is_refused_by_cause() {
    for (pointer, value, expected) in [
        ("/0/format_version", json!(2), "format_version is 2"),
        ("/0/model/discount", json!(1.5), "discount must be"),
        ("/0/model/seasonal/1", json!(-1.0), "seasonal[1]"),
        ("/0/position/observations", json!(9), "observations must be"),
        ("/0/state/rate", json!({"value": 0.0}), "rate must be positive"),
        ("/1/state/shape", json!({"value": 0.0}), "shape must be positive"),
        ("/1/state/log_likelihood", json!(1e9), "the log of a probability"),
        ("/1/state/shape", json!({"log": 1e5}), "the log of shape"),
        ("/2/prior", json!([0.5, 0.9]), "the sum of probabilities"),
        ("/2/states", json!([]), "the number of states"),
        ("/2/states/0/shape", json!({"value": 1.0}), "every state or in none"),
    ] {
        let mut stored: Value = from_str(FIRST_VERSION).unwrap();
        *stored.pointer_mut(pointer).unwrap() = value;
        let message = serde_json::from_value::<All>(stored).unwrap_err().to_string();
        assert!(message.contains(expected), "{pointer}: {message}");
    }
}
