//! Each day's value function, in the order of the days.

use std::sync::Arc;

use wattfront_billing::{DayStatus, Ledger};
use wattfront_data::statistics::{add_scaled, mean};
use wattfront_forecast::Flow;
use wattfront_solver::Battery;
use wattfront_solver::value::{Pool, Rest, Values};

use super::month::{Debt, MonthValues};
use super::outlook::Today;
use crate::controllers::DayValues;
use crate::devices::{Devices, soc_start_kwh};
use crate::known::{Conditions, KnownPast, KnownSite, SiteKnowledge};
use crate::planners::Brief;
use crate::planners::banking::BankView;
use crate::stepping::DayPlan;

/// One policy at one site. It reads no future's own course, so its values serve them all.
pub(crate) struct ValuePlanner<'a> {
    brief: Brief<'a>,
    pool: &'a Pool,
    past: KnownPast<'a>,
    debt: Debt,
    has_scored: bool,
    month: Option<MonthValues<'a>>,
}

/// The batteries among `devices` as one; `None` if they can do nothing.
pub(crate) fn pool_of(devices: Devices, first_day: &KnownSite) -> Option<Pool> {
    let batteries: Vec<&Battery> = devices.batteries.iter().map(|unit| &unit.battery).collect();
    let rest = if first_day.terms().charges_import_peaks() {
        Rest::Full
    } else {
        Rest::AtStart
    };
    let prices = first_day.published_prices(first_day.day()).buy;
    Pool::new(&batteries, rest, first_day.hours(), mean(&prices).abs())
}

impl<'a> ValuePlanner<'a> {
    /// Before the period's first day. `pool` is that of the brief's devices.
    pub fn new(knowledge: &SiteKnowledge<'a>, brief: Brief<'a>, pool: &'a Pool) -> Self {
        let devices = brief.devices;
        // Where a tank gives the hot water, the meter sees its heater's plan instead.
        let flows: &[Flow] = if devices.heaters.is_empty() {
            &Flow::ALL
        } else {
            &[Flow::Load, Flow::Pv]
        };
        let batteries = devices.batteries.iter();
        Self {
            brief,
            pool,
            past: knowledge.past(flows),
            debt: Debt {
                opening_kwh: batteries.map(|unit| soc_start_kwh(&unit.battery)).collect(),
                refill_price: 0.0,
            },
            has_scored: false,
            month: None,
        }
    }

    /// The values of the day that begins, on which heaters and appliances follow `plan`.
    /// `opening_kwh` are the batteries' levels in the measured run, and `ledger` has its bills.
    pub fn plan(
        &mut self,
        known: &KnownSite,
        plan: &DayPlan,
        opening_kwh: &[f64],
        ledger: &Ledger<1>,
    ) -> DayValues<'a> {
        let brief = self.brief;
        let wiring = brief.gear.wiring(known.terms().connection);
        let bank = known
            .terms()
            .banking
            .as_ref()
            .and_then(|_| BankView::new(known, brief, ledger, &known.forecast()));
        let today = Today {
            known,
            planned_kw: &planned_kw(plan, brief.gear.standby_kw, known.slots()),
            load_in_daylight_kw: &if wiring.is_plain() {
                Vec::new()
            } else {
                load_in_daylight_kw(brief, &known.forecast())
            },
            bank: bank.as_ref(),
            wiring,
        };
        self.note_the_debt(known, opening_kwh);

        // Tonight's values were solved on prices that a series has since replaced.
        let is_last_day = |month: &MonthValues| month.from(known.day()).len() == 1;
        let is_stale = |month: &MonthValues| {
            month.month != known.month() || known.has_daily_prices() && is_last_day(month)
        };
        self.month.take_if(|month| is_stale(month));
        let month = self.month.get_or_insert_with(|| {
            MonthValues::solve(today, &mut self.past, self.pool, &self.debt)
        });

        let chain = Arc::new(known.todays_chain(&mut self.past));
        let outlook = today.outlook(known.day(), chain, &month.charges);
        DayValues {
            guides: outlook.guides(&month.problem, tonight(today, month)),
            problem: month.problem.clone(),
            charges: month.charges.clone(),

            outlook,
        }
    }

    fn note_the_debt(&mut self, known: &KnownSite, opening_kwh: &[f64]) {
        if known.status(known.day()) == DayStatus::WarmUp {
            return;
        }
        if !self.has_scored {
            self.has_scored = true;
            self.debt.opening_kwh = opening_kwh.to_vec();
            self.month = None;
        }
        let prices = known.published_prices(known.day()).buy;
        self.debt.refill_price = prices.into_iter().fold(self.debt.refill_price, f64::max);
    }
}

/// The values as today ends. Where prices come out daily, tomorrow is solved again on today's.
fn tonight(today: Today, month: &MonthValues) -> Values {
    let days = month.from(today.known.day());
    match days.get(1) {
        Some(tomorrow) if today.known.has_daily_prices() => {
            let outlook = today.outlook(tomorrow.day, tomorrow.chain.clone(), &month.charges);
            outlook.values_before(&month.problem, &tomorrow.values)
        }
        Some(_) | None => days[0].values.clone(),
    }
}

/// The load in the chain's net load, where the forecast has PV; else zero.
fn load_in_daylight_kw(brief: Brief, forecast: &Conditions) -> Vec<f64> {
    let load_kw = |slot: usize| {
        if forecast.pv_in(slot) <= 0.0 {
            0.0
        } else if brief.devices.heaters.is_empty() {
            forecast.consumed_in(slot)
        } else {
            forecast.load_kw[slot]
        }
    };
    (0..forecast.load_kw.len()).map(load_kw).collect()
}

/// What the plan's heaters and appliances draw together, with the batteries' standby.
fn planned_kw(plan: &DayPlan, standby_kw: f64, slots: usize) -> Vec<f64> {
    let mut total_kw = vec![standby_kw; slots];
    for schedule in plan.heaters.iter().chain(plan.shifted_loads()) {
        add_scaled(&mut total_kw, 1.0, &schedule.kw);
    }
    total_kw
}
