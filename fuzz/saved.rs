//! Any saved model that opens can be forecast from and updated, or gives an error.

#![no_main]

use ssm_analysis::table::Table;
use ssm_analysis::{Options, Saved, Steps, update};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(saved) = Saved::from_bytes("model", bytes) else { return };
    for name in saved.series_names() {
        _ = saved.forecast(name, &Steps::ahead(2), 0.9);
    }
    let (mut reading, mut options) = (saved.reading(), Options::default());
    (reading.time, options.horizon) = (Some("none".into()), Some(1));
    let file = format!("{}\n3\n5\n", saved.columns().value_names()[0]);
    if let Ok(table) = Table::from_bytes("file", file.into(), saved.columns(), &reading)
        && let Ok(results) = update(&saved, &table, &options)
    {
        _ = (results.summary(), results.saved());
    }
});
