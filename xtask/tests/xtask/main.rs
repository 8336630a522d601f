//! The tasks, in one binary to keep linking quick.

mod reproduce;

use std::collections::BTreeSet;
use std::path::Path;

#[test]
fn intervals_and_residuals_are_calibrated() {
    xtask::check_quickly().unwrap();
}

#[test]
#[ignore = "it tests the tests, and takes as long as they do"]
fn every_calibration_study_notices_a_wrong_model() {
    xtask::check_wrong_models().unwrap();
}

#[test]
fn tables_and_figures_are_unchanged() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("snapshots");
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(&folder);
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    let _bound = settings.bind_to_scope();

    let mut expected = BTreeSet::new();
    for (name, text) in xtask::snapshots().unwrap() {
        assert!(expected.insert(format!("{name}.snap")), "{name} is used twice");
        insta::assert_snapshot!(name, text);
    }
    for entry in std::fs::read_dir(folder).unwrap() {
        let file = entry.unwrap().file_name().into_string().unwrap();
        assert!(!file.ends_with(".snap") || expected.contains(&file), "delete the unused {file}");
    }
}
