//! The text form of a figure.

use ssm_plot::{Color, Figure, Layer, Panel};

#[test]
fn lists_panels_layers_and_rounded_numbers() {
    let years = (1999..2010).map(f64::from);
    let panel = Panel::new("Year", "Rate")
        .title("Fit")
        .integer_x()
        .y_range(-0.5, 2.0 / 3.0)
        .layer(Layer::stems(years, [0.25; 11]).label("Data").color(Color::Black))
        .layer(Layer::band([0.5, 1.2345], [-1e-9, f64::NEG_INFINITY], [98765.0, -0.0]))
        .layer(Layer::horizontal(-1.23456e-20).dashed());
    let expected = r#"columns: 1
panel 0 "Fit"
  x axis "Year" integer
  y axis "Rate" from -0.5 to 0.667
  stems "Data" Black
    x: 1999 2000 2001 2002 2003 2004 2005 2006 2007 2008
      2009
    height: 0.25 0.25 0.25 0.25 0.25 0.25 0.25 0.25 0.25 0.25
      0.25
  band
    x: 0.5 1.23
    lower: 0 -inf
    upper: 98800 0
  horizontal Dashed
    y: -1.23e-20
"#;
    assert_eq!(Figure::new(panel).to_data_text(3), expected);
}

#[test]
fn the_number_of_digits_is_kept_in_range() {
    let figure = Figure::new(Panel::new("x", "y").layer(Layer::horizontal(0.123)));
    assert!(figure.to_data_text(0).ends_with("y: 0.1\n"));
    assert!(figure.to_data_text(usize::MAX).ends_with("y: 0.123\n"));
}
