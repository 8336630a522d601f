//! Figures 2 and 3: each smoother's effective sample size through time.

use anyhow::Result;
use ssm_particle::ndarray::{Array1, s};
use ssm_plot::{Figure, Layer, Panel};

use super::study::{STEPS, Smoother, Study};
use crate::chapters::Effort;
use crate::chapters::parts::{Finding, findings_table, times};
use crate::reproduce::Item;

fn panel(sizes: &[Array1<f64>]) -> Panel {
    let lines = Smoother::ALL
        .iter()
        .zip(sizes)
        .map(|(smoother, sizes)| Layer::line(times(STEPS), sizes).label(smoother.name()));
    lines.fold(Panel::new("Time", "Effective sample size").log_y(), Panel::layer)
}

fn average(sizes: &Array1<f64>, steps: std::ops::Range<usize>) -> f64 {
    sizes.slice(s![steps]).mean().unwrap_or(f64::NAN)
}

/// Whether the first twenty steps have less than half the effective size of the last twenty.
fn decays(sizes: &Array1<f64>, claimed: bool) -> Finding {
    let (first, last) = (average(sizes, 0..20), average(sizes, STEPS - 20..STEPS));
    Ok((
        (first < last / 2.0) == claimed,
        format!("{first:.0} over the first 20 steps, and {last:.0} over the last 20."),
    ))
}

fn steps_ahead(sizes: &[Array1<f64>]) -> usize {
    sizes[Smoother::Linear as usize]
        .iter()
        .zip(&sizes[Smoother::Filter as usize])
        .filter(|(new, old)| new > old)
        .count()
}

pub(super) fn figure_2(study: &Study, sizes: &[Array1<f64>]) -> Result<Item> {
    let [a, b, c] = [1, 2, 3].map(|index| average(&sizes[index], 0..STEPS));
    let ahead = steps_ahead(sizes);
    let (table, _) = findings_table([
        (
            "The filter-smoother decays backward in time",
            decays(&sizes[Smoother::Filter as usize], true),
        ),
        ("The new O(N) smoother does not", decays(&sizes[Smoother::Linear as usize], false)),
        (
            "It beats the filter-smoother at all but the last few steps",
            Ok((ahead >= STEPS - 20, format!("It does at {ahead} of {STEPS}."))),
        ),
        (
            "The three O(N²) smoothers are nearly equal",
            Ok((
                a.max(b).max(c) < 1.25 * a.min(b).min(c),
                format!("On average {a:.0}, {b:.0} and {c:.0}."),
            )),
        ),
    ])?;
    Ok(Item::new("Figure 2", "efficiency when ν² = τ² = 1")
        .note(format!(
            "Figures 2 and 3 come from {}. The paper has 20 × 100, which --full runs. Fewer repetitions \
             make the curves rougher, and r of them raise every curve by a factor of r/(r − 2).",
            study.size()
        ))
        .figure("figure-2", "Equation 11 for the level, with the particles of Table 1.", Figure::new(panel(sizes)))
        .table("findings", "The findings of section 4.", table))
}

pub(super) fn figure_3(effort: Effort) -> Result<Item> {
    let (free, stiff) = (
        Study::new(100.0, effort)?.effective_sizes_of_all()?,
        Study::new(0.01, effort)?.effective_sizes_of_all()?,
    );
    let caption = format!(
        "A free state suits every method but the filter-smoother, and a stiff one suits none. The new \
         O(N) smoother is ahead of the filter-smoother at {} steps on the left, and {} on the right.",
        steps_ahead(&free),
        steps_ahead(&stiff)
    );
    let panels = [panel(&free).title("ν²/τ² = 100"), panel(&stiff).title("ν²/τ² = 1/100")];
    Ok(Item::new("Figure 3", "efficiency with a free and a stiff state").figure(
        "figure-3",
        caption,
        Figure::grid(2, panels),
    ))
}
