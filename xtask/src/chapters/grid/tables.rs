//! Tables 1 to 3: the fits, beside the printed ones.

use anyhow::Result;
use ssm_grid::{Fit, NoiseFamily};
use ssm_plot::Table;

use super::study::{Choice, Study};
use crate::reproduce::{Check, Item};

const STAND_IN: &str = "A simulated series stands in for the paper's.";

/// A printed row: σ², the scale, b or α if estimated, the log-likelihood and AIC.
type Printed = [&'static str; 5];

const TABLE_1: [(f64, Printed); 8] = [
    (0.55, ["1.0275", "1.930e-13", "", "-742.6529", "1489.306"]),
    (0.6, ["1.0264", "2.613e-12", "", "-742.3849", "1488.770"]),
    (0.75, ["1.0227", "1.694e-8", "", "-741.8962", "1487.792"]),
    (1.0, ["1.0227", "3.454e-5", "", "-742.1673", "1488.335"]),
    (1.5, ["1.0198", "2.602e-3", "", "-743.7025", "1491.405"]),
    (2.0, ["1.0189", "1.072e-2", "", "-745.1989", "1490.398"]),
    (3.0, ["1.0265", "3.667e-2", "", "-747.3061", "1498.612"]),
    (f64::INFINITY, ["1.0439", "1.249e-2", "", "-748.5156", "1501.031"]),
];

const TABLE_2: [(f64, Printed); 7] = [
    (0.05, ["1.0298", "16.275", "", "-742.1611", "1488.322"]),
    (0.1, ["1.0251", "15.928", "", "-741.7902", "1487.580"]),
    (0.2, ["1.0198", "13.629", "", "-742.8129", "1489.626"]),
    (0.5, ["1.0181", "9.869", "", "-745.6362", "1495.272"]),
    (1.0, ["1.0359", "12.335", "", "-747.9692", "1499.938"]),
    (2.0, ["1.0439", "40.031", "", "-748.5156", "1501.031"]),
    (4.0, ["1.0459", "754.43", "", "-748.6541", "1501.308"]),
];

/// In the order of `NoiseFamily::ALL`.
const TABLE_3: [Printed; 9] = [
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

/// Our values for the columns of a printed row.
fn computed(fit: &Fit) -> [Option<f64>; 5] {
    let any =
        |names: &[&str]| names.iter().find_map(|name| Some(fit.summary().estimate(name)?.value));
    [
        any(&["observation_variance"]),
        any(&["variance", "dispersion", "rate"]),
        any(&["shape", "weight"]),
        Some(fit.log_likelihood()),
        fit.aic(),
    ]
}

/// The likelihood is flat in the scale and the shape, so they are given few digits.
fn cells(fit: &Fit) -> [String; 5] {
    let formats: [fn(f64) -> String; 5] = [
        |x| format!("{x:.*}", if x < 100.0 { 3 } else { 0 }),
        |x| {
            if (1.0..1e3).contains(&x) || x == 0.0 { format!("{x:.1}") } else { format!("{x:.1e}") }
        },
        |x| format!("{x:.3}"),
        |x| format!("{x:.2}"),
        |x| format!("{x:.1}"),
    ];
    let values = computed(fit);
    std::array::from_fn(|column| values[column].map_or_else(String::new, formats[column]))
}

/// A table of fits that have no printed counterpart.
pub(super) fn of_families<'a>(fits: impl IntoIterator<Item = &'a Fit>) -> Table {
    let header = Table::new(["Model", "σ²", "τ² or τ", "b or α", "log L", "AIC"]);
    fits.into_iter().fold(header, |table, fit| {
        table.row([fit.summary().model.clone()].into_iter().chain(cells(fit)))
    })
}

/// Each of our columns, followed by the printed one.
fn beside_printed(
    study: &Study,
    (first, scale): (&str, &str),
    rows: Vec<(String, Choice, Printed)>,
) -> Result<(Table, Vec<Check>)> {
    let names = ["σ²", scale, "b or α", "log L", "AIC"];
    let shown: Vec<usize> =
        (0..5).filter(|&c| rows.iter().any(|row| !row.2[c].is_empty())).collect();
    let header = shown
        .iter()
        .flat_map(|&column| [names[column].to_owned(), format!("{} printed", names[column])]);
    let (mut table, mut checks) =
        (Table::new([first.to_owned()].into_iter().chain(header)), Vec::new());
    for (label, choice, printed) in rows {
        let fit = study.fit(choice)?;
        let ours = cells(fit);
        let pairs =
            shown.iter().flat_map(|&column| [ours[column].clone(), printed[column].to_owned()]);
        table = table.row([label.clone()].into_iter().chain(pairs));
        for column in (0..5).filter(|&column| !printed[column].is_empty()) {
            let prefix = if first == "b" { "b = " } else { "" };
            let name = format!("{prefix}{label}, {}", names[column]);
            let value = computed(fit)[column].unwrap_or(f64::NAN);
            checks.push(Check::printed(name, printed[column], value).other_data(STAND_IN));
        }
    }
    Ok((table, checks))
}

/// The choice behind each row of Table 1.
pub(super) fn pearson_choices() -> [Choice; 8] {
    TABLE_1.map(|(b, _)| {
        if b.is_finite() { (NoiseFamily::Pearson, Some(b)) } else { (NoiseFamily::Gaussian, None) }
    })
}

/// The choice behind each row of Table 2.
pub(super) fn laplace_choices() -> [Choice; 7] {
    TABLE_2.map(|(b, _)| (NoiseFamily::GeneralizedLaplace, Some(b)))
}

fn by_shape(choices: &[Choice], printed: &[(f64, Printed)]) -> Vec<(String, Choice, Printed)> {
    let label = |choice: Choice| choice.1.map_or_else(|| "∞".into(), |b| b.to_string());
    choices.iter().zip(printed).map(|(&choice, row)| (label(choice), choice, row.1)).collect()
}

pub(super) fn table_1(study: &Study) -> Result<Item> {
    let (table, checks) =
        beside_printed(study, ("b", "τ²"), by_shape(&pearson_choices(), &TABLE_1))?;
    let aic = |row: &Printed| Ok::<f64, anyhow::Error>(4.0 - 2.0 * row[3].parse::<f64>()?);
    let (misprinted, mut others_agree) = (TABLE_1[5].1, true);
    for (_, row) in TABLE_1.iter().filter(|(_, row)| *row != misprinted) {
        others_agree &= (aic(row)? - row[4].parse::<f64>()?).abs() < 1e-3;
    }
    let erratum =
        Check::printed("b = 2, AIC from the printed log L", misprinted[4], aic(&misprinted)?)
            .corrected_if(others_agree, "AIC is 4 − 2 log L, as it is in every other row.");
    Ok(Item::new("Table 1", "Pearson type VII noise")
        .table("table-1", "Maximum likelihood at each b, with two parameters. b = ∞ is Gaussian noise.", table)
        .note(
            "For small b our τ² is many decades below the printed one, and other data do not explain \
             that. This noise is far narrower than a cell. We integrate it exactly over each cell; a \
             quadrature rule misses its peak, and so very likely finds its maximum at another τ².",
        )
        .checks(checks.into_iter().chain([erratum])))
}

pub(super) fn table_2(study: &Study) -> Result<Item> {
    let (table, checks) =
        beside_printed(study, ("b", "τ"), by_shape(&laplace_choices(), &TABLE_2))?;
    let caption = "Maximum likelihood at each b, with two parameters. The paper heads its τ column \
        τ². For small b its τ differs from ours as in Table 1.";
    Ok(Item::new("Table 2", "generalised Laplace noise")
        .table("table-2", caption, table)
        .checks(checks))
}

pub(super) fn table_3(study: &Study) -> Result<Item> {
    let rows = NoiseFamily::ALL.iter().zip(TABLE_3);
    let rows = rows.map(|(&family, printed)| (family.to_string(), (family, None), printed));
    let (table, checks) = beside_printed(study, ("Noise", "τ² or τ"), rows.collect())?;
    let caption = "The mixtures jump by N(0, 4) or uniformly from −4 to 4, with probability 1 − α. \
        The two Laplace rows give τ. A τ² of zero makes the narrow Gaussian a point mass.";
    Ok(Item::new("Table 3", "every family").table("table-3", caption, table).checks(checks))
}
