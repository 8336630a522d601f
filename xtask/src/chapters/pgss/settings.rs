//! How the discount and the prior set the pace of the collapse.

use anyhow::Result;
use ssm_pgss::Model;
use ssm_pgss::distribution::Gamma;
use ssm_plot::{Figure, Layer, Panel, Table};

use crate::chapters::parts::times;
use crate::reproduce::Item;

const HORIZON: usize = 200;

pub(super) fn item() -> Result<Item> {
    let by_discount = [0.5, 0.75, 0.9].map(|discount| (discount, 6.5, 1.2));
    let by_prior =
        [(0.65, 0.12), (65.0, 12.0), (26.0, 1.2)].map(|(shape, rate)| (0.75, shape, rate));
    let mut table = Table::new([
        "Discount",
        "Prior",
        "Mean",
        "Variance at 200",
        "P(0) at 200",
        "Warns from step",
    ]);
    let mut panels = Vec::new();
    for (title, settings) in [("By discount", by_discount), ("By prior", by_prior)] {
        let mut spread = Panel::new("Steps ahead", "Variance").title(title).log_y();
        let mut zeros =
            Panel::new("Steps ahead", "Probability of zero").title(title).y_range(0.0, 1.0);
        for (discount, shape, rate) in settings {
            let model = Model::new(discount)?.with_prior(Gamma::new(shape, rate)?);
            let forecast = model.into_filter().forecast(HORIZON)?;
            let (variance, zero) = (forecast.variance()?, forecast.probability_of_zero()?);
            let prior = format!("Gamma({shape}, {rate})");
            let label =
                if settings == by_prior { prior.clone() } else { format!("Discount {discount}") };
            spread = spread.layer(Layer::line(times(HORIZON), &variance).label(&label));
            zeros = zeros.layer(Layer::line(times(HORIZON), &zero).label(label));
            table = table.row([
                discount.to_string(),
                prior,
                format!("{:.2}", shape / rate),
                format!("{:.1}", variance[HORIZON - 1]),
                format!("{:.3}", zero[HORIZON - 1]),
                forecast.collapse(0.95)?.map_or_else(String::new, |index| (index + 1).to_string()),
            ]);
        }
        panels.extend([spread, zeros]);
    }
    let caption = "Above, a prior of Gamma(6.5, 1.2); below, a discount of 0.75. A lower discount or \
        a vaguer prior hastens the collapse, and a larger mean delays it.";
    Ok(Item::new("The discount and the prior", "what sets the pace")
        .note("The settings are ours.")
        .figure("settings", caption, Figure::grid(2, panels))
        .table("collapse", "The warning is for a 95% interval.", table))
}
