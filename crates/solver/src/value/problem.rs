//! What a value function is solved for: a site, and one slot after another.

use super::peak_axis::{AxisPlace, MOST_TABULATED, PeakAxis};
use super::pool::Pool;
use crate::interval::Interval;
use crate::vector::{larger, smaller};

/// All that holds from slot to slot.
#[derive(Clone)]
pub struct Problem<'a> {
    /// The batteries.
    pub pool: &'a Pool,
    /// The length of a slot.
    pub hours: f64,
    /// The most that the connection can import.
    pub import_kw: f64,
    /// Surplus beyond this is curtailed free.
    pub export_kw: f64,
    /// Per kWh beyond `import_kw`. It is no real price, but what a reserve against that is worth.
    pub overload_price: f64,
    /// How many states the net load's chain has.
    pub states: usize,
    /// The demand charges. No more than [`Self::MOST_TABULATED`] may have more than one peak.
    pub axes: Vec<PeakAxis>,
}

/// One slot: its prices, and how its net load may turn out.
#[derive(Clone, Copy, Debug)]
pub struct Slot<'a> {
    /// The price of an imported kWh.
    pub buy: f64,
    /// The price of an exported kWh.
    pub sell: f64,
    /// Row by row for each state of the slot before: the chance of each state in this one.
    pub transitions: &'a [f64],
    /// Of each outcome within a state.
    pub chances: &'a [f64],
    /// Row by row for each state: the net load in each outcome.
    pub net_kw: &'a [f64],
    /// What is added to it in any case.
    pub planned_kw: f64,
    /// For each axis, whether its charge measures this slot.
    pub is_measured: &'a [bool],
}

impl Problem<'_> {
    /// The table grows with the product of the axes' lengths, so only this many can be long.
    pub const MOST_TABULATED: usize = MOST_TABULATED;

    /// The combinations of tabulated peaks.
    pub(super) fn cells(&self) -> usize {
        self.axes.iter().map(|axis| axis.peaks_kw.len()).product()
    }

    /// Where a cell lies on each axis.
    pub(super) fn places_of(&self, cell: usize) -> impl Iterator<Item = AxisPlace<'_>> {
        let mut next_stride = 1;
        self.axes.iter().map(move |axis| {
            let stride = next_stride;
            next_stride *= axis.peaks_kw.len();
            AxisPlace {
                axis,
                node: cell / stride % axis.peaks_kw.len(),
                stride,
            }
        })
    }

    /// Whether each further kWh stored in `slot` costs at least as much as the one before.
    pub(super) fn is_convex_in(&self, slot: &Slot) -> bool {
        let rewards_waste = self.axes.iter().any(|axis| axis.export);
        let prices_rise = (0.0..=slot.buy).contains(&self.export_price(slot));
        prices_rise && !rewards_waste && self.pool.start_cost.is_none()
    }

    /// What the first kWh of surplus earns.
    pub(super) fn export_price(&self, slot: &Slot) -> f64 {
        if self.export_kw > 0.0 { slot.sell } else { 0.0 }
    }

    /// What the meter reads when the site needs `net_kw`, batteries included.
    #[inline(always)]
    pub(super) fn meter_kw(&self, net_kw: f64) -> f64 {
        larger(net_kw, -self.export_kw)
    }

    /// Of the energy in one slot.
    #[inline(always)]
    pub(super) fn energy_cost(&self, slot: &Slot, meter_kw: f64) -> f64 {
        let price = if meter_kw > 0.0 { slot.buy } else { slot.sell };
        let overload_kw = larger(meter_kw - self.import_kw, 0.0);
        self.hours * (meter_kw * price + overload_kw * self.overload_price)
    }

    /// Those of a pool's `draws_kw` that neither overload the connection nor are curtailed.
    #[inline(always)]
    pub(super) fn allowed_kw(&self, draws_kw: Interval, net_kw: f64) -> Interval {
        Interval {
            low: larger(draws_kw.low, smaller(-self.export_kw - net_kw, 0.0)),
            high: smaller(draws_kw.high, larger(self.import_kw - net_kw, 0.0)),
        }
    }
}
