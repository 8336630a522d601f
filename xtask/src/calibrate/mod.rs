//! `cargo xtask calibrate`: simulates from known models, and checks what the crates say of them.

mod across;
mod ets;
mod grid;
mod hmm;
mod kalman;
mod particle;
mod pgss;
mod records;
mod summary;
mod trial;

use anyhow::{Context, Result, ensure};

use ssm_plot::Table;

use crate::{progress, workspace};
use summary::{Row, Verdict, summarize};
use trial::Trial;

/// One model, and what to measure on each series drawn from it.
struct Study {
    name: &'static str,
    /// The trials in the tests: enough to decide every claim that theory makes exact.
    quick: usize,
    /// The trials in which the model is also fitted.
    fits: usize,
    run: fn(&mut Trial) -> Result<()>,
}

const fn study(
    name: &'static str,
    quick: usize,
    fits: usize,
    run: fn(&mut Trial) -> Result<()>,
) -> Study {
    Study { name, quick, fits, run }
}

const STUDIES: [Study; 21] = [
    study("kalman: local level", 80, 2000, kalman::level),
    study("kalman: growth and seasonal", 80, 400, kalman::seasonal),
    study("kalman: ARMA(1, 1)", 80, 1000, kalman::arma_1_1),
    study("kalman: ARMA(2, 2)", 80, 1000, kalman::arma_2_2),
    study("kalman: airline", 80, 1000, kalman::airline),
    study("kalman: ARMA(2, 2), too many terms", 6, 500, kalman::too_many_terms),
    study("ets: damped trend", 80, 1000, ets::damped),
    study("ets: multiplicative season", 80, 400, ets::multiplicative),
    study("hmm: 3 Poisson states", 40, 400, hmm::poisson),
    study("hmm: 3 Gaussian states", 40, 400, hmm::gaussian),
    study("hmm: 2 gamma states", 40, 200, hmm::gamma),
    study("hmm: 3 Poisson states, too many", 6, 300, hmm::too_many_states),
    study("grid: Cauchy trend", 70, 100, grid::cauchy),
    study("grid: trend in counts", 70, 100, grid::counts),
    study("particle: autoregression in noise", 70, 60, particle::autoregression),
    study("particle: stochastic volatility", 140, 0, particle::volatility),
    study("particle: extremes", 170, 60, particle::extremes),
    study("pgss: drifting rate", 80, 2000, pgss::drifting_rate),
    study("records: ten records", 2000, 10_000, records::ten_records),
    study("across: local level", 12, 200, across::level),
    study("across: Poisson state", 12, 200, across::counts),
];

impl Study {
    /// The first `fits` of the `trials` also fit the model.
    fn rows(&self, trials: usize, fits: usize, is_wrong: bool) -> Result<Vec<Row>> {
        let readings = progress::each(self.name, trials, &|index| {
            let mut trial = Trial::new(index as u64, index < fits, is_wrong);
            (self.run)(&mut trial).with_context(|| format!("in trial {index} of {}", self.name))?;
            Ok(trial.readings)
        })?;
        summarize(self.name, &readings.concat())
    }
}

pub(crate) fn run(only: &str) -> Result<()> {
    let studies: Vec<&Study> = STUDIES.iter().filter(|study| study.name.contains(only)).collect();
    let names = STUDIES.map(|study| study.name).join("; ");
    ensure!(!studies.is_empty(), "no study has {only:?} in its name; there are {names}");
    let mut all = Vec::new();
    for study in studies {
        let rows = study.rows(study.fits.max(4 * study.quick), study.fits, false)?;
        let table = rows.iter().map(Row::cells).fold(Table::new(Row::HEADERS), Table::row);
        println!("{}\n\n{}", study.name, table.to_text()?);
        all.extend(rows);
    }
    let path = workspace::target("calibrate").join("results.json");
    workspace::write(&path, &serde_json::to_string_pretty(&all)?)?;
    println!("Wrote {}", path.display());
    check(&all)
}

fn check(rows: &[Row]) -> Result<()> {
    let describe = |row: &Row| format!("{}: {}", row.study, row.cells().join(", "));
    let failed: Vec<String> =
        rows.iter().filter(|row| !row.is_acceptable()).map(describe).collect();
    ensure!(failed.is_empty(), "these are off, or need more trials:\n{}", failed.join("\n"));
    Ok(())
}

/// Runs each study as the tests do: in few trials, of which fewer fit the model.
///
/// # Errors
/// If a claim fails, or one that theory makes exact is not shown to hold.
pub fn check_quickly() -> Result<()> {
    let rows = STUDIES.iter().map(|study| study.rows(study.quick, (study.fits / 50).max(2), false));
    check(&rows.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect::<Vec<_>>())
}

/// Runs those trials with a model that is slightly wrong.
///
/// # Errors
/// If a study does not notice.
pub fn check_wrong_models() -> Result<()> {
    let mut blind = Vec::new();
    for study in &STUDIES {
        let rows = study.rows(study.quick, 0, true)?;
        blind.extend(rows.iter().all(|row| row.verdict != Verdict::Fails).then_some(study.name));
    }
    ensure!(blind.is_empty(), "these pass a wrong model: {}", blind.join("; "));
    Ok(())
}
