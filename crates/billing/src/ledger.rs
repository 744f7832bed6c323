//! Books meter readings day by day, and bills them month by month, for N meters at once.
//!
//! Each meter is a lane. What runs once a day is inlined, so that it is compiled for the vector
//! instructions of its caller.

use wattfront_data::Calendar;
use wattfront_data::lanes::{add, raise};
use wattfront_study::spec::Measures;

use crate::bill::{Bill, Charges, DemandLevels, Usage};
use crate::demand::{DemandCharge, demand_kw};
use crate::month::Month;
use crate::rates::{Rates, Terms};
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

/// The accounts of N meters under the same rates.
///
/// For each day in order, call [`turn_to`](Self::turn_to) and then [`record`](Self::record). Days
/// may be left out. At the end, [`close`](Self::close) it.
pub struct Ledger<'a, const N: usize> {
    rates: &'a Rates,
    calendar: &'a Calendar,
    open: Account<N>,
    /// The months before the open one, for ratchets.
    closed: Vec<ClosedMonth<N>>,
    /// Those of them that were not all warm-up.
    billed: Vec<BilledMonth<N>>,
    /// The first lane's.
    bills: Vec<Bill>,
}

impl<'a, const N: usize> Ledger<'a, N> {
    /// Opens the month of `first_day`. The rates must have been laid over this calendar.
    pub fn new(rates: &'a Rates, calendar: &'a Calendar, first_day: usize) -> Self {
        Self {
            rates,
            calendar,
            open: Account::new(&rates.terms, Month::of_day(calendar, first_day), &[]),
            closed: Vec::new(),
            billed: Vec::new(),
            bills: Vec::new(),
        }
    }

    /// Gets ready for `day`. If that is in a new month, the open one is billed.
    pub fn turn_to(&mut self, day: usize) {
        let month = Month::of_day(self.calendar, day);
        if month == self.open.month {
            return;
        }
        self.bill_open_month();
        self.closed.push(ClosedMonth {
            month: self.open.month,
            peaks_kw: self
                .open
                .demands
                .iter()
                .map(|demand| demand.peak_kw)
                .collect(),
        });
        self.open = Account::new(&self.rates.terms, month, &self.closed);
    }

    /// The billing demand that the demand charge at this position has reached in the open month.
    /// A peak below it costs nothing more this month.
    #[inline]
    pub fn locked_kw(&self, charge: usize) -> [f64; N] {
        let demand = &self.open.demands[charge];
        std::array::from_fn(|lane| demand.levels(lane).billing_kw())
    }

    /// The peak that the open month may reach under one charge without adding to the bill of any of
    /// `billed_months`. It is below [`Self::locked_kw`] where the peak that holds this month up
    /// runs out before a new one would.
    pub fn costless_kw(&self, position: usize, billed_months: &[Month]) -> [f64; N] {
        let charge = &self.rates.terms.demand_charges[position];
        let mut costless_kw = [f64::MAX; N];
        for &billed in billed_months {
            let share = charge.share_billed(self.open.month, billed);
            if share == 0.0 {
                continue;
            }
            let mut standing_kw = [charge.floor_kw(); N];
            for earlier in charge
                .carried_into(billed)
                .filter(|peak| peak.month < self.open.month)
            {
                let metered = self
                    .closed
                    .iter()
                    .rfind(|closed| closed.month == earlier.month);
                let peak_kw =
                    metered.map_or([earlier.history_kw; N], |closed| closed.peaks_kw[position]);
                raise(&mut standing_kw, &peak_kw.map(|kw| earlier.share * kw));
            }
            for lane in 0..N {
                costless_kw[lane] = costless_kw[lane].min(standing_kw[lane] / share);
            }
        }
        raise(&mut costless_kw, &self.open.demands[position].peak_kw);
        costless_kw
    }

    /// Books a day's readings, one for each slot, with imports positive. Returns what the day's
    /// energy costs at the first tier, whether or not the day is billed.
    #[inline(always)]
    pub fn record(&mut self, day: usize, status: DayStatus, meter_kw: &[[f64; N]]) -> [f64; N] {
        let charges = &self.rates.terms.demand_charges;
        for (charge, demand) in charges.iter().zip(&mut self.open.demands) {
            demand.measure(charge, day, meter_kw);
        }
        let totals = self.day_totals(day, meter_kw);
        if status == DayStatus::Billed {
            self.open.billed_days += 1;
            raise(&mut self.open.peak_kw, &totals.peak_kw);
            add(&mut self.open.energy_cost, &totals.energy_cost);
            self.count_towards_tiers(day, meter_kw);
        }
        totals.energy_cost
    }

    /// Bills the last month.
    pub fn close(mut self) -> Statement<N> {
        self.bill_open_month();
        let mut statement = Statement {
            charges: [Charges::default(); N],
            peak_kw: [0.0; N],
            monthly_peaks_kw: Vec::new(),
            yearly: yearly_bill(&self.rates.terms, &self.billed),
            bills: self.bills,
        };
        for month in self.billed {
            for (sum, charges) in statement.charges.iter_mut().zip(month.charges) {
                *sum += charges;
            }
            raise(&mut statement.peak_kw, &month.peak_kw);
            statement.monthly_peaks_kw.push(month.peak_kw);
        }
        statement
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

    fn bill_open_month(&mut self) {
        if self.open.billed_days == 0 {
            return;
        }
        let mut charges = [Charges::default(); N];
        let mut usage = Usage::default();
        for lane in 0..N {
            self.open.read_lane(lane, &mut usage);
            let bill = Bill::new(&self.rates.terms, self.open.month, &usage);
            charges[lane] = bill.charges;
            if lane == 0 {
                self.bills.push(bill);
            }
        }
        self.billed.push(BilledMonth {
            month: self.open.month,
            days: self.open.billed_days,
            charges,
            peak_kw: self.open.peak_kw,
        });
    }
}

struct DayTotals<const N: usize> {
    energy_cost: [f64; N],
    peak_kw: [f64; N],
}

struct ClosedMonth<const N: usize> {
    month: Month,
    /// By demand charge.
    peaks_kw: Vec<[f64; N]>,
}

/// One month so far: a [`Usage`] in each lane.
struct Account<const N: usize> {
    month: Month,
    billed_days: usize,
    energy_cost: [f64; N],
    peak_kw: [f64; N],
    period_kwh: Vec<[f64; N]>,
    demands: Vec<DemandAccount<N>>,
}

impl<const N: usize> Account<N> {
    fn new(terms: &Terms, month: Month, closed: &[ClosedMonth<N>]) -> Self {
        let mut demands = Vec::with_capacity(terms.demand_charges.len());
        for (position, charge) in terms.demand_charges.iter().enumerate() {
            let metered_kw = |earlier: Month| {
                let found = closed.iter().rfind(|closed| closed.month == earlier);
                found.map(|closed| closed.peaks_kw[position])
            };
            demands.push(DemandAccount::new(charge, month, metered_kw));
        }
        let periods = match &terms.energy_tiers {
            Some(tiers) => tiers.by_period.len(),
            None => 0,
        };
        Self {
            month,
            billed_days: 0,
            energy_cost: [0.0; N],
            peak_kw: [0.0; N],
            period_kwh: vec![[0.0; N]; periods],
            demands,
        }
    }

    /// Overwrites `usage`, so that all lanes share its allocations.
    fn read_lane(&self, lane: usize, usage: &mut Usage) {
        usage.days = self.billed_days;
        usage.energy_cost = self.energy_cost[lane];
        usage.peak_kw = self.peak_kw[lane];
        usage.period_kwh.clear();
        usage
            .period_kwh
            .extend(self.period_kwh.iter().map(|kwh| kwh[lane]));
        usage.demands.clear();
        usage
            .demands
            .extend(self.demands.iter().map(|demand| demand.levels(lane)));
    }
}

/// One demand charge in one month so far: [`DemandLevels`] in each lane.
struct DemandAccount<const N: usize> {
    peak_kw: [f64; N],
    carried_kw: [f64; N],
    floor_kw: f64,
}

impl<const N: usize> DemandAccount<N> {
    /// `metered_kw` gives the charge's peak in an earlier month, if that month was metered.
    fn new(
        charge: &DemandCharge,
        month: Month,
        metered_kw: impl Fn(Month) -> Option<[f64; N]>,
    ) -> Self {
        let mut carried_kw = [0.0; N];
        if let Some(ratchet) = &charge.ratchet {
            let mut highest_kw = [0.0; N];
            for earlier in ratchet.months_feeding(month) {
                let peak_kw = metered_kw(earlier).unwrap_or([ratchet.history_kw[earlier]; N]);
                raise(&mut highest_kw, &peak_kw);
            }
            carried_kw = highest_kw.map(|kw| kw * ratchet.share[month]);
        }
        Self {
            peak_kw: [0.0; N],
            carried_kw,
            floor_kw: charge.floor_kw(),
        }
    }

    /// Raises the peak to the highest demand in the day's windows.
    #[inline(always)]
    fn measure(&mut self, charge: &DemandCharge, day: usize, meter_kw: &[[f64; N]]) {
        // A copy can stay in registers through the loop.
        let mut peak_kw = self.peak_kw;
        for window in charge.windows(day) {
            // The commonest window needs no mean.
            if window.len() == 1 && charge.measures == Measures::Import {
                raise(&mut peak_kw, &meter_kw[window.start]);
            } else {
                raise(
                    &mut peak_kw,
                    &demand_kw(charge.measures, &meter_kw[window.clone()]),
                );
            }
        }
        self.peak_kw = peak_kw;
    }

    #[inline(always)]
    fn levels(&self, lane: usize) -> DemandLevels {
        DemandLevels {
            peak_kw: self.peak_kw[lane],
            carried_kw: self.carried_kw[lane],
            floor_kw: self.floor_kw,
        }
    }
}

#[cfg(test)]
mod tests;
