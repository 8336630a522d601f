//! `cargo xtask calibrate`: simulates from known models, and checks what the crates say of them.

mod across;
mod grid;
mod hmm;
mod kalman;
mod particle;
mod pgss;
mod records;
mod summary;
mod trial;

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use ssm_plot::Table;

use crate::workspace;
use summary::{Row, summarize};
use trial::Trial;

/// One model, and what to measure on each series drawn from it.
struct Study {
    name: &'static str,
    trials: usize,
    run: fn(&mut Trial) -> Result<()>,
}

const STUDIES: [Study; 19] = [
    Study { name: "kalman: local level", trials: 2000, run: kalman::level },
    Study { name: "kalman: growth and seasonal", trials: 400, run: kalman::seasonal },
    Study { name: "kalman: ARMA(1, 1)", trials: 1000, run: kalman::arma_1_1 },
    Study { name: "kalman: ARMA(2, 2)", trials: 1000, run: kalman::arma_2_2 },
    Study { name: "kalman: airline", trials: 1000, run: kalman::airline },
    Study { name: "kalman: ARMA(2, 2), too many terms", trials: 500, run: kalman::too_many_terms },
    Study { name: "hmm: 3 Poisson states", trials: 400, run: hmm::poisson },
    Study { name: "hmm: 3 Gaussian states", trials: 400, run: hmm::gaussian },
    Study { name: "hmm: 2 gamma states", trials: 200, run: hmm::gamma },
    Study { name: "hmm: 3 Poisson states, too many", trials: 300, run: hmm::too_many_states },
    Study { name: "grid: Cauchy trend", trials: 100, run: grid::cauchy },
    Study { name: "grid: trend in counts", trials: 100, run: grid::counts },
    Study { name: "particle: autoregression in noise", trials: 60, run: particle::autoregression },
    Study { name: "particle: stochastic volatility", trials: 300, run: particle::volatility },
    Study { name: "particle: extremes", trials: 60, run: particle::extremes },
    Study { name: "pgss: drifting rate", trials: 2000, run: pgss::drifting_rate },
    Study { name: "records: ten records", trials: 10_000, run: records::ten_records },
    Study { name: "across: local level", trials: 200, run: across::level },
    Study { name: "across: Poisson state", trials: 200, run: across::counts },
];

impl Study {
    fn rows(&self, trials: usize) -> Result<Vec<Row>> {
        let trial = |index: usize| {
            let mut trial = Trial::new(index as u64);
            (self.run)(&mut trial).with_context(|| format!("in trial {index} of {}", self.name))?;
            Ok(trial.readings)
        };
        let readings: Vec<_> = (0..trials).into_par_iter().map(trial).collect::<Result<_>>()?;
        summarize(self.name, &readings.concat())
    }
}

pub(crate) fn run(only: &str) -> Result<()> {
    let studies: Vec<&Study> = STUDIES.iter().filter(|study| study.name.contains(only)).collect();
    let names = STUDIES.map(|study| study.name).join("; ");
    ensure!(!studies.is_empty(), "no study has {only:?} in its name; there are {names}");
    let mut all = Vec::new();
    for study in studies {
        let rows = study.rows(study.trials)?;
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
    let failed: Vec<String> = rows.iter().filter(|row| !row.holds).map(describe).collect();
    ensure!(failed.is_empty(), "these are further off than chance allows:\n{}", failed.join("\n"));
    Ok(())
}

/// Runs a twenty-fifth of each study, as the tests do.
///
/// # Errors
/// If a claim does not hold.
pub fn check_first_trials() -> Result<()> {
    let rows = STUDIES.iter().map(|study| study.rows((study.trials / 25).max(6)));
    check(&rows.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect::<Vec<_>>())
}
