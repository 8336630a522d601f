//! Plain-text layout for `Display`.

use std::fmt;

/// Writes rows as aligned columns: the first and last to the left, the others to the right.
pub fn write_columns<const N: usize>(f: &mut fmt::Formatter, rows: &[[String; N]]) -> fmt::Result {
    let widths: [usize; N] =
        std::array::from_fn(|c| rows.iter().map(|row| row[c].chars().count()).max().unwrap_or(0));
    for row in rows {
        let cells = row.iter().zip(widths).enumerate().map(|(column, (cell, width))| {
            if column == 0 || column == N - 1 {
                format!("{cell:<width$}")
            } else {
                format!("{cell:>width$}")
            }
        });
        writeln!(f, "{}", cells.collect::<Vec<_>>().join("  ").trim_end())?;
    }
    Ok(())
}

/// `value` with as many digits as it takes to show three digits of `precision`.
pub fn to_precision(value: f64, precision: f64) -> String {
    if value == 0.0 || !value.is_finite() {
        return format!("{value}");
    }
    let order = |x: f64| x.abs().log10().floor();
    let digits = (order(value) - order(precision) + 2.0).clamp(2.0, 16.0);
    if (-4.0..12.0).contains(&order(value)) {
        format!("{value:.*}", (digits - order(value)).max(0.0) as usize)
    } else {
        format!("{value:.*e}", digits as usize)
    }
}

/// A fixed number of decimals, or a dash for a value that does not exist.
pub fn optional(value: Option<f64>, decimals: usize) -> String {
    value.map_or_else(|| "-".into(), |value| format!("{value:.decimals$}"))
}

#[cfg(test)]
mod tests {
    use super::to_precision;

    #[test]
    fn digits_follow_the_precision() {
        assert_eq!(to_precision(13.145746, 0.68), "13.146");
        assert_eq!(to_precision(1e9 + 0.25, 0.5), "1000000000.250");
        assert_eq!(to_precision(5.51234e-8, 6e-10), "5.5123e-8");
        assert_eq!(to_precision(0.0, 0.0), "0");
    }
}
