//! Net metering: a month's surplus kWh are banked by price period, and offset later energy.

use std::collections::HashMap;

use jiff::civil::Date;
use wattfront_data::Calendar;
use wattfront_study::spec::NetMetering;

use crate::days::day_kind;
use crate::month::Month;

/// The bank's rules over a study's period.
#[derive(Clone, Debug)]
pub struct Banking {
    /// What each kWh earns that is left at a true-up.
    pub leftover: f64,
    /// Each slot's price period. Any tiers of energy have the same periods.
    pub period_of_slot: Vec<usize>,
    /// How many periods there are.
    pub periods: usize,
    /// One for each month that is billed, in order.
    pub months: Vec<BankMonth>,
}

/// One month of a [`Banking`].
#[derive(Clone, Debug)]
pub struct BankMonth {
    /// Which it is.
    pub month: Month,
    /// By period: the price of a kWh at the first tier, or zero if the month lacks the period.
    pub prices: Vec<f64>,
    /// By period: the one that its bank passes to for the next month. `None` at a true-up.
    pub heirs: Option<Vec<usize>>,
}

/// What a bank is laid over.
pub(crate) struct BankInputs<'a> {
    pub calendar: &'a Calendar,
    pub billed_days: &'a [usize],
    pub holidays: &'a [Date],
    pub buy: &'a [f64],
    pub period_of_slot: Vec<usize>,
}

/// A time of day on one kind of day.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Hour {
    kind: u8,
    minute: u16,
}

impl Banking {
    /// The end of the period is a true-up too.
    pub(crate) fn new(rules: NetMetering, inputs: BankInputs) -> Self {
        let BankInputs {
            calendar,
            period_of_slot,
            ..
        } = &inputs;
        let periods = period_of_slot.iter().max().map_or(0, |last| last + 1);
        let month_of = |day: usize| Month::of_day(calendar, day);
        let mut months: Vec<BankMonth> = Vec::new();
        // By period: the hour of each slot that it had, in the latest month that had any.
        let mut hours_of: Vec<Vec<Hour>> = vec![Vec::new(); periods];
        for days in inputs
            .billed_days
            .chunk_by(|&a, &b| month_of(a) == month_of(b))
        {
            let month = month_of(days[0]);
            let mut prices = vec![0.0; periods];
            let mut own_hours = vec![Vec::new(); periods];
            for &day in days {
                let kind = day_kind(calendar.days[day].date, inputs.holidays) as u8;
                for slot in calendar.slots(day) {
                    prices[period_of_slot[slot]] = inputs.buy[slot];
                    own_hours[period_of_slot[slot]].push(Hour {
                        kind,
                        minute: calendar.clock[slot],
                    });
                }
            }
            if let Some(before) = months.last_mut()
                && before.month.next_numbered(rules.true_up_month) >= month
            {
                before.heirs = Some(heirs(&hours_of, &own_hours));
            }
            for (known, own) in hours_of.iter_mut().zip(own_hours) {
                if !own.is_empty() {
                    *known = own;
                }
            }
            months.push(BankMonth {
                month,
                prices,
                heirs: None,
            });
        }
        Self {
            leftover: rules.leftover,
            periods,
            months,
            period_of_slot: inputs.period_of_slot,
        }
    }

    /// `None` for a month that is not billed.
    pub fn in_month(&self, month: Month) -> Option<&BankMonth> {
        self.months.iter().find(|billed| billed.month == month)
    }

    /// The month at whose end the kWh that are banked in `month` are paid out.
    pub fn true_up_after(&self, month: Month) -> Month {
        let mut ahead = self.months.iter().filter(|billed| billed.month >= month);
        ahead
            .find(|billed| billed.heirs.is_none())
            .map_or(month, |billed| billed.month)
    }
}

/// A period that the next month has keeps its bank. That of any other goes to the period which has
/// most of its hours then; if none has any, it stays.
fn heirs(before: &[Vec<Hour>], next: &[Vec<Hour>]) -> Vec<usize> {
    let mut period_at = HashMap::new();
    for (period, hours) in next.iter().enumerate() {
        period_at.extend(hours.iter().map(|&hour| (hour, period)));
    }
    let heir = |(period, hours): (usize, &Vec<Hour>)| {
        let mut shared = vec![0; next.len()];
        for &other in hours.iter().filter_map(|hour| period_at.get(hour)) {
            shared[other] += 1;
        }
        let best = (0..next.len()).rev().max_by_key(|&other| shared[other]);
        best.filter(|&best| next[period].is_empty() && shared[best] > 0)
            .unwrap_or(period)
    };
    before.iter().enumerate().map(heir).collect()
}

/// What N meters have banked.
pub(crate) struct Bank<const N: usize> {
    /// By period.
    pub kwh: Vec<[f64; N]>,
}

/// What the bank makes of one month.
#[derive(Clone, Copy)]
pub(crate) struct Settled<const N: usize> {
    /// Of the energy that is left to pay for, at the first tier.
    pub cost: [f64; N],
    /// What the true-up pays.
    pub payout: [f64; N],
    /// Before any true-up.
    pub banked_kwh: [f64; N],
}

impl<const N: usize> Bank<N> {
    /// Sets each period's `net_kwh` against its bank, and leaves there what must be paid for.
    pub fn settle(
        &mut self,
        month: &BankMonth,
        leftover: f64,
        net_kwh: &mut [[f64; N]],
    ) -> Settled<N> {
        let mut settled = Settled {
            cost: [0.0; N],
            payout: [0.0; N],
            banked_kwh: [0.0; N],
        };
        let mut passed_on = vec![[0.0; N]; self.kwh.len()];
        for (period, net_kwh) in net_kwh.iter_mut().enumerate() {
            for lane in 0..N {
                let owed_kwh = net_kwh[lane] - self.kwh[period][lane];
                let spare_kwh = (-owed_kwh).max(0.0);
                net_kwh[lane] = owed_kwh.max(0.0);
                settled.cost[lane] += net_kwh[lane] * month.prices[period];
                settled.banked_kwh[lane] += spare_kwh;
                match &month.heirs {
                    Some(heirs) => passed_on[heirs[period]][lane] += spare_kwh,
                    None => settled.payout[lane] += spare_kwh * leftover,
                }
            }
        }
        self.kwh = passed_on;
        settled
    }
}
