//! Snapshots of every table and of the data behind every figure.

use anyhow::Result;

use crate::workspace;

/// Runs the snapshot test in the mode that accepts whatever it finds.
pub(crate) fn regenerate() -> Result<()> {
    workspace::cargo(
        ["test", "--workspace", "--bins", "snapshots::"],
        [("INSTA_UPDATE", "always")],
    )?;
    println!("Snapshots are in xtask/snapshots. Review the changes with git diff.");
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use clap::ValueEnum;

    use crate::chapters::{Effort, Name, Options};
    use crate::reproduce::Block;
    use crate::workspace;

    /// Fitted values differ between processors from about the sixth digit.
    const DIGITS: usize = 3;

    #[test]
    fn tables_and_figures_are_unchanged() {
        let folder = workspace::root().join("xtask/snapshots");
        let mut settings = insta::Settings::clone_current();
        settings.set_snapshot_path(&folder);
        settings.set_prepend_module_to_snapshot(false);
        settings.set_omit_expression(true);
        let _bound = settings.bind_to_scope();

        let mut expected = BTreeSet::new();
        for name in Name::value_variants() {
            let chapter = name.run(Options { data: None, effort: Effort::Least }).unwrap();
            for block in
                chapter.items.iter().filter(|item| !item.is_timed).flat_map(|item| &item.blocks)
            {
                let (file, text) = match block {
                    Block::Table { file, table, .. } => (file, table.to_text().unwrap()),
                    Block::Figure { file, figure, .. } => (file, figure.to_data_text(DIGITS)),
                    Block::Paragraph(_) | Block::Note(_) => continue,
                };
                assert!(expected.insert(format!("{name}-{file}.snap")), "{file} is used twice");
                insta::assert_snapshot!(format!("{name}-{file}"), text);
            }
        }
        for entry in std::fs::read_dir(folder).unwrap() {
            let file = entry.unwrap().file_name().into_string().unwrap();
            assert!(
                !file.ends_with(".snap") || expected.contains(&file),
                "delete the unused {file}"
            );
        }
    }
}
