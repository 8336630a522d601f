//! Reading shapes and text back out of SVG.

use roxmltree::{Document, Node};
use ssm_plot::{Figure, Layer, Panel};

pub(crate) type Shape = Vec<(f64, f64)>;

/// A panel that runs from 0 to 10 both ways.
pub(crate) fn ten_by_ten(layer: Layer) -> Panel {
    Panel::new("x", "y").x_range(0.0, 10.0).y_range(0.0, 10.0).layer(layer)
}

pub(crate) fn svg(panel: Panel) -> String {
    Figure::new(panel).to_svg().expect("a valid panel")
}

pub(crate) fn parse(svg: &str) -> Document<'_> {
    Document::parse(svg).expect("well-formed XML")
}

pub(crate) fn number(node: Node, attribute: &str) -> f64 {
    node.attribute(attribute).and_then(|text| text.parse().ok()).expect("a numeric attribute")
}

/// The clipping viewport of each panel.
pub(crate) fn frames<'a>(document: &'a Document) -> Vec<Node<'a, 'a>> {
    document.root_element().descendants().skip(1).filter(|node| node.has_tag_name("svg")).collect()
}

/// The shapes in the first panel, on a scale of 0 to 10 each way and to two decimal places.
/// A circle is given by its centre.
pub(crate) fn shapes(svg: &str) -> Vec<Shape> {
    let document = parse(svg);
    let frame = frames(&document)[0];
    let (width, height) = (number(frame, "width"), number(frame, "height"));
    let vertex = |text: &str| {
        let mut numbers = text.split([' ', 'm', 'Z']).map(|n| n.parse::<f64>().expect("a number"));
        let mut next = || numbers.next().expect("two coordinates");
        let (x, y) = (next() / width, 1.0 - next() / height);
        ((x * 1000.0).round() / 100.0, (y * 1000.0).round() / 100.0)
    };
    let paths = frame.children().filter_map(|path| path.attribute("d"));
    let subpaths = paths.flat_map(|data| data.split('M').skip(1));
    subpaths.map(|subpath| subpath.split('L').map(vertex).collect()).collect()
}

/// The content of each text element.
pub(crate) fn texts(svg: &str) -> Vec<String> {
    let document = parse(svg);
    let elements = document.descendants().filter(|node| node.has_tag_name("text"));
    let content = |element: Node| {
        element.descendants().filter(Node::is_text).filter_map(|node| node.text()).collect()
    };
    elements.map(content).collect()
}

/// The point on the page from which a node's coordinates are measured.
pub(crate) fn origin(node: Node) -> (f64, f64) {
    let shift = |node: Node| {
        let arguments = node.attribute("transform")?.strip_prefix("translate(")?;
        let (x, y) = arguments.strip_suffix(')')?.split_once(' ')?;
        Some((x.parse::<f64>().ok()?, y.parse::<f64>().ok()?))
    };
    node.ancestors().filter_map(shift).fold((0.0, 0.0), |sum, by| (sum.0 + by.0, sum.1 + by.1))
}
