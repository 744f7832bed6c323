//! The part of the loop that decides what the batteries draw.

use super::settlement::SlotPrices;

/// Runs the batteries through one day.
///
/// It is made at midnight from what is known then, and after that it learns only what each
/// [`Reading`] tells it. Mark its methods `#[inline(always)]`, so that they are vectorised with
/// the loop.
pub(crate) trait Controller<const N: usize> {
    /// Called once as each slot begins, with every bank's level, before any of them acts.
    #[inline(always)]
    fn observe(&mut self, _levels_kwh: &[[f64; N]], _reading: &Reading<N>) {}

    /// The kW that each battery of a bank should draw, when it is at `level_kwh`. Banks act in
    /// turn, and a battery cuts short what it cannot do.
    fn act(&mut self, bank: usize, level_kwh: &[f64; N], reading: &Reading<N>) -> [f64; N];
}

/// What can be seen during one slot.
pub(crate) struct Reading<'a, const N: usize> {
    /// Counted from midnight.
    pub slot: usize,
    /// What would flow from the grid now, with only the banks that have acted so far.
    pub net_kw: [f64; N],
    /// What flowed in the day's earlier slots, with every bank and before any curtailment.
    pub earlier_kw: &'a [[f64; N]],
    pub prices: SlotPrices<N>,
}
