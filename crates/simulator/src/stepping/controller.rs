//! The part of the loop that decides what the batteries draw.

use super::settlement::SlotPrices;
use super::supply::Supply;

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
    /// What the PV could make.
    pub pv_kw: &'a [f64; N],
    /// `None` where the connection is the only limit.
    pub supply: Option<&'a Supply<N>>,
    /// What the meter read in the day's earlier slots.
    pub earlier_kw: &'a [[f64; N]],
    pub prices: SlotPrices<N>,
}

impl<const N: usize> Reading<'_, N> {
    /// `net_kw`, had no PV been turned off.
    #[inline(always)]
    pub fn net_with_all_pv_kw(&self) -> [f64; N] {
        let mut net_kw = self.net_kw;
        if let Some(supply) = self.supply {
            for (kw, off_kw) in net_kw.iter_mut().zip(&supply.off_kw) {
                *kw -= off_kw;
            }
        }
        net_kw
    }
}
