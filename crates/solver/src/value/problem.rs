//! What a value function is solved for: a site, and one slot after another.

use super::peak_axis::{AxisPlace, MOST_TABULATED, PeakAxis};
use super::pool::Pool;
use crate::interval::Interval;
use crate::vector::{larger, smaller};
use crate::wiring::{SlotLimits, Wiring};

/// All that holds from slot to slot.
#[derive(Clone)]
pub struct Problem<'a> {
    /// The batteries.
    pub pool: &'a Pool,
    /// The length of a slot.
    pub hours: f64,
    /// The connection and the inverter.
    pub wiring: Wiring,
    /// Per kWh beyond the connection's limit. It is no real price, but what a reserve against that is worth.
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
    /// The load that is expected, where PV is; else zero. An outcome below it is put down to PV.
    pub load_in_daylight_kw: f64,
    /// The most that the batteries are to deliver, unless a peak or the connection asks for more.
    pub delivery_kw: f64,
    /// For each axis, whether its charge measures this slot.
    pub is_measured: &'a [bool],
}

/// What the batteries face in one slot, once the net load is known.
#[derive(Clone, Copy)]
pub(super) struct Exposure {
    /// Without the batteries, and without the PV that is turned off.
    pub net_kw: f64,
    /// The least that the meter reads.
    pub floor_kw: f64,
    /// The draws that the site allows, and of which nothing is curtailed.
    pub draws_kw: Interval,
}

impl Exposure {
    /// What the meter reads when the batteries draw `kw`.
    #[inline(always)]
    pub fn meter_kw(self, kw: f64) -> f64 {
        larger(self.net_kw + kw, self.floor_kw)
    }

    /// Those of a pool's `draws_kw` that it allows.
    #[inline(always)]
    pub fn allowed_kw(self, draws_kw: Interval) -> Interval {
        Interval {
            low: larger(draws_kw.low, self.draws_kw.low),
            high: smaller(draws_kw.high, self.draws_kw.high),
        }
    }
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
        let is_curtailed = self.wiring.export_kw == 0.0 || self.wiring.curtails && slot.sell < 0.0;
        if is_curtailed { 0.0 } else { slot.sell }
    }

    /// Whether the connection is the only limit in `slot`.
    #[inline(always)]
    pub(super) fn is_plain_in(&self, slot: &Slot) -> bool {
        self.wiring.is_plain() && self.pool.is_unbarred() && slot.delivery_kw == f64::INFINITY
    }

    /// Of a slot that [is plain](Self::is_plain_in).
    #[inline(always)]
    pub(super) fn plain_exposure(&self, net_kw: f64) -> Exposure {
        let floor_kw = -self.wiring.export_kw;
        let draws_kw = Interval {
            low: smaller(floor_kw - net_kw, 0.0),
            high: larger(self.wiring.import_kw - net_kw, 0.0),
        };
        Exposure {
            net_kw,
            floor_kw,
            draws_kw,
        }
    }

    /// Where the net load is `net_kw` with all of `pv_kw`.
    #[inline(always)]
    pub(super) fn limits(&self, slot: &Slot, net_kw: f64, pv_kw: f64) -> SlotLimits {
        self.wiring
            .planned_limits(net_kw + pv_kw, pv_kw, slot.buy, slot.sell)
    }

    /// Of any slot.
    #[inline(always)]
    pub(super) fn exposure(&self, slot: &Slot, net_kw: f64, pv_kw: f64) -> Exposure {
        let limits = self.limits(slot, net_kw, pv_kw);
        let net_kw = net_kw + limits.off_kw;
        let floor_kw = limits.floor_kw(net_kw);
        let holds_the_meter = !self.axes.is_empty() || self.wiring.import_kw.is_finite();
        let wanted_kw = if holds_the_meter {
            larger(slot.delivery_kw, net_kw)
        } else {
            slot.delivery_kw
        };
        let possible_kw = smaller(
            limits.inverter_kw,
            self.pool.grid_discharge_kw + limits.unserved_kw(net_kw),
        );
        let delivery_kw = smaller(smaller(wanted_kw, possible_kw), net_kw - floor_kw);
        let charge_kw = smaller(
            self.wiring.import_kw - net_kw,
            self.pool.grid_charge_kw + limits.surplus_kw(net_kw),
        );
        Exposure {
            net_kw,
            floor_kw,
            draws_kw: Interval {
                low: -larger(delivery_kw, 0.0),
                high: larger(charge_kw, 0.0),
            },
        }
    }

    /// Of the energy in one slot.
    #[inline(always)]
    pub(super) fn energy_cost(&self, slot: &Slot, meter_kw: f64) -> f64 {
        let price = if meter_kw > 0.0 { slot.buy } else { slot.sell };
        let overload_kw = larger(meter_kw - self.wiring.import_kw, 0.0);
        self.hours * (meter_kw * price + overload_kw * self.overload_price)
    }
}
