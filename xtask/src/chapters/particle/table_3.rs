//! Table 3: the two O(N) smoothers on the location in 1993.

use anyhow::Result;
use ssm_particle::Cloud;
use ssm_particle::ndarray::{Array1, Array2, ArrayView1};
use ssm_plot::Table;

use super::athletics::{Athletics, Times, YEAR_1993, printed_model};
use super::efficiency::ratio;
use super::particles;
use super::replicates::Replicates;
use crate::chapters::Effort;
use crate::reproduce::{Check, Finding, Item};
use crate::{fixtures, progress};

const NAMES: [&str; 3] = ["effective size", "variance × 1e10", "p_rec"];
const PRINTED: [(&str, [&str; 3]); 2] =
    [("Filter-smoother", ["130", "3.616", "1.92e-4"]), ("New O(N)", ["1049", "0.401", "1.92e-4"])];

/// What repeated runs on one series give.
struct Runs {
    log_likelihoods: Array1<f64>,
    /// For each smoother, a row for each run: the location's mean and standard deviation, and the
    /// record probability.
    summaries: [Array2<f64>; 2],
}

impl Runs {
    fn new(times: &Times, count: usize, repetitions: u64) -> Result<Self> {
        let (model, (mark, record)) = (&printed_model()?, times.marks);
        let summary = |cloud: &Cloud<[f64; 2]>| {
            let (mean, variance) = cloud.moments(0)?;
            anyhow::Ok([
                mean,
                variance.sqrt(),
                model.density().chance_of_beating(cloud, mark, record)?,
            ])
        };
        let (mut log_likelihoods, mut summaries) = (Vec::new(), [Vec::new(), Vec::new()]);
        for particles in (1..=repetitions).map(|seed| particles(count, seed).allow_collapse()) {
            let old = particles.filter_smoother(model, &times.used)?;
            let new = particles.triples(model, &times.used, YEAR_1993..=YEAR_1993)?;
            log_likelihoods.push(old.log_likelihood);
            summaries[0].push(summary(&old.states.clouds()[YEAR_1993])?);
            summaries[1].push(summary(new[0].cloud())?);
        }
        Ok(Self { log_likelihoods: log_likelihoods.into(), summaries: summaries.map(Array2::from) })
    }

    /// A smoother's row of the table, in the order of `NAMES`.
    fn row(&self, smoother: usize) -> [f64; 3] {
        let (runs, mean) =
            (&self.summaries[smoother], |x: ArrayView1<f64>| x.sum() / x.len() as f64);
        let size = mean(runs.column(1)).powi(2) / runs.column(0).var(1.0);
        [size, 1e10 * runs.column(2).var(1.0), mean(runs.column(2))]
    }
}

/// Against the grid's values in `fixtures/reference/extremes.json`.
fn reference_checks(new: &Array2<f64>, log_likelihoods: ArrayView1<f64>) -> Result<Vec<Check>> {
    let reference: std::collections::BTreeMap<String, f64> =
        fixtures::reference("extremes.json", "nu2_1_sigma_4.22_xi_-0.13")?;
    let columns = [
        ("log_likelihood", "log L", log_likelihoods, 1.0),
        ("location_1993_mean", "mean of the 1993 location", new.column(0), 1.0),
        ("location_1993_sd", "its standard deviation", new.column(1), 1.0),
        ("record_probability", "record probability × 1e4", new.column(2), 1e4),
    ];
    let check = |(key, name, runs, scale): (&str, &str, ArrayView1<f64>, f64)| {
        let (mean, error) =
            (runs.mean().unwrap_or(f64::NAN), runs.std(1.0) / (runs.len() as f64).sqrt());
        let exact = reference.get(key).copied().unwrap_or(f64::NAN);
        Check::simulated(
            format!("an exact grid's {name}"),
            scale * exact,
            scale * mean,
            scale * error,
        )
    };
    Ok(columns.map(check).into())
}

pub(super) fn item(athletics: &Athletics, effort: Effort) -> Result<Item> {
    let (count, series, repetitions, for_shown) = match effort {
        Effort::Least => (1000, 2, 3, 4),
        Effort::Usual => (10_000, 12, 10, 30),
        Effort::Full => (10_000, 60, 50, 300),
    };
    let runs =
        progress::each(
            "Athletics: series smoothed repeatedly",
            1 + series,
            &|index| match index {
                0 => Runs::new(&athletics.times, count, for_shown),
                _ => Runs::new(&Times::simulate(index)?, count, repetitions),
            },
        )?;
    let (shown, simulated) = (&runs[0], &runs[1..]);

    let header = [
        "Smoother",
        "Effective size",
        "Printed",
        "Variance of p_rec × 1e10",
        "Printed variance",
        "Mean p_rec",
        "Printed p_rec",
    ];
    let (mut table, mut checks) = (Table::new(header), Vec::new());
    for (smoother, (name, printed)) in PRINTED.into_iter().enumerate() {
        let [size, variance, chance] = shown.row(smoother);
        let ours = [format!("{size:.0}"), format!("{variance:.3}"), format!("{chance:.2e}")];
        let pairs =
            ours.into_iter().zip(printed).flat_map(|(ours, printed)| [ours, printed.into()]);
        table = table.row([name.to_owned()].into_iter().chain(pairs));
        for (column, quantity) in NAMES.into_iter().enumerate() {
            let value = |runs: &Runs| runs.row(smoother)[column].ln();
            let replicates = Replicates {
                simulated: simulated.iter().map(value).collect(),
                real: athletics.is_real.then(|| value(shown)),
            };
            checks.extend(replicates.checks(
                (&format!("{name}, {quantity}"), printed[column]),
                &f64::exp,
                "",
            )?);
        }
    }
    if athletics.is_real {
        checks.extend(reference_checks(&shown.summaries[1], shown.log_likelihoods.view())?);
    }
    let gains = simulated.iter().map(|runs| (runs.row(1)[0] / runs.row(0)[0]).ln());
    let finding = Finding::ratios(
        "The new smoother has several times the filter-smoother's effective size in 1993",
        [ratio("On simulated series, where the paper has 8", gains.collect())],
        (2.0, f64::INFINITY),
    )?;
    let caption = format!(
        "At the printed parameters, with {count} particles and {for_shown} repetitions (the paper has 300, \
         which --full runs). The effective size is the location's variance over that of its estimated \
         mean. p_rec is the probability that a new record in 1993 beats the mark. The verdicts are from \
         {series} simulated series × {repetitions} repetitions."
    );
    let smoothed = particles(count, 0).smooth(&printed_model()?, &athletics.times.used)?;
    let mut by_year = smoothed.states.effective_sizes().to_vec();
    let in_1993 = by_year[YEAR_1993];
    by_year.sort_by(f64::total_cmp);
    let why = format!(
        "The new smoother does worst where the two filters disagree, since few of its pairs then fit \
         together. In 1993 its weights have an effective size of {in_1993:.0}; the median year has {:.0}.",
        by_year[by_year.len() / 2]
    );
    Ok(athletics
        .item("Table 3", "how unlikely the 1993 record was")
        .table("table-3", caption, table)
        .findings([finding])
        .paragraph(why)
        .checks(checks))
}
