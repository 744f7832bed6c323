//! Each day's value function, in the order of the days.

use std::sync::Arc;

use wattfront_billing::DayStatus;
use wattfront_data::statistics::{add_scaled, mean};
use wattfront_forecast::Flow;
use wattfront_solver::Battery;
use wattfront_solver::value::{Pool, Rest, Values};

use super::month::{Debt, MonthValues};
use super::outlook::Today;
use crate::controllers::DayValues;
use crate::devices::{Devices, soc_start_kwh};
use crate::known::{KnownPast, KnownSite, SiteKnowledge};
use crate::stepping::DayPlan;

/// One policy at one site. It reads no future's own course, so its values serve them all.
pub(crate) struct ValuePlanner<'a> {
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
    /// Before the period's first day. `pool` is that of the `devices`.
    pub fn new(knowledge: &SiteKnowledge<'a>, devices: Devices, pool: &'a Pool) -> Self {
        // Where a tank gives the hot water, the meter sees its heater's plan instead.
        let flows: &[Flow] = if devices.heaters.is_empty() {
            &Flow::ALL
        } else {
            &[Flow::Load, Flow::Pv]
        };
        let batteries = devices.batteries.iter();
        Self {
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
    /// `opening_kwh` are the batteries' levels in the measured run.
    pub fn plan(
        &mut self,
        known: &KnownSite,
        plan: &DayPlan,
        opening_kwh: &[f64],
    ) -> DayValues<'a> {
        let planned_kw = &planned_kw(plan, known.slots());
        let today = Today { known, planned_kw };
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
            billed_months: known.billed_months_ahead(),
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

/// What the plan's heaters and appliances draw together.
fn planned_kw(plan: &DayPlan, slots: usize) -> Vec<f64> {
    let mut total_kw = vec![0.0; slots];
    for schedule in plan.heaters.iter().chain(plan.shifted_loads()) {
        add_scaled(&mut total_kw, 1.0, &schedule.kw);
    }
    total_kw
}
