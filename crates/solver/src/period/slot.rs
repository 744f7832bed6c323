//! The period as one battery sees it when all else is held: what each gain costs in each slot.

use super::peaks::{Setting, billing_worth, by_demand, mean_above_zero};

use super::run::Run;
use super::surcharge::Plane;
use super::wear::Layer;
use crate::device::{Battery, GainRate};
use crate::exact::Point;
use crate::interval::Interval;
use crate::wiring::Taken;

/// One slot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    /// What the site takes without this battery.
    pub net_kw: f64,
    /// The part of that which tanks and appliances draw.
    loads_kw: f64,
    /// By the other batteries.
    taken: Taken,
    pub buy: f64,
    pub sell: f64,
    /// What the meter may read without raising any billing demand.
    pub free_kw: Interval,
    /// Per kW by which it passes that.
    pub beyond_price: f64,
}

impl Slot {
    /// The same slot with `kw` more consumed in it.
    pub fn with_load(self, kw: f64) -> Self {
        Self {
            net_kw: self.net_kw + kw,
            loads_kw: self.loads_kw + kw,
            ..self
        }
    }
}

/// One battery, and the slots through which it is to be steered.
#[derive(Clone)]
pub(super) struct Alone<'a> {
    pub setting: &'a Setting<'a>,
    pub battery: &'a Battery,
    pub rate: GainRate,
    /// The part of its wear that is paid by the kWh in each billed slot.
    pub wear: Layer,
    /// See [`Setting::overload_price`].
    pub overload_price: f64,
    pub slots: Vec<Slot>,
}

impl<'a> Alone<'a> {
    /// `battery`, while the loads and the other batteries do as in `run`, where it has the position `unit`.
    /// Each month's energy has the surcharge of its plane, and no peak is charged for.
    pub fn new(
        setting: &'a Setting<'a>,
        battery: &'a Battery,
        run: &Run,
        unit: usize,
        planes: &[Option<Plane>],
        wear: Layer,
    ) -> Self {
        let period = setting.period;
        let mut slots = Vec::with_capacity(period.slots());
        for t in 0..period.slots() {
            let mut net_kw = period.net_kw[t] + run.loads_kw[t];
            let mut taken = Taken::default();
            for other in (0..run.batteries.len()).filter(|&other| other != unit) {
                net_kw += run.batteries[other].kw[t];
                taken.add(period.batteries[other], run.batteries[other].kw[t]);
            }
            slots.push(Slot {
                net_kw,
                loads_kw: run.loads_kw[t],
                taken,
                buy: period.buy[t],
                sell: period.sell[t],
                free_kw: Interval::new(f64::NEG_INFINITY, f64::INFINITY),
                beyond_price: 0.0,
            });
        }
        for (month, plane) in period.months.iter().zip(planes) {
            let (Some(steps), Some(plane)) = (&month.energy_steps, plane) else {
                continue;
            };
            for (t, &place) in period.billed_slots(month).zip(&steps.period_of_slot) {
                slots[t].buy += plane.per_kwh[place];
                if steps.nets_exports {
                    slots[t].sell += plane.per_kwh[place];
                }
            }
        }
        Self {
            setting,
            battery,
            rate: battery.gain_rate(period.hours),
            wear,
            overload_price: setting.overload_price,
            slots,
        }
    }

    /// Charges for whatever would raise a billing demand above that of `run`.
    pub fn hold_peaks(&mut self, run: &Run) {
        let period = self.setting.period;
        let mut free_kw = by_demand(period, |_| f64::INFINITY);
        for (month, terms) in period.months.iter().enumerate() {
            for (charge, demand) in terms.demands.iter().enumerate() {
                if billing_worth(period, month, charge) == 0.0 {
                    continue;
                }
                let billing_kw = run.billing_kw[month][charge];
                free_kw[month][charge] = billing_kw;
                for carried in demand.carried.iter().filter(|carried| carried.share > 0.0) {
                    let earlier_kw = &mut free_kw[carried.month][charge];
                    *earlier_kw = earlier_kw.min(billing_kw / carried.share);
                }
            }
        }
        for paid in self.setting.paid_demands() {
            let free_kw = free_kw[paid.month][paid.charge];
            for (window, both_kw) in paid.demand.metered_windows() {
                let imported_kw = |t: usize| run.net_kw[t].max(0.0);
                let exported_kw = |t: usize| -period.meter_kw(t, run.net_kw[t]).min(0.0);
                // Each slot may rise by as much as its window's mean may.
                let more_import_kw = free_kw - both_kw - mean_above_zero(window, imported_kw);
                let more_export_kw = free_kw - both_kw - mean_above_zero(window, exported_kw);
                for t in window.clone() {
                    let slot = &mut self.slots[t];
                    slot.beyond_price += paid.worth / window.len() as f64;
                    if paid.demand.import {
                        slot.free_kw.high = slot.free_kw.high.min(imported_kw(t) + more_import_kw);
                    }
                    if paid.demand.export {
                        slot.free_kw.low = slot.free_kw.low.max(-exported_kw(t) - more_export_kw);
                    }
                }
            }
        }
    }

    /// Writes the corners of the cost of `slot`, which stands at `t`, by rising gain. Standing
    /// still is always one of them.
    #[inline]
    pub fn corners(&self, t: usize, slot: &Slot, corners: &mut Vec<Point>) {
        const NARROW_KW: f64 = 1e-9;
        let period = self.setting.period;
        let room_kw = period.room_kw(t, self.battery, slot.loads_kw, slot.taken);
        let floor_kw = period
            .limits_in(t)
            .floor_kw(period.net_kw[t] + slot.loads_kw);
        let least_kw = room_kw.low;
        let most_kw = (period.import_kw - slot.net_kw).clamp(0.0, room_kw.high);
        let bends_kw = [
            floor_kw,
            slot.free_kw.low,
            0.0,
            slot.free_kw.high,
            period.import_kw,
        ];
        let mut draws_kw = [0.0; 8];
        let mut count = 1;
        let mut add = |kw: f64| {
            let is_new = |other: &f64| (kw - other).abs() > NARROW_KW;
            if least_kw <= kw && kw <= most_kw && draws_kw[..count].iter().all(is_new) {
                draws_kw[count] = kw;
                count += 1;
            }
        };
        add(least_kw);
        add(most_kw);
        for kw in bends_kw {
            add(kw - slot.net_kw);
        }
        draws_kw[..count].sort_unstable_by(f64::total_cmp);

        corners.clear();
        for &kw in &draws_kw[..count] {
            let gain = self.rate.gain(kw);
            let mut cost = self.meter_cost(slot, (slot.net_kw + kw).max(floor_kw));
            if t >= period.first_billed {
                cost += gain.max(0.0) * self.wear.rise_price - gain.min(0.0) * self.wear.fall_price;
            }
            corners.push(Point { kwh: gain, cost });
        }
    }

    #[inline]
    fn meter_cost(&self, slot: &Slot, meter_kw: f64) -> f64 {
        let period = self.setting.period;

        let price = if meter_kw > 0.0 { slot.buy } else { slot.sell };
        period.hours * meter_kw * price
            + slot.beyond_price * (meter_kw - slot.free_kw.hold(meter_kw)).abs()
            + self.overload_price * (meter_kw - period.import_kw).max(0.0)
    }
}

/// Leaves the corners of the highest convex cost that is nowhere above `corners`.
#[inline]
pub(super) fn keep_convex_hull(corners: &mut Vec<Point>) {
    let mut kept = 0;
    for index in 0..corners.len() {
        let next = corners[index];
        while kept >= 2 {
            let (a, b) = (corners[kept - 2], corners[kept - 1]);
            if (b.cost - a.cost) * (next.kwh - b.kwh) <= (next.cost - b.cost) * (b.kwh - a.kwh) {
                break;
            }
            kept -= 1;
        }
        corners[kept] = next;
        kept += 1;
    }
    corners.truncate(kept);
}
