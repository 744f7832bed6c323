//! Tries the methods from the quickest to the slowest, until the best plan meets the best bound.

use super::appliances;
use super::chain::{self, ShadowPrices};
use super::overload::explain_overload;
use super::peaks::Setting;
use super::problem::{Period, moving_kw, start_kwh};
use super::program::{Model, PeriodProgram};
use super::run::Run;
use super::slot::Alone;
use super::standing::{Aim, PeriodPlan, Search};
use super::steering::{Owing, cheapest_path, least_cost};
use super::surcharge::Plane;
use super::wear::{Layer, has_rising_rainflow, layers, mean_layer, wears_by_level};
use crate::device::{Battery, Schedule};
use crate::failure::Failure;
use crate::feasibility::{check_appliances, check_tanks};
use crate::interior;
use crate::method::Method;
use crate::optimiser;
use crate::site::DayFailure;

/// A program with no more binaries than this is small enough for branch and bound.
const FEW_BINARIES: usize = 100;

/// A plan is improved by a program around it at most this often.
const ROUNDS_AROUND: usize = 2;

/// Another round follows one that saved this share of the turnover.
const WORTH_A_ROUND: f64 = 1e-3;

/// The plan with the least cost over the whole period.
pub fn plan_period(period: &Period, aim: Aim) -> Result<PeriodPlan, DayFailure> {
    for (index, day) in period.days.iter().enumerate() {
        let checked = check_tanks(&day.tanks, period.hours)
            .and_then(|()| check_appliances(&day.appliances, 0, period.hours));
        checked.map_err(|failure| DayFailure {
            day: index,
            failure,
        })?;
    }
    let setting = Setting::new(period);
    let mut search = Search::new(&setting, aim);
    let on_first_day = |failure| DayFailure { day: 0, failure };
    search.run().map_err(on_first_day)?;
    if search.best().overload_kw > 0.0 && !aim.is_sample {
        let explained = explain_overload(period, search.best(), search.must_overload);
        if let Some(failure) = explained.map_err(on_first_day)? {
            return Err(failure);
        }
        // No proof was found that it cannot be kept, so the search has to be complete.
        search.branch_and_bound(usize::MAX).map_err(on_first_day)?;
        if let Ok(Some(failure)) = explain_overload(period, search.best(), true) {
            return Err(failure);
        }
    }
    if !aim.is_sample && search.excess() < -1e-6 * setting.money {
        let reason =
            "the period's bound is above its plan's cost; look for extreme prices or sizes";
        return Err(on_first_day(Failure::Solver(reason.into())));
    }
    Ok(search.into_plan())
}

impl Search<'_> {
    fn run(&mut self) -> Result<(), Failure> {
        let period = self.setting.period;
        if !period.has_flexible_loads() {
            let idle = Run::idle(period);
            if period.batteries.iter().all(|each| moving_kw(each) == 0.0) {
                self.bound = idle.cost;
                self.must_overload = true;
                self.offer(idle);
                return Ok(());
            }
            self.offer(idle);
        }
        if self.aim.method == Method::Highs {
            self.branch_and_bound(usize::MAX)?;
            return self.improve();
        }
        // The chain only saves time. Should its master fail, the general path still answers.
        let is_chained = self.suits_chain() && self.by_chain().is_ok();
        if is_chained && !self.needs_program() {
            return Ok(());
        }
        self.by_relaxation()?;
        // A program knows less of such wear than the exact method, and only adds a bound.
        if !is_chained || self.chain_leaves_out() || !wears_by_level(period.batteries[0]) {
            self.improve()?;
        }
        if !self.is_close() && !self.aim.is_sample {
            // Wear by the level has so weak a relaxation that even one day's search takes seconds.
            let is_weak = period.batteries.iter().any(|each| wears_by_level(each));
            self.branch_and_bound(if is_weak {
                FEW_BINARIES / 3
            } else {
                FEW_BINARIES
            })?;
        }
        Ok(())
    }

    fn suits_chain(&self) -> bool {
        let period = self.setting.period;
        let mut paid = self.setting.paid_demands();
        period.batteries.len() == 1
            && !period.has_flexible_loads()
            && period.months.iter().all(|month| month.bank.is_none())
            && paid.all(|paid| {
                paid.demand
                    .metered_windows()
                    .all(|(slots, both_kw)| slots.len() == 1 && both_kw == 0.0)
            })
    }

    /// Whether a program holds something that the chain does not.
    fn chain_leaves_out(&self) -> bool {
        let period = self.setting.period;
        let mut months = period.months.iter();
        let mut paid = self.setting.paid_demands();
        has_rising_rainflow(period.batteries[0])
            || months.any(|month| month.energy_steps.is_some() || month.minimum.is_some())
            || (period.export_kw > 0.0 && paid.any(|paid| paid.demand.export))
    }

    /// Whether a program may close some of the gap that the chain has left.
    fn needs_program(&self) -> bool {
        let period = self.setting.period;
        // The exact method takes its peaks from the chain, and a program may find better ones.
        let may_gain =
            self.setting.paid_demands().next().is_some() || period.slots() <= FEW_BINARIES;
        let is_worth_trying = may_gain && !self.is_close() && !self.aim.is_sample;
        !self.is_exact() && !self.is_hopeless() && (self.chain_leaves_out() || is_worth_trying)
    }

    /// Plans the period's only battery by the chain; and by the exact method, if that leaves a gap.
    /// The best plan so far is the idle one.
    fn by_chain(&mut self) -> Result<(), Failure> {
        let setting = self.setting;
        let period = setting.period;
        let battery = period.batteries[0];
        let wears_by_level = wears_by_level(battery);
        let idle = self.best().clone();
        let mut planes = self.highest_planes(&idle);
        // A second round is for a battery that takes a month to another step of energy.
        for is_last in [false, true] {
            // The mean price finds better peaks for the exact method, but proves nothing.
            let wear = if wears_by_level {
                mean_layer(battery)
            } else {
                layers(battery)[0]
            };
            let alone = Alone::new(setting, battery, &idle, 0, &planes, wear);
            let relaxed = chain::relax(&alone, &planes)?;
            let levels_kwh = std::slice::from_ref(&relaxed.levels_kwh);
            let run = Run::new(period, levels_kwh, idle.loads.clone());
            self.must_overload = run.overload_kw > 0.0;
            if !wears_by_level {
                self.prove(relaxed.bound);
            }
            self.offer(run.clone());
            if self.is_exact() || self.is_hopeless() {
                break;
            }
            let reached = self.highest_planes(&run);
            if reached != planes && !is_last {
                planes = reached;
                continue;
            }
            if has_rising_rainflow(battery) || (self.aim.is_sample && self.is_close()) {
                break;
            }
            let prices = relaxed.shadow_prices()?;
            if period.months[0].demands.is_empty() && period.first_billed == 0 {
                // Nothing but the level ties the slots together, so one pass does for both.
                let level_kwh = start_kwh(battery);
                let alone = for_exact_method(alone.clone());
                let (levels_kwh, bound) = cheapest_path(&alone, Owing::Around { level_kwh });
                self.prove(bound + prices.constant);
                self.offer(Run::new(period, &[levels_kwh], idle.loads.clone()));
            } else {
                self.offer(self.steered(&run, 0, wear));
                if !self.aim.is_sample {
                    self.prove(bound_at(alone.clone(), &prices));
                }
            }
            break;
        }
        Ok(())
    }

    /// Solves the relaxation of the whole period, and makes a plan of its optimum.
    fn by_relaxation(&mut self) -> Result<(), Failure> {
        let setting = self.setting;
        let period = setting.period;
        self.took_general_path = true;
        let whole = PeriodProgram::new(setting, &self.planes, Model::Relaxed);
        let optimum = interior::solve(&whole.program, setting.money)?;
        if !optimum.is_proven && period.has_flexible_loads() {
            // Batteries are steered within their limits anyway, but a tank's heat has to balance.
            return self.branch_and_bound(usize::MAX);
        }
        self.prove(optimum.bound);
        self.must_overload = optimum.is_proven && whole.overloads(&optimum.solution);
        let levels_kwh = whole.levels_kwh(&optimum.solution);
        let mixed = Run::new(period, &levels_kwh, whole.loads(&optimum.solution));
        drop(whole);
        if !appliances::need_rounding(period) {
            self.offer(mixed);
            return Ok(());
        }

        let mut loads = appliances::round(period, &mixed.loads)?;
        let rounded = Run::new(period, &levels_kwh, loads.clone());
        let no_battery = no_battery();
        let still = Schedule {
            kw: vec![0.0; period.slots()],
            stored: vec![0.0; period.slots() + 1],
        };
        let battery = period.batteries.first().copied().unwrap_or(&no_battery);
        let own = rounded.batteries.first().unwrap_or(&still);
        let planes = self.highest_planes(&mixed);
        let wear = mean_layer(battery);
        let mut alone = Alone::new(setting, battery, &rounded, 0, &planes, wear);
        alone.hold_peaks(&mixed);
        appliances::move_blocks(&alone, &own.stored, &mut loads);
        let moved = Run::new(period, &levels_kwh, loads);
        // The batteries have yet to make the best of these runs, whatever they cost now.
        let settled = self.around(&moved)?;
        self.offer(moved);
        self.offer(settled);
        Ok(())
    }

    /// Steers each battery by the exact method, and solves a program around the plan, in turn.
    fn improve(&mut self) -> Result<(), Failure> {
        let batteries = &self.setting.period.batteries;
        for round in 0..ROUNDS_AROUND {
            let before = self.best().clone();
            for (unit, battery) in batteries.iter().enumerate() {
                if !self.is_close() && moving_kw(battery) > 0.0 {
                    self.offer(self.steered(self.best(), unit, mean_layer(battery)));
                }
            }
            if self.is_close() || self.is_hopeless() {
                break;
            }
            // Shallow cycles are cheap under rainflow wear. A path that takes every cycle for one
            // finds where to turn, and the program then finds how far to go.
            let mut start = self.best().clone();
            let mut is_eager = false;
            for (unit, battery) in batteries.iter().enumerate() {
                if round == 0 && has_rising_rainflow(battery) {
                    start = self.steered(&start, unit, layers(battery)[0]);
                    is_eager = true;
                }
            }
            self.offer(self.around(&start)?);
            let best = self.best();
            let has_gained = best.overload_kw < before.overload_kw
                || before.cost - best.cost > WORTH_A_ROUND * best.turnover;
            if !has_gained && !is_eager {
                break;
            }
        }
        Ok(())
    }

    /// `run`, with one battery on its cheapest path while everything else is held. Rainflow wear is
    /// taken at the prices of `wear`.
    fn steered(&self, run: &Run, unit: usize, wear: Layer) -> Run {
        let period = self.setting.period;
        let battery = period.batteries[unit];
        let own = &run.batteries[unit];
        let months = period.months.iter().zip(&run.usage);
        let planes: Vec<Option<Plane>> = months
            .map(|(month, usage)| Some(Plane::touching(month.energy_steps.as_ref()?, usage)))
            .collect();
        let mut alone = Alone::new(self.setting, battery, run, unit, &planes, wear);
        alone.hold_peaks(run);
        let level_kwh = own.stored[period.first_billed];
        let mut levels_kwh = run.levels_kwh();
        (levels_kwh[unit], _) =
            cheapest_path(&for_exact_method(alone), Owing::Around { level_kwh });
        Run::new(period, &levels_kwh, run.loads.clone())
    }

    /// The optimum of the program that makes each choice as `run` does.
    fn around(&self, run: &Run) -> Result<Run, Failure> {
        let whole = PeriodProgram::new(self.setting, &self.planes, Model::Around(run));
        let optimum = interior::solve(&whole.program, self.setting.money)?;
        if !optimum.is_proven {
            return Ok(run.clone());
        }
        Ok(whole.run(&optimum.solution))
    }

    /// Gives the period to HiGHS with its binaries, if there are at most `most_binaries`.
    fn branch_and_bound(&mut self, most_binaries: usize) -> Result<(), Failure> {
        // A longer period is not even built: it nearly always has more.
        if self.setting.period.slots() > most_binaries.saturating_mul(10) {
            return Ok(());
        }
        let whole = PeriodProgram::new(self.setting, &self.planes, Model::Exact);
        if whole.program.integer_count() > most_binaries {
            return Ok(());
        }
        self.took_general_path = true;
        let turnover = self.best.as_ref().map_or(0.0, |best| best.turnover);
        let optimum = optimiser::solve_within(&whole.program, 0.5 * self.aim.gap * turnover)?;
        let optimum = optimum.ok_or_else(Failure::lost_schedule)?;
        self.prove(optimum.bound);
        self.must_overload |= optimum.is_proven && whole.overloads(&optimum.solution);
        self.offer(whole.run(&optimum.solution));
        Ok(())
    }
}

/// A bound from the cheapest path at the `prices` that stand in for the peaks.
fn bound_at(mut alone: Alone, prices: &ShadowPrices) -> f64 {
    let hours = alone.setting.period.hours;
    for (slot, per_kw) in alone.slots.iter_mut().zip(&prices.per_kw) {
        slot.buy += per_kw / hours;
    }
    let per_kwh = prices.per_kwh_owed;
    least_cost(&for_exact_method(alone), Owing::AtPrice { per_kwh }) + prices.constant
}

/// The exact method counts wear by the level itself. A cycle's start is not paid by the kWh, so
/// even a small overload has to cost more than one.
fn for_exact_method(mut alone: Alone) -> Alone {
    if wears_by_level(alone.battery) {
        alone.wear = Layer {
            rise_price: 0.0,
            fall_price: 0.0,
            ..alone.wear
        };
        alone.overload_price *= 1e3;
    }
    alone
}

/// Stands in at a site without any.
fn no_battery() -> Battery {
    Battery {
        capacity_kwh: 0.0,
        power_kw: 0.0,
        charge_efficiency: 1.0,
        discharge_efficiency: 1.0,
        min_kwh: 0.0,
        max_kwh: 0.0,
        start_kwh: None,
        price: 0.0,
        wear: None,
        charges_from_grid: true,
        discharges_to_grid: true,
    }
}
