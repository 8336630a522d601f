//! Figures 2 and 3: each smoother's effective sample size through time, and the findings of section 4.

use std::ops::Range;

use anyhow::Result;
use ssm_particle::ndarray::Array1;
use ssm_plot::{Figure, Layer, Panel};

use super::study::Smoother::{self, Filter, ForwardBackward, Linear, Quadratic, TwoFilter};
use super::study::{Measured, STEPS, Study};
use crate::chapters::Effort;
use crate::chapters::parts::times;
use crate::monte_carlo::Estimate;
use crate::reproduce::{Check, Finding, Item, Ratio};

const ALL: Range<usize> = 0..STEPS;
const EARLY: Range<usize> = 0..50;
const LATE: Range<usize> = STEPS - 50..STEPS;
const FINAL: Range<usize> = STEPS - 3..STEPS;

const ALL_BUT_THE_FILTER: [Smoother; 4] = [ForwardBackward, TwoFilter, Quadratic, Linear];
const QUADRATIC: [Smoother; 3] = [ForwardBackward, TwoFilter, Quadratic];

const MORE: (f64, f64) = (1.0, f64::INFINITY);
const ALIKE: (f64, f64) = (0.5, 2.0);

fn panel(measured: &Measured) -> Panel {
    let lines =
        Smoother::ALL.map(|it| Layer::line(times(STEPS), measured.curve(it)).label(it.name()));
    lines.into_iter().fold(Panel::new("Time", "Effective sample size").log_y(), Panel::layer)
}

pub(super) fn ratio(name: impl Into<String>, logarithms: Array1<f64>) -> Ratio {
    Ratio { name: name.into(), logarithms: logarithms.to_vec() }
}

/// One smoother's effective sample size over another's.
fn versus(measured: &Measured, a: Smoother, b: Smoother, steps: Range<usize>) -> Ratio {
    let name =
        format!("{} over {}, steps {} to {}", a.name(), b.name(), steps.start + 1, steps.end);
    ratio(name, measured.ln_sizes(a, steps.clone()) - measured.ln_sizes(b, steps))
}

/// The effective sample size of the last quarter of the steps, over that of the first.
fn decay(measured: &Measured, smoother: Smoother) -> Ratio {
    let name = format!("{}, last quarter over first", smoother.name());
    ratio(name, measured.ln_sizes(smoother, LATE) - measured.ln_sizes(smoother, EARLY))
}

/// That each smoother aims at the Kalman smoother's answer. A wrong weight would not.
fn against_the_kalman_smoother(measured: &Measured) -> Result<Vec<Check>> {
    let mut checks = Vec::new();
    for smoother in Smoother::ALL {
        let bias = Estimate::mean(measured.of(smoother).map(|it| it.squared_bias))?;
        let moment = Estimate::mean(measured.of(smoother).map(|it| it.second_moment))?;
        for (name, exact, found, tolerance) in
            [("squared bias", "0.0000", bias, 0.002), ("second moment", "1.000", moment, 0.03)]
        {
            let name = format!("{}: {name}, in exact variances", smoother.name());
            let check = Check::printed(name, exact, found.value);
            let note = format!(
                "Against the Kalman smoother, with standard error {:.4}. Four are allowed, and {tolerance} \
                 for the bias of finitely many particles.",
                found.error
            );
            let judged =
                Check::within("", check.printed, found.value, tolerance + 4.0 * found.error);
            checks.push(Check { verdict: judged.verdict, note, ..check });
        }
    }
    Ok(checks)
}

pub(super) fn figure_2(study: &Study, measured: &Measured) -> Result<Item> {
    let slope_over_level = |smoother: Smoother| {
        let each = measured
            .of(smoother)
            .map(|it| (it.ln_sizes.column(1).sum() - it.ln_sizes.column(0).sum()) / STEPS as f64);
        ratio(smoother.name(), each.collect())
    };
    let findings = [
        Finding::ratios(
            "The filter-smoother is the best at the final steps",
            [versus(measured, Filter, Linear, FINAL)],
            MORE,
        )?,
        Finding::ratios(
            "The filter-smoother gets worse backward in time",
            [decay(measured, Filter)],
            (2.0, f64::INFINITY),
        )?,
        Finding::ratios(
            "The others are roughly constant in time",
            ALL_BUT_THE_FILTER.map(|it| decay(measured, it)),
            ALIKE,
        )?,
        Finding::ratios(
            "The new O(N) smoother beats the filter-smoother at all but the final steps",
            [EARLY, STEPS - 40..STEPS - 10].map(|steps| versus(measured, Linear, Filter, steps)),
            MORE,
        )?,
        Finding::ratios(
            "The three O(N²) smoothers are nearly equal",
            [TwoFilter, Quadratic].map(|it| versus(measured, it, ForwardBackward, ALL)),
            (0.8, 1.25),
        )?
        .doubted("The new one is the best of the three."),
        Finding::ratios(
            "The new O(N) smoother is many times as efficient as those",
            QUADRATIC.map(|it| versus(measured, Linear, it, ALL)),
            (3.0, f64::INFINITY),
        )?,
        Finding::ratios(
            "The results for the slope are like those for the level",
            Smoother::ALL.map(slope_over_level),
            ALIKE,
        )?,
    ];
    Ok(Item::new("Figure 2", "efficiency when ν² = τ² = 1")
        .note(format!(
            "This comes from {}. The paper has 20 × 100, which --full runs. Averages are geometric means, \
             corrected for the bias of few repetitions. A finding is judged by a ratio of effective sample \
             sizes, and its error is from the differences between series.",
            study.size()
        ))
        .figure("figure-2", "Equation 11 for the level, with the particles of Table 1.", Figure::new(panel(measured)))
        .findings(findings)
        .checks(against_the_kalman_smoother(measured)?))
}

pub(super) fn figure_3(even: &Measured, effort: Effort) -> Result<Item> {
    let studies = [
        Study::new("ν² = 100", [100.0, 1.0], 6, effort)?,
        Study::new("ν² = 1/100", [0.01, 1.0], 7, effort)?,
    ];
    let (free, stiff) =
        (&studies[0].measure(&Smoother::ALL)?, &studies[1].measure(&Smoother::ALL)?);
    let precise = &Study::new("τ² = 1/100", [1.0, 0.01], 5, effort)?.measure(&[TwoFilter])?;

    let share = |it: Smoother| {
        ratio(
            format!("{} over N", it.name()),
            free.ln_sizes(it, ALL) - (it.particles() as f64).ln(),
        )
    };
    // The series of two studies are paired by their draws, as far as both go.
    let minus =
        |a: Array1<f64>, b: Array1<f64>| Array1::from_iter(a.iter().zip(&b).map(|(a, b)| a - b));
    let change = |a: &Measured, b: &Measured, it: Smoother| {
        ratio(it.name(), minus(a.ln_sizes(it, ALL), b.ln_sizes(it, ALL)))
    };
    let kept = |measured: &Measured| {
        measured.ln_sizes(Filter, 0..LATE.start) - measured.ln_sizes(Filter, STEPS - 10..STEPS)
    };
    let findings = [
        Finding::ratios(
            "With a free state, the filter-smoother still gets worse backward",
            [decay(free, Filter)],
            (2.0, f64::INFINITY),
        )?,
        Finding::ratios(
            "With a free state, the others are close to N",
            ALL_BUT_THE_FILTER.map(share),
            ALIKE,
        )?,
        Finding::ratios(
            "With a free state, the new O(N²) smoother beats the other two",
            [ForwardBackward, TwoFilter].map(|it| versus(free, Quadratic, it, ALL)),
            MORE,
        )?,
        Finding::ratios(
            "ν² = 1 with τ² = 1/100 is like ν² = 100 with τ² = 1",
            [change(precise, free, TwoFilter)],
            (0.8, 1.25),
        )?,
        Finding::ratios(
            "With a stiff state, every method does worse than in Figure 2",
            Smoother::ALL.map(|it| change(stiff, even, it)),
            (0.0, 1.0),
        )?
        .doubted("The doubt is about the filter-smoother."),
        Finding::ratios(
            "With a stiff state, the filter-smoother gets worse faster",
            [ratio(
                "Its first three quarters over its last ten steps, against Figure 2",
                minus(kept(stiff), kept(even)),
            )],
            (0.0, 1.0),
        )?
        .doubted("It falls steeply in both cases."),
        Finding::ratios(
            "With a stiff state, the filter-smoother is the best for many steps",
            [versus(stiff, Filter, Linear, LATE)],
            MORE,
        )?,
        Finding::ratios(
            "With a stiff state, the new O(N) smoother overtakes it early on",
            [versus(stiff, Linear, Filter, EARLY)],
            MORE,
        )?,
    ];
    let panels = [
        panel(free).title("A free state: ν²/τ² = 100"),
        panel(stiff).title("A stiff state: ν²/τ² = 1/100"),
    ];
    Ok(Item::new("Figure 3", "efficiency with a free and a stiff state")
        .figure(
            "figure-3",
            format!(
                "As Figure 2, from {} on the left and {} on the right.",
                studies[0].size(),
                studies[1].size()
            ),
            Figure::grid(2, panels),
        )
        .findings(findings))
}
