//! A site's whole period: its load, its devices and the terms of each month's bill.
//!
//! Slots are counted through the period's days in order, whether or not those follow one another
//! in the calendar.

use std::ops::Range;

use super::bank::BankTerms;
use super::tiers::{EnergySteps, Step};
use crate::device::{ApplianceSet, Battery, Tank};
use crate::interval::Interval;
use crate::wiring::{SlotLimits, Taken};

/// All that decides what a period costs.
#[derive(Clone, Debug)]
pub struct Period<'a> {
    /// The length of a slot.
    pub hours: f64,
    /// The most that the connection can import.
    pub import_kw: f64,
    /// Surplus beyond this is curtailed free.
    pub export_kw: f64,
    /// What is consumed in each slot, without the devices.
    pub load_kw: Vec<f64>,
    /// That less the PV that is not turned off.
    pub net_kw: Vec<f64>,
    /// For each slot; none if all are plain.
    pub limits: Vec<SlotLimits>,
    /// The price of an imported kWh in each slot, at the first tier; zero before `first_billed`.
    pub buy: Vec<f64>,
    /// The price of an exported kWh, likewise.
    pub sell: Vec<f64>,
    /// The slots before this one are warm-up: only their peaks count.
    pub first_billed: usize,
    /// Per kWh drawn, to bring a battery back to its level as `first_billed` began.
    pub refill_price: f64,
    /// They act in this order, each from its `start_kwh`. Any wear that has a price is planned for.
    pub batteries: Vec<&'a Battery>,
    /// In order. There is at least one.
    pub days: Vec<PeriodDay>,
    /// In order. Each has the same number of demands.
    pub months: Vec<PeriodMonth>,
}

/// One day, within which tanks are cyclic and appliances run.
#[derive(Clone, Debug)]
pub struct PeriodDay {
    /// Its place in the period.
    pub slots: Range<usize>,
    /// The water heaters, each with this day's heat.
    pub tanks: Vec<Tank>,
    /// The loads that may be moved.
    pub appliances: ApplianceSet,
}

/// One month's bill. A month that is all warm-up has demands without prices, and nothing else.
#[derive(Clone, Debug, Default)]
pub struct PeriodMonth {
    /// Its place in the period.
    pub slots: Range<usize>,
    /// By demand charge.
    pub demands: Vec<Demand>,
    /// Where the price of energy changes with the month's total.
    pub energy_steps: Option<EnergySteps>,
    /// Under net metering.
    pub bank: Option<BankTerms>,
    /// Charged whatever the meter reads.
    pub fixed: f64,
    /// The least that the bill comes to.
    pub minimum: Option<f64>,
}

/// One demand charge in one month.
#[derive(Clone, Debug, Default)]
pub struct Demand {
    /// Whether import counts towards its peak.
    pub import: bool,
    /// Whether export does.
    pub export: bool,
    /// The slots of each metering window.
    pub windows: Vec<Range<usize>>,
    /// By window: what a meter with two registers adds to each of them. None for any other meter.
    pub both_ways_kw: Vec<f64>,
    /// Per kW of billing demand. Empty if the month is not charged.
    pub price: Vec<Step>,
    /// The least billing demand, with what months outside the period carry into it.
    pub floor_kw: f64,
    /// What other months of the period carry into it.
    pub carried: Vec<Carried>,
    /// Whether the steps of energy grow with its billing demand, if that is the highest such.
    pub sizes_energy_steps: bool,
}

/// A share of another month's peak under the same charge.
#[derive(Clone, Copy, Debug)]
pub struct Carried {
    /// A position among the period's months.
    pub month: usize,
    /// The billing demand is at least this much of that peak.
    pub share: f64,
}

impl Period<'_> {
    /// The number of slots.
    pub(super) fn slots(&self) -> usize {
        self.net_kw.len()
    }

    /// The slots of `month` that are paid for.
    pub(super) fn billed_slots(&self, month: &PeriodMonth) -> Range<usize> {
        self.first_billed.clamp(month.slots.start, month.slots.end)..month.slots.end
    }

    /// Whether there is any tank or appliance.
    pub(super) fn has_flexible_loads(&self) -> bool {
        let day = &self.days[0];
        !day.tanks.is_empty() || !day.appliances.appliances.is_empty()
    }

    /// Those of the slot `t`.
    #[inline]
    pub(super) fn limits_in(&self, t: usize) -> SlotLimits {
        self.limits
            .get(t)
            .copied()
            .unwrap_or(SlotLimits::plain(self.export_kw))
    }

    /// What the meter reads when the site takes `net_kw` in the slot `t`, the inverter's loss included.
    #[inline]
    pub(super) fn meter_kw(&self, t: usize, net_kw: f64) -> f64 {
        net_kw.max(-self.limits_in(t).export_kw)
    }

    /// The most that the batteries together may deliver while `consumed_kw` is consumed.
    #[inline]
    pub(super) fn delivery_kw(&self, t: usize, consumed_kw: f64) -> f64 {
        (consumed_kw + self.limits_in(t).export_kw).max(0.0)
    }

    /// The draws that all but the import limit leave to `battery` in the slot `t`, where tanks and
    /// appliances draw `loads_kw` and other batteries have `taken` their share.
    #[inline]
    pub(super) fn room_kw(
        &self,
        t: usize,
        battery: &Battery,
        loads_kw: f64,
        taken: Taken,
    ) -> Interval {
        let room_kw = self
            .limits_in(t)
            .room_kw(battery, self.net_kw[t] + loads_kw, taken);
        let delivery_kw = self.delivery_kw(t, self.load_kw[t] + loads_kw - taken.delivered_kw);
        let power_kw = moving_kw(battery);
        Interval::new(
            room_kw.low.max(-delivery_kw.min(power_kw)),
            room_kw.high.min(power_kw),
        )
    }

    /// The least and the most that the batteries can draw together in the slot `t`, without other loads.
    fn batteries_kw(&self, t: usize) -> Interval {
        let mut total_kw = Interval::point(0.0);
        let (mut delivering, mut charging) = (Taken::default(), Taken::default());
        for battery in &self.batteries {
            let least_kw = self.room_kw(t, battery, 0.0, delivering).low;
            let most_kw = self.room_kw(t, battery, 0.0, charging).high;
            delivering.add(battery, least_kw);
            charging.add(battery, most_kw);
            total_kw = Interval::new(total_kw.low + least_kw, total_kw.high + most_kw);
        }
        total_kw
    }

    /// What `battery` owes for each kWh by which it ends below where it began.
    pub(super) fn owed_per_kwh(&self, battery: &Battery) -> f64 {
        self.refill_price / battery.charge_efficiency
    }

    /// The least and the most that the site can take in each slot, whatever its devices do.
    pub(super) fn reach_kw(&self) -> Vec<Interval> {
        let mut reach_kw = Vec::with_capacity(self.slots());
        for day in &self.days {
            for t in day.slots.clone() {
                let (loads_kw, batteries_kw) = (day.most_loads_kw(t), self.batteries_kw(t));
                let net_kw = self.net_kw[t];
                let clipped_kw = self.limits_in(t).clipped_kw;
                // No battery charges past the connection's limit.
                let most_kw = (net_kw + loads_kw + batteries_kw.high).min(self.import_kw);
                reach_kw.push(Interval::new(
                    net_kw + clipped_kw + batteries_kw.low,
                    most_kw.max(net_kw + loads_kw + clipped_kw),
                ));
            }
        }
        reach_kw
    }
}

impl Demand {
    /// Each window, with what runs through the meter both ways in it.
    pub(super) fn metered_windows(&self) -> impl Iterator<Item = (&Range<usize>, f64)> {
        self.windows.iter().zip(
            self.both_ways_kw
                .iter()
                .copied()
                .chain(std::iter::repeat(0.0)),
        )
    }
}

impl PeriodDay {
    /// The most that its tanks and appliances can draw together in the period's slot `t`.
    pub(super) fn most_loads_kw(&self, t: usize) -> f64 {
        let heaters_kw: f64 = self.tanks.iter().map(|tank| tank.power_kw).sum();
        let appliances = self.appliances.appliances.iter();
        let open = appliances.filter(|appliance| appliance.window[t - self.slots.start]);
        heaters_kw + open.map(|each| each.most_kw()).sum::<f64>()
    }
}

/// The level at which `battery` begins the period.
pub(super) fn start_kwh(battery: &Battery) -> f64 {
    battery.start_kwh.unwrap_or(battery.min_kwh)
}

/// The kWh between its lowest level and its highest.
pub(super) fn usable_kwh(battery: &Battery) -> f64 {
    battery.max_kwh - battery.min_kwh
}

/// Its power; or zero, if it has no room to store anything.
pub(super) fn moving_kw(battery: &Battery) -> f64 {
    const NO_ROOM_KWH: f64 = 1e-9;
    if usable_kwh(battery) > NO_ROOM_KWH {
        battery.power_kw
    } else {
        0.0
    }
}
