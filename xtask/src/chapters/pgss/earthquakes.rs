//! One-step forecasts of the earthquakes, beside those of a hidden Markov model.

use anyhow::Result;
use ssm_hmm::Hmm;
use ssm_pgss::PoissonGamma;
use ssm_pgss::distribution::Distribution;
use ssm_pgss::ndarray::{Array1, ArrayView1, s};
use ssm_plot::{Color, Figure, Layer, Panel, Table};

use super::fit_checks;
use crate::fixtures;
use crate::reproduce::Item;

const STATES: usize = 3;
/// The years that the first of the refitted models may learn from.
const FIRST_ORIGIN: usize = 50;
const NAMES: [&str; 2] = ["Poisson-gamma", "Poisson HMM, 3 states"];

/// A forecast of one year, and how it fared.
#[derive(Clone, Copy)]
struct Outcome {
    mean: f64,
    error: f64,
    log_score: f64,
    is_covered: bool,
}

impl Outcome {
    fn new(law: &impl Distribution, count: f64) -> Result<Self> {
        let (mean, (lower, upper)) = (law.mean().unwrap_or(f64::NAN), law.interval(0.95)?);
        let is_covered = (lower..=upper).contains(&count);
        Ok(Self { mean, error: count - mean, log_score: law.ln_density(count), is_covered })
    }
}

pub(super) fn item() -> Result<Item> {
    let years = fixtures::column("earthquakes.csv", "year")?;
    let counts = fixtures::column("earthquakes.csv", "count")?;
    let fits = |counts: &[f64]| -> Result<_> {
        Ok((PoissonGamma::new().fit(counts)?, Hmm::poisson(STATES).fit(counts)?))
    };
    let whole = fits(&counts)?;
    let outcomes =
        |(drifting, switching): &(ssm_pgss::Fit, ssm_hmm::Fit<_>), t: usize| -> Result<_> {
            let (past, count) = (&counts[..t], counts[t]);
            Ok([
                Outcome::new(&drifting.model().forecast(past, 1)?.distribution(0)?, count)?,
                Outcome::new(&switching.model().forecast(past, 1)?.distribution(0)?, count)?,
            ])
        };
    // The diffuse start uses up the first year, so neither model is scored on it.
    let within: Array1<_> =
        (1..counts.len()).map(|t| outcomes(&whole, t)).collect::<Result<_>>()?;
    let refitted = (FIRST_ORIGIN..counts.len()).map(|t| outcomes(&fits(&counts[..t])?, t));
    let refitted: Array1<_> = refitted.collect::<Result<_>>()?;

    let mut table = Table::new([
        "Years",
        "Parameters from",
        "Model",
        "Log score",
        "Root mean square error",
        "In the 95% interval",
    ]);
    let mut item = Item::new("Earthquakes", "beside a hidden Markov model");
    for (first, source, outcomes) in [
        (1, "the whole series", within.view()),
        (FIRST_ORIGIN, "the whole series", within.slice(s![FIRST_ORIGIN - 1..])),
        (FIRST_ORIGIN, "earlier years only", refitted.view()),
    ] {
        let span = format!("{} to {}", years[first], years[years.len() - 1]);
        for (model, name) in NAMES.into_iter().enumerate() {
            let labels = [span.clone(), source.into(), name.into()];
            table = table
                .row(labels.into_iter().chain(summary(outcomes.map(|pair| pair[model]).view())));
        }
        let gaps = outcomes.map(|[drifting, switching]| switching.log_score - drifting.log_score);
        let error = gaps.std(1.0) * (gaps.len() as f64).sqrt();
        item = item.paragraph(format!(
            "From {span}, with parameters from {source}, the hidden Markov model's log score less \
             the other's is {:.1}, with a standard error of {error:.1}.",
            gaps.sum()
        ));
    }

    let points = Layer::points(&years, &counts).color(Color::Black).label("Count");
    let panel = [Color::Blue, Color::Vermilion].into_iter().enumerate().fold(
        Panel::new("Year", "Earthquakes").layer(points),
        |panel, (model, color)| {
            let means = within.iter().map(|pair| pair[model].mean);
            panel.layer(Layer::line(&years[1..], means).color(color).label(NAMES[model]))
        },
    );
    let caption = "Both models on the same years. A higher log score is better. Parameters from the \
        whole series favour the hidden Markov model, which has nine to the other's one.";
    Ok(item
        .table("earthquake-scores", caption, table)
        .figure(
            "earthquakes",
            "The mean of each year's forecast, with parameters from the whole series.",
            Figure::new(panel),
        )
        .checks(fit_checks("earthquakes", &whole.0)?))
}

fn summary(outcomes: ArrayView1<Outcome>) -> [String; 3] {
    let total = |value: fn(&Outcome) -> f64| outcomes.iter().map(value).sum::<f64>();
    let years = outcomes.len();
    [
        format!("{:.2}", total(|outcome| outcome.log_score)),
        format!("{:.2}", (total(|outcome| outcome.error.powi(2)) / years as f64).sqrt()),
        format!("{} of {years}", total(|outcome| outcome.is_covered.into())),
    ]
}
