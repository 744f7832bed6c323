//! How finely a value function is tabulated.

/// The evenly spaced levels, from empty to full, at which values are tabulated.
pub(super) const LEVELS: usize = 24;
