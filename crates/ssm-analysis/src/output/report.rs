//! The order and the words of a report.

use ssm_core::statistics::TestOutcome;
use ssm_plot::{Page, Table};
use ssm_table::internal::set_to;

use super::figures::Figures;
use super::tables;
use crate::options::DRAWN_SERIES;
use crate::results::Outcome;
use crate::{Analysis, Checks, Result, Results};

const MOST_LISTED_SERIES: usize = 2000;
const MOST_STEPS: usize = 400;
/// A longer table is folded away.
const LONGEST_OPEN_TABLE: usize = 30;

impl Results {
    /// One offline HTML page, with figures. It lists up to 2,000 series, and draws the first 20.
    ///
    /// # Errors
    /// If [`Options::detail`](crate::Options::detail) did not keep those that it draws.
    pub fn report(&self) -> Result<String> {
        Ok(page(self)?.to_html())
    }
}

fn page(results: &Results) -> Result<Page> {
    let mut page =
        Page::new(format!("{}: {}", results.file, results.columns.value_names().join(", ")));
    if results.columns.series_key().is_some() {
        page.paragraph(results.description_of_all());
        let (caption, table) = tables::overview(results, MOST_LISTED_SERIES);
        add_table(page.section("All series"), &caption, &table, results.series.len())?;
        if results.series.len() > DRAWN_SERIES {
            page.paragraph(format!("The first {DRAWN_SERIES} are shown in full below."));
        }
    }
    for Outcome { name, analysis: outcome, .. } in results.series.iter().take(DRAWN_SERIES) {
        if let Some(name) = name {
            page.section(name);
        }
        match outcome {
            Ok(analysis) => add_series(&mut page, results, analysis)?,
            Err(error) => {
                let cause = error.message().worded(results.options.wording);
                page.note(format!("This series failed: {cause}."));
            }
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

fn add_series(page: &mut Page, results: &Results, analysis: &Analysis) -> Result<()> {
    let Some(detail) = &analysis.in_sample else {
        bail!(Usage, "the fitted values were not kept; give ", set_to("detail", "report"))
    };
    let figures = Figures::new(results, analysis, detail);
    let heading = |page: &mut Page, title: &str| {
        _ = if results.columns.series_key().is_some() {
            page.subsection(title)
        } else {
            page.section(title)
        };
    };

    heading(page, "Data and fit");
    let [model, criteria] = tables::headline(analysis);
    page.paragraph(format!("{}. {}", results.description(&[&analysis.series]), sentence(&model)));
    analysis.summary.warnings.iter().for_each(|warning| _ = page.note(sentence(warning)));
    page.figure(
        format!("The data, and the {}.", detail.label.to_lowercase()),
        &figures.overview(),
    )?;
    tables::findings(analysis).for_each(|finding| _ = page.paragraph(sentence(&finding)));

    if let Some((caption, table)) = tables::forecast(results, analysis, MOST_STEPS) {
        heading(page, "Forecast");
        page.figure("The latest values, and what may follow them.", &figures.forecast())?;
        add_table(page, &caption, &table, analysis.forecast.mean.len())?;
    }
    if let Some(figure) = figures.states() {
        heading(page, "States");
        let scale =
            if results.options.log { " They are on the scale of the logarithms." } else { "" };
        page.figure(format!("The hidden states, given the whole series.{scale}"), &figure)?;
    }

    heading(page, "Model");
    page.paragraph(analysis.state.explanation()).paragraph(sentence(&criteria));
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
