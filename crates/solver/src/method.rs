//! The choice between the fast path and the general one, and a record of which was taken.

/// Which algorithms may be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The fast path wherever it is exact.
    Auto,
    /// The general MILP or QP.
    Highs,
}

/// How many of a planner's answers came by each path. Failures are not counted.
///
/// The paths agree, so nothing else shows that the fast one has stopped answering.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PathCounts {
    /// Answers of the fast path alone.
    pub fast: usize,
    /// Answers for which the general path was called.
    pub general: usize,
}
