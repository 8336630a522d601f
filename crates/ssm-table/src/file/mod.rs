//! From a file as people save it to rows whose columns have their parts.
//!
//! Each stage does one job, and uses only those before it. A new layout is a rule in one of them.
//!
//! 1. `cells` turns the bytes of any format into a `sheet` of text.
//! 2. `region` finds the table among titles, notes and other tables, and gives a `body` of named columns.
//! 3. `orientation` turns a table whose times run across into one whose times run down.
//! 4. `columns` says what each column holds, and gives it a part.
//! 5. `times` and `values` settle how those columns are spelled, and `source` reads their cells.
//!
//! Any stage may judge a single cell with `hints`, `values` or `times::parts`.

mod body;
mod cells;
mod columns;
mod hints;
mod orientation;
mod region;
mod sheet;
mod source;
mod times;
mod values;

pub(crate) use source::FileSource;
