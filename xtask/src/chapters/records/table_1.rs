//! Table 1: descriptive statistics.

use ssm_plot::Table;
use ssm_records::ndarray::aview1;

use super::Data;
use crate::reproduce::Item;

pub(super) fn item(data: &Data) -> Item {
    let (values, count) = (&data.series, data.series.len());
    let (mean, sd) = (values.iter().sum::<f64>() / count as f64, aview1(values).std(1.0));
    let moment =
        |power| values.iter().map(|x| ((x - mean) / sd).powi(power)).sum::<f64>() / count as f64;
    // Records are already in order.
    let rows = [
        ("Minimum", 2.815, values[count - 1]),
        ("Maximum", 31.218, values[0]),
        ("Mean", 13.181, mean),
        ("Median", 11.011, (values[(count - 1) / 2] + values[count / 2]) / 2.0),
        ("Standard deviation", 9.065, sd),
        ("Skewness", 0.544, moment(3)),
        ("Excess kurtosis", -1.147, moment(4) - 3.0),
    ];
    let table = Table::new(rows.map(|row| row.0)).row(rows.map(|row| format!("{:.3}", row.2)));
    data.labelled(Item::new("Table 1", "descriptive statistics"))
        .table("table-1", format!("In {}.", data.unit()), table)
        .checks(rows.map(|(name, printed, computed)| data.check(name, printed, computed)))
}
