//! Kitagawa's own 400-point series, and the values in `fixtures/reference/grid.json`.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Result, ensure};
use serde::Deserialize;
use ssm_grid::distribution::{
    Cauchy, Distribution, GeneralizedLaplace, Mixture, Noise, Normal, PearsonVii, PointMass,
};
use ssm_grid::{Measurement, Model, NoiseFamily, ndarray};
use ssm_plot::{Color, Figure, Layer, Panel};

use super::choice::Choice;
use super::posteriors::{BANDS, with_bands};
use super::tables;
use crate::chapters::parts::times;
use crate::reproduce::{Check, Item};
use crate::{fixtures, progress};

const FILE: &str = "tsss_jump_sample.csv";
const STEPS: usize = 400;

/// How near a default grid must come to the reference's much finer one: in log-likelihood, and in
/// standard deviations of the observation noise.
const LOG_LIKELIHOOD: f64 = 0.02;
const QUANTILE: f64 = 0.01;

#[derive(Deserialize)]
struct Reference {
    observation_variance: f64,
    log_likelihood: f64,
    #[serde(default)]
    quantiles: BTreeMap<String, [f64; 3]>,
}

pub(super) fn reference_checks(
    key: &str,
    noise: impl Distribution + Clone + Send + Sync + 'static,
    values: &[f64],
) -> Result<Vec<Check>> {
    const PROBABILITIES: [f64; 3] = [0.1587, 0.5, 0.8413];
    let (reference, data): (Reference, _) =
        (fixtures::reference("grid.json", key)?, ndarray::aview1(values));
    let initial = Normal::from_variance(data.mean().unwrap_or(f64::NAN), data.var(0.0))?;
    let model =
        Model::random_walk(initial, noise, Measurement::gaussian(reference.observation_variance)?)?;
    let smoothed = model.smooth(values)?;
    let mut checks = vec![Check::within(
        format!("{key}: log L"),
        reference.log_likelihood,
        smoothed.log_likelihood,
        LOG_LIKELIHOOD,
    )];
    for (step, expected) in reference.quantiles {
        let density = smoothed.states.distribution(step.parse()?)?;
        for (p, expected) in PROBABILITIES.into_iter().zip(expected) {
            let allowance = QUANTILE * reference.observation_variance.sqrt();
            checks.push(Check::within(
                format!("{key}: quantile {p} at step {step}"),
                expected,
                density.quantile(p)?,
                allowance,
            ));
        }
    }
    Ok(checks)
}

fn checks(values: &[f64]) -> Result<Vec<Check>> {
    let rare = Mixture::<Noise>::pair(0.99, PointMass::new(0.0)?, Normal::new(0.0, 2.0)?)?;
    let mut checks = reference_checks("0.99 delta + 0.01 gaussian variance 4", rare, values)?;
    let laws: [(&str, Noise); 5] = [
        ("gaussian variance 0.014", Normal::from_variance(0.0, 0.014)?.into()),
        ("cauchy tau2 3.5e-5", Cauchy::new(0.0, 3.5e-5f64.sqrt())?.into()),
        ("pearson b 0.75 tau2 1.694e-8", PearsonVii::new(0.75, 1.694e-8)?.into()),
        ("pearson b 0.6 tau2 2.11e-10", PearsonVii::new(0.6, 2.11e-10)?.into()),
        ("generalized laplace b 0.1 tau 15.928", GeneralizedLaplace::new(0.1, 15.928)?.into()),
    ];
    for (key, noise) in laws {
        checks.extend(reference_checks(key, noise, values)?);
    }
    for (key, choice) in [
        ("cauchy MLE (2,001 cells)", Choice::free(NoiseFamily::Cauchy)),
        ("pearson b 0.6 MLE (2,001 cells)", Choice::pearson(0.6)),
    ] {
        let (reference, fit): (Reference, _) =
            (fixtures::reference("grid.json", key)?, choice.trend().fit(values)?);
        checks.push(Check::within(
            format!("{key}: log L"),
            reference.log_likelihood,
            fit.log_likelihood(),
            LOG_LIKELIHOOD,
        ));
    }
    Ok(checks)
}

pub(super) fn item(data: Option<&Path>) -> Result<Item> {
    let item = Item::new("Kitagawa's sample", "the 400-point series of the R package TSSS");
    let Some(file) = fixtures::external(data, FILE, "n", &["y"])? else {
        return Ok(item.note(format!(
            "Left out, as the project does not ship this series. It is PfilterSample in the R package \
             TSSS. Save it as {FILE}, with columns n and y, and name its folder with --data."
        )));
    };
    let values = file.values()[0].clone();
    ensure!(values.len() == STEPS, "{FILE} has {} rows, not {STEPS}", values.len());
    let fits = progress::each("Kitagawa's sample: families", NoiseFamily::ALL.len(), &|index| {
        Ok(Choice::free(NoiseFamily::ALL[index]).trend().fit(&values)?)
    })?;
    let (times, mut panels) = (times(values.len()), Vec::new());
    let shown = [
        NoiseFamily::Gaussian,
        NoiseFamily::Cauchy,
        NoiseFamily::Pearson,
        NoiseFamily::PointAndGaussian,
    ];
    for (family, fit) in NoiseFamily::ALL.iter().zip(&fits).filter(|pair| shown.contains(pair.0)) {
        let data = Layer::points(&times, &values).color(Color::Grey);
        let panel = Panel::new("n", "Trend").title(family.to_string()).layer(data);
        panels.push(with_bands(panel, &times, &fit.model().smooth(&values)?.states)?);
    }
    Ok(item
        .paragraph(
            "This is another series of the same kind, not the paper's. Here the printed values are \
             those of fixtures/reference/grid.json, from a fixed grid of 16,001 cells.",
        )
        .table("jump-sample-families", "Every family, as in Table 3.", tables::of_families(&fits))
        .figure("jump-sample", BANDS, Figure::grid(2, panels))
        .checks(checks(&values)?))
}
