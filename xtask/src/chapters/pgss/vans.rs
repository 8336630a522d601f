//! Van drivers killed, with the seat-belt law and the months (Harvey and Fernandes 1989).

use anyhow::{Context, Result};
use ssm_pgss::{Counts, PoissonGamma};
use ssm_plot::{Figure, Panel};

use super::{fit_checks, smoothed_panel};
use crate::chapters::parts::{estimates_table, months};
use crate::fixtures;
use crate::reproduce::Item;

pub(super) fn item() -> Result<Item> {
    let killed = fixtures::column("seatbelts.csv", "van_killed")?;
    let law = fixtures::column("seatbelts.csv", "law")?;
    let data = Counts::new(&killed).regressor("law", &law);
    let fit = PoissonGamma::new().seasonal(12).fit(&data)?;

    let effect = fit.summary().estimate("law").context("the law has no estimate")?;
    let reach = 1.96 * effect.standard_error.context("the law has no standard error")?;
    let change = |log_effect: f64| 100.0 * log_effect.exp_m1();
    let finding = format!(
        "The law changes the mean by {:.0}%, with a 95% interval of {:.0}% to {:.0}%.",
        change(effect.value),
        change(effect.value - reach),
        change(effect.value + reach),
    );
    let (times, panel) =
        (months(1969.0, 0..killed.len()), Panel::new("Year", "Van drivers killed"));
    let panel =
        smoothed_panel(panel, &fit, &data, (&times, &killed), |t| (effect.value * law[t]).exp())?;
    let caption = "Deaths each month (Harvey and Durbin 1986). The mean includes the law of February \
        1983, and leaves out the months.";
    let table = estimates_table(fit.summary(), 3);
    Ok(Item::new("Van drivers", "a law and the months")
        .paragraph(finding)
        .figure("vans", caption, Figure::new(panel))
        .table("vans-estimates", "The seasonal factors start in January, and average 1.", table)
        .checks(fit_checks("van_killed_with_law_and_month_effects", &fit)?))
}
