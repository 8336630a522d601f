//! Tables 1 to 3 as they are printed.

use ssm_grid::NoiseFamily;

use super::choice::{Choice, Column};

/// The cells of a row, in the order of [`Column::ALL`].
type Cells = [&'static str; 5];

const TABLE_1: [(f64, Cells); 8] = [
    (0.55, ["1.0275", "1.930e-13", "", "-742.6529", "1489.306"]),
    (0.6, ["1.0264", "2.613e-12", "", "-742.3849", "1488.770"]),
    (0.75, ["1.0227", "1.694e-8", "", "-741.8962", "1487.792"]),
    (1.0, ["1.0227", "3.454e-5", "", "-742.1673", "1488.335"]),
    (1.5, ["1.0198", "2.602e-3", "", "-743.7025", "1491.405"]),
    (2.0, ["1.0189", "1.072e-2", "", "-745.1989", "1490.398"]),
    (3.0, ["1.0265", "3.667e-2", "", "-747.3061", "1498.612"]),
    (f64::INFINITY, ["1.0439", "1.249e-2", "", "-748.5156", "1501.031"]),
];

const TABLE_2: [(f64, Cells); 7] = [
    (0.05, ["1.0298", "16.275", "", "-742.1611", "1488.322"]),
    (0.1, ["1.0251", "15.928", "", "-741.7902", "1487.580"]),
    (0.2, ["1.0198", "13.629", "", "-742.8129", "1489.626"]),
    (0.5, ["1.0181", "9.869", "", "-745.6362", "1495.272"]),
    (1.0, ["1.0359", "12.335", "", "-747.9692", "1499.938"]),
    (2.0, ["1.0439", "40.031", "", "-748.5156", "1501.031"]),
    (4.0, ["1.0459", "754.43", "", "-748.6541", "1501.308"]),
];

/// In the order of `NoiseFamily::ALL`.
const TABLE_3: [Cells; 9] = [
    ["1.0439", "1.249e-2", "", "-748.5156", "1501.031"],
    ["1.0359", "12.33", "", "-747.9692", "1499.938"],
    ["1.0227", "3.454e-5", "", "-742.1673", "1488.335"],
    ["1.0241", "7.411e-8", "0.7823", "-741.8784", "1489.757"],
    ["1.0255", "16.65", "0.0913", "-741.7879", "1489.576"],
    ["1.0265", "3.086e-4", "0.9905", "-741.7726", "1489.545"],
    ["1.0264", "3.965e-4", "0.9923", "-743.0081", "1492.016"],
    ["1.0338", "", "0.9998", "-743.2806", "1490.561"],
    ["1.0315", "", "0.9900", "-741.9420", "1487.884"],
];

#[derive(Clone)]
pub(super) struct Row {
    /// Its shape, or the name of its family.
    pub(super) label: String,
    pub(super) choice: Choice,
    cells: Cells,
}

impl Row {
    pub(super) fn text(&self, column: Column) -> &'static str {
        self.cells[column as usize]
    }

    /// NaN if the cell is empty.
    pub(super) fn value(&self, column: Column) -> f64 {
        self.text(column).parse().unwrap_or(f64::NAN)
    }

    /// The choice with any shape held as printed. A scale means nothing without its shape.
    pub(super) fn at_printed_shape(&self) -> Choice {
        match self.choice {
            Choice {
                family: NoiseFamily::Pearson | NoiseFamily::GeneralizedLaplace,
                shape: None,
            } => Choice { shape: Some(self.value(Column::Shape)), ..self.choice },
            choice => choice,
        }
    }
}

fn by_shape(table: &[(f64, Cells)], choice: fn(f64) -> Choice) -> Vec<Row> {
    let label = |b: f64| if b.is_finite() { b.to_string() } else { "∞".into() };
    table.iter().map(|&(b, cells)| Row { label: label(b), choice: choice(b), cells }).collect()
}

pub(super) fn table_1() -> Vec<Row> {
    by_shape(&TABLE_1, Choice::pearson)
}

pub(super) fn table_2() -> Vec<Row> {
    by_shape(&TABLE_2, Choice::laplace)
}

pub(super) fn table_3() -> Vec<Row> {
    let row = |(&family, cells): (&NoiseFamily, Cells)| Row {
        label: family.to_string(),
        choice: Choice::free(family),
        cells,
    };
    NoiseFamily::ALL.iter().zip(TABLE_3).map(row).collect()
}

pub(super) fn all_rows() -> Vec<Row> {
    [table_1(), table_2(), table_3()].concat()
}

/// A value of the Gaussian row.
pub(super) fn gaussian(column: Column) -> f64 {
    table_3()[0].value(column)
}

/// A value of the Cauchy row.
pub(super) fn cauchy(column: Column) -> f64 {
    table_3()[2].value(column)
}
