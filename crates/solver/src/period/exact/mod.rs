//! One battery through the whole period, where costs are not convex.
//!
//! The least cost still to come is piecewise linear in the level, convex or not, and is carried
//! backwards as a list of corners. No grid of levels is needed. Corners that hardly matter are
//! dropped, and what that can have added is taken off the bound.

mod polyline;
mod steering;

pub(super) use steering::{Owing, cheapest_path, least_cost};
