//! The share of the simulated series on which each of the paper's conclusions holds.

use anyhow::Result;
use ssm_grid::NoiseFamily::{self, *};

use super::choice::{Choice, Column};
use super::printed::{self, Row};
use super::study::{self, JUMP, NEAR, Replicate, Study};
use crate::progress;
use crate::reproduce::{Finding, Item};

const CLOSE: &str =
    "The neighbouring shapes fit almost as well, so which is best varies by series.";
const BY_CHANCE: &str = "It depends on how clear the jumps are in the series.";

/// A claim, whether it is true of a series, and why it may not be of most.
type Conclusion = (&'static str, fn(&Replicate) -> Result<bool>, Option<&'static str>);

const CONCLUSIONS: [Conclusion; 13] = [
    (
        "Gaussian noise is the worst of Table 1",
        |series| Ok(ranked(series, &choices(printed::table_1()))?[7].0 == Choice::GAUSSIAN),
        None,
    ),
    ("Gaussian noise finds no jump", |series| all_find(series, &[Choice::GAUSSIAN], 0), None),
    (
        "The best Pearson shape is 0.75",
        |series| Ok(ranked(series, &choices(printed::table_1()))?[0].0 == Choice::pearson(0.75)),
        Some(CLOSE),
    ),
    (
        "Pearson shapes up to 1 are within 2 in AIC",
        |series| within_two(series, &choices(printed::table_1())[..4]),
        Some(BY_CHANCE),
    ),
    (
        "Pearson shapes 0.6, 0.75 and 1 find all three jumps",
        |series| all_find(series, &[0.6, 0.75, 1.0].map(Choice::pearson), 3),
        Some(BY_CHANCE),
    ),
    (
        "Pearson shape 3 finds only one jump",
        |series| all_find(series, &[Choice::pearson(3.0)], 1),
        Some(BY_CHANCE),
    ),
    (
        "The best generalised Laplace shape is 0.1",
        |series| Ok(ranked(series, &choices(printed::table_2()))?[0].0 == Choice::laplace(0.1)),
        Some(CLOSE),
    ),
    ("Generalised Laplace noise is much like Pearson", laplace_is_like_pearson, None),
    (
        "A point mass with Gaussian jumps has the lowest AIC",
        |series| Ok(ranked(series, &choices(printed::table_3()))?[0].0.family == PointAndGaussian),
        None,
    ),
    (
        "Cauchy, Pearson, generalised Laplace and two Gaussians are within 2 of the point mass in AIC",
        |series| {
            let close = [PointAndGaussian, Cauchy, Pearson, GeneralizedLaplace, TwoGaussians];
            within_two(series, &close.map(Choice::free))
        },
        Some(
            "The true trend is constant between its jumps, so the point mass usually wins by more.",
        ),
    ),
    (
        "All six models of Figure 7 find all three jumps",
        |series| all_find(series, &choices(printed::table_3())[3..], 3),
        Some(BY_CHANCE),
    ),
    ("The point-mass mixtures are the smoothest between jumps", point_masses_are_smoothest, None),
    (
        "The mixtures are unstable to estimate",
        a_mixture_misses_its_maximum,
        Some(
            "Every mixture converged from its default start, and none ended below a model that it contains.",
        ),
    ),
];

fn choices(rows: Vec<Row>) -> Vec<Choice> {
    rows.iter().map(|row| row.choice).collect()
}

/// The choices with their AIC as the paper would compute it, best first.
fn ranked(series: &Replicate, choices: &[Choice]) -> Result<Vec<(Choice, f64)>> {
    let with_aic = |&choice| Ok((choice, Column::Aic.of(series.fit_by_rule(choice)?)));
    let mut ranked = choices.iter().map(with_aic).collect::<Result<Vec<_>>>()?;
    ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
    Ok(ranked)
}

fn within_two(series: &Replicate, choices: &[Choice]) -> Result<bool> {
    let ranked = ranked(series, choices)?;
    Ok(ranked[ranked.len() - 1].1 - ranked[0].1 < 2.0)
}

fn all_find(series: &Replicate, choices: &[Choice], jumps: usize) -> Result<bool> {
    choices.iter().try_fold(true, |all, &choice| Ok(all && series.jumps_found(choice)? == jumps))
}

fn log_likelihood(series: &Replicate, family: NoiseFamily) -> Result<f64> {
    Ok(series.fit(Choice::free(family))?.log_likelihood)
}

/// Within 1 in log-likelihood, with medians that are 0.05 apart on average.
fn laplace_is_like_pearson(series: &Replicate) -> Result<bool> {
    let gain = log_likelihood(series, GeneralizedLaplace)? - log_likelihood(series, Pearson)?;
    let apart = (series.median(GeneralizedLaplace)? - series.median(Pearson)?).abs();
    Ok(gain.abs() < 1.0 && apart.mean().is_some_and(|apart| apart < 0.05))
}

/// Roughness is the distance that the median travels, away from the three jumps.
fn point_masses_are_smoothest(series: &Replicate) -> Result<bool> {
    let travel = |family| -> Result<f64> {
        let median = series.median(family)?;
        let is_quiet = |&step: &usize| study::jumps().all(|jump| jump.abs_diff(step) > NEAR);
        Ok((1..median.len())
            .filter(is_quiet)
            .map(|step| (median[step] - median[step - 1]).abs())
            .sum())
    };
    let roughest = travel(PointAndUniform)?.max(travel(PointAndGaussian)?);
    Ok(roughest < travel(Pearson)?.min(travel(GeneralizedLaplace)?))
}

/// A fit that does not converge ends the run, so this looks for one that converged too low.
fn a_mixture_misses_its_maximum(series: &Replicate) -> Result<bool> {
    let nested = [(TwoGaussians, PointAndGaussian), (GaussianAndUniform, PointAndUniform)];
    nested.into_iter().try_fold(false, |misses, (mixture, special_case)| {
        let least = log_likelihood(series, special_case)?.max(log_likelihood(series, Gaussian)?);
        Ok(misses || log_likelihood(series, mixture)? < least - 0.01)
    })
}

pub(super) fn item(study: &Study) -> Result<Item> {
    let findings = progress::each("Kitagawa: conclusions", CONCLUSIONS.len(), &|index| {
        let (claim, is_true, doubt) = CONCLUSIONS[index];
        let tried = study.alike.iter().map(is_true).collect::<Result<Vec<_>>>()?;
        Ok(doubt.into_iter().fold(Finding::share(claim, &tried)?, Finding::doubted))
    })?;
    Ok(Item::new("The conclusions", "on how many series each holds")
        .paragraph(format!(
            "The paper draws these from its one series. Here one holds if it is true of most series, \
             beyond Monte Carlo error. For the smallest shapes, AIC is that of the trapezoid rule, as in \
             the paper. A jump counts as found if the probabilities of a move larger than {JUMP}, summed \
             over the steps within {NEAR} of it, exceed a half."
        ))
        .findings(findings))
}
