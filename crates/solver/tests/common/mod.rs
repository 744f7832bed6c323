//! What the tests of both planners share.

pub mod audit;
pub mod devices;
pub mod paths;
