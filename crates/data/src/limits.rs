//! The largest inputs accepted. Each is checked before the memory for it is taken.

/// The size of a data file.
pub const FILE_BYTES: u64 = 512 << 20;
/// The size of a workbook or a Parquet file, once decompressed.
pub const UNPACKED_BYTES: u64 = 1 << 30;
/// The cells of a file, over all its sheets.
pub const CELLS: usize = 100_000_000;
/// The cells of a row.
pub const COLUMNS: usize = 200_000;
/// The depth of XML elements.
pub const NESTING: usize = 64;
/// The slots of one series or study.
pub const SLOTS: usize = 5_000_000;
/// The slots that interpolating or resampling makes, over all series of a file.
pub const MADE_SLOTS: usize = 30_000_000;
/// The size of any number in a file or a study.
pub const MAGNITUDE: f64 = 1e12;
/// The size of a JSON file, which takes many times that in memory.
pub const JSON_BYTES: usize = 64 << 20;
/// The files of one source, or of one archive.
pub const FILES: usize = 10_000;
