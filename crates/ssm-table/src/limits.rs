//! Sizes past which a table is refused at once, rather than exhaust memory.

/// The bytes of a file, and of the text in its cells.
pub const BYTES: usize = 2_000_000_000;
/// The rows of a table, and the steps of a series with its absent periods, or of all with their zeros.
pub const ROWS: usize = 50_000_000;
/// The columns of a file.
pub const COLUMNS: usize = 20_000;
/// The cells of a file.
pub const CELLS: usize = 500_000_000;
/// The series of a table.
pub const SERIES: usize = 1_000_000;
/// The absent periods of a series, unless it has a row for every ten of them.
pub const ABSENT: usize = 200_000;
/// The bytes of one line of text, or of one cell.
pub const LINE: usize = 10_000_000;
/// The bytes that any compressed file may unpack to. A larger one may grow by [`EXPANSION`].
pub const UNPACKED: usize = 100_000_000;
/// How many times its own size a compressed file may unpack to, past [`UNPACKED`].
pub const EXPANSION: usize = 100;
