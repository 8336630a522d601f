//! Figure 6.2: the sample autocorrelations beside those of three models.

use anyhow::Result;
use ssm_plot::{Color, Figure, Layer, Panel};

use super::{Earthquakes, acf_table};
use crate::reproduce::Item;

pub(super) fn item(earthquakes: &Earthquakes) -> Result<Item> {
    let colors = [Color::Black, Color::SkyBlue, Color::Vermilion, Color::Green];
    let mut panel = Panel::new("Lag", "Autocorrelation").integer_x();
    for ((name, correlations), color) in
        acf_table::autocorrelations(earthquakes, 12)?.into_iter().zip(colors)
    {
        let bars = Layer::bars((1..=12).map(f64::from), correlations.iter().skip(1));
        panel = panel.layer(bars.label(name).color(color));
    }
    let caption = "At each lag, from the left: the data, then two, three and four states.";
    Ok(Item::new("Figure 6.2", "autocorrelations").figure(
        "figure-6-2",
        caption,
        Figure::new(panel),
    ))
}
