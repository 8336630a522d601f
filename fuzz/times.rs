//! Any lines, taken as times, give steps that run forward, or an error. Tabs divide a time into columns.

#![no_main]

use ssm_table::{Columns, Delimiter, Gaps, Period, Placement, Reading, Table};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Some((names, times)) = text.split_once('\n') else { return };
    let rows: String = times.lines().map(|time| format!("7\t{time}\n")).collect();
    let mut reading = Reading::default();
    (reading.header, reading.delimiter) = (Some(1), Some(Delimiter::Tab));
    reading.time = Some(names.replace('\t', ","));
    match text.len() % 8 {
        0 => reading.gaps = Some(Gaps::Zero),
        1 => reading.every = Some(Period::Week),
        _ => {}
    }
    let file = format!("v\t{names}\n{rows}");
    let Ok(table) = Table::from_bytes("file", file.into(), &Columns::new().column("1"), &reading)
    else {
        return;
    };
    let Ok(series) = table.series(0) else { return };
    // Only a clock change goes back, and by under an hour.
    assert!(series.times().is_sorted_by(|a, b| a < b || series.has_dates() && a - b < 3600.0));
    _ = (series.label(0), series.period(), series.season(), series.clock().label_ahead(1));
    let mut placement = Placement::default();
    (placement.after, placement.skip_seen) = (Some(series.clock()), true);
    _ = table.series_with(0, placement);
});
