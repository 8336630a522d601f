//! The files that `reproduce` writes.

use std::path::Path;

use anyhow::{Context, Result};
use serde::Serialize;
use ssm_plot::{Page, Table};

use super::check::tally;
use super::{Block, Chapter, Check, Item, scoreboard};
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

/// One entry of `findings.json`.
#[derive(Serialize)]
struct FindingRecord<'a> {
    chapter: String,
    item: &'a str,
    claim: &'a str,
    verdict: String,
    evidence: &'a str,
}

/// Writes `index.html`, the verdicts as JSON, and a folder of SVG and CSV files for each chapter.
pub(super) fn write(chapters: &[(Name, Chapter)], out: &Path) -> Result<()> {
    let mut page = Page::new("ssm: the papers reproduced");
    scoreboard::add(&mut page, chapters)?;
    page.contents_here();
    let (mut records, mut findings) = (Vec::new(), Vec::new());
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
            findings.extend(item.findings.iter().map(|finding| FindingRecord {
                chapter: name.to_string(),
                item: item.label,
                claim: finding.claim,
                verdict: finding.outcome.to_string(),
                evidence: &finding.evidence,
            }));
        }
    }
    workspace::write(&out.join("results.json"), &(serde_json::to_string_pretty(&records)? + "\n"))?;
    workspace::write(
        &out.join("findings.json"),
        &(serde_json::to_string_pretty(&findings)? + "\n"),
    )?;
    workspace::write(&out.join("index.html"), &page.to_html())
}

fn write_item(page: &mut Page, item: &Item, folder: &Path) -> Result<()> {
    page.subsection(item.heading());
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
    if !item.findings.is_empty() {
        let rows = item
            .findings
            .iter()
            .map(|it| [it.claim.into(), it.outcome.to_string(), it.evidence.clone()]);
        let table = rows.fold(Table::new(["The paper finds", "Here", "Evidence"]), Table::row);
        page.table("In brackets is the Monte Carlo error, as a 95% confidence interval.", &table)?;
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
            table.row([
                check.name.clone(),
                check.written(check.printed, 0),
                check.written(check.computed, usize::from(check.computed.fract() != 0.0)),
                check.verdict.to_string(),
                check.note.clone(),
            ])
        },
    )
}
