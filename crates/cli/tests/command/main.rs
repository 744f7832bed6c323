//! The binary, end to end.

mod bundled;
mod folders;
mod forecasts;
mod fuzz;
mod input;
mod market;
mod shards;
mod support;
mod tariff;
