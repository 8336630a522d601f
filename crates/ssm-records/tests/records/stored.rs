//! Saving and loading.

use serde_json::{Value, json};
use ssm_records::{Direction, Records};

use crate::{NAN, summary};

const FIRST_VERSION: &str = include_str!("stored_v1/records.json");
const SERIES: [f64; 7] = [NAN, 5.0, 7.0, 3.0, 3.0, 2.5, NAN];

#[test]
fn any_chunks_with_a_save_between_equal_one_batch() {
    for chunk in 1..=7 {
        let mut records = Records::of_series(&[], Direction::Lower).unwrap();
        for values in SERIES.chunks(chunk) {
            records = serde_json::from_str(&serde_json::to_string(&records).unwrap()).unwrap();
            records.update_all(values).unwrap();
        }
        assert_eq!(records, Records::of_series(&SERIES, Direction::Lower).unwrap());
    }
}

#[test]
fn records_of_the_first_version_open_whole() {
    let expected = [
        Records::of_series(&SERIES, Direction::Lower).unwrap(),
        Records::of_sequence(&[1.0, 4.0], Direction::Upper).unwrap(),
        summary(20, 2.815, 207.316),
    ];
    assert_eq!(serde_json::from_str::<[Records; 3]>(FIRST_VERSION).unwrap(), expected);
    assert_eq!(
        serde_json::to_value(expected).unwrap(),
        serde_json::from_str::<Value>(FIRST_VERSION).unwrap()
    );
}

#[test]
fn a_corrupt_or_newer_file_is_refused_by_cause() {
    for (pointer, value, expected) in [
        ("/0/format_version", json!(2), "format_version is 2"),
        ("/0/records/series/steps", json!(5), "be below steps"),
        ("/0/records/series/times", json!([1]), "the length of times"),
        ("/1/direction", json!("lower"), "must be below the record before it"),
        ("/2/records/summary/spread", json!(-1.0), "spread must be positive"),
    ] {
        let mut stored: Value = serde_json::from_str(FIRST_VERSION).unwrap();
        *stored.pointer_mut(pointer).unwrap() = value;
        let message = serde_json::from_value::<[Records; 3]>(stored).unwrap_err().to_string();
        assert!(message.contains(expected), "{pointer}: {message}");
    }
}
