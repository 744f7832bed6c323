//! The ways to run batteries through a day. Each is a [`Controller`](crate::stepping::Controller).

mod choice;
mod follow_plan;
mod hold_peak;
mod offset_imbalance;
mod self_consumption;

pub(crate) use choice::{FleetControl, SiteControl};
