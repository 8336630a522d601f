//! The table that opens the page: how each paper fares.

use anyhow::Result;
use ssm_plot::{Page, Table};

use super::check::Verdict;
use super::{Chapter, Item, Outcome};
use crate::chapters::Name;

const MEANINGS: [(Verdict, &str); 5] = [
    (
        Verdict::Matches,
        "Equal to the printed digits, or within the stated tolerance or Monte Carlo error.",
    ),
    (
        Verdict::Consistent,
        "The paper's series is not ours, and the printed value is within the spread that the paper's own \
         design gives: a 99.9% prediction interval from simulated series.",
    ),
    (
        Verdict::Corrected,
        "The printed value is wrong or a poorer optimum. The run checks the reason.",
    ),
    (Verdict::OtherData, "Not judged: it is a timing, or it needs a series that was not given."),
    (Verdict::Fails, "Anything else. The command then exits with 1."),
];

pub(super) fn add(page: &mut Page, chapters: &[(Name, Chapter)]) -> Result<()> {
    let counts = Verdict::ALL.map(|verdict| verdict.to_string());
    let lists =
        ["Corrections", "Findings that hold", "Findings that do not hold"].map(String::from);
    let mut table = Table::new([["Paper".to_owned()].as_slice(), &counts, &lists].concat());
    for (_, chapter) in chapters {
        let count = |verdict| chapter.checks().filter(|check| check.verdict == verdict).count();
        let with = |outcome| chapter.findings().filter(|it| it.outcome == outcome).count();
        let held = match (chapter.findings().count(), with(Outcome::Undecided)) {
            (0, _) => String::new(),
            (all, 0) => format!("{} of {all}", with(Outcome::Holds)),
            (all, open) => format!("{} of {all}; {open} undecided", with(Outcome::Holds)),
        };
        let cells = [String::new()].into_iter().chain(Verdict::ALL.map(|it| count(it).to_string()));
        table = table.row(cells.chain([String::new(), held, String::new()]));
        table = table.link(0, chapter.title, chapter.title);
        for item in &chapter.items {
            table = link_to(item, table);
        }
    }
    page.table(
        "Every printed number beside ours, and every finding that simulation can test.",
        &table,
    )?;
    let meanings = MEANINGS.map(|(verdict, meaning)| [verdict.to_string(), meaning.into()]);
    let meanings = meanings.into_iter().fold(Table::new(["Verdict", "Meaning"]), Table::row);
    page.details_table("What the verdicts mean", &meanings)?;
    Ok(())
}

/// Lists, in the last row, whatever in `item` differs from the paper.
fn link_to(item: &Item, mut table: Table) -> Table {
    let (heading, after_counts) = (item.heading(), 1 + Verdict::ALL.len());
    for (verdict, word) in [(Verdict::Corrected, ""), (Verdict::Fails, " failed")] {
        let count = item.checks.iter().filter(|check| check.verdict == verdict).count();
        if count > 0 {
            table = table.link(after_counts, format!("{} ({count}{word})", item.label), &heading);
        }
    }
    let refuted = item
        .findings
        .iter()
        .filter(|it| matches!(it.outcome, Outcome::DoesNotHold | Outcome::Fails));
    refuted.fold(table, |table, finding| table.link(after_counts + 2, finding.claim, &heading))
}
