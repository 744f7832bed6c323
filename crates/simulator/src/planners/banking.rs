//! What a kWh is worth under net metering, as far as a policy can tell today.
//!
//! A price period that will end the month short pays its price, up to that shortfall. One whose
//! bank will outlast all the load until the true-up is worth the leftover price. For any other,
//! nobody knows yet: a kWh taken from it is reckoned at its price, and none is delivered into it.

use std::ops::Range;

use wattfront_billing::{Banking, Ledger, Month};

use super::brief::Brief;
use crate::known::{Conditions, KnownSite};

/// So many past days and today's forecast stand for the days to come.
const RECENT_DAYS: usize = 14;

/// The outlook of each price period.
pub(super) struct BankView<'a> {
    banking: &'a Banking,
    by_period: Vec<Prospect>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Prospect {
    /// By so many kW, on average over the rest of its hours.
    Short {
        kw: f64,
    },
    Open,
    LeftOver,
}

/// What one period has still to come this month, without batteries.
#[derive(Clone, Copy, Default)]
struct Ahead {
    hours: f64,
    net_kwh: f64,
    load_kwh: f64,
}

impl<'a> BankView<'a> {
    /// `None` without net metering or batteries, and in a month that is not billed.
    pub fn new(
        known: &KnownSite<'a>,
        brief: Brief,
        ledger: &Ledger<1>,
        today: &Conditions,
    ) -> Option<Self> {
        let banking = known
            .terms()
            .banking
            .as_ref()
            .filter(|_| !brief.devices.batteries.is_empty())?;
        let month = banking.in_month(known.month())?;
        let until = |last: Month| {
            let days = known.days_ahead();
            &days[..days.partition_point(|&day| Month::of_day(known.calendar(), day) <= last)]
        };
        let days = until(month.month);
        let later_days = until(banking.true_up_after(month.month)).len() - days.len();
        let storage_kwh: f64 = brief
            .devices
            .batteries
            .iter()
            .map(|unit| unit.battery.capacity_kwh)
            .sum();
        let prospect = |(period, ahead): (usize, Ahead)| {
            let [spare_kwh] = ledger.spare_kwh(period);
            let spare_kwh = spare_kwh - ahead.net_kwh - brief.gear.standby_kw * ahead.hours;
            let later_load_kwh = ahead.load_kwh * later_days as f64 / days.len() as f64;
            if spare_kwh < 0.0 && ahead.hours > 0.0 {
                Prospect::Short {
                    kw: -spare_kwh / ahead.hours,
                }
            } else if spare_kwh > later_load_kwh + storage_kwh {
                Prospect::LeftOver
            } else {
                Prospect::Open
            }
        };
        let by_period = ahead(known, banking, today, days)
            .into_iter()
            .enumerate()
            .map(prospect)
            .collect();
        Some(Self { banking, by_period })
    }

    /// Moves the prices of `slots` to what a kWh is worth. Returns the most that batteries are to
    /// deliver in each.
    pub fn apply(&self, slots: Range<usize>, buy: &mut [f64], sell: &mut [f64]) -> Vec<f64> {
        let mut delivery_kw = Vec::new();
        for (index, &period) in self.banking.period_of_slot[slots].iter().enumerate() {
            delivery_kw.push(match self.by_period[period] {
                Prospect::Short { kw } => kw,
                Prospect::Open => 0.0,
                Prospect::LeftOver => {
                    let export_fee = buy[index] - sell[index];
                    buy[index] = self.banking.leftover;
                    sell[index] = self.banking.leftover - export_fee;
                    f64::INFINITY
                }
            });
        }
        delivery_kw
    }
}

/// By period, over `days`.
fn ahead(known: &KnownSite, banking: &Banking, today: &Conditions, days: &[usize]) -> Vec<Ahead> {
    let (calendar, hours) = (known.calendar(), known.hours());
    let mut usual = vec![Ahead::default(); calendar.slots_per_day()];
    let mut count = |day: &Conditions| {
        for (index, slot) in calendar.slots(day.day).enumerate() {
            let sums = &mut usual[calendar.clock_index(slot)];
            sums.hours += hours;
            sums.load_kwh += hours * day.consumed_in(index);
            sums.net_kwh += hours * (day.consumed_in(index) - day.pv_in(index));
        }
    };
    known.recent_days(RECENT_DAYS).for_each(|day| count(&day));
    count(today);

    let mut by_period = vec![Ahead::default(); banking.periods];
    for slot in days.iter().flat_map(|&day| calendar.slots(day)) {
        let (sums, ahead) = (
            usual[calendar.clock_index(slot)],
            &mut by_period[banking.period_of_slot[slot]],
        );
        let share = hours / sums.hours.max(hours);
        ahead.hours += hours;
        ahead.load_kwh += share * sums.load_kwh;
        ahead.net_kwh += share * sums.net_kwh;
    }
    by_period
}
