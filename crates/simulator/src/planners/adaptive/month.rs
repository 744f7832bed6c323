//! The values at each midnight of the rest of a month.

use std::sync::Arc;

use wattfront_billing::{DayStatus, Month};
use wattfront_forecast::{LoadChain, STATES, WEEK};
use wattfront_solver::value::{PeakAxis, Pool, Problem, Values};

use super::axes::{PricedPeak, priced_peaks};
use super::outlook::Today;
use crate::controllers::DayOutlook;
use crate::known::KnownPast;
use crate::planners::tiers::price_of_a_peak;

/// The peaks on a demand charge's axis where it is the only one.
const PEAKS_ALONE: usize = 18;

/// The peaks on each of two axes.
const PEAKS_IN_PAIR: usize = 11;

/// A kWh beyond the connection's limit is taken to cost this many times the dearest one within it.
const OVERLOAD_FACTOR: f64 = 100.0;

/// At the horizon, a stored kWh is worth this share of the cheapest import. So the batteries buy
/// nothing for its own sake.
const KEEPING_SHARE: f64 = 0.9;

/// The same for a kWh that is owed, against what it would cost to store it again.
const OWED_SHARE: f64 = 0.999;

/// What the end of the period makes the batteries owe.
#[derive(Clone)]
pub(super) struct Debt {
    /// The level of each as the first scored day began.
    pub opening_kwh: Vec<f64>,
    /// The highest import price of the scored days so far, and at least 0.
    pub refill_price: f64,
}

/// A month's value function, solved on one of its days.
pub(super) struct MonthValues<'a> {
    pub month: Month,
    pub problem: Problem<'a>,
    /// For each axis, its position among the tariff's demand charges.
    pub charges: Vec<usize>,
    /// From that day on.
    days: Vec<LaterDay>,
}

/// One day, as it looked when the month was solved.
pub(super) struct LaterDay {
    pub day: usize,
    pub chain: Arc<LoadChain>,
    /// As it ends.
    pub values: Values,
}

/// The rest of a month, before it is solved.
struct Horizon<'a, 'p> {
    today: Today<'a>,
    pool: &'p Pool,
    debt: &'a Debt,
    /// The month's days, and then the next one of the period if there is one.
    days: &'a [usize],
    /// For each of them.
    chains: Vec<Arc<LoadChain>>,
    days_in_month: usize,
}

impl<'p> MonthValues<'p> {
    /// From today to the month's end.
    pub fn solve(today: Today, past: &mut KnownPast, pool: &'p Pool, debt: &Debt) -> Self {
        let horizon = Horizon::new(today, past, pool, debt);
        let peaks = priced_peaks(
            today.known,
            &horizon.days[..horizon.days_in_month],
            horizon.price_through_tiers(),
        );
        let (tabulated, lesser) = peaks.split_at(peaks.len().min(Problem::MOST_TABULATED));
        let mut axes = horizon.axes(&tabulated.iter().collect::<Vec<_>>());
        // Each lesser charge is held at the peak that it would come to beside the dearest alone.
        for peak in lesser {
            let pair = [peak, &peaks[0]];
            let paired = horizon.solve(horizon.axes(&pair), pair.map(|peak| peak.charge).into());
            let likely_kw = paired.days[0].values.likely_peak_kw(&paired.problem);
            axes.push(peak.held_at(likely_kw));
        }
        horizon.solve(axes, peaks.iter().map(|peak| peak.charge).collect())
    }

    /// Its days from `today` on.
    pub fn from(&self, today: usize) -> &[LaterDay] {
        &self.days[self.days.partition_point(|later| later.day < today)..]
    }
}

impl<'a, 'p> Horizon<'a, 'p> {
    fn new(today: Today<'a>, past: &mut KnownPast, pool: &'p Pool, debt: &'a Debt) -> Self {
        let known = today.known;
        let ahead = known.days_ahead();
        let days_in_month =
            ahead.partition_point(|&day| Month::of_day(known.calendar(), day) == known.month());
        let days = &ahead[..ahead.len().min(days_in_month + 1)];
        let mut by_weekday: [Option<Arc<LoadChain>>; WEEK] = Default::default();
        let chain = |&day: &usize| {
            let chain =
                by_weekday[day % WEEK].get_or_insert_with(|| known.later_chain(past, day).into());
            chain.clone()
        };
        Self {
            today,
            pool,
            debt,
            days,
            chains: days.iter().map(chain).collect(),
            days_in_month,
        }
    }

    /// What a kW of peak costs through tiers of kWh per kW, going by the month's busiest day.
    fn price_through_tiers(&self) -> f64 {
        let known = self.today.known;
        let Some(tiers) = known
            .terms()
            .energy_tiers
            .as_ref()
            .filter(|tiers| tiers.grow_with_demand())
        else {
            return 0.0;
        };
        let price = |(&day, outlook): (&usize, DayOutlook)| {
            let expected =
                |(&place, planned_kw): (&usize, &f64)| outlook.chain.mean_kw[place] + planned_kw;
            let net_kw: Vec<f64> = outlook
                .places
                .iter()
                .zip(&outlook.planned_kw)
                .map(expected)
                .collect();
            let peak_kw = net_kw.iter().copied().fold(0.0, f64::max);
            (
                peak_kw,
                price_of_a_peak(
                    tiers,
                    known.calendar(),
                    day,
                    &net_kw,
                    peak_kw - self.pool.power_kw(),
                ),
            )
        };
        let days = self.days.iter().zip(self.outlooks(&[])).map(price);
        days.max_by(|a, b| a.0.total_cmp(&b.0))
            .map_or(0.0, |(_, price)| price)
    }

    fn outlooks(&self, charges: &[usize]) -> Vec<DayOutlook> {
        let days = self.days.iter().zip(&self.chains);
        days.map(|(&day, chain)| self.today.outlook(day, chain.clone(), charges))
            .collect()
    }

    fn axes(&self, peaks: &[&PricedPeak]) -> Vec<PeakAxis> {
        let charges: Vec<usize> = peaks.iter().map(|peak| peak.charge).collect();
        let outlooks = &self.outlooks(&charges)[..self.days_in_month];
        let count = if peaks.len() == 1 {
            PEAKS_ALONE
        } else {
            PEAKS_IN_PAIR
        };
        let hours = self.today.known.hours();
        let axis = |(position, peak): (usize, &&PricedPeak)| {
            peak.tabulated(count, self.pool, outlooks, position, hours)
        };
        peaks.iter().enumerate().map(axis).collect()
    }

    fn solve(&self, axes: Vec<PeakAxis>, charges: Vec<usize>) -> MonthValues<'p> {
        let outlooks = self.outlooks(&charges);
        let problem = self.problem(axes, &outlooks);
        let at_the_end = self.values_as_the_month_ends(&problem, &outlooks);
        let midnights =
            values_after_each_day(&problem, &outlooks[..self.days_in_month], at_the_end);
        let later_day = |(position, values)| LaterDay {
            day: self.days[position],
            chain: Arc::clone(&self.chains[position]),
            values,
        };
        let days = midnights.into_iter().enumerate().map(later_day).collect();
        MonthValues {
            month: self.today.known.month(),
            problem,
            charges,
            days,
        }
    }

    fn problem(&self, axes: Vec<PeakAxis>, outlooks: &[DayOutlook]) -> Problem<'p> {
        let known = self.today.known;
        let prices = outlooks
            .iter()
            .flat_map(|day| day.buy.iter().chain(&day.sell));
        let energy = prices.fold(0.0, |highest, price| price.abs().max(highest));
        let peaks: f64 = axes
            .iter()
            .map(|axis| axis.price_beyond / known.hours())
            .sum();
        let dearest = energy + peaks + self.pool.dearest_wear_per_kwh();

        Problem {
            pool: self.pool,
            hours: known.hours(),
            wiring: self.today.wiring,
            // Where all is free, any price keeps the reserve.
            overload_price: if dearest > 0.0 {
                OVERLOAD_FACTOR * dearest
            } else {
                1.0
            },
            states: STATES,
            axes,
        }
    }

    fn values_as_the_month_ends(&self, problem: &Problem, outlooks: &[DayOutlook]) -> Values {
        let known = self.today.known;
        let last = &outlooks[outlooks.len() - 1];
        let at_the_horizon = if self.days.len() == known.days_ahead().len() {
            let scored = self
                .days
                .iter()
                .filter(|&&day| known.status(day) == DayStatus::Billed);
            let prices = scored.flat_map(|&day| known.published_prices(day).buy);
            Values::at_the_end(
                problem,
                &self.debt.opening_kwh,
                prices.fold(self.debt.refill_price, f64::max),
            )
        } else {
            let cheapest = last.buy.iter().copied().fold(f64::INFINITY, f64::min);
            // What the period began with is owed at its end. Without surplus it must be bought again.
            let premium = if outlooks.iter().any(DayOutlook::may_have_surplus) {
                0.0
            } else {
                cheapest.max(0.0) * (OWED_SHARE - KEEPING_SHARE * self.pool.round_trip())
            };
            Values::going_on(
                problem,
                KEEPING_SHARE * cheapest,
                &self.debt.opening_kwh,
                premium,
            )
        };
        if self.days.len() == self.days_in_month {
            return at_the_horizon;
        }
        last.values_before(problem, &at_the_horizon)
            .as_the_month_before_ends(problem)
    }
}

/// The values after each of `days`, from those after the last.
fn values_after_each_day(
    problem: &Problem,
    days: &[DayOutlook],
    at_the_end: Values,
) -> Vec<Values> {
    let backwards: Vec<&DayOutlook> = days.iter().rev().collect();
    let mut after = vec![at_the_end];
    for (position, day) in backwards[..days.len() - 1].iter().enumerate() {
        // Without peaks the month's end is soon forgotten, and each week then repeats the next.
        let repeated = position.checked_sub(WEEK).filter(|&later| {
            after[position].is_close_to(&after[later]) && backwards[later] == *day
        });
        after.push(match repeated {
            Some(later) => after[later + 1].clone(),
            None => day.values_before(problem, &after[position]),
        });
    }
    after.reverse();
    after
}
