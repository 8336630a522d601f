//! Figure 6.3: how a continuous observation becomes a normal pseudo-residual.

use anyhow::Result;
use ssm_hmm::PseudoResidual;
use ssm_hmm::distribution::{Distribution, Gamma, Normal, Uniform};
use ssm_plot::{Color, Figure, Layer, Panel};

use crate::chapters::parts::grid;
use crate::reproduce::Item;

const OBSERVATION: f64 = 4.0;

pub(super) fn item() -> Result<Item> {
    let law = Gamma::new(3.0, 1.0)?;
    let residual = PseudoResidual::new(&law, OBSERVATION);
    let first = Panel::new("x", "Density").title(format!("Observation x = {OBSERVATION}"));
    let panels = [shaded(first, &law, (0.0, 10.0), (0.0, OBSERVATION))];
    let (u, z) = (residual.uniform(), residual.normal());
    let titles = [format!("Uniform residual u = {u:.3}"), format!("Normal residual z = {z:.3}")];
    let panels = panels.into_iter().chain(residual_panels(titles, (0.0, u), (-3.5, z))?);
    let caption = "The three shaded areas are equal: u = F(x) and z = Φ⁻¹(u). The distribution, a \
        gamma with shape 3 and rate 1, is our choice.";
    Ok(Item::new("Figure 6.3", "the continuous case").figure(
        "figure-6-3",
        caption,
        Figure::grid(3, panels),
    ))
}

/// The uniform and the normal density, each shaded over a range.
pub(super) fn residual_panels(
    titles: [String; 2],
    uniform: (f64, f64),
    normal: (f64, f64),
) -> Result<[Panel; 2]> {
    let [first, second] = titles;
    let uniform_panel = Panel::new("u", "Density").title(first).y_range(0.0, 1.25);
    Ok([
        shaded(uniform_panel, &Uniform::new(0.0, 1.0)?, (0.0, 1.0), uniform),
        shaded(
            Panel::new("z", "Density").title(second),
            &Normal::new(0.0, 1.0)?,
            (-3.5, 3.5),
            normal,
        ),
    ])
}

fn shaded(panel: Panel, law: &dyn Distribution, shown: (f64, f64), shade: (f64, f64)) -> Panel {
    let (curve, area) = (grid(shown.0, shown.1, 80), grid(shade.0, shade.1, 40));
    let density = |&x: &f64| law.density(x);
    panel
        .layer(Layer::area(&area, area.iter().map(density)).color(Color::Orange))
        .layer(Layer::line(&curve, curve.iter().map(density)).color(Color::Black))
}
