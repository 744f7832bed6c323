//! A site's day as the solver takes it.

use std::borrow::Cow;

use wattfront_forecast::Flow;
use wattfront_solver::Battery;
use wattfront_solver::site::{BatteryDay, Outlook, SiteDay};

use crate::devices::{Devices, appliance_set, soc_start_kwh};
use crate::known::{Conditions, KnownSite};
use crate::planners::Brief;
use crate::planners::tiers::price_at_tier;

/// Today, with each battery at its level in `levels_kwh`.
pub(super) fn today<'a>(
    known: &KnownSite<'a>,
    brief: Brief<'a>,
    expected: &Conditions,
    levels_kwh: &[[f64; 1]],
) -> SiteDay<'a> {
    let mut problem = any_day(known, brief, expected);
    for (day, &[level_kwh]) in problem.batteries.iter_mut().zip(levels_kwh) {
        let start_kwh = level_kwh.clamp(day.battery.min_kwh, day.battery.max_kwh);
        *day = battery_day(day.battery, start_kwh, known.slots(), known.hours());
    }
    if brief.policy.plan.uses_scenarios() {
        // A tank is planned on the central forecast of its draw.
        let flows: &[Flow] = if brief.devices.heaters.is_empty() {
            &Flow::ALL
        } else {
            &[Flow::Load, Flow::Pv]
        };
        let scenarios = known.scenarios_kw(brief.futures, flows, brief.policy.tariff_scenarios());
        problem.outlooks = scenarios.into_iter().map(Outlook::exact).collect();
    }
    problem
}

/// A day of a month's plan: on its `conditions` alone, with each battery at its `soc_start`.
pub(super) fn any_day<'a>(
    known: &KnownSite<'a>,
    brief: Brief<'a>,
    conditions: &Conditions,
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

    // Without a tank, hot water is plain load.
    let load_kw: Cow<[f64]> = match hot_water_kw {
        Some(heat_kw) if heaters.is_empty() => conditions
            .load_kw
            .iter()
            .zip(heat_kw)
            .map(|(load, heat)| load + heat)
            .collect(),
        Some(_) | None => conditions.load_kw.into(),
    };
    let draw_kw = || hot_water_kw.map_or_else(|| vec![0.0; slots].into(), Cow::Borrowed);
    let export_kw = terms.connection.export_kw();
    let deliverable = |kw: &f64| kw - margin * kw.abs() + export_kw;
    let from_soc_start =
        |battery| battery_day(battery, soc_start_kwh(battery), slots, calendar.hours());

    let mut problem = SiteDay {
        outlooks: vec![outlook(&load_kw, conditions.pv_kw, margin)],
        buy: conditions.buy.to_vec(),
        sell: conditions.sell.to_vec(),
        delivery_kw: export_kw
            .is_finite()
            .then(|| load_kw.iter().map(deliverable).collect()),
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
    problem
}

/// A battery ends the day at its `soc_start`, or as near as it can charge. If it begins above that,
/// it need not come down.
fn battery_day(battery: &Battery, start_kwh: f64, slots: usize, hours: f64) -> BatteryDay<'_> {
    let reachable_kwh = start_kwh + slots as f64 * battery.gain(battery.power_kw, hours);
    let least_kwh = soc_start_kwh(battery).min(reachable_kwh);
    BatteryDay {
        battery,
        start_kwh,
        end_kwh: least_kwh..=least_kwh.max(start_kwh),
    }
}

/// The net load, and that with the share `margin` of the load and the PV going either way.
fn outlook(load_kw: &[f64], pv_kw: Option<&[f64]>, margin: f64) -> Outlook {
    let net_kw = |margin: f64| {
        let mut net_kw: Vec<f64> = load_kw.iter().map(|kw| kw + margin * kw.abs()).collect();
        for (net, pv) in net_kw.iter_mut().zip(pv_kw.into_iter().flatten()) {
            *net -= pv * (1.0 - margin);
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
        let outlook = outlook(&[8.0, -4.0], Some(&[4.0, 0.0]), 0.25);
        assert_eq!(outlook.net_kw, [4.0, -4.0]);
        assert_eq!(outlook.high_kw, [7.0, -3.0]);
        assert_eq!(outlook.low_kw, [1.0, -5.0]);
    }

    #[test]
    fn a_day_ends_at_soc_start_where_the_battery_can_get_there() {
        // It charges 4 kWh in the day's one hour, and `soc_start` is 5 kWh.
        let battery = battery();
        for (start_kwh, end_kwh) in [(3.0, 5.0..=5.0), (0.0, 4.0..=4.0), (8.0, 5.0..=8.0)] {
            assert_eq!(battery_day(&battery, start_kwh, 1, 1.0).end_kwh, end_kwh);
        }
    }
}
