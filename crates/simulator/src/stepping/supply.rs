//! What an inverter, curtailment and barred batteries make of one slot, in N futures.

use wattfront_data::lanes::{larger, smaller};
use wattfront_solver::Wiring;

use super::settlement::SlotPrices;
use crate::devices::{Bank, Room};

/// What holds before any battery acts. See [`SlotLimits`](wattfront_solver::SlotLimits).
pub(crate) struct Supply<const N: usize> {
    /// The PV that is turned off.
    pub off_kw: [f64; N],
    /// The least that the meter reads.
    pub floor_kw: [f64; N],
}

/// What the banks that have not acted yet may still draw together.
pub(super) struct Allowance<const N: usize> {
    /// What takes up the connection beside the meter's net flow.
    both_ways_kw: [f64; N],
    delivery_kw: [f64; N],
    /// For those that may not charge from the grid.
    surplus_kw: [f64; N],
    /// For those that may not discharge to it.
    unserved_kw: [f64; N],
    /// What the former have drawn so far.
    stored_surplus_kw: [f64; N],
}

impl<const N: usize> Supply<N> {
    pub(super) const EMPTY: Self = Self {
        off_kw: [0.0; N],
        floor_kw: [0.0; N],
    };

    /// Begins a slot. Under a tariff, every future has the same `prices`.
    #[inline(always)]
    pub(super) fn begin(
        &mut self,
        wiring: Wiring,
        consumed_kw: &[f64; N],
        pv_kw: &[f64; N],
        prices: &SlotPrices<N>,
        left: &mut Allowance<N>,
    ) {
        let (buy, sell) = (prices.buy[0], prices.sell[0]);
        for lane in 0..N {
            let limits = wiring.limits(consumed_kw[lane], pv_kw[lane], buy, sell);
            let bare_kw = consumed_kw[lane] - pv_kw[lane] + limits.off_kw;
            self.off_kw[lane] = limits.off_kw;
            self.floor_kw[lane] = limits.floor_kw(bare_kw);
            left.delivery_kw[lane] =
                smaller(limits.inverter_kw, consumed_kw[lane] + limits.export_kw);
            left.both_ways_kw[lane] = wiring.both_ways_kw(consumed_kw[lane], pv_kw[lane]);
            left.surplus_kw[lane] = limits.surplus_kw(bare_kw);
            left.unserved_kw[lane] = limits.unserved_kw(bare_kw);
        }
        left.stored_surplus_kw = [0.0; N];
    }
}

impl<const N: usize> Allowance<N> {
    pub const EMPTY: Self = Self {
        both_ways_kw: [0.0; N],
        delivery_kw: [0.0; N],
        surplus_kw: [0.0; N],
        unserved_kw: [0.0; N],
        stored_surplus_kw: [0.0; N],
    };

    /// Takes from the connection's `room` what `bank` may not draw.
    #[inline(always)]
    pub fn narrow(&self, bank: &Bank, room: &mut Room<N>) {
        let lower = |kw: &mut [f64; N], most_kw: &[f64; N]| {
            for lane in 0..N {
                kw[lane] = smaller(kw[lane], most_kw[lane]);
            }
        };
        for (kw, both_kw) in room.draw_kw.iter_mut().zip(&self.both_ways_kw) {
            *kw -= both_kw;
        }
        lower(&mut room.delivery_kw, &self.delivery_kw);
        if !bank.battery.discharges_to_grid {
            lower(&mut room.delivery_kw, &self.unserved_kw);
        }
        if !bank.battery.charges_from_grid {
            lower(&mut room.draw_kw, &self.surplus_kw);
        }
    }

    /// Counts what each battery of `bank` has drawn.
    #[inline(always)]
    pub fn take(&mut self, bank: &Bank, drawn_kw: &[f64; N]) {
        let storing = if bank.battery.charges_from_grid {
            0.0
        } else {
            bank.count
        };
        let serving = if bank.battery.discharges_to_grid {
            0.0
        } else {
            bank.count
        };
        for (lane, &kw) in drawn_kw.iter().enumerate() {
            let (charge_kw, delivered_kw) = (larger(kw, 0.0), larger(-kw, 0.0));
            self.delivery_kw[lane] -= bank.count * delivered_kw;
            self.unserved_kw[lane] -= serving * delivered_kw;
            self.surplus_kw[lane] -= storing * charge_kw;
            self.stored_surplus_kw[lane] += storing * charge_kw;
        }
    }

    /// Whether a battery charges that may do so only from PV, which must then keep running.
    #[inline(always)]
    pub fn needs_pv(&self, lane: usize) -> bool {
        self.stored_surplus_kw[lane] > 0.0
    }
}
