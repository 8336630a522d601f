//! Bad input is refused with its cause and its place.

use ssm_plot::{Error, Figure, Layer, Panel};

fn empty() -> Panel {
    Panel::new("x", "y")
}

/// The message for a panel that comes second in its figure.
fn refusal(panel: Panel) -> String {
    Figure::grid(2, [empty(), panel]).to_svg().expect_err("an invalid panel").to_string()
}

#[test]
fn arrays_that_do_not_fit() {
    let cases = [
        (Layer::line([1.0, 2.0], [1.0]), "y must have length 2, but has 1"),
        (Layer::band([1.0], [1.0, 2.0], [1.0]), "lower must have length 1, but has 2"),
        (Layer::histogram([1.0, 2.0], [1.0, 2.0]), "heights must have length 1, but has 2"),
        (Layer::histogram([1.0, 3.0, 2.0], [1.0, 2.0]), "edges[2] is below the edge before it"),
    ];
    for (layer, cause) in cases {
        assert_eq!(refusal(empty().layer(layer)), format!("panel 1, layer 0: {cause}"));
    }
}

#[test]
fn values_that_a_log_axis_cannot_show() {
    let panel = empty().layer(Layer::diagonal()).layer(Layer::line([1.0, 0.0], [-2.0, 1.0]));
    let message = |cell, value| {
        format!("panel 1, layer 1: {cell} must be positive on a log axis, but is {value}")
    };
    assert_eq!(refusal(panel.clone().log_x()), message("x[1]", "0.0"));
    assert_eq!(refusal(panel.log_y()), message("y[0]", "-2.0"));
}

#[test]
fn ranges_that_cannot_be_shown() {
    let cases = [
        (empty().x_range(1.0, 1.0), "x range must be increasing, but is 1.0 to 1.0"),
        (empty().y_range(f64::NAN, 1.0), "y range must be finite, but is NaN to 1.0"),
        (
            empty().y_range(0.0, 1.0).log_y(),
            "y range must be positive on a log axis, but is 0.0 to 1.0",
        ),
    ];
    for (panel, cause) in cases {
        assert_eq!(refusal(panel), format!("panel 1: the {cause}"));
    }
}

#[test]
fn grids_that_cannot_be_laid_out() {
    assert_eq!(Figure::grid(0, [empty()]).to_svg(), Err(Error::NoColumns));
    let flat = Figure::new(empty()).panel_size(300, 0).to_svg();
    assert!(matches!(flat, Err(Error::InvalidPanelSize { width: 300, height: 0, .. })));
}
