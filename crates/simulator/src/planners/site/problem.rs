//! A site's day as the solver takes it.

use std::borrow::Cow;

use wattfront_data::statistics::add_scaled;
use wattfront_forecast::Flow;
use wattfront_solver::site::{BatteryDay, Outlook, SiteDay};
use wattfront_solver::{Battery, SlotLimits, Wiring};

use crate::devices::{Devices, appliance_set, soc_start_kwh};
use crate::known::{Conditions, KnownSite};
use crate::planners::Brief;
use crate::planners::banking::BankView;
use crate::planners::tiers::price_at_tier;

/// Today, with each battery at its level in `levels_kwh`.
pub(super) fn today<'a>(
    known: &KnownSite<'a>,
    brief: Brief<'a>,
    expected: &Conditions,
    bank: Option<&BankView>,
    levels_kwh: &[[f64; 1]],
) -> SiteDay<'a> {
    let mut problem = any_day(known, brief, expected, bank);
    if brief.policy.plan.uses_scenarios() {
        // A tank is planned on the central forecast of its draw.
        let flows: &[Flow] = if brief.devices.heaters.is_empty() {
            &Flow::ALL
        } else {
            &[Flow::Load, Flow::Pv]
        };
        let scenarios = known.scenarios_kw(brief.futures, flows, brief.policy.tariff_scenarios());
        let outlook = |mut net_kw: Vec<f64>| {
            for (slot, kw) in net_kw.iter_mut().enumerate() {
                *kw += brief.gear.standby_kw
                    + problem.limits.get(slot).map_or(0.0, |limits| limits.off_kw);
            }
            Outlook::exact(net_kw)
        };
        problem.outlooks = scenarios.into_iter().map(outlook).collect();
    }
    for (unit, &[level_kwh]) in levels_kwh.iter().enumerate().take(problem.batteries.len()) {
        let battery = problem.batteries[unit].battery;
        let start_kwh = level_kwh.clamp(battery.min_kwh, battery.max_kwh);
        let reachable_kwh = start_kwh + sure_gain_kwh(&problem, battery, known.hours());
        problem.batteries[unit] = battery_day(battery, start_kwh, reachable_kwh);
    }
    problem
}

/// A day of a month's plan: on its `conditions` alone, with each battery at its `soc_start`.
pub(super) fn any_day<'a>(
    known: &KnownSite<'a>,
    brief: Brief<'a>,
    conditions: &Conditions,
    bank: Option<&BankView>,
) -> SiteDay<'a> {
    let Devices {
        batteries,
        heaters,
        appliances,
    } = brief.devices;
    let Conditions {
        day, hot_water_kw, ..
    } = *conditions;
    let (terms, calendar) = (known.terms(), known.calendar());
    let slots = conditions.load_kw.len();
    let margin = brief.policy.proportion;

    let load_kw = plain_load_kw(brief, conditions);
    let limits = slot_limits(brief.gear.wiring(terms.connection), &load_kw, conditions);
    let draw_kw = || hot_water_kw.map_or_else(|| vec![0.0; slots].into(), Cow::Borrowed);
    let export_kw = |slot: usize| {
        limits
            .get(slot)
            .map_or(terms.connection.export_kw, |limits| limits.export_kw)
    };
    let deliverable = |(slot, kw): (usize, &f64)| kw - margin * kw.abs() + export_kw(slot);
    let delivery_kw = (0..slots)
        .any(|slot| export_kw(slot).is_finite())
        .then(|| load_kw.iter().enumerate().map(deliverable).collect());
    let from_soc_start = |battery| battery_day(battery, soc_start_kwh(battery), f64::INFINITY);
    let mut outlook = outlook(&load_kw, conditions.pv_kw, &limits, margin);
    if brief.gear.has_registers {
        for slot in 0..slots {
            outlook.high_kw[slot] += conditions.both_ways_in(slot);
            outlook.low_kw[slot] -= conditions.both_ways_in(slot);
        }
    }
    let mut problem = SiteDay {
        outlooks: vec![outlook],
        buy: conditions.buy.to_vec(),
        sell: conditions.sell.to_vec(),
        delivery_kw,
        limits,
        batteries: batteries
            .iter()
            .map(|unit| from_soc_start(&unit.battery))
            .collect(),
        tanks: heaters
            .iter()
            .map(|heater| heater.tank(&draw_kw()))
            .collect(),
        appliances: appliance_set(
            appliances,
            calendar,
            day,
            conditions.load_kw,
            conditions.peak_signal_kw,
        ),
        windows: terms
            .demand_charges
            .iter()
            .map(|charge| charge.windows(day))
            .collect(),
    };
    if let Some(tiers) = &terms.energy_tiers {
        let net_kw = &problem.outlooks[0].net_kw;
        price_at_tier(
            tiers,
            calendar,
            day,
            net_kw,
            &mut problem.buy,
            &mut problem.sell,
        );
    }
    if let Some(bank) = bank {
        let holds_the_meter =
            !terms.demand_charges.is_empty() || terms.connection.import_kw.is_finite();
        let wanted_kw = bank.apply(calendar.slots(day), &mut problem.buy, &mut problem.sell);
        let delivery_kw = problem
            .delivery_kw
            .get_or_insert_with(|| vec![f64::INFINITY; slots]);
        for (slot, kw) in delivery_kw.iter_mut().enumerate() {
            let needed_kw = if holds_the_meter {
                problem.outlooks[0].high_kw[slot]
            } else {
                0.0
            };
            *kw = kw.min(wanted_kw[slot].max(needed_kw));
        }
    }
    problem
}

/// The load that no plan moves. Without a tank, that includes the hot water.
pub(super) fn plain_load_kw<'a>(brief: Brief, conditions: &Conditions<'a>) -> Cow<'a, [f64]> {
    let mut load_kw = Cow::Borrowed(conditions.load_kw);
    if let Some(heat_kw) = conditions
        .hot_water_kw
        .filter(|_| brief.devices.heaters.is_empty())
    {
        add_scaled(load_kw.to_mut(), 1.0, heat_kw);
    }
    if brief.gear.standby_kw > 0.0 {
        for kw in load_kw.to_mut() {
            *kw += brief.gear.standby_kw;
        }
    }
    load_kw
}

/// None if the `wiring` is plain.
pub(super) fn slot_limits(
    wiring: Wiring,
    load_kw: &[f64],
    conditions: &Conditions,
) -> Vec<SlotLimits> {
    if wiring.is_plain() {
        return Vec::new();
    }
    let limits = |(slot, &kw): (usize, &f64)| {
        wiring.planned_limits(
            kw,
            conditions.pv_in(slot),
            conditions.buy[slot],
            conditions.sell[slot],
        )
    };
    load_kw.iter().enumerate().map(limits).collect()
}

/// What `battery` can store in the day, whatever the other devices take of the surplus.
fn sure_gain_kwh(day: &SiteDay, battery: &Battery, hours: f64) -> f64 {
    let rivals = day
        .batteries
        .iter()
        .filter(|other| !other.battery.charges_from_grid)
        .count();
    let charge_kw = |slot: usize| {
        if battery.charges_from_grid {
            return battery.power_kw;
        }
        let limits = day
            .limits
            .get(slot)
            .copied()
            .unwrap_or(SlotLimits::plain(0.0));
        let surplus_kw = limits.surplus_kw(day.mean_net_kw(slot) + day.most_loads_kw(slot));
        battery.power_kw.min(surplus_kw / rivals as f64)
    };
    (0..day.buy.len())
        .map(|slot| battery.gain(charge_kw(slot), hours))
        .sum()
}

/// A battery ends the day at its `soc_start`, or as near as it can charge. If it begins above that,
/// it need not come down.
fn battery_day(battery: &Battery, start_kwh: f64, reachable_kwh: f64) -> BatteryDay<'_> {
    let least_kwh = soc_start_kwh(battery).min(reachable_kwh);
    BatteryDay {
        battery,
        start_kwh,
        end_kwh: least_kwh..=least_kwh.max(start_kwh),
    }
}

/// The net load, and that with the share `margin` of the load and the PV going either way.
fn outlook(load_kw: &[f64], pv_kw: Option<&[f64]>, limits: &[SlotLimits], margin: f64) -> Outlook {
    let net_kw = |margin: f64| {
        let mut net_kw: Vec<f64> = load_kw.iter().map(|kw| kw + margin * kw.abs()).collect();
        for (slot, pv) in pv_kw.into_iter().flatten().enumerate() {
            let running_kw = pv - limits.get(slot).map_or(0.0, |limits| limits.off_kw);
            net_kw[slot] -= running_kw * (1.0 - margin);
        }
        net_kw
    };
    if margin == 0.0 {
        return Outlook::exact(net_kw(0.0));
    }
    Outlook {
        net_kw: net_kw(0.0),
        high_kw: net_kw(margin),
        low_kw: net_kw(-margin),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::battery;

    #[test]
    fn a_margin_raises_the_load_and_lowers_the_pv() {
        let outlook = outlook(&[8.0, -4.0], Some(&[4.0, 0.0]), &[], 0.25);
        assert_eq!(outlook.net_kw, [4.0, -4.0]);
        assert_eq!(outlook.high_kw, [7.0, -3.0]);
        assert_eq!(outlook.low_kw, [1.0, -5.0]);
    }

    #[test]
    fn a_day_ends_at_soc_start_where_the_battery_can_get_there() {
        // It charges 4 kWh in the day's one hour, and `soc_start` is 5 kWh.
        let battery = battery();
        for (start_kwh, end_kwh) in [(3.0, 5.0..=5.0), (0.0, 4.0..=4.0), (8.0, 5.0..=8.0)] {
            assert_eq!(
                battery_day(&battery, start_kwh, start_kwh + 4.0).end_kwh,
                end_kwh
            );
        }
    }
}
