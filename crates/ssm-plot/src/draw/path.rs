//! SVG path data.

use super::round;
use crate::style::Marker;

pub(super) type Point = (f64, f64);

/// The `d` attribute of a path, under construction.
#[derive(Debug, Default)]
pub(super) struct Outline(pub(super) String);

impl Outline {
    pub(super) fn line(&mut self, points: &[Point]) {
        for (index, &(x, y)) in points.iter().enumerate() {
            let command = if index == 0 { 'M' } else { 'L' };
            self.0 += &format!("{command}{} {}", round(x), round(y));
        }
    }

    pub(super) fn polygon(&mut self, corners: &[Point]) {
        self.line(corners);
        self.0.push('Z');
    }

    pub(super) fn rectangle(&mut self, (left, top): Point, (right, bottom): Point) {
        self.polygon(&[(left, top), (right, top), (right, bottom), (left, bottom)]);
    }

    /// A marker with about the area of a circle of this radius.
    pub(super) fn marker(&mut self, marker: Marker, (x, y): Point, radius: f64) {
        let corners: &[Point] = match marker {
            Marker::Circle => return self.circle((x, y), radius),
            Marker::Triangle => &[(0.0, -1.5), (1.3, 0.75), (-1.3, 0.75)],
            Marker::Square => &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
            Marker::Diamond => &[(0.0, -1.3), (1.3, 0.0), (0.0, 1.3), (-1.3, 0.0)],
        };
        let place = |&(across, down): &Point| (x + across * radius, y + down * radius);
        self.polygon(&corners.iter().map(place).collect::<Vec<_>>());
    }

    fn circle(&mut self, centre: Point, radius: f64) {
        let (r, diameter) = (round(radius), 2.0 * round(radius));
        self.line(&[centre]);
        self.0 += &format!("m-{r} 0a{r} {r} 0 1 0 {diameter} 0a{r} {r} 0 1 0 -{diameter} 0");
    }
}

/// A rectangle a little larger than the frame of a panel.
///
/// The frame itself does the clipping, but renderers lose or stall on shapes that reach billions of
/// pixels beyond it, so everything is first brought within these bounds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub(super) width: f64,
    pub(super) height: f64,
}

impl Bounds {
    /// Wider than any stroke, so that a path along the bounds stays out of sight.
    const MARGIN: f64 = 8.0;

    pub(super) fn clamp(self, (x, y): Point) -> Point {
        let margin = Self::MARGIN;
        (x.clamp(-margin, self.width + margin), y.clamp(-margin, self.height + margin))
    }

    /// The same path inside the bounds, running along them where the original is outside.
    pub(super) fn confine(self, points: &[Point]) -> Vec<Point> {
        let mut path: Vec<Point> = points.first().copied().into_iter().collect();
        for pair in points.windows(2) {
            path.extend(self.crossings(pair[0], pair[1]));
            path.push(pair[1]);
        }
        path.into_iter().map(|point| self.clamp(point)).collect()
    }

    /// Where a stroke crosses the lines of the four sides. Clamping would bend it without these.
    fn crossings(self, from: Point, to: Point) -> impl Iterator<Item = Point> {
        let (across, down) = (to.0 - from.0, to.1 - from.1);
        let mut fractions = [
            (-Self::MARGIN - from.0) / across,
            (self.width + Self::MARGIN - from.0) / across,
            (-Self::MARGIN - from.1) / down,
            (self.height + Self::MARGIN - from.1) / down,
        ];
        fractions.sort_by(f64::total_cmp);
        let between = fractions.into_iter().filter(|&fraction| 0.0 < fraction && fraction < 1.0);
        between.map(move |fraction| (from.0 + fraction * across, from.1 + fraction * down))
    }
}
