//! Report pages.

use ssm_plot::{Figure, Layer, Page, Panel, Result, Table};

use crate::reading::{parse, ten_by_ten};

/// A page with this text in every place that takes text.
fn page_of(text: &str) -> Result<String> {
    let table = Table::new([text, "n"]).row([text, "1"]);
    let figure = Figure::new(ten_by_ten(Layer::diagonal()));
    let mut page = Page::new(text);
    page.section(text).subsection(text).paragraph(text).note(text);
    page.table(text, &table)?.details_table(text, &table)?;
    page.figure(text, &figure)?.figure(text, &figure)?;
    Ok(page.to_html().replace("<!DOCTYPE html>", ""))
}

#[test]
fn markup_stays_text_everywhere() {
    let text = r#""><script>a &lt; b</script>"#;
    let html = page_of(text).unwrap();
    let document = parse(&html);
    let holders =
        document.descendants().filter(|node| node.is_element() && node.text() == Some(text));
    let tags: Vec<&str> = holders.map(|node| node.tag_name().name()).collect();
    let expected = "title h1 a a h2 h3 p p figcaption th td summary th td figcaption figcaption";
    assert_eq!(tags.join(" "), expected);
    assert!(!html.contains("<script"));
}

#[test]
fn ids_are_unique_and_the_contents_link_to_them() {
    let html = page_of("Table 6.1").unwrap();
    let document = parse(&html);
    let all =
        |name| document.descendants().filter_map(|node| node.attribute(name)).collect::<Vec<_>>();
    assert_eq!(all("id"), ["table-6-1", "table-6-1-2"]);
    assert_eq!(all("href"), ["#table-6-1", "#table-6-1-2"]);
}

#[test]
fn only_numeric_columns_are_aligned_right() {
    assert!(page_of("a").unwrap().contains(r#"<tr><td>a</td><td class="number">1</td></tr>"#));
}

#[test]
fn the_same_calls_give_the_same_page() {
    assert_eq!(page_of("a"), page_of("a"));
}

#[test]
fn a_refused_item_leaves_the_page_unchanged() {
    let mut page = Page::new("Report");
    let before = page.to_html();
    assert!(page.table("", &Table::new(["a"]).row(["1", "2"])).is_err());
    assert!(page.figure("", &Figure::new(Panel::new("x", "y").x_range(1.0, 0.0))).is_err());
    assert_eq!(page.to_html(), before);
}
