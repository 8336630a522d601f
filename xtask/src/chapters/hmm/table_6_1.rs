//! Table 6.1: hidden Markov models and independent mixtures by AIC and BIC.

use anyhow::Result;
use ssm_hmm::Hmm;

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
        // Only the larger models are known to have several maxima.
        let is_better = fit.model().states() >= 4 && gain > 1e-4;
        let reason =
            format!("The book's is a lower local maximum: our log L is higher by {gain:.4}.");
        for ((name, printed), computed) in
            ["-log L", "AIC", "BIC"].into_iter().zip(printed).zip(computed)
        {
            checks.push(
                Check::printed(format!("{row} {name}"), printed, computed)
                    .corrected_if(is_better, &reason),
            );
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
