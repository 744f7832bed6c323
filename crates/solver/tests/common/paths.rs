//! Counts of the path that answered. Without them, HiGHS would be compared with itself whenever
//! the fast path declined.

use wattfront_solver::PathCounts;

/// One answer, by the fast path.
pub const FAST: PathCounts = PathCounts {
    fast: 1,
    general: 0,
};

/// One answer, by the general path.
pub const GENERAL: PathCounts = PathCounts {
    fast: 0,
    general: 1,
};
