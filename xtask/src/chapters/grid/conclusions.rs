//! Which of the paper's conclusions hold on the simulated series.

use anyhow::Result;
use ssm_grid::NoiseFamily::{self, *};
use ssm_grid::ndarray::{Array1, s};

use super::study::{Choice, Study};
use super::tables::{laplace_choices, pearson_choices};
use crate::chapters::parts::{Finding, findings_table};
use crate::reproduce::Item;

/// A jump is found if the chances of a move larger than `JUMP`, summed over the steps within
/// `NEAR` of it, come to more than a half.
const JUMP: f64 = 0.5;
const NEAR: usize = 15;

/// The choices with their AIC, best first.
fn ranked(study: &Study, choices: &[Choice]) -> Result<Vec<(Choice, f64)>> {
    let mut ranked = choices.iter().map(|&c| Ok((c, study.aic(c)?))).collect::<Result<Vec<_>>>()?;
    ranked.sort_by(|a, b| a.1.total_cmp(&b.1));
    Ok(ranked)
}

fn free(families: &[NoiseFamily]) -> Vec<Choice> {
    families.iter().map(|&family| (family, None)).collect()
}

fn gaussian_is_worst(study: &Study) -> Finding {
    let ranked = ranked(study, &pearson_choices())?;
    let behind = study.aic((Gaussian, None))? - ranked[0].1;
    Ok((
        ranked[ranked.len() - 1].0.0 == Gaussian,
        format!("Its AIC is {behind:.1} above the lowest."),
    ))
}

fn best_shape_is(study: &Study, choices: &[Choice], claimed: f64) -> Finding {
    let ((family, best), lowest) = ranked(study, choices)?[0];
    let (best, behind) =
        (best.unwrap_or(f64::INFINITY), study.aic((family, Some(claimed)))? - lowest);
    let gap = if best == claimed {
        String::new()
    } else {
        format!(", {behind:.1} below that at {claimed}")
    };
    Ok((best == claimed, format!("The lowest AIC is at b = {best}{gap}.")))
}

fn within_two(study: &Study, choices: &[Choice]) -> Finding {
    let ranked = ranked(study, choices)?;
    let spread = ranked[ranked.len() - 1].1 - ranked[0].1;
    Ok((spread < 2.0, format!("Their AICs span {spread:.1}.")))
}

fn point_and_gaussian_is_best(study: &Study) -> Finding {
    let ranked = ranked(study, &free(NoiseFamily::ALL))?;
    let [first, second] = [0, 1].map(|rank| format!("{} {:.1}", ranked[rank].0.0, ranked[rank].1));
    Ok((ranked[0].0.0 == PointAndGaussian, format!("The lowest two: {first}, {second}.")))
}

/// How many of the three jumps each choice finds.
fn jumps_found(study: &Study, choices: &[Choice], claimed: usize) -> Finding {
    let mut counts = Vec::new();
    for &choice in choices {
        let chances = study.smooth(choice)?.jump_probabilities(JUMP)?;
        counts.push(
            Study::jumps()
                .filter(|&step| chances.slice(s![step - NEAR..=step + NEAR]).sum() > 0.5)
                .count(),
        );
    }
    let listed: Vec<String> = counts.iter().map(usize::to_string).collect();
    Ok((
        counts.iter().all(|&count| count == claimed),
        format!("Jumps found: {}.", listed.join(", ")),
    ))
}

fn median(study: &Study, family: NoiseFamily) -> Result<Array1<f64>> {
    Ok(study.smooth((family, None))?.states.quantile(0.5)?)
}

fn laplace_is_like_pearson(study: &Study) -> Finding {
    let gain = study.fit((GeneralizedLaplace, None))?.log_likelihood()
        - study.fit((Pearson, None))?.log_likelihood();
    let apart = (median(study, GeneralizedLaplace)? - median(study, Pearson)?)
        .abs()
        .mean()
        .unwrap_or(f64::NAN);
    let evidence = format!(
        "Its log L is {gain:+.2} from Pearson's, and the medians are {apart:.3} apart on average."
    );
    Ok((gain.abs() < 1.0 && apart < 0.05, evidence))
}

/// Roughness is the distance that the median travels, away from the three jumps.
fn point_masses_are_smoothest(study: &Study) -> Finding {
    let mut travel = [0.0; 4];
    for (travel, family) in
        travel.iter_mut().zip([PointAndUniform, PointAndGaussian, Pearson, GeneralizedLaplace])
    {
        let median = median(study, family)?;
        let quiet =
            (1..median.len()).filter(|&step| Study::jumps().all(|jump| jump.abs_diff(step) > NEAR));
        *travel = quiet.map(|step| (median[step] - median[step - 1]).abs()).sum();
    }
    let [a, b, c, d] = travel;
    let evidence = format!(
        "Between jumps their medians travel {a:.2} and {b:.2}; Pearson's {c:.2}, generalised Laplace's {d:.2}."
    );
    Ok((a.max(b) < c.min(d), evidence))
}

pub(super) fn item(study: &Study) -> Result<Item> {
    let (pearson, laplace) = (pearson_choices(), laplace_choices());
    let close = free(&[PointAndGaussian, Cauchy, Pearson, GeneralizedLaplace, TwoGaussians]);
    let findings = [
        ("Gaussian noise is the worst of Table 1", gaussian_is_worst(study)),
        ("Gaussian noise finds no jump", jumps_found(study, &free(&[Gaussian]), 0)),
        ("The best Pearson shape is 0.75", best_shape_is(study, &pearson, 0.75)),
        ("Pearson shapes up to 1 differ little", within_two(study, &pearson[..4])),
        (
            "Pearson shapes 0.6, 0.75 and 1 find all three jumps",
            jumps_found(study, &pearson[1..4], 3),
        ),
        ("Pearson shape 3 finds only one", jumps_found(study, &pearson[6..7], 1)),
        ("The best generalised Laplace shape is 0.1", best_shape_is(study, &laplace, 0.1)),
        ("Generalised Laplace noise is much like Pearson", laplace_is_like_pearson(study)),
        ("A point mass with Gaussian jumps has the lowest AIC", point_and_gaussian_is_best(study)),
        (
            "Cauchy, Pearson, generalised Laplace and two Gaussians are within 2 of it",
            within_two(study, &close),
        ),
        (
            "All six models of Figure 7 find all three jumps",
            jumps_found(study, &free(&NoiseFamily::ALL[3..]), 3),
        ),
        (
            "The point-mass mixtures are the smoothest between jumps",
            point_masses_are_smoothest(study),
        ),
    ];
    let count = findings.len();
    let (table, held) = findings_table(findings)?;
    let caption = format!(
        "{held} of {count} hold on this one series. A jump counts as found if the probabilities of a \
         move larger than {JUMP}, summed over the steps within {NEAR} of it, exceed a half."
    );
    Ok(Item::new("The conclusions", "which hold on this series")
        .table("conclusions", caption, table)
        .paragraph(
            "The paper also finds the mixtures unstable to estimate. One series cannot test that, \
             but every fit here converged from the default starts.",
        ))
}
