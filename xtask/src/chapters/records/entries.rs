//! The entries of Tables 2 and 3: exact, and as the paper's samplers would give them.

use anyhow::Result;
use ssm_plot::Table;
use ssm_records::ndarray::Array1;
use ssm_records::random::stream;
use ssm_records::statistics::WeightedSample;
use ssm_records::{Marginal, Posterior, Prior, Records};

use super::PRIORS;
use crate::reproduce::Check;

/// The paper does not say how many draws it made, so this is an assumption.
const DRAWS: usize = 10_000;
const RUNS: u64 = 40;

#[derive(Clone, Copy)]
pub(super) enum Quantity {
    Shape,
    Scale,
    NextRecord,
}

#[derive(Clone, Copy)]
pub(super) enum Summary {
    Mean,
    Median,
    EqualTailed(f64),
    Shortest(f64),
}

impl Summary {
    /// The names of its one or two numbers.
    pub(super) fn names(self) -> Vec<String> {
        let both = |level: f64, kind| {
            ["lower", "upper"].map(|end| format!("{:.0}% {kind}, {end}", 100.0 * level)).into()
        };
        match self {
            Self::Mean => vec!["mean".into()],
            Self::Median => vec!["median".into()],
            Self::EqualTailed(level) => both(level, "equal-tailed"),
            Self::Shortest(level) => both(level, "highest-density"),
        }
    }

    pub(super) fn exact(self, law: &Marginal) -> Result<Vec<f64>> {
        Ok(match self {
            Self::Mean => vec![law.mean()?],
            Self::Median => vec![law.quantile(0.5)?],
            Self::EqualTailed(level) => ends(law.interval(level)?),
            Self::Shortest(level) => ends(law.highest_density_interval(level)?),
        })
    }

    fn of_sample(self, (mean, sample): &Sample) -> Result<Vec<f64>> {
        Ok(match self {
            Self::Mean => vec![*mean],
            Self::Median => vec![sample.quantile(0.5)?],
            Self::EqualTailed(level) => ends(sample.interval(level)?),
            Self::Shortest(level) => ends(sample.highest_density_interval(level)?),
        })
    }
}

fn ends((lower, upper): (f64, f64)) -> Vec<f64> {
    vec![lower, upper]
}

/// A point as "1.234", or an interval as "(1.234, 5.678)".
pub(super) fn cell(values: &[f64]) -> String {
    match values {
        [lower, upper] => format!("({lower:.3}, {upper:.3})"),
        _ => values.iter().map(|value| format!("{value:.3}")).collect(),
    }
}

/// Draws, with their mean.
type Sample = (f64, WeightedSample);

impl Quantity {
    pub(super) fn law(self, posterior: &Posterior) -> Result<Marginal> {
        Ok(match self {
            Self::Shape => posterior.shape(),
            Self::Scale => posterior.scale(),
            Self::NextRecord => Marginal::clone(&*posterior.predict(1)?),
        })
    }

    /// One run of the paper's sampler. Under R1 it is Metropolis on ln λ and ln θ, and leaving out
    /// its Jacobian divides the posterior by λθ.
    fn sample(self, posterior: &Posterior, run: u64) -> Result<Sample> {
        let rng = &mut stream(run, 0);
        let (draws, weights) = if posterior.prior() == Prior::Reference {
            let draws = posterior.metropolis(DRAWS, rng)?;
            let weights = draws.scales() / draws.ln_shapes().exp();
            (draws, weights)
        } else {
            (posterior.sample(DRAWS, rng)?, Array1::ones(DRAWS))
        };
        let values = match self {
            Self::Shape => draws.ln_shapes().exp(),
            Self::Scale => draws.scales(),
            Self::NextRecord => draws.predict(1, rng)?,
        };
        Ok((values.dot(&weights) / weights.sum(), WeightedSample::new(&values, &weights)?))
    }
}

/// The verdicts on the Bayesian entries of one table, and the evidence for those on R1.
pub(super) struct Verdicts {
    pub(super) checks: Vec<Check>,
    evidence: Vec<[String; 5]>,
}

impl Verdicts {
    pub(super) fn new() -> Self {
        Self { checks: Vec::new(), evidence: Vec::new() }
    }

    /// A row for each prior: its name, and a cell for each of `summaries`. `printed` holds their
    /// numbers in order, under the Jeffreys prior and under R1.
    pub(super) fn rows(
        &mut self,
        prefix: &str,
        (records, quantity): (&Records, Quantity),
        summaries: &[Summary],
        printed: [&[f64]; 2],
    ) -> Result<Vec<Vec<String>>> {
        let mut rows = Vec::new();
        for (prior, name) in PRIORS {
            let posterior = records.posterior(prior)?;
            let law = quantity.law(&posterior)?;
            let exact: Vec<_> = summaries.iter().map(|s| s.exact(&law)).collect::<Result<_>>()?;
            rows.push(
                [name.to_owned()]
                    .into_iter()
                    .chain(exact.iter().map(|values| cell(values)))
                    .collect(),
            );
            if prior != Prior::Matching {
                let numbers = [&exact.concat(), printed[usize::from(prior == Prior::Reference)]];
                self.compare(
                    &format!("{prefix}{name}"),
                    (&posterior, quantity),
                    summaries,
                    numbers,
                )?;
            }
        }
        Ok(rows)
    }

    fn compare(
        &mut self,
        label: &str,
        (posterior, quantity): (&Posterior, Quantity),
        summaries: &[Summary],
        [exact, printed]: [&[f64]; 2],
    ) -> Result<()> {
        let mut runs = Vec::new();
        for run in 0..RUNS {
            let sample = quantity.sample(posterior, run)?;
            let found: Result<Vec<_>> = summaries.iter().map(|s| s.of_sample(&sample)).collect();
            runs.push(found?.concat());
        }
        let names = summaries.iter().flat_map(|summary| summary.names());
        for (i, ((name, &exact), &printed)) in names.zip(exact).zip(printed).enumerate() {
            let (name, found) =
                (format!("{label}: {name}"), Array1::from_iter(runs.iter().map(|run| run[i])));
            // Rounding to three places adds an error that is uniform over a thousandth.
            let error = (found.var(1.0) + 1e-6 / 12.0).sqrt();
            if posterior.prior() != Prior::Reference {
                self.checks.push(Check::simulated(name, printed, exact, error).note(format!(
                    "Ours is exact. The paper's is simulated: {DRAWS} draws give a standard error \
                     of {error:.4}, and four are allowed."
                )));
                continue;
            }
            let faulty = found.sum() / RUNS as f64;
            let [shown, right, wrong] = [printed, exact, faulty].map(|value| cell(&[value]));
            self.evidence.push([
                name.clone(),
                shown.clone(),
                right,
                wrong.clone(),
                format!("{error:.3}"),
            ]);
            let reason = format!(
                "Without its Jacobian the sampler gives {wrong}, with standard error {error:.3}."
            );
            let explains = Check::simulated("", printed, faulty, error).is_a_match();
            self.checks.push(Check::printed(name, &shown, exact).corrected_if(explains, reason));
        }
        Ok(())
    }

    /// A caption and a table.
    pub(super) fn evidence(&self) -> (String, Table) {
        let header = ["Entry", "Printed", "R1, exact", "Without the Jacobian", "Standard error"];
        let caption = format!(
            "The printed R1 entries are those of a sampler on ln λ and ln θ that leaves out its \
             Jacobian λθ. The fourth column is the mean of {RUNS} Metropolis runs of {DRAWS} draws, \
             weighted by 1/(λθ). The fifth is the error of one run."
        );
        (caption, self.evidence.iter().cloned().fold(Table::new(header), Table::row))
    }
}
