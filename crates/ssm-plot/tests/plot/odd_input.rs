//! Whatever the numbers and text, the result is a well-formed figure of modest size.

use proptest::prelude::*;
use proptest::{num, sample};
use ssm_plot::{Figure, Layer, Panel};

use crate::reading::{frames, parse, texts};

fn value() -> impl Strategy<Value = f64> {
    let edges = vec![0.0, 1.0, 5e-324, 1e-300, 1e9, 1e16, f64::MAX, f64::MIN, f64::NAN];
    prop_oneof![num::f64::ANY, -10.0..10.0, sample::select(edges)]
}

/// Values that are unrelated, or that differ only in their last bits.
fn values() -> impl Strategy<Value = [f64; 3]> {
    let cluster = (value(), 0..40).prop_map(|(first, bits)| {
        [0, 1, 2].map(|step: u64| f64::from_bits(first.to_bits().wrapping_sub(step << bits)))
    });
    prop_oneof![[value(), value(), value()], cluster]
}

fn every_layer(x: &[f64], y: &[f64]) -> Vec<Layer> {
    let mut edges = x.to_vec();
    edges.sort_by(f64::total_cmp);
    vec![
        Layer::line_and_points(x, y),
        Layer::steps(x, y),
        Layer::band(x, y, y.iter().rev()),
        Layer::area(x, y),
        Layer::bars(x, y),
        Layer::stems(x, y),
        Layer::segments(x, y, y),
        Layer::histogram(edges, y.iter().skip(1)),
        Layer::diagonal(),
    ]
}

proptest! {
    #![proptest_config(ssm_testing::seeded(1000))]

    #[test]
    fn any_numbers_draw(
        x in values(),
        y in values(),
        kind in any::<sample::Index>(),
        [log_x, log_y, integer, ranged] in any::<[bool; 4]>(),
        side in 80..900_u32,
    ) {
        let allowed = |values: [f64; 3], log| values.map(|v| if log { v.abs().max(5e-324) } else { v });
        let (x, y) = (allowed(x, log_x), allowed(y, log_y));
        let mut panel = Panel::new("x", "y").layer(kind.get(&every_layer(&x, &y)).clone());
        if log_x { panel = panel.log_x(); }
        if log_y { panel = panel.log_y(); }
        if integer { panel = panel.integer_x(); }
        if ranged && x[1] < x[0] && (x[0] - x[1]).is_finite() { panel = panel.x_range(x[1], x[0]); }

        let figure = Figure::new(panel).panel_size(side, side);
        let svg = figure.to_svg()?;
        prop_assert!(!svg.contains("NaN") && !svg.contains("inf") && svg.len() < 30_000, "{svg}");
        // Two titles and two ticks each way, though an integer axis may span just one whole number.
        prop_assert!(texts(&svg).len() >= 6 - usize::from(integer), "too few ticks: {svg}");
        prop_assert!(!figure.to_data_text(3).contains("-0 "));
    }

    #[test]
    fn any_text_is_well_formed(text in r#"(?s)(.|[<>&"\x00-\x1f \u{ffff}]){0,60}"#) {
        let panel = Panel::new(&text, &text).title(&text).layer(Layer::diagonal().label(&text));
        let svg = Figure::new(panel).panel_size(80, 80).to_svg()?;
        prop_assert_eq!(frames(&parse(&svg)).len(), 1);
    }
}

#[test]
fn empty_data_still_draw_axes() {
    let panel = every_layer(&[], &[]).into_iter().fold(Panel::new("x", "y"), Panel::layer);
    assert!(texts(&Figure::new(panel).to_svg().unwrap()).contains(&"0.5".to_owned()));
    assert!(frames(&parse(&Figure::grid(usize::MAX, []).to_svg().unwrap())).is_empty());
}
