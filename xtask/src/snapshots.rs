//! Snapshots of every table and of the data behind every figure.

use anyhow::Result;
use clap::ValueEnum;

use crate::chapters::{Effort, Name, Options};
use crate::reproduce::Block;
use crate::workspace;

/// Runs the snapshot test in the mode that accepts whatever it finds.
pub(crate) fn regenerate() -> Result<()> {
    workspace::cargo(
        ["test", "--workspace", "--test", "xtask", "tables_and_figures"],
        [("INSTA_UPDATE", "always")],
    )?;
    println!("Snapshots are in xtask/snapshots. Review the changes with git diff.");
    Ok(())
}

/// The name and the text of each snapshot, from the current code.
///
/// # Errors
/// If a chapter fails.
pub fn contents() -> Result<Vec<(String, String)>> {
    /// Fitted values differ between processors from about the sixth digit.
    const DIGITS: usize = 3;

    let mut snapshots = Vec::new();
    for name in Name::value_variants() {
        let chapter = name.run(Options { data: None, effort: Effort::Least })?;
        for block in
            chapter.items.iter().filter(|item| !item.is_timed).flat_map(|item| &item.blocks)
        {
            let (file, text) = match block {
                Block::Table { file, table, .. } => (file, table.to_text()?),
                Block::Figure { file, figure, .. } => (file, figure.to_data_text(DIGITS)),
                Block::Paragraph(_) | Block::Note(_) => continue,
            };
            snapshots.push((format!("{name}-{file}"), text));
        }
    }
    Ok(snapshots)
}
