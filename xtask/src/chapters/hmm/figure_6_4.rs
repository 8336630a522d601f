//! Figure 6.4: how a count becomes a pseudo-residual segment.

use anyhow::Result;
use ssm_hmm::PseudoResidual;
use ssm_hmm::distribution::{Distribution, Poisson};
use ssm_plot::{Color, Figure, Layer, Panel};

use super::figure_6_3::residual_panels;
use crate::chapters::parts::grid;
use crate::reproduce::Item;

const OBSERVATION: f64 = 5.0;

pub(super) fn item() -> Result<Item> {
    let law = Poisson::new(4.0)?;
    let residual = PseudoResidual::new(&law, OBSERVATION);
    let (edges, counts) = (grid(-0.5, 11.5, 12), grid(0.0, 11.0, 11));
    let others = counts.iter().map(|&x| if x == OBSERVATION { f64::NAN } else { law.density(x) });
    let observed =
        Layer::histogram([OBSERVATION - 0.5, OBSERVATION + 0.5], [law.density(OBSERVATION)]);
    let first = Panel::new("x", "Probability")
        .title(format!("Observation x = {OBSERVATION}"))
        .layer(Layer::histogram(edges, others).color(Color::Grey))
        .layer(observed.color(Color::Orange))
        .integer_x();

    let (u, z) = (residual.uniform_segment(), residual.normal_segment());
    let titles =
        [format!("u from {:.3} to {:.3}", u.0, u.1), format!("z from {:.3} to {:.3}", z.0, z.1)];
    let figure = Figure::grid(3, [first].into_iter().chain(residual_panels(titles, u, z)?));
    let caption = "Each orange area is the probability of the observation. The uniform segment \
        runs from P(X < x) to P(X ≤ x), and Φ⁻¹ carries it to the normal one. The distribution, \
        a Poisson with mean 4, is our choice.";
    Ok(Item::new("Figure 6.4", "the discrete case").figure("figure-6-4", caption, figure))
}
