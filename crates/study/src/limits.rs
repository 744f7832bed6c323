//! The largest studies accepted. Each is checked before the memory for it is taken.

/// The size of a study file.
pub const STUDY_BYTES: u64 = 16 << 20;
/// The futures of one point's replay.
pub const SAMPLES: usize = 1_000_000;
/// The futures that a stochastic plan weighs.
pub const SCENARIOS: usize = 10_000;
/// The sites of a study.
pub const SITES: usize = 200_000;
/// Policies × axis values.
pub const SETTINGS: usize = 100_000;
/// Settings × cases.
pub const POINTS: usize = 5_000_000;
/// Points × samples of one case, which are held in memory together.
pub const SAMPLES_PER_CASE: usize = 50_000_000;
/// Sites × slots, over all series, history included.
pub const VALUES: usize = 300_000_000;
/// The study's own keys, of which each combination of swept values holds a copy.
pub const COPIED_BYTES: usize = 2 << 30;
