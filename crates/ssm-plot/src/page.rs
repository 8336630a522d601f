//! A report in one HTML file.

use crate::error::Result;
use crate::figure::Figure;
use crate::table::Table;
use crate::text::{self, escape};

const STYLE: &str = include_str!("page.css");
/// A figure shrinks this far to fit a narrow screen, and then scrolls so that it stays legible.
const SMALLEST_SCALE: f64 = 0.55;

/// A report with a list of contents, in one HTML file that needs no network and runs no script.
///
/// All text is shown as given, never taken as markup.
///
/// ```
/// use ssm_plot::{Page, Table};
///
/// let mut page = Page::new("Earthquakes");
/// page.section("Model choice").paragraph("AIC picks three states.");
/// page.table("Criteria", &Table::new(["States", "AIC"]).row(["3", "676.9"]))?;
/// assert!(page.to_html().contains(r##"<a href="#model-choice">Model choice</a>"##));
/// # Ok::<(), ssm_plot::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Page {
    title: String,
    headings: Vec<Heading>,
    blocks: Vec<String>,
    /// The number of blocks that come before the contents.
    opening: usize,
}

#[derive(Clone, Debug)]
struct Heading {
    level: u8,
    anchor: String,
    html: String,
}

impl Page {
    /// An empty page with this title.
    pub fn new(title: impl AsRef<str>) -> Self {
        Self { title: escape(title.as_ref()), headings: Vec::new(), blocks: Vec::new(), opening: 0 }
    }

    /// Starts a section, and lists it in the contents.
    pub fn section(&mut self, title: impl AsRef<str>) -> &mut Self {
        self.heading(2, title.as_ref())
    }

    /// Starts a subsection, and lists it in the contents under its section.
    pub fn subsection(&mut self, title: impl AsRef<str>) -> &mut Self {
        self.heading(3, title.as_ref())
    }

    /// Puts the list of contents here, so that what has been added so far opens the page.
    ///
    /// ```
    /// let mut page = ssm_plot::Page::new("Earthquakes");
    /// page.paragraph("AIC picks three states.").contents_here().section("Model choice");
    /// let html = page.to_html();
    /// assert!(html.find("AIC picks") < html.find("<nav"));
    /// ```
    pub fn contents_here(&mut self) -> &mut Self {
        self.opening = self.blocks.len();
        self
    }

    /// Adds a paragraph.
    pub fn paragraph(&mut self, text: impl AsRef<str>) -> &mut Self {
        self.push(format!("<p>{}</p>", escape(text.as_ref())))
    }

    /// Adds a highlighted paragraph, for something the reader must not miss.
    pub fn note(&mut self, text: impl AsRef<str>) -> &mut Self {
        self.push(format!(r#"<p class="note">{}</p>"#, escape(text.as_ref())))
    }

    /// Adds a table under its caption.
    ///
    /// # Errors
    ///
    /// Those of [`Table::to_text`]. The page is then unchanged.
    pub fn table(&mut self, caption: impl AsRef<str>, table: &Table) -> Result<&mut Self> {
        let (caption, table) = (escape(caption.as_ref()), scrolling(&table.to_html()?));
        Ok(self.push(format!("<figure>\n<figcaption>{caption}</figcaption>\n{table}\n</figure>")))
    }

    /// Adds a table that stays collapsed until its summary is clicked.
    ///
    /// # Errors
    ///
    /// Those of [`Table::to_text`]. The page is then unchanged.
    pub fn details_table(&mut self, summary: impl AsRef<str>, table: &Table) -> Result<&mut Self> {
        let (summary, table) = (escape(summary.as_ref()), scrolling(&table.to_html()?));
        Ok(self.push(format!("<details>\n<summary>{summary}</summary>\n{table}\n</details>")))
    }

    /// Adds a figure above its caption.
    ///
    /// # Errors
    ///
    /// Those of [`Figure::to_svg`]. The page is then unchanged.
    pub fn figure(&mut self, caption: impl AsRef<str>, figure: &Figure) -> Result<&mut Self> {
        let (svg, least) = (figure.to_svg()?, (figure.width() * SMALLEST_SCALE).floor());
        let plot =
            scrolling(&format!(r#"<div class="plot" style="min-width:{least}px">{svg}</div>"#));
        let caption = escape(caption.as_ref());
        Ok(self.push(format!("<figure>\n{plot}\n<figcaption>{caption}</figcaption>\n</figure>")))
    }

    /// Writes the page. The same calls always give the same text.
    pub fn to_html(&self) -> String {
        let (opening, body) = self.blocks.split_at(self.opening);
        let opening: String = opening.iter().flat_map(|block| [block, "\n"]).collect();
        let (title, contents, body) = (&self.title, self.contents(), body.join("\n"));
        format!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8"/>
<meta name="viewport" content="width=device-width, initial-scale=1"/>
<title>{title}</title>
<style>
{STYLE}</style>
</head>
<body>
<h1>{title}</h1>
{opening}{contents}<main>
{body}
</main>
</body>
</html>
"#
        )
    }

    fn push(&mut self, block: String) -> &mut Self {
        self.blocks.push(block);
        self
    }

    fn heading(&mut self, level: u8, title: &str) -> &mut Self {
        let (anchor, html) = (self.unused_anchor(title), escape(title));
        self.push(format!(r#"<h{level} id="{anchor}">{html}</h{level}>"#));
        self.headings.push(Heading { level, anchor, html });
        self
    }

    fn unused_anchor(&self, title: &str) -> String {
        let stem = text::anchor(title);
        let (mut anchor, mut copy) = (stem.clone(), 1);
        while self.headings.iter().any(|heading| heading.anchor == anchor) {
            copy += 1;
            anchor = format!("{stem}-{copy}");
        }
        anchor
    }

    fn contents(&self) -> String {
        if self.headings.is_empty() {
            return String::new();
        }
        let item = |Heading { level, anchor, html }: &Heading| {
            format!("<li class=\"level-{level}\"><a href=\"#{anchor}\">{html}</a></li>\n")
        };
        let items: String = self.headings.iter().map(item).collect();
        format!("<nav aria-label=\"Contents\">\n<ul>\n{items}</ul>\n</nav>\n")
    }
}

/// Lets wide content scroll by itself, so that it does not widen the page.
fn scrolling(html: &str) -> String {
    format!(r#"<div class="scroll">{html}</div>"#)
}
