//! Two points or policies, paired on the same scenarios.

mod comparison;
mod difference;
mod pair;
mod sides;

pub use comparison::Comparison;
pub use pair::Pair;
