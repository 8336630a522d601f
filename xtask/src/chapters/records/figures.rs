//! Figures 1 to 3: the records, their replicates, and the records to come.

use anyhow::Result;
use ssm_plot::{Color, Figure, Layer, Panel, Table};
use ssm_records::random::stream;
use ssm_records::{Direction, Records};

use super::data::COUNT;
use super::{Data, PRIORS};
use crate::chapters::parts::{grid, times};
use crate::reproduce::Item;

const REPLICATES: usize = 20_000;

fn by_record(data: &Data) -> Panel {
    Panel::new("Record", format!("Value ({})", data.unit())).integer_x()
}

pub(super) fn figure_1(data: &Data) -> Item {
    let records = Layer::line_and_points(times(data.series.len()), &data.series).color(Color::Blue);
    data.labelled(Item::new("Figure 1", "the records")).figure(
        "figure-1",
        "Each value is lower than the one before.",
        Figure::new(by_record(data).layer(records)),
    )
}

pub(super) fn figure_2(data: &Data) -> Result<Item> {
    let records = Records::of_sequence(&data.series, Direction::Lower)?;
    let (order, mut panels) = (times(records.count()), Vec::new());
    let mut table = Table::new(["Prior", "Correlation", "WMSE"]);
    for (prior, name) in PRIORS {
        let found = records.posterior(prior)?.replicate(0.95, REPLICATES, &mut stream(0, 0))?;
        let bands = by_record(data)
            .title(name)
            .layer(Layer::band(&order, &found.lower, &found.upper).color(Color::Blue))
            .layer(Layer::line(&order, &found.means).color(Color::Blue))
            .layer(Layer::points(&order, &data.series).color(Color::Grey));
        let scatter = Panel::new("Mean of the replicates", "Observed")
            .title(name)
            .layer(Layer::diagonal())
            .layer(Layer::points(&found.means, &data.series).color(Color::Blue));
        panels.extend([bands, scatter]);
        let statistics = [found.correlation, found.weighted_mean_squared_error];
        table = table.row([name.into()].into_iter().chain(statistics.map(|x| format!("{x:.3}"))));
    }
    let caption = format!(
        "The mean and a 95% band for each record, from {REPLICATES} replicates, and the observed records."
    );
    let warning = "The correlation is high for almost any records, since both sequences fall.";
    Ok(data
        .labelled(Item::new("Figure 2", "replicated records"))
        .figure("figure-2", caption, Figure::grid(2, panels).panel_size(420, 260))
        .table("figure-2-fit", warning, table))
}

pub(super) fn figure_3(data: &Data) -> Result<Item> {
    let records = data.sulfur(COUNT - 1, 0.0)?;
    let (values, mut panels) = (grid(-3.0, 2.959, 200), Vec::new());
    for ahead in 1..=3 {
        let mut panel =
            Panel::new("Million tons", "Density").title(format!("Record {}", COUNT - 1 + ahead));
        for (prior, name) in PRIORS {
            let law = records.posterior(prior)?.predict(ahead)?;
            let densities: Vec<_> = values.iter().map(|&value| law.density(value)).collect();
            panel = panel.layer(Layer::line(&values, densities).label(name));
        }
        panels.push(panel);
    }
    let caption = format!(
        "{} These are exact densities, where the paper smooths draws. The model does not know that \
         emissions cannot be negative.",
        data.source()
    );
    let figure = Figure::grid(3, panels).panel_size(300, 280);
    Ok(Item::new("Figure 3", "the next three records").figure("figure-3", caption, figure))
}
