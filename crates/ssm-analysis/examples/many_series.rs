//! Reads a CSV of many series, fits each, and writes a report.

use ssm_analysis::table::{Columns, Reading, Table};
use ssm_analysis::{Options, fit, models::Structural};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/road_casualties.csv");
    let table = Table::read(file, &Columns::new().by("group"), &Reading::default())?;

    let (mut model, mut options) = (Structural::default(), Options::default());
    model.season = Some(12);
    (options.log, options.horizon) = (true, Some(12));
    let results = fit(&model.into(), &table, &options)?;

    print!("{}", results.summary()?);
    let report = std::env::temp_dir().join("road_casualties.html");
    std::fs::write(&report, results.report()?)?;
    println!("The report is {}", report.display());
    Ok(())
}
