//! Ways of writing times that only a whole column can show, since one cell could mean something else.

/// Rewrites a cell in a form that is understood alone. `None` if it is not of this kind.
pub(super) type Respelling = fn(&str) -> Option<String>;

/// The form that all of `cells` are in, if any. `name` is the column's, in lower case.
pub(super) fn respelling<'a>(
    name: &str,
    cells: impl Iterator<Item = &'a str> + Clone,
) -> Option<Respelling> {
    let named: Option<Respelling> = match name {
        "quarter" => Some(|cell| year_and_period(cell, 'Q', 4)),
        "week" => Some(|cell| year_and_period(cell, 'W', 53)),
        _ => None,
    };
    let mut forms = named.into_iter().chain([
        fiscal_year as Respelling,
        dotted_month,
        local_midnight,
        time_of_day,
    ]);
    cells.clone().nth(1)?;
    forms.find(|form| cells.clone().all(|cell| form(cell).is_some()))
}

/// Whether the times of a column so named, or so written, may start again from their least.
pub(super) fn may_wrap(name: &str, first: &str) -> bool {
    let is_cycle = ["quarter", "month", "week", "day", "hour"].contains(&name) && first.len() <= 2;
    is_cycle || time_of_day(first).is_some()
}

fn digits(text: &str, count: usize) -> Option<u32> {
    (text.len() == count && text.bytes().all(|byte| byte.is_ascii_digit()))
        .then(|| text.parse().ok())?
}

/// 1990-1 or 199001.
fn year_and_period(cell: &str, letter: char, most: u32) -> Option<String> {
    let (year, rest) = cell.split_at_checked(4)?;
    let period = rest.trim_start_matches(['-', '/', '.']);
    let period = digits(period, period.len()).filter(|period| (1..=most).contains(period))?;
    digits(year, 4).map(|year| format!("{year}-{letter}{period}"))
}

/// FY1990 or 1990/91.
fn fiscal_year(cell: &str) -> Option<String> {
    let bare = cell.trim_start_matches("FY").trim_start();
    let (year, next) = bare.split_once(['/', '-', '–']).unwrap_or((bare, ""));
    let year = digits(year, 4)?;
    let runs_on = digits(next, 2) == Some((year + 1) % 100) || digits(next, 4) == Some(year + 1);
    (runs_on || (next.is_empty() && bare != cell)).then(|| year.to_string())
}

/// 01.1949 or 1949.01.
fn dotted_month(cell: &str) -> Option<String> {
    let (first, second) = cell.split_once('.')?;
    let (year, month) = if first.len() == 4 { (first, second) } else { (second, first) };
    let year = digits(year, 4).filter(|year| (1500..2200).contains(year))?;
    digits(month, 2).filter(|month| (1..=12).contains(month)).map(|month| format!("{year}-{month}"))
}

/// A date at midnight in some time zone, which in UTC could be the day before.
fn local_midnight(cell: &str) -> Option<String> {
    let (date, time) = cell.split_once(['T', ' '])?;
    time.starts_with("00:00").then_some(())?;
    time.trim_start_matches(['0', ':', '.']).starts_with(['+', '-']).then(|| date.into())
}

/// 23:45, on no day in particular.
fn time_of_day(cell: &str) -> Option<String> {
    let (hour, rest) = cell.split_once(':')?;
    digits(hour, hour.len()).filter(|&hour| hour < 24).and(digits(rest.get(..2)?, 2))?;
    Some(format!("1970-01-01 {cell}"))
}
