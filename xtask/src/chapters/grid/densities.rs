//! Figures 2, 4 and 6: the laws of the noise, and their influence functions.

use anyhow::Result;
use ssm_grid::distribution::{
    Distribution, GeneralizedLaplace, Influence, Mixture, Noise, Normal, PearsonVii, PointMass,
    Uniform,
};
use ssm_plot::{Color, Figure, Layer, Panel};

use crate::chapters::parts::grid;
use crate::reproduce::Item;

/// An odd number of intervals leaves out zero, where some of these laws have a spike or a kink.
fn points() -> Vec<f64> {
    grid(-5.0, 5.0, 399)
}

fn curve(function: impl Fn(f64) -> f64) -> Layer {
    Layer::line(points(), points().into_iter().map(function).collect::<Vec<_>>())
}

fn pair(laws: &[(String, Noise)], highest_influence: f64) -> Figure {
    let density = laws.iter().map(|(label, law)| curve(|x| law.density(x)).label(label));
    let influence = laws.iter().map(|(label, law)| curve(|x| law.influence(x)).label(label));
    let right = Panel::new("x", "Influence").y_range(-highest_influence, highest_influence);
    Figure::grid(
        2,
        [
            density.fold(Panel::new("x", "Density"), Panel::layer),
            influence.fold(right, Panel::layer),
        ],
    )
}

pub(super) fn figure_2() -> Result<Item> {
    let mut laws = Vec::new();
    for shape in [0.75, 1.5, 3.0] {
        laws.push((format!("b = {shape}"), PearsonVii::new(shape, 1.0)?.into()));
    }
    laws.push(("Gaussian".into(), Normal::new(0.0, 1.0)?.into()));
    let caption = "Densities at τ² = 1, and influence functions (equation 8). The influence of a \
        Gaussian step grows with its size. That of the others dies away, which lets a trend jump.";
    Ok(Item::new("Figure 2", "the Pearson type VII family").figure(
        "figure-2",
        caption,
        pair(&laws, 4.0),
    ))
}

pub(super) fn figure_4() -> Result<Item> {
    let mut laws = Vec::new();
    for shape in [0.1, 0.2, 0.5, 1.0] {
        laws.push((format!("b = {shape}"), GeneralizedLaplace::new(shape, shape.recip())?.into()));
    }
    let caption = "Densities at τ = 1/b, and influence functions (equation 10). The constant is \
        b τ^(1/b) / (2 Γ(1/b)); the one printed under equation 9 belongs to the Pearson family.";
    Ok(Item::new("Figure 4", "the generalised Laplace family").figure(
        "figure-4",
        caption,
        pair(&laws, 6.0),
    ))
}

pub(super) fn figure_6() -> Result<Item> {
    const WEIGHT: f64 = 0.9;
    let (narrow, point) = (Noise::from(Normal::new(0.0, 0.3)?), Noise::from(PointMass::new(0.0)?));
    let (wide, uniform) =
        (Noise::from(Normal::new(0.0, 2.0)?), Noise::from(Uniform::new(-4.0, 4.0)?));
    let mut panels = Vec::new();
    for (title, usual, jump) in [
        ("Gaussian + Gaussian", narrow, wide),
        ("Gaussian + uniform", narrow, uniform),
        ("point mass + Gaussian", point, wide),
        ("point mass + uniform", point, uniform),
    ] {
        let law = Mixture::<Noise>::pair(WEIGHT, usual, jump)?;
        let mut density = Panel::new("x", "Density").title(title).y_range(0.0, 0.1);
        density = density.layer(curve(|x| law.density(x)).color(Color::Blue));
        if usual == point {
            density = density.layer(Layer::vertical(0.0).color(Color::Blue));
        }
        let influence = Panel::new("x", "Influence").title(title).y_range(-8.0, 8.0);
        panels.extend([density, influence.layer(curve(|x| law.influence(x)).color(Color::Blue))]);
    }
    let caption = "With weight 0.9, a point mass or N(0, 0.09); otherwise N(0, 4) or a uniform law \
        from −4 to 4. The densities are cut off at 0.1, to show the jumps' part.";
    Ok(Item::new("Figure 6", "the four mixtures").figure(
        "figure-6",
        caption,
        Figure::grid(2, panels).panel_size(420, 230),
    ))
}
