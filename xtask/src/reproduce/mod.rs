//! `cargo xtask reproduce`: runs the chapters and writes their page, files and verdicts.

mod check;
mod item;
mod output;

use std::path::Path;

use anyhow::{Context, Result, ensure};
use clap::ValueEnum;

pub(crate) use check::Check;
use check::Verdict;
pub(crate) use item::{Block, Chapter, Item};

use crate::chapters::{Name, Options};

pub(crate) fn run(only: Option<Name>, options: Options, out: &Path) -> Result<()> {
    if let Some(data) = options.data {
        ensure!(data.is_dir(), "the data folder {} does not exist", data.display());
    }
    let mut chapters = Vec::new();
    for &name in Name::value_variants().iter().filter(|&&name| only.is_none_or(|only| only == name))
    {
        let chapter = name.run(options).with_context(|| format!("in the {name} chapter"))?;
        println!("{name}: {}", check::tally(chapter.checks()));
        chapters.push((name, chapter));
    }
    publish(&chapters, out)
}

/// Writes everything, and only then fails if a check did, so that the page can show why.
fn publish(chapters: &[(Name, Chapter)], out: &Path) -> Result<()> {
    output::write(chapters, out)?;
    println!("Wrote {}", out.join("index.html").display());
    let checks = chapters.iter().flat_map(|(_, chapter)| chapter.checks());
    let failed = checks.filter(|check| check.verdict == Verdict::Fails);
    let failed: Vec<&str> = failed.map(|check| check.name.as_str()).collect();
    ensure!(failed.is_empty(), "these do not match the printed values: {}", failed.join("; "));
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_check_is_written_out_and_fails_the_command() {
        let item =
            Item::new("Table 1", "A title").checks([Check::printed("the mean", "1.50", 1.6)]);
        let chapter = Chapter { title: "A chapter", introduction: "", items: vec![item] };
        let out = tempfile::tempdir().unwrap();
        let error = publish(&[(Name::Hmm, chapter)], out.path()).unwrap_err();
        assert!(error.to_string().contains("the mean"));
        let results = std::fs::read_to_string(out.path().join("results.json")).unwrap();
        assert!(results.contains(r#""verdict": "fails""#));
    }
}
