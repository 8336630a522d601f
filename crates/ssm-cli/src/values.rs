//! The values of flags.

use std::ops::RangeInclusive;

use clap::builder::{PossibleValue, PossibleValuesParser, RangedU64ValueParser, TypedValueParser};
use serde::de::DeserializeOwned;
use ssm_analysis::limits;

/// One of the libraries' choices. Its word on the command line is the one that it is serialized as.
pub(crate) fn one_of<T>(
    choices: impl IntoIterator<Item: Into<PossibleValue>>,
) -> impl TypedValueParser<Value = T>
where
    T: DeserializeOwned + Clone + Send + Sync + 'static,
{
    let choices: Vec<PossibleValue> = choices.into_iter().map(Into::into).collect();
    PossibleValuesParser::new(choices.clone()).try_map(move |word| {
        let choice = choices.iter().find(|choice| choice.matches(&word, false));
        serde_json::from_value(choice.map_or(&*word, PossibleValue::get_name).into())
    })
}

/// A choice with its help.
pub(crate) fn choice(word: &'static str, help: &'static str) -> PossibleValue {
    PossibleValue::new(word).help(help)
}

pub(crate) fn up_to(least: usize, most: usize) -> RangedU64ValueParser<usize> {
    (least as u64..=most as u64).into()
}

/// A number for which `holds`, or else the `requirement`.
fn number(text: &str, holds: fn(f64) -> bool, requirement: &str) -> Result<f64, String> {
    let value = text.trim().parse().ok().filter(|&value: &f64| value.is_finite() && holds(value));
    value.ok_or_else(|| format!("it must be {requirement}"))
}

pub(crate) fn finite(text: &str) -> Result<f64, String> {
    number(text, |_| true, "a finite number")
}

pub(crate) fn level(text: &str) -> Result<f64, String> {
    number(text, |level| level > 0.0 && level < 1.0, "between 0 and 1, such as 0.95")
}

pub(crate) fn positive(text: &str) -> Result<f64, String> {
    number(text, |value| value > 0.0, "above zero")
}

pub(crate) fn not_negative(text: &str) -> Result<f64, String> {
    number(text, |value| value >= 0.0, "zero or more")
}

pub(crate) fn discount(text: &str) -> Result<f64, String> {
    number(text, |value| value > 0.0 && value <= 1.0, "above 0 and at most 1")
}

pub(crate) fn orders(text: &str) -> Result<[usize; 3], String> {
    let order =
        |text: &str| text.trim().parse().ok().filter(|&order| order <= limits::LINEAR_STATES);
    let orders =
        text.trim_matches(['(', ')']).split(',').map(order).collect::<Option<Vec<usize>>>();
    let requirement =
        || format!("it must be three whole numbers up to {}, such as 0,1,1", limits::LINEAR_STATES);
    orders.and_then(|orders| orders.try_into().ok()).ok_or_else(requirement)
}

pub(crate) fn states(text: &str) -> Result<RangeInclusive<usize>, String> {
    let (least, most) = text.split_once("..").unwrap_or((text, text));
    match (least.trim().parse(), most.trim_start_matches('=').trim().parse()) {
        (Ok(least @ 1..), Ok(most)) if least <= most && most <= limits::HIDDEN_STATES => {
            Ok(least..=most)
        }
        _ => Err(format!(
            "it must be a number from 1 to {}, or a range such as 2..4",
            limits::HIDDEN_STATES
        )),
    }
}

pub(crate) fn encoding(label: &str) -> Result<String, &'static str> {
    let encoding = encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
    encoding.map(|_| label.into()).ok_or("no encoding has this name")
}
