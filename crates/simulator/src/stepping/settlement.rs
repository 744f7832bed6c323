//! The part of the loop that puts a price on the meter.

use wattfront_billing::Connection;

use super::log::DayLog;
use crate::devices::{Bank, Heating};

/// A bill, or a bid and its imbalance.
///
/// Mark its methods `#[inline(always)]`, so that they are vectorised with the loop.
pub(crate) trait Settlement<const N: usize> {
    /// The limits that batteries keep to, and beyond which surplus is curtailed.
    fn connection(&self) -> Connection;

    /// The prices of one slot of the day.
    fn prices(&self, slot: usize) -> SlotPrices<N>;

    /// Books the day that has just ended.
    fn record(&mut self, day: &FinishedDay<N>);
}

/// What a kWh is worth in one slot. In a market, it is a kWh above or below the bid.
pub(crate) struct SlotPrices<const N: usize> {
    pub buy: [f64; N],
    pub sell: [f64; N],
}

/// All that a settlement is told of a day.
pub(crate) struct FinishedDay<'a, const N: usize> {
    pub log: &'a DayLog<N>,
    pub banks: &'a [Bank<'a>],
    pub heating: Option<&'a Heating<N>>,
}
