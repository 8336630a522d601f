//! What a chapter hands over: its tables, figures, text and checks.

use ssm_plot::{Figure, Table};

use super::{Check, Finding};

/// The reproduction of one paper.
pub(crate) struct Chapter {
    pub(crate) title: &'static str,
    pub(crate) introduction: &'static str,
    pub(crate) items: Vec<Item>,
}

impl Chapter {
    pub(crate) fn checks(&self) -> impl Iterator<Item = &Check> {
        self.items.iter().flat_map(|item| &item.checks)
    }

    pub(crate) fn findings(&self) -> impl Iterator<Item = &Finding> {
        self.items.iter().flat_map(|item| &item.findings)
    }
}

/// One numbered table, figure or example of a paper.
pub(crate) struct Item {
    /// The paper's name for it, such as "Table 6.1".
    pub(crate) label: &'static str,
    pub(crate) title: &'static str,
    pub(crate) blocks: Vec<Block>,
    pub(crate) checks: Vec<Check>,
    /// They need many repetitions, and so have no snapshot.
    pub(crate) findings: Vec<Finding>,
    /// Whether it depends on the clock, and so has no snapshot.
    pub(crate) is_timed: bool,
}

/// A part of an item. `file` names its CSV or SVG file and its snapshot, without the extension.
pub(crate) enum Block {
    Paragraph(String),
    /// A paragraph that must not be missed, such as a departure from the paper.
    Note(String),
    Table {
        file: &'static str,
        caption: String,
        table: Table,
    },
    Figure {
        file: &'static str,
        caption: String,
        figure: Figure,
    },
}

impl Item {
    pub(crate) fn new(label: &'static str, title: &'static str) -> Self {
        Self {
            label,
            title,
            blocks: Vec::new(),
            checks: Vec::new(),
            findings: Vec::new(),
            is_timed: false,
        }
    }

    /// Its heading on the page.
    pub(crate) fn heading(&self) -> String {
        format!("{}: {}", self.label, self.title)
    }

    pub(crate) fn timed(self) -> Self {
        Self { is_timed: true, ..self }
    }

    pub(crate) fn paragraph(self, text: impl Into<String>) -> Self {
        self.with(Block::Paragraph(text.into()))
    }

    pub(crate) fn note(self, text: impl Into<String>) -> Self {
        self.with(Block::Note(text.into()))
    }

    pub(crate) fn table(
        self,
        file: &'static str,
        caption: impl Into<String>,
        table: Table,
    ) -> Self {
        self.with(Block::Table { file, caption: caption.into(), table })
    }

    pub(crate) fn figure(
        self,
        file: &'static str,
        caption: impl Into<String>,
        figure: Figure,
    ) -> Self {
        self.with(Block::Figure { file, caption: caption.into(), figure })
    }

    pub(crate) fn checks(mut self, checks: impl IntoIterator<Item = Check>) -> Self {
        self.checks.extend(checks);
        self
    }

    pub(crate) fn findings(mut self, findings: impl IntoIterator<Item = Finding>) -> Self {
        self.findings.extend(findings);
        self
    }

    fn with(mut self, block: Block) -> Self {
        self.blocks.push(block);
        self
    }
}
