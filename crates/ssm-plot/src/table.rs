//! Rows of text under headers, written as CSV, plain text or HTML.

use std::collections::BTreeMap;
use std::iter::{once, zip};

use unicode_width::UnicodeWidthStr;

use crate::error::{Error, Result};
use crate::text;

/// Cells that stand for no value, and so say nothing about what a column holds.
const PLACEHOLDERS: [&str; 6] = ["", "-", "–", "—", "NA", "n/a"];

/// Rows of text under headers. Columns of numbers are aligned on the right.
///
/// ```
/// use ssm_plot::Table;
///
/// let table = Table::new(["Model", "AIC"]).row(["Poisson", "785.8"]).row(["HMM", "676.9"]);
/// assert_eq!(table.to_csv()?, "Model,AIC\nPoisson,785.8\nHMM,676.9\n");
/// assert_eq!(table.to_text()?.lines().last(), Some("HMM      676.9"));
/// # Ok::<(), ssm_plot::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Table {
    headers: Vec<String>,
    rows: Vec<Vec<String>>,
    /// The text and the anchor of each link in a cell, by row and column.
    links: BTreeMap<(usize, usize), Vec<(String, String)>>,
}

impl Table {
    /// A table with these columns and no rows.
    pub fn new(headers: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let headers = headers.into_iter().map(Into::into).collect();
        Self { headers, rows: Vec::new(), links: BTreeMap::new() }
    }

    /// Adds a row, which needs one cell for each header.
    pub fn row(mut self, cells: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.rows.push(cells.into_iter().map(Into::into).collect());
        self
    }

    /// Adds a line of `text` to a cell of the last row. On a [`Page`](crate::Page) it links to the
    /// first heading with the title `heading`. If there is no such cell, nothing changes.
    ///
    /// ```
    /// use ssm_plot::{Page, Table};
    ///
    /// let table = Table::new(["Model", "See"]).row(["HMM", ""]).link(1, "its fit", "The fit");
    /// assert_eq!(table.to_csv()?, "Model,See\nHMM,its fit\n");
    /// let mut page = Page::new("Models");
    /// page.table("Overview", &table)?.section("The fit");
    /// assert!(page.to_html().contains(r##"<td><a href="#the-fit">its fit</a></td>"##));
    /// # Ok::<(), ssm_plot::Error>(())
    /// ```
    pub fn link(mut self, column: usize, text: impl Into<String>, heading: &str) -> Self {
        let row = self.rows.len().saturating_sub(1);
        if let Some(cell) = self.rows.last_mut().and_then(|cells| cells.get_mut(column)) {
            let (text, lines) = (text.into(), self.links.entry((row, column)).or_default());
            if lines.is_empty() && !cell.is_empty() {
                lines.push((cell.clone(), String::new()));
            }
            *cell = if cell.is_empty() { text.clone() } else { format!("{cell}; {text}") };
            lines.push((text, text::anchor(heading)));
        }
        self
    }

    /// Writes the table as CSV.
    ///
    /// Text that a spreadsheet would run as a formula, such as `=1+1` or `-log L`, gets an
    /// apostrophe in front. Signed numbers are left alone.
    ///
    /// # Errors
    ///
    /// [`Error::RaggedRow`] if a row does not have one cell for each header.
    pub fn to_csv(&self) -> Result<String> {
        self.check()?;
        let mut bytes = Vec::new();
        let mut writer = csv::Writer::from_writer(&mut bytes);
        for row in self.headers_and_rows() {
            let cells = row.iter().map(|cell| defuse_formula(cell));
            writer.write_record(cells).expect("rows of one length can be written to memory");
        }
        drop(writer);
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    /// Writes the table in aligned columns, for a terminal.
    ///
    /// # Errors
    ///
    /// [`Error::RaggedRow`] if a row does not have one cell for each header.
    pub fn to_text(&self) -> Result<String> {
        self.check()?;
        let printable = |row: &Vec<String>| row.iter().map(|cell| text::printable(cell)).collect();
        let mut rows: Vec<Vec<String>> = self.headers_and_rows().map(printable).collect();
        let widths: Vec<usize> = (0..self.headers.len())
            .map(|column| rows.iter().map(|row| row[column].width()).max().unwrap_or(0))
            .collect();
        rows.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());

        let numeric = self.numeric_columns();
        let line = |row: &Vec<String>| {
            let cells = zip(row, zip(&widths, &numeric)).map(|(cell, (width, &is_numeric))| {
                let padding = " ".repeat(width - cell.width());
                if is_numeric { padding + cell } else { format!("{cell}{padding}") }
            });
            format!("{}\n", cells.collect::<Vec<_>>().join("  ").trim_end())
        };
        Ok(rows.iter().map(line).collect())
    }

    pub(crate) fn to_html(&self) -> Result<String> {
        self.check()?;
        let numeric = self.numeric_columns();
        let link = |(text, anchor): &(String, String)| match anchor.is_empty() {
            true => text::escape(text),
            false => format!("<a href=\"#{anchor}\">{}</a>", text::escape(text)),
        };
        let line = |index: Option<usize>, row: &[String]| {
            let cells = zip(row, &numeric).enumerate().map(|(column, (cell, &is_numeric))| {
                let tag = if index.is_some() { "td" } else { "th" };
                let class = if is_numeric { r#" class="number""# } else { "" };
                let content = match index.and_then(|index| self.links.get(&(index, column))) {
                    Some(lines) => lines.iter().map(link).collect::<Vec<_>>().join("<br/>"),
                    None => text::escape(cell),
                };
                format!("<{tag}{class}>{content}</{tag}>")
            });
            format!("<tr>{}</tr>\n", cells.collect::<String>())
        };
        let head = line(None, &self.headers);
        let body: String =
            zip(0.., &self.rows).map(|(index, row)| line(Some(index), row)).collect();
        Ok(format!("<table>\n<thead>\n{head}</thead>\n<tbody>\n{body}</tbody>\n</table>"))
    }

    fn headers_and_rows(&self) -> impl Iterator<Item = &Vec<String>> {
        once(&self.headers).chain(&self.rows)
    }

    fn check(&self) -> Result<()> {
        let expected = self.headers.len();
        match self.rows.iter().position(|cells| cells.len() != expected) {
            Some(row) => Err(Error::RaggedRow { row, expected, found: self.rows[row].len() }),
            None => Ok(()),
        }
    }

    /// Whether each column has values, all of which look like numbers.
    fn numeric_columns(&self) -> Vec<bool> {
        let is_numeric = |column: usize| {
            let cells = self.rows.iter().map(|row| row[column].trim());
            let mut values = cells.filter(|cell| !PLACEHOLDERS.contains(cell)).peekable();
            values.peek().is_some() && values.all(looks_numeric)
        };
        (0..self.headers.len()).map(is_numeric).collect()
    }
}

/// A number, perhaps with a bound, a footnote mark or an error: `<0.001`, `3.2*`, `1.2 (0.3)`.
fn looks_numeric(cell: &str) -> bool {
    let value = cell.split(['(', '±']).next().unwrap_or(cell);
    is_number(value.trim_matches(['<', '>', '*', ' ']))
}

fn is_number(cell: &str) -> bool {
    cell.trim_end_matches('%').replace('−', "-").replace(',', "").parse::<f64>().is_ok()
}

/// Stops a spreadsheet from taking text for a formula, as [`Table::to_csv`] does for each cell.
pub fn defuse_formula(cell: &str) -> String {
    let content = cell.trim();
    let is_formula = content.starts_with(['=', '+', '-', '@']) && content != "-";
    if is_formula && !is_number(content) { format!("'{cell}") } else { cell.to_owned() }
}
