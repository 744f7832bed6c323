//! Why there is no plan.

/// The limit that cannot be met. Indices are positions in the problem's lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// Power through the connection, in kW.
    Connection,
    /// Heat drawn in a slot, against what the tank and its heater can give, in kWh.
    Tank(usize),
    /// The hours that an appliance needs, against those of its window.
    Window { set: usize, appliance: usize },
    /// An appliance's power, against the room left under the peak signal, in kW.
    PeakSignal { set: usize, appliance: usize },
}

/// What fell short, when, and by how much.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shortfall {
    pub limit: Limit,
    pub slot: usize,
    pub needed: f64,
    pub available: f64,
}

#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Failure {
    #[error("no feasible plan: {0:?}")]
    Infeasible(Shortfall),
    #[error("the solver failed: {0}")]
    Solver(String),
}

impl Failure {
    pub(crate) fn short(limit: Limit, slot: usize, needed: f64, available: f64) -> Self {
        Self::Infeasible(Shortfall {
            limit,
            slot,
            needed,
            available,
        })
    }
}
