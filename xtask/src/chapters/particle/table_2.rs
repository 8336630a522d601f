//! Table 2: the scale, the shape and the likelihood at each smoothness.

use anyhow::Result;
use ssm_particle::extremes::Selection;
use ssm_plot::Table;

use super::athletics::{Athletics, ENDS, HEADINGS, Times};
use super::extremes::estimates;
use super::replicates::Replicates;
use crate::chapters::Effort;
use crate::monte_carlo::Estimate;
use crate::progress;
use crate::reproduce::{Check, Item};

const NAMES: [&str; 3] = ["σ", "ξ", "log L"];
/// σ, ξ, and the likelihood times 1e83.
const PRINTED: [[f64; 3]; 7] = [
    [4.36, -0.15, 0.41],
    [4.25, -0.13, 2.72],
    [4.22, -0.13, 3.68],
    [4.15, -0.11, 3.50],
    [4.12, -0.11, 2.41],
    [4.04, -0.09, 1.52],
    [4.01, -0.09, 1.02],
];
/// The row of ν = 1, which the paper chooses. The others are judged as differences from it.
const CHOSEN: usize = 2;

fn rows(selection: &Selection) -> Vec<[f64; 3]> {
    selection
        .fits()
        .map(|fit| [estimates(fit)[0], estimates(fit)[1], fit.log_likelihood()])
        .collect()
}

/// Whether the table is headed by ν or by ν². Under each reading, the printed change from the chosen row
/// to each end is set against that of the simulated series, and of the series that is shown.
fn heading(
    printed: &[[f64; 3]],
    shown: &[[f64; 3]],
    simulated: &[Vec<[f64; 3]>],
) -> Result<(Table, Check)> {
    /// A change that is more than this many standard deviations out rejects a reading.
    const FAR: f64 = 3.0;
    let mut table = Table::new([
        "Change from 1 to",
        "Of",
        "Printed",
        "Ours, as ν²",
        "Ours, as ν",
        "z, as ν²",
        "z, as ν",
    ]);
    let mut farthest = [0.0_f64; 2];
    for (index, end) in ENDS.into_iter().enumerate() {
        for (column, name) in NAMES.into_iter().enumerate() {
            let change = |rows: &[[f64; 3]], row: usize| rows[row][column] - rows[CHOSEN][column];
            let (readings, mut z) = ([HEADINGS.len() + index, end], [0.0; 2]);
            for (reading, row) in readings.into_iter().enumerate() {
                let next = Estimate::next(simulated.iter().map(|rows| change(rows, row)))?;
                z[reading] = (change(printed, end) - next.value) / next.error;
                farthest[reading] = farthest[reading].max(z[reading].abs());
            }
            let changes =
                [change(printed, end), change(shown, readings[0]), change(shown, readings[1])];
            let cells =
                changes.map(|x| format!("{x:.2}")).into_iter().chain(z.map(|z| format!("{z:.1}")));
            table = table.row([HEADINGS[end].to_string(), name.into()].into_iter().chain(cells));
        }
    }
    let [as_variance, as_sd] = farthest;
    let reason = format!(
        "The headings are ν, not ν². Read as ν², a printed change is {as_variance:.1} standard deviations \
         from the simulated ones; read as ν, none is more than {as_sd:.1}."
    );
    let check = Check::printed("ν² in the last column", "2", HEADINGS[ENDS[1]].powi(2));
    Ok((table, check.corrected_if(as_variance > FAR.max(as_sd), reason)))
}

pub(super) fn item(athletics: &Athletics, effort: Effort) -> Result<Item> {
    let (series, particles) = match effort {
        Effort::Least => (2, 100),
        Effort::Usual => (10, 200),
        Effort::Full => (60, 1000),
    };
    let simulated = progress::each("Athletics: series fitted by EM", series, &|index| {
        Ok(rows(&Times::simulate(index)?.fit(particles, effort)?))
    })?;
    let (ours, printed) = (
        rows(&athletics.selection),
        PRINTED.map(|[scale, shape, likelihood]| [scale, shape, (likelihood * 1e-83).ln()]),
    );

    let header = [
        "ν",
        "σ",
        "σ printed",
        "ξ",
        "ξ printed",
        "log L",
        "log L printed",
        "Our Monte Carlo error",
    ];
    let (mut table, mut checks, two) = (Table::new(header), Vec::new(), |x: f64| format!("{x:.2}"));
    for (row, fit) in athletics.selection.fits().take(HEADINGS.len()).enumerate() {
        let pairs = (0..3).flat_map(|column| [ours[row][column], printed[row][column]]);
        let cells = pairs.chain([fit.monte_carlo_error()]).map(two);
        table = table.row([HEADINGS[row].to_string()].into_iter().chain(cells));
        for (column, name) in NAMES.into_iter().enumerate() {
            let base = |rows: &[[f64; 3]]| if row == CHOSEN { 0.0 } else { rows[CHOSEN][column] };
            let value = |rows: &Vec<[f64; 3]>| rows[row][column] - base(rows);
            let replicates = Replicates {
                simulated: simulated.iter().map(value).collect(),
                real: athletics.is_real.then(|| value(&ours)),
            };
            let name = format!("ν = {}, {name}", HEADINGS[row]);
            let given = if row == CHOSEN { "" } else { ", given the printed value at ν = 1" };
            checks.extend(replicates.checks(
                (&name, &two(printed[row][column])),
                &|x| x + base(&printed),
                given,
            )?);
        }
    }
    let caption = format!(
        "EM on the new smoother, with the two fastest times of each year but 1993. The likelihood is \
         highest at ν = {:.2}; the paper's is at 1. The verdicts are from {series} simulated series.",
        estimates(athletics.selection.chosen())[2].sqrt()
    );
    let item = athletics.item("Table 2", "the scale and shape at each smoothness");
    let (evidence, erratum) = heading(&printed, &ours, &simulated)?;
    let why = "The paper heads its columns ν², but its values change about twice as fast as that allows, and \
        as fast as they would with ν. z counts standard deviations from the simulated series' mean change.";
    Ok(item
        .table("table-2", caption, table)
        .table("table-2-heading", why, evidence)
        .checks(checks)
        .checks([erratum]))
}
