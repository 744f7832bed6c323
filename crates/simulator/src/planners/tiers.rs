//! Tiers of energy, planned at one price.

use wattfront_billing::{EnergyTiers, MonthSize};
use wattfront_data::Calendar;

/// Moves the prices of `day` to the tier that a month of days with this `net_kw` would reach.
pub(super) fn price_at_tier(
    tiers: &EnergyTiers,
    calendar: &Calendar,
    day: usize,
    net_kw: &[f64],
    buy: &mut [f64],
    sell: &mut [f64],
) {
    let size = MonthSize {
        days: f64::from(calendar.days[day].date.days_in_month()),
        demand_kw: net_kw.iter().copied().fold(0.0, f64::max),
    };
    let counted_kw: f64 = net_kw.iter().map(|&kw| tiers.counted_kw(kw)).sum();
    let month_kwh = size.days * calendar.hours() * counted_kw;
    for (index, slot) in calendar.slots(day).enumerate() {
        let period = tiers.at(slot);
        let rise = period.marginal_price(month_kwh, size) - period.first_price();
        buy[index] += rise;
        if tiers.nets_exports {
            sell[index] += rise;
        }
    }
}

/// What a kW of peak adds to a month of days with this `net_kw`, through tiers of kWh per kW. It is
/// the mean over the peaks from `lowest_kw` up to the day's own.
pub(super) fn price_of_a_peak(
    tiers: &EnergyTiers,
    calendar: &Calendar,
    day: usize,
    net_kw: &[f64],
    lowest_kw: f64,
) -> f64 {
    let days = f64::from(calendar.days[day].date.days_in_month());
    let low_kw = lowest_kw.max(0.0);
    let high_kw = net_kw.iter().copied().fold(1.001 * low_kw + 1e-3, f64::max);
    let mut period_kwh = vec![0.0; tiers.by_period.len()];
    for (&kw, slot) in net_kw.iter().zip(calendar.slots(day)) {
        period_kwh[tiers.period_of_slot[slot]] += days * calendar.hours() * tiers.counted_kw(kw);
    }
    let total_kwh: f64 = period_kwh.iter().sum();
    if total_kwh <= 0.0 {
        return 0.0;
    }
    let mut added = 0.0;
    for (period, kwh) in tiers.by_period.iter().zip(period_kwh) {
        let cost = |demand_kw| period.cost(total_kwh, MonthSize { days, demand_kw });
        added += kwh / total_kwh * (cost(high_kw) - cost(low_kw));
    }
    (added / (high_kw - low_kw)).max(0.0)
}
