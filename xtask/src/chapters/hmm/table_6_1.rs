//! Table 6.1: hidden Markov models and independent mixtures by AIC and BIC.

use anyhow::Result;
use ssm_hmm::Hmm;
use ssm_hmm::distribution::Poisson;
use ssm_hmm::ndarray::{Array1, ArrayView1};

use super::Earthquakes;
use super::criteria::{criteria, criteria_table};
use crate::reproduce::{Check, Item};

/// The parameter count, −log L, AIC and BIC of each row.
const PRINTED: [(&str, [&str; 4]); 9] = [
    ("1-state", ["1", "391.9189", "785.8", "788.5"]),
    ("2-state", ["4", "342.3183", "692.6", "703.3"]),
    ("3-state", ["9", "329.4603", "676.9", "701.0"]),
    ("4-state", ["16", "327.8316", "687.7", "730.4"]),
    ("5-state", ["25", "325.9000", "701.8", "768.6"]),
    ("6-state", ["36", "324.2270", "720.5", "816.7"]),
    ("2-component mixture", ["3", "360.3690", "726.7", "734.8"]),
    ("3-component mixture", ["5", "356.8489", "723.7", "737.1"]),
    ("4-component mixture", ["7", "356.7337", "727.5", "746.2"]),
];

/// The log of δ P(x₁) Γ P(x₂) … Γ P(x_T) 1′, with none of the crate's recursions or densities. NaN
/// unless Γ is a transition matrix and δ is its stationary distribution.
fn plain_log_likelihood(model: &Hmm<Poisson>, counts: &[f64]) -> f64 {
    let (transition, start) = (model.transition(), model.initial());
    let is_near = |a: f64, b: f64| (a - b).abs() < 1e-10;
    let is_distribution = |p: ArrayView1<f64>| p.iter().all(|&p| p >= 0.0) && is_near(p.sum(), 1.0);
    let is_stationary = start.dot(&transition).iter().zip(&start).all(|(&a, &b)| is_near(a, b));
    if !(is_stationary
        && is_distribution(start)
        && transition.rows().into_iter().all(is_distribution))
    {
        return f64::NAN;
    }
    let poisson = |rate: f64, count: f64| {
        (1..=count as u32).fold((-rate).exp(), |p, k| p * rate / f64::from(k))
    };
    // The product is near 1e-141, so it needs no scaling.
    let forward = counts.iter().fold(start.to_owned(), |forward, &count| {
        let densities = model.emissions().iter().map(|law| poisson(law.rate(), count));
        forward.dot(&transition) * Array1::from_iter(densities)
    });
    forward.sum().ln()
}

pub(super) fn item(earthquakes: &Earthquakes) -> Result<Item> {
    let mixtures = Hmm::poisson(2).independent().select_states(2..=4, &earthquakes.counts)?;
    let fits: Vec<_> = earthquakes.selection.fits().chain(mixtures.fits()).collect();
    anyhow::ensure!(
        fits.len() == PRINTED.len(),
        "a fit failed:\n{}{mixtures}",
        earthquakes.selection
    );

    let (mut checks, mut improved) = (Vec::new(), Vec::new());
    for (fit, (row, [parameters, printed @ ..])) in fits.iter().zip(PRINTED) {
        let count = fit.summary().free_parameters as f64;
        checks.push(Check::printed(format!("{row} parameters"), parameters, count));

        let computed = criteria(fit)?;
        let gain = printed[0].parse::<f64>()? - computed[0];
        let plain = plain_log_likelihood(fit.model(), &earthquakes.counts);
        let is_better = gain > 1e-4 && (plain + computed[0]).abs() < 1e-8;
        let reason = format!(
            "The book's is a lower local maximum: our log L is higher by {gain:.4}. A plain matrix \
             product at our estimates confirms it, and gives {plain:.4}."
        );
        let penalties = [None, Some(2.0), Some((earthquakes.counts.len() as f64).ln())];
        for (index, name) in ["-log L", "AIC", "BIC"].into_iter().enumerate() {
            let expected = penalties[index].map_or(-plain, |penalty| penalty * count - 2.0 * plain);
            let is_confirmed = is_better && (computed[index] - expected).abs() < 1e-7;
            let check = Check::printed(format!("{row} {name}"), printed[index], computed[index]);
            checks.push(check.corrected_if(is_confirmed, &reason));
        }
        if is_better {
            improved.push(format!("{row}, {:.4} against the printed {}", computed[0], printed[0]));
        }
    }

    let caption = "Stationary hidden Markov models, with m² parameters, and independent mixtures.";
    let mut item = Item::new("Table 6.1", "comparison by AIC and BIC").table(
        "table-6-1",
        caption,
        criteria_table(fits)?,
    );
    if !improved.is_empty() {
        let improved = improved.join("; ");
        item = item.note(format!(
            "These fits reach a higher maximum than the book's (−log L): {improved}."
        ));
    }
    Ok(item.checks(checks))
}
