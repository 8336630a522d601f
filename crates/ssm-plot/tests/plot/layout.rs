//! Ticks, legends, styles and grids.

use ssm_plot::{Color, Figure, Layer, Panel};

use crate::reading::{frames, number, origin, parse, svg, ten_by_ten, texts};

fn line() -> Layer {
    Layer::line([1.0, 2.0], [1.0, 2.0])
}

#[test]
fn a_tick_label_stands_at_its_value() {
    let svg = svg(ten_by_ten(line()).y_range(100.0, 200.0));
    let document = parse(&svg);
    let label = document.descendants().find(|node| node.is_element() && node.text() == Some("4"));
    let expected = 0.4 * number(frames(&document)[0], "width");
    assert!((number(label.unwrap(), "x") - expected).abs() < 0.01);
}

#[test]
fn a_shared_legend_appears_once() {
    let count = |labels: [&str; 3]| {
        let figure = Figure::grid(2, labels.map(|label| ten_by_ten(line().label(label))));
        texts(&figure.to_svg().unwrap()).iter().filter(|text| *text == "Level").count()
    };
    assert_eq!(count(["Level", "Level", "Level"]), 1);
    assert_eq!(count(["Level", "Level", "Slope"]), 2);
}

#[test]
fn a_long_legend_wraps_and_stays_above_the_frame() {
    let entries = (0..20).map(|index| line().label(format!("Series {index}")));
    let svg = svg(entries.fold(Panel::new("x", "y"), Panel::layer));
    let document = parse(&svg);
    let (_, frame_top) = origin(frames(&document)[0]);
    let labels: Vec<_> = document
        .descendants()
        .filter(|node| node.is_element() && node.text().is_some_and(|t| t.starts_with("Series")))
        .collect();
    assert_eq!(labels.len(), 20);
    for label in labels {
        let (left, top) = origin(label);
        assert!((10.0..frame_top).contains(&(top + number(label, "y"))));
        assert!(left + number(label, "x") + 45.0 < 640.0);
    }
}

#[test]
fn frames_line_up_whatever_their_labels() {
    let plain = ten_by_ten(line());
    let busy = plain.clone().title("A title").y_range(-50_000.0, 0.0);
    let svg = Figure::grid(2, [plain.clone(), busy.clone(), busy, plain]).to_svg().unwrap();
    let document = parse(&svg);
    let corners: Vec<_> = frames(&document).into_iter().map(origin).collect();
    let ((left, top), (right, bottom)) = (corners[0], corners[3]);
    assert!(left < right && top < bottom);
    assert_eq!(corners[1..3], [(right, top), (left, bottom)]);
}

#[test]
fn unset_styles_cycle_past_those_that_are_set() {
    let layers = [line(), Layer::diagonal(), line(), line().color(Color::Blue).dashed()];
    let svg = svg(layers.into_iter().fold(Panel::new("x", "y"), Panel::layer));
    let document = parse(&svg);
    let styles: Vec<_> = frames(&document)[0]
        .children()
        .filter_map(|path| Some((path.attribute("stroke")?, path.attribute("stroke-dasharray"))))
        .collect();
    let (dotted, dashed) = (Some("1.5 2.5"), Some("6 3"));
    assert_eq!(
        styles,
        [("#e69f00", None), ("#808080", None), ("#009e73", dotted), ("#0072b2", dashed)]
    );
}

#[test]
fn markup_in_labels_stays_text() {
    let text = r#"<script>"a" &amp; b</script>"#;
    let svg = svg(Panel::new(text, text).title(text).layer(line().label(text)));
    assert_eq!(texts(&svg).iter().filter(|found| *found == text).count(), 4);
    assert!(!svg.contains("<script"));
}
