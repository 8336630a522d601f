//! Feeding a public API empty, constant, huge, tiny, missing and infinite values.
//!
//! A test wraps each call in [`sound`]. It fails on a panic, on a NaN in an answer, and on a call
//! that was refused every time, which would have shown nothing.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, Location, catch_unwind};

use ciborium::Value;
use proptest::strategy::Strategy;
use proptest::test_runner::TestRunner;
use serde::{Serialize, de::DeserializeOwned};
use ssm_core::Result;
use ssm_core::ndarray::Array1;
use ssm_core::rand::{Rng, seq::IndexedRandom};
use ssm_core::random::{Generator, stream};

#[rustfmt::skip]
const EDGES: [f64; 16] = [
    0.0, 1.0, -1.0, 1.0 - f64::EPSILON, 5e-324, 1e-300, 1e-150, 1e-9, 1e9, 1e150, 1e300, -1e300,
    f64::MAX, f64::NAN, f64::INFINITY, f64::NEG_INFINITY,
];

/// Arguments of which most are ordinary, so that a call gets far enough to meet the others.
#[derive(Debug)]
pub struct Case {
    /// Small counts, unless they are awkward.
    pub data: Vec<f64>,
    /// Parameters between 0 and 1, unless they are awkward.
    pub numbers: [f64; 4],
    /// The same, for a probability or a level.
    pub p: f64,
    /// From 1 to 3, unless it is awkward.
    pub size: usize,
}

impl Case {
    fn draw(rng: &mut Generator) -> Self {
        let edge = |rng: &mut Generator| *EDGES.choose(rng).unwrap();
        let number = |rng: &mut Generator| match rng.random_bool(0.2) {
            true => edge(rng),
            false => rng.random_range(0.05..0.95),
        };
        let (kind, shared) = (rng.random_range(0..8), edge(rng));
        let value = |_| match (kind, f64::from(rng.random_range(1..9))) {
            (0, _) => shared,
            (1, count) => count * shared,
            (2, count) => count + shared,
            (3 | 4, _) if rng.random_bool(0.15) => edge(rng),
            (5, _) if rng.random_bool(0.4) => f64::NAN,
            (_, count) => count,
        };
        let mut data: Vec<f64> = (0..12).map(value).collect();
        data.truncate(rng.random_range(0..24));
        let size = *[0, 1, 1, 2, 2, 2, 3, 3, usize::MAX / 4, usize::MAX].choose(rng).unwrap();
        Self { data, numbers: [(); 4].map(|()| number(rng)), p: number(rng), size }
    }

    fn ordinary() -> Self {
        Self { data: vec![3.0, 1.0, f64::NAN, 4.0], numbers: [0.5; 4], p: 0.9, size: 2 }
    }
}

#[derive(Default)]
struct Log {
    /// Whether each call has ever been answered.
    answered: BTreeMap<&'static Location<'static>, bool>,
    /// What went wrong in the present case, and where.
    faults: Vec<(String, String)>,
}

thread_local!(static LOG: RefCell<Log> = RefCell::default());

/// The answer, which must hold no NaN, unless the call was refused.
#[track_caller]
pub fn sound<T: Debug>(result: Result<T>) -> Option<T> {
    let (place, answer) = (Location::caller(), answered(result));
    LOG.with_borrow_mut(|log| {
        let text = format!("{answer:?}");
        log.faults.extend(text.contains("NaN").then(|| (place.to_string(), text)));
    });
    answer
}

/// As [`sound`], for a value at each step that may be missing where the `data` are.
#[track_caller]
pub fn sound_where_observed(data: &[f64], result: Result<Array1<f64>>) {
    let observed = |(value, datum): (f64, &f64)| (!datum.is_nan()).then_some(value);
    sound(result.map(|values| values.into_iter().zip(data).map(observed).collect::<Vec<_>>()));
}

/// The answer, unless the call was refused. [`probe`] and [`property`] fail if it always is.
#[track_caller]
pub fn answered<T, E>(result: std::result::Result<T, E>) -> Option<T> {
    let place = Location::caller();
    LOG.with_borrow_mut(|log| *log.answered.entry(place).or_default() |= result.is_ok());
    result.ok()
}

/// Runs `test` on the same awkward cases every time.
pub fn probe(cases: u64, test: impl Fn(&Case)) {
    judge((0..cases).map(|task| Case::draw(&mut stream(1, task))), test);
    assert_each_call_was_answered();
}

/// A property test whose calls may be refused, so long as each is [`answered`] in some case.
pub fn property<S: Strategy>(cases: u32, strategy: S, test: impl Fn(S::Value)) {
    let outcome = TestRunner::new(crate::seeded(cases)).run(&strategy, |value| {
        test(value);
        Ok(())
    });
    outcome.unwrap_or_else(|error| panic!("{error}"));
    assert_each_call_was_answered();
}

fn assert_each_call_was_answered() {
    let answered = LOG.take().answered;
    let refused: Vec<_> =
        answered.iter().filter(|call| !call.1).map(|call| call.0.to_string()).collect();
    assert!(!answered.is_empty() && refused.is_empty(), "never answered: {refused:?}");
}

/// Stores `original` with each entry in turn awkward or absent, and runs `test` on what still loads.
///
/// The format is CBOR, which unlike JSON can hold NaN and the infinities.
pub fn damage<T: Serialize + DeserializeOwned>(original: &T, test: impl Fn(T, &Case)) {
    let stored = Value::serialized(original).unwrap();
    stored.deserialized::<T>().map(drop).unwrap();
    judge(damaged(&stored), |Damaged { value, .. }| {
        if let Ok(loaded) = value.deserialized() {
            test(loaded, &Case::ordinary());
        }
    });
    LOG.take();
}

/// Reports the first case that went wrong at each place.
fn judge<C: Debug>(cases: impl IntoIterator<Item = C>, test: impl Fn(&C)) {
    let mut faults = BTreeMap::new();
    for case in cases {
        let panic = catch_unwind(AssertUnwindSafe(|| test(&case))).err().map(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            (
                text.or(panic.downcast_ref().copied()).unwrap_or_default().to_owned(),
                "a panic".into(),
            )
        });
        for (place, fault) in
            LOG.with_borrow_mut(|log| log.faults.split_off(0)).into_iter().chain(panic)
        {
            faults.entry(place).or_insert_with(|| format!("{case:?} gave {fault}"));
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}

struct Damaged {
    value: Value,
    change: String,
}

impl Debug for Damaged {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.change)
    }
}

fn damaged(value: &Value) -> Vec<Damaged> {
    let mut others = vec![Value::Null];
    let mut within = Vec::new();
    match value {
        Value::Float(_) => others.extend(EDGES.map(Value::from)),
        Value::Integer(_) => others.extend([0, 1, 2, 1000, 1 << 62, u64::MAX].map(Value::from)),
        Value::Bool(flag) => others.push(Value::from(!flag)),
        Value::Array(items) if !items.is_empty() => {
            others.extend(
                [&[], &items[1..], &[&items[..1], items].concat()]
                    .map(|items| Value::from(items.to_vec())),
            );
            // A long array is all of one kind, so a few entries stand for it.
            for index in (0..items.len()).step_by(items.len().div_ceil(6)) {
                within.extend(damaged(&items[index]).into_iter().map(
                    |Damaged { value, change }| {
                        let mut items = items.clone();
                        items[index] = value;
                        Damaged { value: items.into(), change: format!("[{index}]{change}") }
                    },
                ));
            }
        }
        Value::Map(entries) => {
            for (index, (key, entry)) in entries.iter().enumerate() {
                others.push([&entries[..index], &entries[index + 1..]].concat().into());
                within.extend(damaged(entry).into_iter().map(|Damaged { value, change }| {
                    let mut entries = entries.clone();
                    entries[index].1 = value;
                    let key = key.as_text().unwrap_or_default();
                    Damaged { value: entries.into(), change: format!(".{key}{change}") }
                }));
            }
        }
        _ => {}
    }
    let replaced =
        others.into_iter().map(|value| Damaged { change: format!(" = {value:?}"), value });
    replaced.chain(within).collect()
}
