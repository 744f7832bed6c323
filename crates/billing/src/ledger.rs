//! Books meter readings day by day, and bills them month by month, for N meters at once.
//!
//! Each meter is a lane. What runs once a day is inlined, so that it is compiled for the vector
//! instructions of its caller.

use wattfront_data::Calendar;
use wattfront_data::lanes::{add, larger, raise};

use crate::account::{Account, all_carried_kw, carried_kw};
use crate::banking::Bank;
use crate::bill::{Bill, Charges, Usage};
use crate::month::Month;
use crate::rates::Rates;
use crate::yearly::{BilledMonth, yearly_bill};

/// Whether a day is paid for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DayStatus {
    /// It is not billed, but its peaks count: in its own month, and for ratchets.
    WarmUp,
    /// It is billed.
    Billed,
}

/// What N meters owe for all the days billed.
#[derive(Clone, Debug)]
pub struct Statement<const N: usize> {
    /// Each lane's bills, added up.
    pub charges: [Charges; N],
    /// Each lane's highest import in any slot.
    pub peak_kw: [f64; N],
    /// For each billed month, each lane's highest import.
    pub monthly_peaks_kw: Vec<[f64; N]>,
    /// What a year of such bills comes to in each lane.
    pub yearly: [f64; N],
    /// The first lane's bills. A month that was all warm-up has none.
    pub bills: Vec<Bill>,
}

/// A month's bill, as the open month's peak under one demand charge may add to it.
#[derive(Clone, Copy, Debug)]
pub struct PeakBill<const N: usize> {
    /// The month that it is for.
    pub month: Month,
    /// Its billing demand is at least this much of that peak.
    pub share: f64,
    /// What its billing demand is known to come to without that peak.
    pub standing_kw: [f64; N],
}

/// The accounts of N meters under the same rates.
///
/// For each day in order, call [`turn_to`](Self::turn_to) and then [`record`](Self::record). Days
/// may be left out. At the end, [`close`](Self::close) it.
pub struct Ledger<'a, const N: usize> {
    rates: &'a Rates,
    calendar: &'a Calendar,
    open: Account<N>,
    /// The months before the open one. None is billed before the end, since a later peak may count.
    closed: Vec<Account<N>>,
    bank: Bank<N>,
}

impl<'a, const N: usize> Ledger<'a, N> {
    /// Opens the month of `first_day`. The rates must have been laid over this calendar.
    pub fn new(rates: &'a Rates, calendar: &'a Calendar, first_day: usize) -> Self {
        Self {
            rates,
            calendar,
            open: Account::new(&rates.terms, Month::of_day(calendar, first_day)),
            closed: Vec::new(),
            bank: Bank {
                kwh: vec![
                    [0.0; N];
                    rates
                        .terms
                        .banking
                        .as_ref()
                        .map_or(0, |banking| banking.periods)
                ],
            },
        }
    }

    /// Gets ready for `day`. If that is in a new month, the open one is closed.
    pub fn turn_to(&mut self, day: usize) {
        let (terms, month) = (&self.rates.terms, Month::of_day(self.calendar, day));
        if month == self.open.month {
            return;
        }
        self.settle_with_the_bank();
        let next = Account::new(terms, month);
        self.closed.push(std::mem::replace(&mut self.open, next));
        self.open.carried_kw = all_carried_kw(terms, month, &self.closed);
    }

    /// The billing demand that the demand charge at this position has reached in the open month.
    /// A peak below it costs nothing more this month.
    #[inline]
    pub fn locked_kw(&self, charge: usize) -> [f64; N] {
        std::array::from_fn(|lane| {
            self.open
                .levels(&self.rates.terms, charge, lane)
                .billing_kw()
        })
    }

    /// Every bill of the period that the open month's peak under one charge may add to.
    pub fn peak_bills(&self, charge: usize) -> impl Iterator<Item = PeakBill<N>> {
        let (terms, open) = (&self.rates.terms, self.open.month);
        terms.billed_months.iter().filter_map(move |&month| {
            let share = terms.demand_charges[charge].share_billed(open, month);
            if share == 0.0 {
                return None;
            }
            let mut standing_kw = carried_kw(terms, charge, month, &self.closed, open);
            raise(
                &mut standing_kw,
                &[terms.demand_charges[charge].floor_kw; N],
            );
            if let Some(closed) = self.closed.iter().find(|closed| closed.month == month) {
                raise(&mut standing_kw, &closed.demand_peaks_kw[charge]);
            }
            Some(PeakBill {
                month,
                share,
                standing_kw,
            })
        })
    }

    /// The peak that the open month may reach under one charge without adding to any bill. It is
    /// below [`Self::locked_kw`] where the peak that holds this month up runs out before a new one
    /// would.
    pub fn costless_kw(&self, charge: usize) -> [f64; N] {
        let mut costless_kw = [f64::MAX; N];
        for bill in self.peak_bills(charge) {
            for (costless_kw, standing_kw) in costless_kw.iter_mut().zip(bill.standing_kw) {
                *costless_kw = costless_kw.min(standing_kw / bill.share);
            }
        }
        raise(&mut costless_kw, &self.open.demand_peaks_kw[charge]);
        costless_kw
    }

    /// Under net metering: a period's bank, less what the open month has taken in it so far.
    pub fn spare_kwh(&self, period: usize) -> [f64; N] {
        std::array::from_fn(|lane| self.bank.kwh[period][lane] - self.open.period_kwh[period][lane])
    }

    /// Books a day's readings, one for each slot, with imports positive. Returns what the day's
    /// energy costs at the first tier and without a bank, whether or not the day is billed.
    #[inline(always)]
    pub fn record(&mut self, day: usize, status: DayStatus, meter_kw: &[[f64; N]]) -> [f64; N] {
        self.open.billed_days += usize::from(status == DayStatus::Billed);
        self.book(day, status, meter_kw)
    }

    /// As [`Self::record`], where `both_kw` also ran through the meter each way in the same slot.
    pub fn record_registers(
        &mut self,
        day: usize,
        status: DayStatus,
        meter_kw: &[[f64; N]],
        both_kw: &[[f64; N]],
    ) -> [f64; N] {
        let connection = self.rates.terms.connection;
        let register = |sign: f64, most_kw: f64| -> Vec<[f64; N]> {
            let reading = |(net_kw, both_kw): (&[f64; N], &[f64; N])| {
                std::array::from_fn(|lane| {
                    sign * ((sign * net_kw[lane]).max(0.0) + both_kw[lane].min(most_kw))
                })
            };
            meter_kw.iter().zip(both_kw).map(reading).collect()
        };
        let mut cost = self.record(day, status, &register(1.0, f64::INFINITY));
        if !connection.forbids_export() {
            add(
                &mut cost,
                &self.book(day, status, &register(-1.0, connection.export_kw)),
            );
        }
        cost
    }

    /// Bills every month.
    pub fn close(mut self) -> Statement<N> {
        self.settle_with_the_bank();
        let terms = &self.rates.terms;
        let mut months = self.closed;
        months.push(self.open);
        let (mut billed, mut bills) = (Vec::new(), Vec::new());
        let mut usage = Usage::default();
        for position in 0..months.len() {
            months[position].carried_kw = all_carried_kw(terms, months[position].month, &months);
            let account = &months[position];
            if account.billed_days == 0 {
                continue;
            }
            let charges = std::array::from_fn(|lane| {
                account.read_lane(terms, lane, &mut usage);
                let bill = Bill::new(terms, account.month, &usage);
                let charges = bill.charges;
                if lane == 0 {
                    bills.push(bill);
                }
                charges
            });
            billed.push(BilledMonth {
                month: account.month,
                days: account.billed_days,
                charges,
                payout: account.payout,
                peak_kw: account.peak_kw,
            });
        }
        let mut statement = Statement {
            charges: [Charges::default(); N],
            peak_kw: [0.0; N],
            monthly_peaks_kw: Vec::new(),
            yearly: yearly_bill(terms, &billed),
            bills,
        };
        for month in billed {
            for (sum, charges) in statement.charges.iter_mut().zip(month.charges) {
                *sum += charges;
            }
            raise(&mut statement.peak_kw, &month.peak_kw);
            statement.monthly_peaks_kw.push(month.peak_kw);
        }
        statement
    }

    #[inline(always)]
    fn book(&mut self, day: usize, status: DayStatus, meter_kw: &[[f64; N]]) -> [f64; N] {
        let terms = &self.rates.terms;
        self.open.measure(&terms.demand_charges, day, meter_kw);
        let totals = self.day_totals(day, meter_kw);
        if status == DayStatus::Billed {
            raise(&mut self.open.peak_kw, &totals.peak_kw);
            match &terms.banking {
                Some(banking) => {
                    self.count_towards_the_bank(&banking.period_of_slot, day, meter_kw)
                }
                None => {
                    add(&mut self.open.energy_cost, &totals.energy_cost);
                    self.count_towards_tiers(day, meter_kw);
                }
            }
        }
        totals.energy_cost
    }

    #[inline(always)]
    fn day_totals(&self, day: usize, meter_kw: &[[f64; N]]) -> DayTotals<N> {
        let hours = self.calendar.hours();
        let prices = &self.rates.prices;
        let mut energy_cost = [0.0; N];
        let mut peak_kw = [0.0; N];
        for (kw, slot) in meter_kw.iter().zip(self.calendar.slots(day)) {
            let buy_per_kw = hours * prices.buy[slot];
            let sell_per_kw = hours * prices.sell[slot];
            raise(&mut peak_kw, kw);
            for lane in 0..N {
                let per_kw = if kw[lane] > 0.0 {
                    buy_per_kw
                } else {
                    sell_per_kw
                };
                energy_cost[lane] += kw[lane] * per_kw;
            }
        }
        DayTotals {
            energy_cost,
            peak_kw,
        }
    }

    #[inline(always)]
    fn count_towards_tiers(&mut self, day: usize, meter_kw: &[[f64; N]]) {
        let Some(tiers) = &self.rates.terms.energy_tiers else {
            return;
        };
        let hours = self.calendar.hours();
        for (kw, slot) in meter_kw.iter().zip(self.calendar.slots(day)) {
            let period_kwh = &mut self.open.period_kwh[tiers.period_of_slot[slot]];
            for lane in 0..N {
                period_kwh[lane] += hours * tiers.counted_kw(kw[lane]);
            }
        }
    }

    /// Energy is priced as the month ends. Only a fee on exports is paid slot by slot.
    #[inline(always)]
    fn count_towards_the_bank(
        &mut self,
        period_of_slot: &[usize],
        day: usize,
        meter_kw: &[[f64; N]],
    ) {
        let (hours, prices) = (self.calendar.hours(), &self.rates.prices);
        for (kw, slot) in meter_kw.iter().zip(self.calendar.slots(day)) {
            let period_kwh = &mut self.open.period_kwh[period_of_slot[slot]];
            let fee_per_kw = hours * (prices.buy[slot] - prices.sell[slot]);
            for lane in 0..N {
                period_kwh[lane] += hours * kw[lane];
                self.open.energy_cost[lane] += fee_per_kw * larger(-kw[lane], 0.0);
            }
        }
    }

    fn settle_with_the_bank(&mut self) {
        let open = &mut self.open;
        if let Some(banking) = &self.rates.terms.banking
            && let Some(month) = banking.in_month(open.month)
        {
            let settled = self
                .bank
                .settle(month, banking.leftover, &mut open.period_kwh);
            add(&mut open.energy_cost, &settled.cost);
            (open.payout, open.banked_kwh) = (settled.payout, settled.banked_kwh);
        }
    }
}

struct DayTotals<const N: usize> {
    energy_cost: [f64; N],
    peak_kw: [f64; N],
}

#[cfg(test)]
mod tests;
