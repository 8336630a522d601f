//! Colours, dash patterns and markers, and which layer gets which.

use crate::layer::Layer;

/// The palette of Okabe and Ito, which colour-blind readers can tell apart, and a grey.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Color {
    /// `#0072b2`
    Blue,
    /// `#e69f00`
    Orange,
    /// `#009e73`
    Green,
    /// `#d55e00`
    Vermilion,
    /// `#cc79a7`
    Purple,
    /// `#56b4e9`
    SkyBlue,
    /// `#f0e442`, which is faint on white and so best kept for filled shapes.
    Yellow,
    /// `#000000`
    Black,
    /// `#808080`
    Grey,
}

impl Color {
    const CYCLE: [Self; 8] = [
        Self::Blue,
        Self::Orange,
        Self::Green,
        Self::Vermilion,
        Self::Purple,
        Self::SkyBlue,
        Self::Black,
        Self::Yellow,
    ];

    pub(crate) fn hex(self) -> &'static str {
        match self {
            Self::Blue => "#0072b2",
            Self::Orange => "#e69f00",
            Self::Green => "#009e73",
            Self::Vermilion => "#d55e00",
            Self::Purple => "#cc79a7",
            Self::SkyBlue => "#56b4e9",
            Self::Yellow => "#f0e442",
            Self::Black => "#000000",
            Self::Grey => "#808080",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Dash {
    Solid,
    Dashed,
    Dotted,
    Chain,
    Long,
}

impl Dash {
    const CYCLE: [Self; 5] = [Self::Solid, Self::Dashed, Self::Dotted, Self::Chain, Self::Long];

    /// The value of SVG's `stroke-dasharray`.
    pub(crate) fn pattern(self) -> Option<&'static str> {
        match self {
            Self::Solid => None,
            Self::Dashed => Some("6 3"),
            Self::Dotted => Some("1.5 2.5"),
            Self::Chain => Some("8 2.5 1.5 2.5"),
            Self::Long => Some("14 4"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Marker {
    Circle,
    Triangle,
    Square,
    Diamond,
}

impl Marker {
    const CYCLE: [Self; 4] = [Self::Circle, Self::Triangle, Self::Square, Self::Diamond];
}

/// How a layer looks once every default is filled in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Style {
    pub(crate) color: Color,
    pub(crate) dash: Dash,
    pub(crate) marker: Option<Marker>,
}

/// The style of each layer of one panel.
pub(crate) fn assign(layers: &[Layer]) -> Vec<Style> {
    let curves = || layers.iter().filter(|layer| layer.kind.is_curve());
    let mut colors =
        cycle_free(&Color::CYCLE, |color| layers.iter().any(|layer| layer.color == Some(color)));
    let mut dashes = cycle_free(&Dash::CYCLE, |dash| curves().any(|line| line.dash == Some(dash)));
    let mut markers = Marker::CYCLE.into_iter().cycle();

    let style = |layer: &Layer| {
        let kind = layer.kind;
        let cycles = layer.color.is_none() && !kind.is_reference();
        let color = if cycles { colors.next() } else { layer.color };
        let dash = layer.dash.or_else(|| (cycles && kind.is_curve()).then(|| dashes.next())?);
        Style {
            color: color.unwrap_or(Color::Grey),
            dash: dash.unwrap_or(Dash::Solid),
            marker: if kind.has_markers() { markers.next() } else { None },
        }
    };
    layers.iter().map(style).collect()
}

/// Repeats the choices that no layer has asked for by name.
fn cycle_free<T: Copy>(choices: &[T], is_taken: impl Fn(T) -> bool) -> impl Iterator<Item = T> {
    let free: Vec<T> = choices.iter().copied().filter(|&choice| !is_taken(choice)).collect();
    free.into_iter().cycle()
}
