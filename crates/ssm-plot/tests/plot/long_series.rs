//! A million values make a small file that still shows their extremes.

use ssm_plot::Layer;

use crate::reading::{shapes, svg, ten_by_ten};

/// Noise between 4 and 6 with many values missing, a wide gap, and one spike each way.
fn series() -> (Vec<f64>, Vec<f64>) {
    let value = |index: i32| match index {
        250_001 => 9.0,
        750_001 => 1.0,
        400_000..600_000 => f64::NAN,
        _ if index % 7 == 0 => f64::NAN,
        _ => 5.0 + f64::from(index).sin(),
    };
    (0..1_000_000).map(|index| (f64::from(index) / 1e5, value(index))).unzip()
}

#[test]
fn thinning_keeps_spikes_and_wide_gaps() {
    let (x, y) = series();
    for layer in [Layer::line(&x, &y), Layer::steps(&x, &y), Layer::band(&x, &y, &y)] {
        let svg = svg(ten_by_ten(layer));
        assert!(svg.len() < 80_000, "{} bytes", svg.len());
        let shapes = shapes(&svg);
        for (x, y) in [(2.5, 9.0), (7.5, 1.0)] {
            assert!(shapes.iter().flatten().any(|at| (at.0 - x).abs() < 0.03 && at.1 == y));
        }
        for shape in shapes {
            assert!(shape.iter().all(|at| at.0 <= 4.0) || shape.iter().all(|at| at.0 >= 6.0));
        }
    }
}

#[test]
fn separate_marks_are_merged_and_keep_their_highest() {
    let (x, y) = series();
    let layers = [
        (Layer::stems(&x, &y), 30_000),
        (Layer::bars(&x, &y), 30_000),
        (Layer::segments(&x, &y, &y), 30_000),
        (Layer::points(&x, &y), 1_000_000),
    ];
    for (layer, most_bytes) in layers {
        let svg = svg(ten_by_ten(layer));
        assert!(svg.len() < most_bytes, "{} bytes", svg.len());
        let highest = shapes(&svg).iter().flatten().map(|at| at.1).fold(0.0, f64::max);
        assert!((highest - 9.0).abs() < 0.05, "{highest}");
    }
}
