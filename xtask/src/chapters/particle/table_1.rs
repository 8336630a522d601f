//! Table 1: the time of a run, and the smoothers at equal time.

use std::time::Instant;

use anyhow::Result;

use ssm_plot::Table;

use super::efficiency::ratio;
use super::study::{Measured, STEPS, Smoother, Study};
use crate::reproduce::{Check, Finding, Item};

const PRINTED_SECONDS: [&str; 5] = ["224", "688", "358", "40", "255"];

/// The least of a few runs on one thread.
fn seconds(study: &Study, smoother: Smoother, count: usize) -> Result<f64> {
    rayon::ThreadPoolBuilder::new().num_threads(1).build()?.install(|| {
        (0..3).try_fold(f64::INFINITY, |least, repetition| {
            let start = Instant::now();
            study.run(smoother, count, 0, repetition)?;
            Ok(least.min(start.elapsed().as_secs_f64()))
        })
    })
}

pub(super) fn item(study: &Study, measured: &Measured) -> Result<Item> {
    let mut table =
        Table::new(["Smoother", "N", "Time (ms)", "Printed (s)", "Mean effective size"]);
    let mut add = |name: &str, count: usize, seconds: f64, printed: &str, size: f64| {
        let row = [
            name.into(),
            count.to_string(),
            format!("{:.0}", seconds * 1e3),
            printed.into(),
            format!("{size:.0}"),
        ];
        table = table.clone().row(row);
    };
    let (mut checks, mut times) = (Vec::new(), Vec::new());
    for (smoother, printed) in Smoother::ALL.into_iter().zip(PRINTED_SECONDS) {
        let time = seconds(study, smoother, smoother.particles())?;
        let mean = measured.curve(smoother).sum() / STEPS as f64;
        add(smoother.name(), smoother.particles(), time, printed, mean);
        let check = Check::printed(format!("{}, seconds", smoother.name()), printed, time);
        checks.push(
            Check { decimals: 3, ..check }
                .other_data("The paper's times are of R, on its hardware."),
        );
        times.push(time);
    }

    // The O(N) smoother is cut down until it is no slower than the quickest O(N²) one.
    let allowed = times[1..4].iter().fold(f64::MAX, |a, &b| a.min(b));
    let (mut count, mut time) = (Smoother::Linear.particles(), times[4]);
    while time > allowed && count > 1 {
        count = ((0.97 * count as f64 * allowed / time) as usize).max(1);
        time = seconds(study, Smoother::Linear, count)?;
    }
    let fewer = study.measure_with(&[(Smoother::Linear, count)])?;
    add(
        "New O(N), at equal time",
        count,
        time,
        "",
        fewer.curve(Smoother::Linear).sum() / STEPS as f64,
    );
    let over = |other: Smoother| {
        let logarithms =
            fewer.ln_sizes(Smoother::Linear, 0..STEPS) - measured.ln_sizes(other, 0..STEPS);
        ratio(format!("Over {}", other.name()), logarithms)
    };
    let claim = "The new O(N) smoother beats the O(N²) ones at equal time";
    let finding = Finding::ratios(
        claim,
        Smoother::ALL[1..4].iter().copied().map(over),
        (1.0, f64::INFINITY),
    )?;
    Ok(Item::new("Table 1", "particles and run times")
        .table("table-1", "One series of 200 steps, on one thread of this machine.", table)
        .findings([finding.doubted("It rests on this machine's timings.")])
        .checks(checks)
        .timed())
}
