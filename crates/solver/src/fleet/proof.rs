//! How good a bid is proven to be.

use serde::{Deserialize, Serialize};

/// A bid's cost, and the least that any bid could cost.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Proof {
    /// What the plan expects to cost.
    pub objective: f64,
    /// No plan has a lower objective. Rounding may leave it just above this plan's.
    pub proven_bound: f64,
    /// Σ|price·bid| + wear, the scale of the gap.
    pub turnover: f64,
}

impl Proof {
    /// The bound to report: the proven one, held to at most the objective.
    pub fn bound(&self) -> f64 {
        self.proven_bound.min(self.objective)
    }

    /// How far the plan may be from the best, as a share of its turnover.
    pub fn gap(&self) -> f64 {
        if self.turnover > 0.0 {
            (self.objective - self.bound()) / self.turnover
        } else {
            0.0
        }
    }
}
