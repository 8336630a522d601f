//! Known data land in known places.

use ssm_plot::{Layer, Panel};

use crate::reading::{Shape, shapes, svg, ten_by_ten};

const NAN: f64 = f64::NAN;
const INFINITY: f64 = f64::INFINITY;

fn drawn(layer: Layer) -> Vec<Shape> {
    shapes(&svg(ten_by_ten(layer)))
}

#[test]
fn a_line_breaks_at_gaps_and_a_lone_point_is_a_dot() {
    let line = Layer::line((0..7).map(f64::from), [1.0, 3.0, NAN, 5.0, INFINITY, 2.0, 9.0]);
    let expected = [vec![(0.0, 1.0), (1.0, 3.0)], vec![(5.0, 2.0), (6.0, 9.0)], vec![(3.0, 5.0)]];
    assert_eq!(drawn(line), expected);
}

#[test]
fn markers_skip_points_that_are_missing_or_out_of_range() {
    let points = Layer::points([1.0, NAN, 3.0, 4.0], [2.0, 2.0, 50.0, 7.0]);
    assert_eq!(drawn(points), [[(1.0, 2.0)], [(4.0, 7.0)]]);
}

#[test]
fn a_step_holds_until_the_next_x() {
    let steps = drawn(Layer::steps([1.0, 2.0, 4.0], [3.0, 5.0, NAN]));
    assert_eq!(steps, [[(1.0, 3.0), (2.0, 3.0), (2.0, 5.0), (4.0, 5.0)]]);
}

#[test]
fn infinite_ends_run_to_the_edge() {
    let (x, lower, upper) = ([2.0, 4.0], [-INFINITY, 3.0], [6.0, INFINITY]);
    let band = drawn(Layer::band(x, lower, upper));
    assert_eq!(band, [[(2.0, 6.0), (4.0, 10.0), (4.0, 3.0), (2.0, 0.0)]]);
    let segments = drawn(Layer::segments(x, lower, upper));
    assert_eq!(segments, [[(2.0, 6.0), (2.0, 0.0)], [(4.0, 10.0), (4.0, 3.0)]]);
}

#[test]
fn marks_without_extent_stay_visible() {
    let segment = &drawn(Layer::segments([5.0], [5.0], [5.0]))[0];
    assert!(segment[0].1 > 5.0 && segment[1].1 < 5.0, "{segment:?}");
    let band = &drawn(Layer::band([5.0], [4.0], [6.0]))[0];
    assert!(band[0].0 < 5.0 && band[1].0 > 5.0, "{band:?}");
}

#[test]
fn areas_stems_and_bins_stand_on_zero() {
    let drawn = |layer| shapes(&svg(ten_by_ten(layer).y_range(-5.0, 5.0)));
    let area = drawn(Layer::area([1.0, 2.0], [3.0, 4.0]));
    assert_eq!(area, [[(1.0, 8.0), (2.0, 9.0), (2.0, 5.0), (1.0, 5.0)]]);
    assert_eq!(drawn(Layer::stems([1.0], [-3.0])), [[(1.0, 5.0), (1.0, 2.0)]]);
    let bins = drawn(Layer::histogram([1.0, 2.0, 6.0], [NAN, 1.0]));
    assert_eq!(bins, [[(2.0, 6.0), (6.0, 6.0), (6.0, 5.0), (2.0, 5.0)]]);
}

#[test]
fn bars_of_two_layers_stand_side_by_side() {
    let panel = ten_by_ten(Layer::bars([2.0, 4.0], [3.0, 1.0])).layer(Layer::bars([2.0], [7.0]));
    let tops: Vec<_> =
        shapes(&svg(panel)).iter().map(|bar| (bar[0].0, bar[1].0, bar[0].1)).collect();
    assert_eq!(tops, [(1.2, 2.0, 3.0), (3.2, 4.0, 1.0), (2.0, 2.8, 7.0)]);
}

#[test]
fn reference_lines_cross_the_panel() {
    assert_eq!(drawn(Layer::horizontal(3.0)), [[(0.0, 3.0), (10.0, 3.0)]]);
    assert_eq!(drawn(Layer::vertical(3.0)), [[(3.0, 10.0), (3.0, 0.0)]]);
    let diagonal = ten_by_ten(Layer::diagonal()).x_range(0.0, 20.0);
    assert_eq!(shapes(&svg(diagonal)), [[(0.0, 0.0), (5.0, 10.0)]]);
}

#[test]
fn limits_cover_the_data_and_reference_lines_with_a_margin() {
    let panel = Panel::new("x", "y")
        .layer(Layer::points([0.0], [0.0]))
        .layer(Layer::horizontal(100.0))
        .layer(Layer::vertical(-7.0));
    let shapes = shapes(&svg(panel));
    assert_eq!((shapes[0][0], shapes[1][0].1, shapes[2][0].0), ((9.63, 0.37), 9.63, 0.37));
}

#[test]
fn a_line_to_a_far_point_keeps_its_slope() {
    let line = &drawn(Layer::line([0.0, 1e9], [0.0, 2e9]))[0];
    let (x, y) = line[1];
    assert!(y > 10.0 && (y - 2.0 * x).abs() < 0.02, "{line:?}");
    assert!(line.iter().all(|&(x, y)| x < 11.0 && y < 11.0), "{line:?}");
}

#[test]
fn log_axes_space_decades_evenly() {
    let panel = Panel::new("x", "y").log_x().log_y().x_range(1.0, 100.0).y_range(1e-5, 1.0);
    let panel = panel.layer(Layer::stems([10.0], [0.1]));
    assert_eq!(shapes(&svg(panel)), [[(5.0, 8.0), (5.0, 0.0)]]);
}

#[test]
fn constant_data_lie_across_the_middle() {
    for value in [0.0, -3.0, 1e-200, 1e300] {
        let line = shapes(&svg(Panel::new("x", "y").layer(Layer::line([1.0, 2.0], [value; 2]))));
        assert_eq!(line, [[(0.37, 5.0), (9.63, 5.0)]], "{value}");
    }
}
