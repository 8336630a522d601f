//! The files that `reproduce` writes.

use std::path::Path;

use anyhow::{Context, Result};
use serde::Serialize;
use ssm_plot::{Page, Table};

use super::check::tally;
use super::{Block, Chapter, Check, Item};
use crate::chapters::Name;
use crate::workspace;

/// One entry of `results.json`.
#[derive(Serialize)]
struct Record<'a> {
    chapter: String,
    item: &'a str,
    name: &'a str,
    printed: f64,
    computed: f64,
    verdict: String,
    note: &'a str,
}

/// Writes `index.html`, `results.json`, and a folder of SVG and CSV files for each chapter.
pub(super) fn write(chapters: &[(Name, Chapter)], out: &Path) -> Result<()> {
    let mut page = Page::new("ssm: the papers reproduced");
    page.paragraph(format!(
        "Every number and figure here was computed by the ssm crates. Each printed value is set \
         beside ours, with a verdict: {}. \"Matches\" means equal to the printed digits, or within \
         the stated tolerance or Monte Carlo error. \"Corrected\" means that the printed value is wrong or a \
         poorer optimum, and comes with the reason. \"Other-data\" means that the paper's series or hardware is \
         not available, so the two values are not expected to agree.",
        tally(chapters.iter().flat_map(|(_, chapter)| chapter.checks()))
    ));
    let mut records = Vec::new();
    for (name, chapter) in chapters {
        page.section(chapter.title).paragraph(chapter.introduction);
        for item in &chapter.items {
            let folder = out.join(name.to_string());
            write_item(&mut page, item, &folder).with_context(|| format!("in {}", item.label))?;
            records.extend(item.checks.iter().map(|check| Record {
                chapter: name.to_string(),
                item: item.label,
                name: &check.name,
                printed: check.printed,
                computed: check.computed,
                verdict: check.verdict.to_string(),
                note: &check.note,
            }));
        }
    }
    workspace::write(&out.join("results.json"), &(serde_json::to_string_pretty(&records)? + "\n"))?;
    workspace::write(&out.join("index.html"), &page.to_html())
}

fn write_item(page: &mut Page, item: &Item, folder: &Path) -> Result<()> {
    page.subsection(format!("{}: {}", item.label, item.title));
    for block in &item.blocks {
        match block {
            Block::Paragraph(text) => page.paragraph(text),
            Block::Note(text) => page.note(text),
            Block::Table { file, caption, table } => {
                workspace::write(&folder.join(format!("{file}.csv")), &table.to_csv()?)?;
                page.table(caption, table)?
            }
            Block::Figure { file, caption, figure } => {
                workspace::write(&folder.join(format!("{file}.svg")), &figure.to_svg()?)?;
                page.figure(caption, figure)?
            }
        };
    }
    if !item.checks.is_empty() {
        let summary = format!("Against the printed values: {}", tally(&item.checks));
        page.details_table(summary, &verdicts(&item.checks))?;
    }
    Ok(())
}

fn verdicts(checks: &[Check]) -> Table {
    checks.iter().fold(
        Table::new(["Quantity", "Printed", "Computed", "Verdict", "Note"]),
        |table, check| {
            let computed_decimals =
                if check.computed.fract() == 0.0 { check.decimals } else { check.decimals + 1 };
            let written = |value: f64, decimals: usize| match check.has_exponent {
                true => format!("{value:.decimals$e}"),
                false => format!("{value:.decimals$}"),
            };
            table.row([
                check.name.clone(),
                written(check.printed, check.decimals),
                written(check.computed, computed_decimals),
                check.verdict.to_string(),
                check.note.clone(),
            ])
        },
    )
}
