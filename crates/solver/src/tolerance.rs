//! The tolerances that the solver's parts share. One that serves a single method is beside it.

/// A flow below this is solver noise, and is cleared from every plan.
pub const IDLE_KW: f64 = 1e-6;

/// How far a limit in kW or kWh may be passed before a plan counts as infeasible.
pub(crate) const FEASIBLE: f64 = 1e-7;

/// A piece of a curve shorter than this many kWh is dropped.
pub(crate) const LENGTH: f64 = 1e-11;

/// Costs or slopes this close, relative to their size, are equal.
pub(crate) const TIE: f64 = 1e-11;

/// A dual value below this marks no binding constraint.
pub(crate) const DUAL: f64 = 1e-9;

/// Branch and bound stops here. A time limit would make results depend on the machine.
pub(crate) const NODES: i32 = 2000;
