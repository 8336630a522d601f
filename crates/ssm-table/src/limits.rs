//! Sizes past which a table is refused at once, rather than exhaust memory.

/// The bytes of a file, and of the text in its cells.
pub const BYTES: usize = 2_000_000_000;
/// The rows of a table, and the steps of a series with its absent periods.
pub const ROWS: usize = 50_000_000;
/// The columns of a file.
pub const COLUMNS: usize = 20_000;
/// The cells of a file.
pub const CELLS: usize = 500_000_000;
/// The series of a table.
pub const SERIES: usize = 1_000_000;
