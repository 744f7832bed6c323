//! Settles a site's days under a tariff, month by month.

use wattfront_billing::{Bill, Charges, Connection, DAYS_A_YEAR, DayStatus, Ledger, Rates};
use wattfront_data::Calendar;
use wattfront_data::lanes::add;

use super::batteries::BatteryAccount;
use super::costs::{CostPart, Costs};
use crate::devices::StorePrices;
use crate::stepping::{DayLog, FinishedDay, Settlement, SlotPrices, State};

/// One site's account over the period, in N futures.
pub(crate) struct BillSettlement<'a, const N: usize> {
    rates: &'a Rates,
    calendar: &'a Calendar,
    ledger: Ledger<'a, N>,
    today: Today<'a>,
    heat_cost: [f64; N],
    unmet_heat_kwh: [f64; N],
    batteries: BatteryAccount<'a, N>,
    /// Of the latest day, at the first tier.
    pub energy_charge: [f64; N],
}

/// The day that is being stepped.
struct Today<'a> {
    day: usize,
    status: DayStatus,
    buy: &'a [f64],
    sell: &'a [f64],
}

/// What the period came to.
pub(crate) struct Billed {
    pub costs: Costs,
    /// The highest import in each future.
    pub peaks_kw: Vec<f64>,
    /// For each billed month, the same.
    pub monthly_peaks_kw: Vec<Vec<f64>>,
    /// This and the next are of the first future.
    pub bills: Vec<Bill>,
    pub unmet_heat_kwh: f64,
}

impl<'a> Today<'a> {
    fn new(rates: &'a Rates, calendar: &Calendar, day: usize, status: DayStatus) -> Self {
        Self {
            day,
            status,
            buy: &rates.prices.buy[calendar.slots(day)],
            sell: &rates.prices.sell[calendar.slots(day)],
        }
    }
}

impl<'a, const N: usize> BillSettlement<'a, N> {
    /// An account that opens on `first_day`.
    pub fn new(
        rates: &'a Rates,
        calendar: &'a Calendar,
        first_day: usize,
        batteries: BatteryAccount<'a, N>,
    ) -> Self {
        Self {
            rates,
            calendar,
            ledger: Ledger::new(rates, calendar, first_day),
            today: Today::new(rates, calendar, first_day, DayStatus::WarmUp),
            heat_cost: [0.0; N],
            unmet_heat_kwh: [0.0; N],
            batteries,
            energy_charge: [0.0; N],
        }
    }

    /// Counts the peaks of a `day` of the first month, before the period. It is not billed.
    pub fn carry_in(&mut self, day: usize, meter_kw: &[f64]) {
        let floor_kw = -self.rates.terms.connection.export_kw;
        let lanes: Vec<[f64; N]> = meter_kw.iter().map(|kw| [kw.max(floor_kw); N]).collect();
        self.ledger.record(day, DayStatus::WarmUp, &lanes);
    }

    /// Gets ready for `day`, and tells `state` the billing demands that stand at its midnight.
    pub fn turn_to(&mut self, day: usize, status: DayStatus, state: &mut State<N>) {
        self.ledger.turn_to(day);
        self.today = Today::new(self.rates, self.calendar, day, status);
        let charges = 0..self.rates.terms.demand_charges.len();
        state.locked_kw.clear();
        state
            .locked_kw
            .extend(charges.map(|charge| self.ledger.locked_kw(charge)));
    }

    /// The bills so far.
    pub fn ledger(&self) -> &Ledger<'a, N> {
        &self.ledger
    }

    /// Bills the last month, and gives the first `futures` lanes.
    pub fn close(self, futures: usize) -> Billed {
        let statement = self.ledger.close();
        let each = |part: fn(&Charges) -> f64| statement.charges.each_ref().map(part);
        let stored_value = self.batteries.stored_value();
        let parts = [
            (CostPart::EnergyCharge, each(|charges| charges.energy)),
            (CostPart::DemandCharge, each(|charges| charges.demand)),
            (CostPart::FixedCharge, each(|charges| charges.fixed)),
            (CostPart::MinimumCharge, each(|charges| charges.minimum)),
            (CostPart::Heat, self.heat_cost),
            (CostPart::StoredValue, stored_value),
        ];
        let used = parts.iter().map(|(part, lanes)| (*part, &lanes[..futures]));
        // What is not billed goes with the energy charge, which it corrects.
        let days: usize = statement.bills.iter().map(|bill| bill.days).sum();
        let yearly = |lane: usize| {
            let unbilled = self.heat_cost[lane] + stored_value[lane];
            statement.yearly[lane] + unbilled * DAYS_A_YEAR / days as f64
        };
        let months = statement.monthly_peaks_kw.iter();
        Billed {
            costs: Costs::new(used, Some(self.batteries.close(futures)))
                .with_yearly((0..futures).map(yearly).collect()),
            monthly_peaks_kw: months.map(|kw| kw[..futures].to_vec()).collect(),
            unmet_heat_kwh: self.unmet_heat_kwh[0],
            peaks_kw: statement.peak_kw[..futures].to_vec(),
            bills: statement.bills,
        }
    }
}

impl<const N: usize> Settlement<N> for BillSettlement<'_, N> {
    #[inline(always)]
    fn connection(&self) -> Connection {
        self.rates.terms.connection
    }

    #[inline(always)]
    fn prices(&self, slot: usize) -> SlotPrices<N> {
        SlotPrices {
            buy: [self.today.buy[slot]; N],
            sell: [self.today.sell[slot]; N],
        }
    }

    #[inline(always)]
    fn record(&mut self, day: &FinishedDay<N>) {
        let today = &self.today;
        let DayLog {
            meter_kw, both_kw, ..
        } = day.log;
        self.energy_charge = if both_kw.is_empty() {
            self.ledger.record(today.day, today.status, meter_kw)
        } else {
            self.ledger
                .record_registers(today.day, today.status, meter_kw, both_kw)
        };
        if today.status == DayStatus::WarmUp {
            return;
        }
        if let Some(heating) = day.heating {
            add(&mut self.unmet_heat_kwh, &heating.unmet_kwh);
            add(
                &mut self.heat_cost,
                &heating.cost(StorePrices::of_day(today.buy, today.buy)),
            );
        }
        self.batteries.record(day.log, today.buy);
    }
}
