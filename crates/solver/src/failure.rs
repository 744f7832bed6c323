//! Why there is no plan.

/// The limit that cannot be met. Indices are positions in the lists of devices.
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

/// What fell short, when, and by how much. The limit gives the unit of the two amounts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shortfall {
    /// What cannot be met.
    pub limit: Limit,
    /// Where in the day that shows.
    pub slot: usize,
    /// What is asked of the limit.
    pub needed: f64,
    /// What it allows.
    pub available: f64,
}

/// Why a planner gave no plan.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Failure {
    /// No plan exists.
    #[error("no feasible plan: {0:?}")]
    Infeasible(Shortfall),
    /// A plan may exist, but none was found.
    #[error("the solver failed: {0}")]
    Solver(String),
}

impl Failure {
    /// The failure of a connection that would have to carry `needed_kw` in `slot`.
    pub(crate) fn overload(slot: usize, needed_kw: f64, connection_kw: f64) -> Self {
        if connection_kw.is_infinite() {
            return Self::Solver("no plan was found, though no limit stands in the way".into());
        }
        Self::Infeasible(Shortfall {
            limit: Limit::Connection,
            slot,
            needed: needed_kw,
            available: connection_kw,
        })
    }

    /// The failure of a search that finds no schedule for a device that was checked to have one.
    pub(crate) fn lost_schedule() -> Self {
        Self::Solver("a device that has a schedule was found to have none".into())
    }
}
