//! Writes a page with every kind of layer, on made-up data, to standard output.

use std::io::Write;

use ssm_plot::{Color, Figure, Layer, Page, Panel, Table};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let criteria = Table::new(["Model", "Parameters", "AIC", "Change"])
        .row(["One state", "1", "785.8", "–"])
        .row(["Two states", "4", "692.6", "-93.2"])
        .row(["Three states", "9", "676.9", "-15.7"]);

    let mut page = Page::new("A gallery of figures");
    page.note("The data on this page are made up.");
    page.section("Series").figure("A level with nested intervals and a gap.", &level())?;
    page.subsection("Comparisons").paragraph("Unset colours, dashes and markers cycle.");
    page.table("Criteria of three models.", &criteria)?.details_table("The same", &criteria)?;
    page.figure("Lines, bars, areas and steps.", &comparisons())?;
    page.section("Grids").figure("Residuals of four models.", &residuals())?;
    page.section("Awkward axes").figure("Offsets, powers, logs and long series.", &awkward())?;
    Ok(std::io::stdout().write_all(page.to_html().as_bytes())?)
}

fn sequence(start: f64, step: f64, count: u32) -> Vec<f64> {
    (0..count).map(|index| start + step * f64::from(index)).collect()
}

fn map(values: &[f64], function: impl Fn(f64) -> f64) -> Vec<f64> {
    values.iter().copied().map(function).collect()
}

/// Close to the standard normal quantile.
fn quantile(probability: f64) -> f64 {
    4.91 * (probability.powf(0.14) - (1.0 - probability).powf(0.14))
}

/// Looks like a normal draw, but is fixed by `time`.
fn noise(time: f64) -> f64 {
    quantile(((time + 0.5).sin() * 43758.5453).rem_euclid(1.0))
}

fn level() -> Figure {
    let years = sequence(1900.0, 1.0, 107);
    let level = |year: f64| 20.0 + 6.0 * (year / 12.0).sin();
    let observed = |year: f64| match year {
        1950.0..1958.0 => f64::NAN,
        _ => level(year) + 3.0 * noise(year),
    };
    let band = |reach: f64| {
        let [lower, upper] = [-reach, reach].map(|shift| map(&years, |year| level(year) + shift));
        Layer::band(&years, lower, upper).color(Color::Blue)
    };
    let panel = Panel::new("Year", "Number of earthquakes")
        .layer(band(5.9).label("95% interval"))
        .layer(band(2.0).label("50% interval"))
        .layer(Layer::line(&years, map(&years, level)).color(Color::Blue).label("Level"))
        .layer(Layer::points(&years, map(&years, observed)).color(Color::Black).label("Observed"))
        .layer(Layer::vertical(1990.0).dotted());
    Figure::new(panel)
}

fn comparisons() -> Figure {
    let (lags, x) = (sequence(1.0, 1.0, 6), sequence(-4.0, 0.05, 161));
    let mut lines = Panel::new("Number of states", "Criterion").title("Lines").integer_x();
    let mut bars = Panel::new("Lag", "Autocorrelation").title("Bars").integer_x();
    let mut curves = Panel::new("x", "Density").title("Curves");
    for model in [1.0, 2.0, 3.0, 4.0] {
        let name = format!("Model {model}");
        let criterion = map(&lags, |states| 600.0 + 150.0 / states + 6.0 * model * states);
        let correlation = map(&lags, |lag| (0.5 + model / 12.0).powf(lag) - 0.1);
        let density = map(&x, |x| (-x * x / model).exp() / (model * std::f64::consts::PI).sqrt());
        lines = lines.layer(Layer::line_and_points(&lags, criterion).label(&name));
        bars = bars.layer(Layer::bars(&lags, correlation).label(&name));
        curves = curves.layer(Layer::line(&x, density).label(&name));
    }
    let clipped = Panel::new("x", "Influence")
        .title("Clipped at a set range")
        .layer(Layer::area(&x, map(&x, |x| 3.0 * x / (1.0 + x * x))).label("Area"))
        .layer(Layer::steps(sequence(-4.0, 1.0, 9), sequence(-3.5, 1.0, 9)).label("Steps"))
        .y_range(-2.0, 2.0);
    Figure::grid(2, [lines, bars, curves, clipped])
}

fn residuals() -> Figure {
    let panel = |row: u32, states: u32| {
        let count = if row == 0 { 107 } else { 242 };
        let (time, lags) = (sequence(1.0, 1.0, count), sequence(1.0, 1.0, 20));
        let spread = 0.8 + 0.8 / f64::from(states);
        let mut residuals = map(&time, |time| spread * noise(time * f64::from(states)));
        match row {
            0 | 1 => Panel::new("Time", "Pseudo-residual")
                .title(format!("{states}-state model"))
                .layer(Layer::horizontal(1.96).dashed())
                .layer(Layer::horizontal(-1.96).dashed())
                .layer(Layer::segments(&time, &residuals, map(&residuals, |z| z + 0.25)))
                .y_range(-4.0, 4.0),
            2 => {
                let edges = sequence(-4.0, 0.5, 17);
                let inside =
                    |low| residuals.iter().filter(|z| (low..low + 0.5).contains(*z)).count();
                let heights = map(&edges[..16], |low| 2.0 * inside(low) as f64 / f64::from(count));
                Panel::new("Pseudo-residual", "Density").layer(Layer::histogram(edges, heights))
            }
            3 => {
                residuals.sort_by(f64::total_cmp);
                let expected = map(&time, |rank| quantile((rank - 0.5) / f64::from(count)));
                Panel::new("Normal quantile", "Sample quantile")
                    .layer(Layer::diagonal())
                    .layer(Layer::points(expected, residuals))
            }
            _ => Panel::new("Lag", "Autocorrelation")
                .layer(Layer::stems(&lags, map(&residuals[..20], |z| z / 12.0)))
                .layer(Layer::horizontal(0.19).dashed())
                .layer(Layer::horizontal(-0.19).dashed()),
        }
    };
    Figure::grid(4, (0..5).flat_map(|row| (1..=4).map(move |states| panel(row, states))))
}

fn awkward() -> Figure {
    let (short, long) = (sequence(1.0, 1.0, 40), sequence(1.0, 1.0, 1_000_000));
    let panel = |title: &str, x: &[f64], value: fn(f64) -> f64| {
        Panel::new("Step", "Value")
            .title(title)
            .layer(Layer::line(x, map(x, value)).label("Series"))
    };
    let panels = [
        panel("Near a billion", &short, |step| 1e9 + noise(step) / 4.0),
        panel("Tiny", &short, |step| 1e-12 * noise(step)),
        panel("Constant", &short, |_| 5.0),
        panel("Log y", &short, |step| (-step).exp()).log_y(),
        panel("Log x and log y", &short, |step| step * step).log_x().log_y(),
        panel("A million points", &long, |step| noise(step) + 9.0 * (step / 1e5).sin()),
    ];
    Figure::grid(3, panels)
}
