//! Table 1: the time of a run, and the smoothers at equal time.

use std::time::Instant;

use anyhow::Result;
use ssm_particle::ndarray::Array1;
use ssm_plot::Table;

use super::study::{Smoother, Study};
use crate::chapters::parts::findings_table;
use crate::reproduce::{Check, Item};

const PRINTED_SECONDS: [&str; 5] = ["224", "688", "358", "40", "255"];

/// The least of a few runs on one thread.
fn seconds(study: &Study, smoother: Smoother, count: usize) -> Result<f64> {
    rayon::ThreadPoolBuilder::new().num_threads(1).build()?.install(|| {
        (0..5).try_fold(f64::INFINITY, |least, repetition| {
            let start = Instant::now();
            study.run(smoother, count, 0, repetition)?;
            Ok(least.min(start.elapsed().as_secs_f64()))
        })
    })
}

pub(super) fn item(study: &Study, sizes: &[Array1<f64>]) -> Result<Item> {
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
    let (mut checks, mut times, mut means) = (Vec::new(), Vec::new(), Vec::new());
    for ((smoother, printed), sizes) in Smoother::ALL.into_iter().zip(PRINTED_SECONDS).zip(sizes) {
        let (time, mean) =
            (seconds(study, smoother, smoother.particles())?, sizes.mean().unwrap_or(f64::NAN));
        add(smoother.name(), smoother.particles(), time, printed, mean);
        let check = Check::printed(format!("{}, seconds", smoother.name()), printed, time);
        checks.push(
            Check { decimals: 3, ..check }
                .other_data("The paper's times are of R, on its hardware."),
        );
        times.push(time);
        means.push(mean);
    }

    // The O(N) smoother is cut down until it is no slower than the quickest O(N²) one.
    let (allowed, best) = (
        times[1..4].iter().fold(f64::MAX, |a, &b| a.min(b)),
        means[1..4].iter().fold(0.0, |a: f64, &b| a.max(b)),
    );
    let (mut count, mut time) = (Smoother::Linear.particles(), times[4]);
    while time > allowed && count > 1 {
        count = ((0.97 * count as f64 * allowed / time) as usize).max(1);
        time = seconds(study, Smoother::Linear, count)?;
    }
    let size = study.effective_sizes(Smoother::Linear, count)?.mean().unwrap_or(f64::NAN);
    add("New O(N), at equal time", count, time, "", size);
    let evidence = format!(
        "{size:.0} in {:.0} ms, against at best {best:.0} in {:.0} ms or more.",
        time * 1e3,
        allowed * 1e3
    );
    let (finding, _) = findings_table([(
        "The new O(N) smoother beats the O(N²) ones at equal time",
        Ok((size > best, evidence)),
    )])?;
    Ok(Item::new("Table 1", "particles and run times")
        .table("table-1", "One series of 200 steps, on one thread of this machine.", table)
        .table("equal-time", "Mean effective sizes at equal time.", finding)
        .checks(checks)
        .timed())
}
