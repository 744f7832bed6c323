//! Draws futures in blocks of lanes, for replays and for stochastic bids.

mod blocks;
mod fleet;

pub(crate) use blocks::{BlockOfSamples, batches_of_blocks, in_blocks};
pub(crate) use fleet::{FleetDay, FleetSampler, HeaterSets};
