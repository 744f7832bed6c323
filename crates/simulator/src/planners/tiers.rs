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
