//! What a planner is asked to do.

use wattfront_solver::Method;
use wattfront_study::spec::{Policy, Replay};

use crate::devices::{Devices, Gear};

/// A policy and its devices, without any data.
#[derive(Clone, Copy)]
pub(crate) struct Brief<'a> {
    pub policy: &'a Policy,
    /// Those behind the meter.
    pub devices: Devices<'a>,
    pub gear: Gear,
    /// How scenarios are drawn.
    pub futures: &'a Replay,
    pub method: Method,
}
