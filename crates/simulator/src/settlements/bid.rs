//! Settles a market day: the bid at the day-ahead price, and the rest as imbalance.
//!
//! Batteries are settled by how far they depart from their plan, and a departure of the size of
//! rounding is none. So a bid whose controller never acts costs what it does without that
//! controller, to the bit, and neither is counted as beating the other.

use wattfront_billing::Connection;
use wattfront_data::lanes::{larger, smaller};
use wattfront_solver::IDLE_KW;

use super::costs::{CostPart, Costs};
use super::price_outlook::LanePrices;
use super::wear::WearCounter;
use crate::devices::{Bank, Heating, StorePrices};
use crate::stepping::{DayPlan, FinishedDay, Loads, Settlement, SlotPrices};

/// A battery within this many kWh of its planned level has kept to its plan.
const ON_PLAN_KWH: f64 = 1e-6;

/// What is the same in every future of one bid.
pub(crate) struct BidTerms<'a> {
    plan: &'a DayPlan,
    pub stores: StorePrices,
    hours: f64,
    battery_tables: usize,
    /// What the batteries are planned to draw together.
    battery_kw: Vec<f64>,
}

impl<'a> BidTerms<'a> {
    /// Of the bid in `plan`, whose slots last `hours`.
    pub fn new(plan: &'a DayPlan, stores: StorePrices, hours: f64, battery_tables: usize) -> Self {
        Self {
            plan,
            stores,
            hours,
            battery_tables,
            battery_kw: plan.battery_kw(),
        }
    }

    /// The use less the bid, if the batteries keep to their plan beside `bare_kw`.
    #[inline(always)]
    fn imbalance_on_plan<const N: usize>(&self, slot: usize, mut bare_kw: [f64; N]) -> [f64; N] {
        let covered_kw = self.plan.grid_kw[slot] - self.battery_kw[slot];
        for kw in &mut bare_kw {
            *kw -= covered_kw;
        }
        bare_kw
    }
}

/// One day of one bid, in N futures.
pub(crate) struct BidSettlement<'a, const N: usize> {
    terms: &'a BidTerms<'a>,
    /// For each slot.
    prices: &'a [LanePrices<N>],
    bid_cost: [f64; N],
    imbalance_cost: [f64; N],
    storage_cost: [f64; N],
    /// `None` unless the batteries were stepped.
    wear: Option<WearCounter<N>>,
    /// The use less the bid, in each slot.
    pub imbalance_kw: Vec<[f64; N]>,
    pub shortage_kwh: [f64; N],
    pub surplus_kwh: [f64; N],
    pub unmet_heat_kwh: [f64; N],
}

impl<'a, const N: usize> BidSettlement<'a, N> {
    /// Before the day.
    pub fn new(terms: &'a BidTerms<'a>, prices: &'a [LanePrices<N>]) -> Self {
        Self {
            terms,
            prices,
            bid_cost: [0.0; N],
            imbalance_cost: [0.0; N],
            storage_cost: [0.0; N],
            wear: None,
            imbalance_kw: Vec::with_capacity(prices.len()),
            shortage_kwh: [0.0; N],
            surplus_kwh: [0.0; N],
            unmet_heat_kwh: [0.0; N],
        }
    }

    /// Books a day on which the batteries keep to their plan, without stepping them.
    #[inline(always)]
    pub fn record_on_plan(&mut self, loads: &Loads<N>) {
        for slot in 0..loads.slots() {
            let bare_kw = loads.less_pv(slot, &loads.consumed_kw(slot));
            self.imbalance_kw
                .push(self.terms.imbalance_on_plan(slot, bare_kw));
        }
        self.price_day(loads.heating);
    }

    /// Prices the bid, the imbalance and the heat.
    #[inline(always)]
    fn price_day(&mut self, heating: Option<&Heating<N>>) {
        let BidTerms {
            plan,
            stores,
            hours,
            ..
        } = self.terms;
        let mut bid_cost = [0.0; N];
        let mut imbalance_cost = [0.0; N];
        let mut shortage_kwh = [0.0; N];
        let mut surplus_kwh = [0.0; N];
        for (slot, (prices, kw)) in self.prices.iter().zip(&self.imbalance_kw).enumerate() {
            let bought_kwh = hours * plan.grid_kw[slot];
            for lane in 0..N {
                let short_kwh = hours * larger(kw[lane], 0.0);
                let long_kwh = hours * smaller(kw[lane], 0.0);
                bid_cost[lane] += bought_kwh * prices.day_ahead[lane];
                imbalance_cost[lane] +=
                    short_kwh * prices.shortage[lane] + long_kwh * prices.surplus[lane];
                shortage_kwh[lane] += short_kwh;
                surplus_kwh[lane] -= long_kwh;
            }
        }
        self.bid_cost = bid_cost;
        self.imbalance_cost = imbalance_cost;
        self.shortage_kwh = shortage_kwh;
        self.surplus_kwh = surplus_kwh;
        if let Some(heating) = heating {
            self.storage_cost = heating.cost(*stores);
            self.unmet_heat_kwh = heating.unmet_kwh;
        }
    }

    /// A battery that ends off its plan pays for the energy, and for the wear of getting back.
    fn price_batteries(&mut self, banks: &[Bank], levels_kwh: &[Vec<[f64; N]>]) {
        let mut wear = WearCounter::new(self.terms.battery_tables);
        for ((bank, planned), levels_kwh) in
            banks.iter().zip(&self.terms.plan.banks).zip(levels_kwh)
        {
            let planned_kwh = &planned.schedule.stored;
            let midnight = planned_kwh.len() - 1;
            let mut levels_kwh = without_rounding(levels_kwh, planned_kwh);
            let mut returned_kwh = levels_kwh[midnight];
            for lane in 0..N {
                let gained_kwh = levels_kwh[midnight][lane] - planned_kwh[midnight];
                if gained_kwh != 0.0 {
                    let cost = self.terms.stores.at_midnight(bank.battery, gained_kwh);
                    self.storage_cost[lane] += bank.count * cost;
                    returned_kwh[lane] = planned_kwh[0];
                }
            }
            levels_kwh.push(returned_kwh);
            wear.count(bank, &levels_kwh);
        }
        self.wear = Some(wear);
    }

    /// The costs of the first `futures` lanes.
    pub fn close(&self, futures: usize) -> Costs {
        let parts = [
            (CostPart::Bid, &self.bid_cost[..futures]),
            (CostPart::Imbalance, &self.imbalance_cost[..futures]),
            (CostPart::Storage, &self.storage_cost[..futures]),
        ];
        Costs::new(parts, self.wear.as_ref().map(|wear| wear.total(futures)))
    }
}

impl<const N: usize> Settlement<N> for BidSettlement<'_, N> {
    /// A market's `connection_kw` limits the bid, and not the meter.
    #[inline(always)]
    fn connection(&self) -> Connection {
        Connection::UNLIMITED
    }

    #[inline(always)]
    fn prices(&self, slot: usize) -> SlotPrices<N> {
        SlotPrices {
            buy: self.prices[slot].shortage,
            sell: self.prices[slot].surplus,
        }
    }

    #[inline(always)]
    fn record(&mut self, day: &FinishedDay<N>) {
        for (slot, (bare_kw, meter_kw)) in day.log.bare_kw.iter().zip(&day.log.meter_kw).enumerate()
        {
            let mut imbalance_kw = self.terms.imbalance_on_plan(slot, *bare_kw);
            for lane in 0..N {
                let departure_kw = meter_kw[lane] - bare_kw[lane] - self.terms.battery_kw[slot];
                imbalance_kw[lane] += if departure_kw.abs() < IDLE_KW {
                    0.0
                } else {
                    departure_kw
                };
            }
            self.imbalance_kw.push(imbalance_kw);
        }
        self.price_day(day.heating);
        self.price_batteries(day.banks, &day.log.levels_kwh);
    }
}

/// `levels_kwh`, with each that is as good as its planned level put at that level.
fn without_rounding<const N: usize>(levels_kwh: &[[f64; N]], planned_kwh: &[f64]) -> Vec<[f64; N]> {
    let cleared = |(lanes, &planned): (&[f64; N], &f64)| {
        lanes.map(|kwh| {
            if (kwh - planned).abs() < ON_PLAN_KWH {
                planned
            } else {
                kwh
            }
        })
    };
    levels_kwh.iter().zip(planned_kwh).map(cleared).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::devices::{BatteryUnit, StorePrices};
    use crate::fixtures::{battery, plan_of};
    use crate::stepping::DayLog;

    #[test]
    fn a_day_is_settled_as_bid_imbalance_and_what_the_battery_owes() {
        let plan = plan_of(&[5.0; 3], &[10.0, 20.0]);
        let doubled = |price: f64| [price, 2.0 * price];
        let prices =
            [[1.0, 2.0, 0.5], [3.0, 5.0, 1.0]].map(|[day_ahead, shortage, surplus]| LanePrices {
                day_ahead: doubled(day_ahead),
                shortage: doubled(shortage),
                surplus: doubled(surplus),
            });
        let stores = StorePrices::of_day(&[1.0, 3.0], &[2.0, 5.0]);
        // The first future keeps to the bid. The second has doubled prices, is 4 kW short and then
        // 6 kW long, and ends with 1 kWh too little.
        let log = DayLog {
            bare_kw: vec![[10.0, 16.0], [20.0, 14.0]],
            meter_kw: vec![[10.0, 14.0], [20.0, 14.0]],
            levels_kwh: vec![vec![[5.0, 5.0], [5.0, 4.0], [5.0, 4.0]]],
            ..DayLog::default()
        };
        let units = [BatteryUnit::whole(battery())];
        let banks = &[Bank::new(&units, &[0], 0.5)];
        let terms = BidTerms::new(&plan, stores, 0.5, 1);
        let mut settlement = BidSettlement::new(&terms, &prices);
        settlement.record(&FinishedDay {
            log: &log,
            banks,
            heating: None,
        });

        let costs = settlement.close(2);
        assert_eq!(costs.part(CostPart::Bid), [35.0, 70.0]);
        assert_eq!(costs.part(CostPart::Imbalance), [0.0, 2.0]);
        assert_eq!(costs.part(CostPart::Storage), [0.0, 2.0]);
        assert_eq!(settlement.shortage_kwh, [0.0, 2.0]);
        assert_eq!(settlement.surplus_kwh, [0.0, 3.0]);
    }
}
