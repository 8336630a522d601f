//! `cargo xtask reproduce`: runs the chapters and writes their page, files and verdicts.

mod check;
mod finding;
mod item;
mod output;
mod scoreboard;
mod spread;

use std::path::Path;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use rayon::prelude::*;

pub(crate) use check::Check;
use finding::Outcome;
pub(crate) use finding::{Finding, Ratio};
pub(crate) use item::{Block, Chapter, Item};
pub(crate) use spread::Spread;

use crate::chapters::{Name, Options};

pub(crate) fn run(only: Option<Name>, options: Options, out: &Path) -> Result<()> {
    if let Some(data) = options.data {
        ensure!(data.is_dir(), "the data folder {} does not exist", data.display());
    }
    let names = Name::value_variants().iter().filter(|&&name| only.is_none_or(|only| only == name));
    // A chapter that takes timings has the machine to itself.
    let (alone, together): (Vec<Name>, Vec<Name>) = names.partition(|name| name.is_timed());
    let mut chapters = Vec::new();
    for group in [together, alone] {
        let run = |name: Name| {
            anyhow::Ok((name, name.run(options).with_context(|| format!("in the {name} chapter"))?))
        };
        for (name, chapter) in group.into_par_iter().map(run).collect::<Result<Vec<_>>>()? {
            println!("{name}: {}", check::tally(chapter.checks()));
            chapters.push((name, chapter));
        }
    }
    chapters.sort_by_key(|&(name, _)| name as usize);
    publish(&chapters, out)
}

/// Writes everything, and only then fails if a check did, so that the page can show why.
fn publish(chapters: &[(Name, Chapter)], out: &Path) -> Result<()> {
    output::write(chapters, out)?;
    println!("Wrote {}", out.join("index.html").display());
    let mut failed = Vec::new();
    for (name, chapter) in chapters {
        let checks = chapter.checks().filter(|check| check.fails()).map(|check| &*check.name);
        let findings = chapter.findings().filter(|finding| finding.outcome == Outcome::Fails);
        let all = checks.chain(findings.map(|finding| finding.claim));
        failed.extend(all.map(|what| format!("{name}: {what}")));
    }
    ensure!(failed.is_empty(), "these do not agree with the papers:\n{}", failed.join("\n"));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_check_is_written_out_and_fails_the_command() {
        let item = Item::new("Table 1", "A title")
            .checks([Check::printed("the mean", "1.50", 1.6)])
            .findings([Finding::share("It rises", &[false; 20]).unwrap()]);
        let chapter = Chapter { title: "A chapter", introduction: "", items: vec![item] };
        let out = tempfile::tempdir().unwrap();
        let error = publish(&[(Name::Hmm, chapter)], out.path()).unwrap_err();
        assert!(error.to_string().ends_with("hmm: the mean\nhmm: It rises"));
        let results = std::fs::read_to_string(out.path().join("results.json")).unwrap();
        assert!(results.contains(r#""verdict": "fails""#));
    }
}
