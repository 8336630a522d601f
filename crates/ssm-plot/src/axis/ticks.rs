//! Round numbers to mark on an axis, as many as their labels have room for.

use std::ops::RangeInclusive;

use super::decimal::Decimal;
use super::{Axis, Scale, dates};
use crate::text;

pub(crate) const TICK_FONT: f64 = 11.5;

/// The magnitudes that are written out in full. Others are written with a power of ten.
const PLAIN_MAGNITUDES: RangeInclusive<i32> = -4..=6;
/// Labels that need more significant digits than this are counted from an origin.
const MOST_DIGITS: i32 = 7;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Direction {
    Across,
    Up,
}

/// The marks on one axis, as pixels from its low end.
#[derive(Debug)]
pub(crate) struct Ticks {
    pub(crate) labelled: Vec<(f64, String)>,
    pub(crate) minor: Vec<f64>,
    /// The label of the axis, followed by anything subtracted from the tick labels.
    pub(crate) title: String,
}

impl Ticks {
    pub(crate) fn new(axis: &Axis, scale: &Scale, direction: Direction) -> Self {
        let ruler = Ruler { axis, scale, direction };
        // Within a narrow range a log axis is close to linear, and takes the same ticks.
        let logarithmic = (scale.log && scale.high - scale.low >= 1.0).then(|| ruler.logarithmic());
        logarithmic.or_else(|| ruler.dates()).unwrap_or_else(|| ruler.linear())
    }
}

struct Ruler<'a> {
    axis: &'a Axis,
    scale: &'a Scale,
    direction: Direction,
}

impl Ruler<'_> {
    fn linear(&self) -> Ticks {
        let (low, high) = (self.scale.value_at(0.0), self.scale.value_at(1.0));
        let finest = (high / 20.0 - low / 20.0).log10().floor() as i32;
        let whole = self.axis.integer && low.ceil() <= high;
        let finest = if whole { finest.max(0) } else { finest };
        let steps = (finest..finest + 3).flat_map(one_two_five);
        self.choose(steps.map(|step| self.multiples(step, low, high)))
    }

    fn dates(&self) -> Option<Ticks> {
        let (low, high) = (self.scale.value_at(0.0), self.scale.value_at(1.0));
        let placed = |marks: Vec<(f64, String)>| Ticks {
            labelled: marks.into_iter().map(|(at, label)| (self.scale.pixel(at), label)).collect(),
            minor: Vec::new(),
            title: self.axis.label.clone(),
        };
        let ticks = self.axis.dates.then(|| self.choose(dates::candidates(low, high).map(placed)));
        ticks.filter(|ticks| ticks.labelled.len() >= 2)
    }

    fn logarithmic(&self) -> Ticks {
        let (low, high) = (self.scale.low.floor() as i32, self.scale.high.ceil() as i32);
        let whole = self.axis.integer && self.scale.high >= 0.0;
        let decades = || (low..=high).filter(|&power| !whole || power >= 0);
        let every = |stride: i32| {
            let powers = decades().filter(|power| power % stride == 0);
            self.powers(powers.map(|exponent| Decimal { digits: 1, exponent }))
        };
        let subdivided = self.powers(decades().flat_map(one_two_five));
        let strides = [1, 2, 3, 5, 10, 20, 50, 100, 200].map(every);
        let mut ticks = self.choose([subdivided].into_iter().chain(strides));
        if self.scale.pixels_across(1.0) >= 30.0 {
            let decade = |exponent| (1..10).map(move |digits| Decimal { digits, exponent });
            ticks.minor = decades().flat_map(decade).filter_map(|tick| self.place(tick)).collect();
        }
        ticks
    }

    /// The first of ever sparser candidates that is not crowded, or else the last with two ticks,
    /// since one tick alone gives no scale.
    fn choose(&self, candidates: impl Iterator<Item = Ticks>) -> Ticks {
        let sparser = |chosen: Ticks, next: Ticks| {
            if self.is_crowded(&chosen) && next.labelled.len() >= 2 { next } else { chosen }
        };
        candidates.reduce(sparser).unwrap_or_else(|| self.ticks(&[], Decimal::plain))
    }

    fn is_crowded(&self, ticks: &Ticks) -> bool {
        let room_needed = |a: &str, b: &str| match self.direction {
            Direction::Across => {
                let labels = (text::width(a, TICK_FONT) + text::width(b, TICK_FONT)) / 2.0;
                (labels + 14.0).max(self.scale.length / 11.0).max(26.0)
            }
            Direction::Up => (self.scale.length / 9.0).max(19.0),
        };
        let mut pairs = ticks.labelled.windows(2);
        pairs.any(|pair| pair[1].0 - pair[0].0 < room_needed(&pair[0].1, &pair[1].1))
    }

    /// A tick at each multiple of `step`, all labelled to the same decimal place.
    fn multiples(&self, step: Decimal, low: f64, high: f64) -> Ticks {
        let counts = (low / step.value()).floor() as i64..=(high / step.value()).ceil() as i64;
        let ticks: Vec<Decimal> = counts
            .map(|count| Decimal { digits: count * step.digits, ..step })
            .filter(|&tick| self.place(tick).is_some())
            .collect();

        let origin = origin(&ticks);
        let shift = |tick: Decimal| Decimal { digits: tick.digits - origin, ..tick };
        let power = ticks.iter().map(|&tick| shift(tick).magnitude()).max().unwrap_or(0);
        let mut ticks = self.ticks(&ticks, |tick| {
            let shifted = shift(tick);
            if PLAIN_MAGNITUDES.contains(&power) {
                shifted.plain()
            } else {
                shifted.scientific(power)
            }
        });
        if origin != 0 {
            let sign = if origin > 0 { '−' } else { '+' };
            let amount = Decimal { digits: origin.abs(), ..step }.reduced();
            let forms = [amount.plain(), amount.compact()];
            let shorter = forms.into_iter().min_by_key(String::len).unwrap_or_default();
            ticks.title = format!("{} {sign}\u{a0}{shorter}", ticks.title);
        }
        ticks
    }

    /// Ticks that span decades, each labelled with no more digits than it needs.
    fn powers(&self, ticks: impl Iterator<Item = Decimal>) -> Ticks {
        let ticks: Vec<Decimal> = ticks.filter(|&tick| self.place(tick).is_some()).collect();
        let short = ticks.iter().all(|tick| (-3..=4).contains(&tick.exponent));
        self.ticks(&ticks, if short { Decimal::plain } else { Decimal::compact })
    }

    fn ticks(&self, ticks: &[Decimal], label: impl Fn(Decimal) -> String) -> Ticks {
        let labelled = ticks.iter().map(|&tick| (self.scale.pixel(tick.value()), label(tick)));
        Ticks { labelled: labelled.collect(), minor: Vec::new(), title: self.axis.label.clone() }
    }

    fn place(&self, tick: Decimal) -> Option<f64> {
        let value = tick.value();
        let exists = !self.scale.log || value > 0.0;
        (exists && self.scale.shows(value)).then(|| self.scale.pixel(value))
    }
}

fn one_two_five(exponent: i32) -> [Decimal; 3] {
    [1, 2, 5].map(|digits| Decimal { digits, exponent })
}

/// The digits to subtract from every label: those of the roundest tick if labels are long, else 0.
fn origin(ticks: &[Decimal]) -> i64 {
    if ticks.iter().all(|tick| tick.magnitude() - tick.exponent < MOST_DIGITS) {
        return 0;
    }
    ticks.iter().max_by_key(|tick| tick.reduced().exponent).map_or(0, |tick| tick.digits)
}

#[cfg(test)]
mod tests {
    use super::super::coordinate;
    use super::*;

    fn ticks(axis: &Axis, low: f64, high: f64, length: f64) -> Ticks {
        let [low, high] = [low, high].map(|end| coordinate(end, axis.log));
        Ticks::new(axis, &Scale { low, high, log: axis.log, length }, Direction::Across)
    }

    fn labels(axis: &Axis, low: f64, high: f64, length: f64) -> String {
        let labelled = ticks(axis, low, high, length).labelled;
        labelled.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    fn linear() -> Axis {
        Axis::new("x".to_owned())
    }

    #[test]
    fn labels_share_their_decimal_places() {
        assert_eq!(labels(&linear(), -0.1, 0.3, 200.0), "−0.1 0.0 0.1 0.2 0.3");
    }

    #[test]
    fn years_are_plain_and_thin_out_on_a_short_axis() {
        assert_eq!(labels(&linear(), 1896.0, 2010.0, 400.0), "1900 1920 1940 1960 1980 2000");
        assert_eq!(labels(&linear(), 1896.0, 2010.0, 170.0), "1900 1950 2000");
    }

    #[test]
    fn a_date_axis_marks_years_months_days_or_hours() {
        let (dates, day) = (Axis { dates: true, ..linear() }, 86_400.0);
        assert_eq!(labels(&dates, -7700.0 * day, -3300.0 * day, 200.0), "1950 1955 1960");
        assert_eq!(labels(&dates, -9.0 * day, 190.0 * day, 200.0), "Jan 1970 Apr 1970 Jul 1970");
        assert_eq!(labels(&dates, 0.0, 15.0 * day, 200.0), "5 Jan 1970 12 Jan 1970");
        assert_eq!(labels(&dates, 0.1 * day, 0.6 * day, 200.0), "1 Jan 06:00 1 Jan 12:00");
        assert_eq!(labels(&dates, 0.0, 4e15, 180.0), labels(&linear(), 0.0, 4e15, 180.0));
    }

    #[test]
    fn an_integer_axis_has_no_fractions() {
        assert_eq!(labels(&linear(), 0.9, 3.1, 300.0), "1.0 1.5 2.0 2.5 3.0");
        assert_eq!(labels(&Axis { integer: true, ..linear() }, 0.9, 3.1, 300.0), "1 2 3");
    }

    #[test]
    fn a_small_spread_is_counted_from_an_origin() {
        assert_eq!(labels(&linear(), 1e9, 1e9 + 1.0, 120.0), "0.0 0.5 1.0");
        assert_eq!(ticks(&linear(), 1e9, 1e9 + 1.0, 120.0).title, "x −\u{a0}10⁹");
        assert_eq!(labels(&linear(), -123456790.5, -123456789.5, 120.0), "−0.5 0.0 0.5");
        assert_eq!(ticks(&linear(), -123456790.5, -123456789.5, 120.0).title, "x +\u{a0}123456790");
    }

    #[test]
    fn tiny_and_huge_values_use_powers_of_ten() {
        assert_eq!(labels(&linear(), 0.0, 4e-12, 180.0), "0 2×10⁻¹² 4×10⁻¹²");
        assert_eq!(labels(&linear(), -1e308, 1e308, 200.0), "−1×10³⁰⁸ 0 1×10³⁰⁸");
    }

    #[test]
    fn a_log_axis_adapts_to_the_decades_it_spans() {
        let log = Axis { log: true, ..linear() };
        assert_eq!(labels(&log, 20.0, 60.0, 250.0), "20 30 40 50 60");
        assert_eq!(labels(&log, 0.1, 10.0, 400.0), "0.1 0.2 0.5 1 2 5 10");
        assert_eq!(labels(&log, 1.0, 1e4, 300.0), "1 10 100 1000 10000");
        assert_eq!(labels(&log, 1e-20, 1.0, 250.0), "10⁻²⁰ 10⁻¹⁵ 10⁻¹⁰ 10⁻⁵ 10⁰");
    }
}
