//! `--report`: the order and the words of the page.

use anyhow::Result;
use ssm_core::statistics::TestOutcome;
use ssm_plot::{Page, Table};

use super::figures::Figures;
use super::{DRAWN_SERIES, Results, Series, tables};
use crate::analysis::Analysis;
use crate::checks::Checks;
use crate::input::Dataset;
use crate::models::State;

const MOST_LISTED_SERIES: usize = 2000;
const MOST_STEPS: usize = 400;
/// A longer table is folded away.
const LONGEST_OPEN_TABLE: usize = 30;

pub(super) fn page(results: &Results) -> Result<Page> {
    let mut page = Page::new(format!("{}: {}", results.file, results.columns.values.join(", ")));
    if results.columns.by.is_some() {
        let (caption, table) = tables::overview(results, MOST_LISTED_SERIES);
        add_table(page.section("All series"), &caption, &table, results.series.len())?;
        if results.series.len() > DRAWN_SERIES {
            page.paragraph(format!("The first {DRAWN_SERIES} are shown in full below."));
        }
    }
    for Series { name, outcome } in results.series.iter().take(DRAWN_SERIES) {
        if let Some(name) = name {
            page.section(name);
        }
        match outcome {
            Ok((analysis, data)) => add_series(&mut page, results, analysis, data)?,
            Err(error) => _ = page.note(format!("This series failed: {error:#}.")),
        }
    }
    Ok(page)
}

fn add_table(page: &mut Page, caption: &str, table: &Table, rows: usize) -> Result<()> {
    if rows > LONGEST_OPEN_TABLE {
        page.details_table(caption, table)
    } else {
        page.table(caption, table)
    }?;
    Ok(())
}

fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    format!(
        "{}{}.",
        letters.next().into_iter().flat_map(char::to_uppercase).collect::<String>(),
        letters.as_str()
    )
}

fn add_series(
    page: &mut Page,
    results: &Results,
    analysis: &Analysis,
    data: &Dataset,
) -> Result<()> {
    let Some(detail) = &analysis.detail else { return Ok(()) };
    let figures = Figures::new(results, analysis, data, detail);
    let heading = |page: &mut Page, title: &str| {
        _ = if results.columns.by.is_some() { page.subsection(title) } else { page.section(title) };
    };

    heading(page, "Data and fit");
    let [model, criteria] = tables::headline(analysis);
    page.paragraph(format!("{}. {}", results.description(data), sentence(&model)));
    analysis.summary.warnings.iter().for_each(|warning| _ = page.note(sentence(warning)));
    page.figure(
        format!("The data, and the {}.", detail.label.to_lowercase()),
        &figures.overview(),
    )?;
    tables::findings(analysis).for_each(|finding| _ = page.paragraph(sentence(&finding)));

    if let Some((caption, table)) = tables::forecast(results, analysis, MOST_STEPS) {
        heading(page, "Forecast");
        page.figure("The latest values, and what may follow them.", &figures.forecast())?;
        add_table(page, &caption, &table, analysis.times_ahead.len())?;
    }
    if let Some(figure) = figures.states() {
        heading(page, "States");
        let scale = if results.log { " They are on the scale of the logarithms." } else { "" };
        page.figure(format!("The hidden states, given the whole series.{scale}"), &figure)?;
    }

    heading(page, "Model");
    page.paragraph(explanation(&analysis.state)).paragraph(sentence(&criteria));
    let caption = "The estimates. The truth is usually within two standard errors of each";
    add_table(page, caption, &tables::estimates(analysis), analysis.summary.estimates.len())?;
    if let Some(ranking) = &analysis.ranking {
        let (caption, table) = tables::comparison(ranking, &analysis.summary.model, usize::MAX);
        add_table(page, &caption, &table, ranking.comparison.candidates().len())?;
    }

    if let Some([over_time, shape]) = figures.residuals()? {
        heading(page, "Residual checks");
        let caption = "How far each value fell from its forecast, in standard deviations. Under a right \
            model about 19 in 20 are between the dashed lines, with no pattern.";
        page.figure(caption, &over_time)?;
        let caption = "Under a right model the sorted residuals follow the diagonal, and most of their \
            correlations are between the dashed lines.";
        page.figure(caption, &shape)?;
        page.table(
            "Tests of the residuals. A p-value near zero speaks against the model",
            &tests(&analysis.checks),
        )?;
    }
    Ok(())
}

/// What the model assumes, and what its parameters mean.
fn explanation(state: &State) -> &'static str {
    match state {
        State::Linear(linear) if linear.is_arima() => {
            "After any differencing, each value is predicted from the values (ar) and the forecast \
             errors (ma) before it. The variance is that of a one-step error."
        }
        State::Linear(_) => {
            "The series is the sum of its states and noise. Each variance says how much that part \
             changes in a step, and zero means that it is fixed."
        }
        State::Trend(_) => {
            "The series is a level plus noise, and the level moves by random steps. Under any law \
             but the Gaussian most steps are tiny and a few are jumps; a weight is the probability \
             of no jump."
        }
        State::PoissonHmm(_)
        | State::NegativeBinomialHmm(_)
        | State::GaussianHmm(_)
        | State::GammaHmm(_) => {
            "At each step the series is in one of a few hidden states, numbered from the lowest \
             mean. Each transition[i, j] is the probability that state i is followed by state j."
        }
        State::Counts(_) => {
            "Each count is Poisson, with a rate that drifts. The discount is the share of what is \
             known of the rate that a step keeps, so 1 means a constant rate. A seasonal factor \
             multiplies the mean, counting from the first row, and a regressor adds to its logarithm."
        }
        State::Records(_) => {
            "Only the values that beat all before them are used. The scale sets the size of the \
             improvements: the one after k records averages the scale over k."
        }
        State::Extremes(_) => {
            "Each period's most extreme values scatter by the scale, about a location that follows a \
             smooth trend. A negative shape puts a limit on them, and a larger slope variance lets \
             the trend bend more."
        }
    }
}

fn tests(checks: &Checks) -> Table {
    let count = checks.residuals.iter().filter(|residual| !residual.is_nan()).count();
    let correlation =
        format!("No correlation up to lag {} (Ljung-Box)", checks.autocorrelations.len());
    let rows = [
        (correlation, checks.correlation),
        ("A normal shape (Jarque-Bera)".into(), checks.normality),
    ];
    rows.into_iter().fold(
        Table::new(["claim", "residuals", "p-value"]),
        |table, (claim, outcome)| {
            let p_value = match outcome {
                Some(TestOutcome { p_value: ..0.001, .. }) => "<0.001".into(),
                Some(outcome) => format!("{:.3}", outcome.p_value),
                None => "-".into(),
            };
            table.row([claim, count.to_string(), p_value])
        },
    )
}
