//! The ways to run batteries through a day. Each is a [`Controller`](crate::stepping::Controller).

mod adaptive;
mod choice;
mod day_values;
mod follow_plan;
mod hold_peak;
mod offset_imbalance;
mod own_schedule;
mod peak_watch;
mod self_consumption;

pub(crate) use choice::{FleetControl, PeakSight, SiteControl};
pub(crate) use day_values::{DayOutlook, DayValues};
