//! The binary, end to end.

mod adaptive;
mod advice;
mod balances;
mod billing;
mod bundled;
mod docs;
mod downloads;
mod economics;
mod fixtures;
mod folders;
mod forecasts;
mod fuzz;
mod input;
mod knowledge;
mod layouts;
mod market;
mod optimum;
mod possible;
mod rule;
mod schedule;
mod shards;
mod sites;
mod support;
mod tariff;
mod tomorrow;
mod wiring;
