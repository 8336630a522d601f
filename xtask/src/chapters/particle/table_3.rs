//! Table 3: the two O(N) smoothers on the location in 1993.

use anyhow::Result;
use rayon::prelude::*;
use ssm_particle::Cloud;
use ssm_particle::extremes::DynamicExtremes;
use ssm_particle::ndarray::{Array1, Array2, ArrayView1};
use ssm_plot::Table;

use super::athletics::{Athletics, YEAR_1993, printed_model};
use super::particles;
use crate::chapters::Effort;
use crate::chapters::parts::findings_table;
use crate::fixtures;
use crate::reproduce::{Check, Item};

/// The mean and the standard deviation of the location, and the record probability.
fn summary(
    model: &DynamicExtremes,
    athletics: &Athletics,
    cloud: &Cloud<[f64; 2]>,
) -> Result<[f64; 3]> {
    let (mean, variance) = cloud.moments(0)?;
    Ok([
        mean,
        variance.sqrt(),
        model.density().chance_of_beating(cloud, athletics.marks.0, athletics.marks.1)?,
    ])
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
    let (count, repetitions, for_truth) = match effort {
        Effort::Least => (1000, 4, 4000),
        Effort::Usual => (10_000, 80, 300_000),
        Effort::Full => (10_000, 300, 750_000),
    };
    let (model, times) = (&printed_model()?, &athletics.used);
    let new = |count, seed| {
        summary(
            model,
            athletics,
            particles(count, seed).triples(model, times, YEAR_1993..=YEAR_1993)?[0].cloud(),
        )
    };
    let both = |seed| {
        let old = particles(count, seed).filter_smoother(model, times)?;
        anyhow::Ok((
            old.log_likelihood,
            (summary(model, athletics, &old.states.clouds()[YEAR_1993])?, new(count, seed)?),
        ))
    };
    let (log_likelihoods, (old, new_runs)): (Vec<_>, (Vec<_>, Vec<_>)) =
        (1..=repetitions).into_par_iter().map(both).collect::<Result<_>>()?;
    let ([mean, sd, _], runs) = (new(for_truth, 0)?, [old, new_runs].map(Array2::from));

    let header = [
        "Smoother",
        "Effective size",
        "Printed",
        "Variance of p_rec × 1e10",
        "Printed variance",
        "Mean p_rec",
    ];
    let (mut table, mut checks, mut sizes) = (Table::new(header), Vec::new(), Vec::new());
    for (runs, (name, printed)) in
        runs.iter().zip([("Filter-smoother", ["130", "3.616"]), ("New O(N)", ["1049", "0.401"])])
    {
        let size = sd * sd / (&runs.column(0) - mean).pow2().mean().unwrap_or(f64::NAN);
        let (variance, chance) =
            (1e10 * runs.column(2).var(1.0), runs.column(2).mean().unwrap_or(f64::NAN));
        table = table.row([
            name.into(),
            format!("{size:.0}"),
            printed[0].into(),
            format!("{variance:.3}"),
            printed[1].into(),
            format!("{chance:.2e}"),
        ]);
        for (quantity, printed, value) in [
            ("effective size", printed[0], size),
            ("variance × 1e10", printed[1], variance),
            ("p_rec", "1.92e-4", chance),
        ] {
            checks.push(
                Check::printed(format!("{name}, {quantity}"), printed, value)
                    .other_data(athletics.stand_in()),
            );
        }
        sizes.push(size);
    }
    if athletics.is_real {
        checks.extend(reference_checks(&runs[1], Array1::from(log_likelihoods).view())?);
    }
    // Each effective size is one over a mean of squares, whose relative variance is 2/r.
    let (ratio, error) = (sizes[1] / sizes[0], (4.0 / repetitions as f64).sqrt());
    let evidence = format!(
        "{ratio:.1} times, with a standard error of about {:.1}. The paper has 8.",
        ratio * error
    );
    let (finding, _) = findings_table([(
        "The new smoother has several times the filter-smoother's effective size",
        Ok((ratio > 3.0, evidence)),
    )])?;
    let caption = format!(
        "At the printed parameters, with {count} particles and {repetitions} repetitions (the paper has 300, \
         which --full runs). The true location is taken from the new smoother with {for_truth} particles. \
         p_rec is the probability that a new record in 1993 beats the mark."
    );
    let mut by_year = particles(count, 0).smooth(model, times)?.states.effective_sizes().to_vec();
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
        .table("table-3-finding", "The finding of section 5.", finding)
        .paragraph(why)
        .checks(checks))
}
