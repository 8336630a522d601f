//! Any text gives series of finite values, or an error. Its last byte picks the settings.

#![no_main]

use ssm_table::{Columns, Gaps, Period, Reading, Table};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((choice, text)) = bytes.split_last() else { return };
    let (mut columns, mut reading) = (Columns::new(), Reading::default());
    match choice % 12 {
        0 => columns = columns.column("2"),
        1 => columns = columns.by("1"),
        2 => columns = columns.by("1,2").regressors(["3"]),
        3 => reading.header = Some(usize::from(choice / 64)),
        4 => reading.series_in_rows = true,
        5 => reading.every = Some(Period::Month),
        6 => reading.gaps = Some(Gaps::Ignore),
        7 => reading.time = Some("1,2".into()),
        8 => reading.time = Some("none".into()),
        _ => {}
    }
    let Ok(table) = Table::from_bytes("file", text.into(), &columns, &reading) else { return };
    table.rows_left_out().for_each(drop);
    for series in (0..table.series_names().len()).filter_map(|index| table.series(index).ok()) {
        assert!(series.observations() > 0);
        assert!(series.values().iter().flatten().all(|value| !value.is_infinite()));
        assert!(series.times().iter().all(|time| time.is_finite()));
        _ = (series.label(0), series.period(), series.season(), series.clock().label_ahead(1));
    }
});
