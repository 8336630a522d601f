//! British coal-mine disasters: a rate that falls.

use anyhow::Result;
use ssm_pgss::{Counts, DiscountPosterior, PoissonGamma};
use ssm_plot::{Color, Figure, Layer, Panel};

use super::{fit_checks, smoothed_panel};
use crate::chapters::parts::estimates_table;
use crate::fixtures;
use crate::reproduce::Item;

pub(super) fn item() -> Result<Item> {
    let years = fixtures::column("coal_disasters.csv", "year")?;
    let counts = fixtures::column("coal_disasters.csv", "count")?;
    let data = Counts::new(&counts);
    let fit = PoissonGamma::new().fit(&data)?;
    let rate =
        smoothed_panel(Panel::new("Year", "Disasters"), &fit, &data, (&years, &counts), |_| 1.0)?;

    let mut posterior = DiscountPosterior::uniform(fit.model().clone());
    posterior.update_all(&data)?;
    let (lower, upper) = posterior.discounts()?.interval(0.95)?;
    let discounts = Panel::new("Discount", "Posterior probability")
        .layer(Layer::bars(posterior.grid(), posterior.probabilities()).color(Color::Blue))
        .layer(Layer::vertical(fit.model().discount()).dashed())
        .x_range(0.5, 1.0);
    let caption = format!(
        "The discount under a flat prior, with a 95% interval of {lower} to {upper}. The line is \
         its maximum-likelihood value. Next year's mean is {:.3} at that value, and {:.3} averaged \
         over the posterior.",
        fit.forecast(1)?.mean()?[0],
        posterior.forecast(1)?.mean()?[0],
    );
    Ok(Item::new("Coal disasters", "a rate that falls")
        .figure("coal", "Disasters each year (Jarrett 1979), and their rate.", Figure::new(rate))
        .table(
            "coal-estimates",
            "The fit, from a diffuse start.",
            estimates_table(fit.summary(), 4),
        )
        .figure("coal-discount", caption, Figure::new(discounts))
        .checks(fit_checks("coal_disasters", &fit)?))
}
