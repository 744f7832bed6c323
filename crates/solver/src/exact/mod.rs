//! One battery through a row of slots whose costs are not convex.
//!
//! The least cost still to come is piecewise linear in the level, convex or not, and is carried
//! backwards as a list of corners. No grid of levels is needed. Corners that hardly matter are
//! dropped, and what that can have added is taken off the bound.

mod polyline;
mod steps;

pub(crate) use polyline::{Point, add, cost_at};
pub(crate) use steps::{Backwards, Choice, LevelWear, ToCome};
