//! The largest inputs accepted. Each is checked before the memory for it is taken.

pub const FILE_BYTES: u64 = 512 << 20;
/// Of a workbook or a Parquet file, once decompressed.
pub const UNPACKED_BYTES: u64 = 1 << 30;
pub const CELLS: usize = 100_000_000;
pub const COLUMNS: usize = 200_000;
/// Of XML elements.
pub const NESTING: usize = 64;
/// In one series or study.
pub const SLOTS: usize = 5_000_000;
/// The size of any number in a file or a study.
pub const MAGNITUDE: f64 = 1e12;
