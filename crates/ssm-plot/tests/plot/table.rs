//! Tables as CSV and as plain text.

use ssm_plot::{Error, Table};

#[test]
fn csv_quotes_what_it_must() {
    let table = Table::new(["a", "b"]).row(["x,y", "say \"hi\"\nagain"]);
    assert_eq!(table.to_csv().unwrap(), "a,b\n\"x,y\",\"say \"\"hi\"\"\nagain\"\n");
}

#[test]
fn csv_defuses_formulas_but_not_numbers() {
    let written = |cell: &str| Table::new([cell]).to_csv().unwrap();
    for formula in ["=1+1", "+A1", "-1+1", "@SUM(A1)", "\t=1", " =1", "-1(A1)"] {
        assert_eq!(written(formula), format!("'{formula}\n"));
    }
    for harmless in ["-1.5", "-2e-7", "+3", "-5%", "-inf", "-", "a=b"] {
        assert_eq!(written(harmless), format!("{harmless}\n"));
    }
}

#[test]
fn text_aligns_numbers_right_and_words_left() {
    let table = Table::new(["Name", "Estimate", "Note"])
        .row(["λ\u{302}", "-1.5", "3 states"])
        .row(["東京", "2 (0.1)", "a\nb"])
        .row(["slope", "–", ""]);
    let expected = [
        "Name   Estimate  Note",
        "-----  --------  --------",
        "λ\u{302}          -1.5  3 states",
        "東京    2 (0.1)  a b",
        "slope         –\n",
    ];
    assert_eq!(table.to_text().unwrap(), expected.join("\n"));
}

#[test]
fn a_ragged_row_is_refused() {
    let table = Table::new(["a", "b"]).row(["1", "2"]).row(["3"]);
    for result in [table.to_csv(), table.to_text()] {
        assert!(matches!(result, Err(Error::RaggedRow { row: 1, expected: 2, found: 1, .. })));
    }
}

#[test]
fn a_table_may_have_no_columns() {
    let table = Table::new([""; 0]).row([""; 0]);
    assert_eq!(table.to_text().unwrap().trim(), "");
    assert_eq!(table.to_csv().unwrap(), "\"\"\n\"\"\n");
}
