//! Plans a site's whole period at once, as it will really be, and hands the plan out day by day.

use serde::{Deserialize, Serialize};
use wattfront_billing::{Banking, DayStatus, DemandCharge, EnergyTiers, Month, MonthTier, Tiers};
use wattfront_data::statistics::mean;
use wattfront_solver::Wiring;
use wattfront_solver::period::{
    Aim, BankTerms, Carried, Demand, EnergySteps, Period, PeriodDay, PeriodMonth, Step, plan_period,
};
use wattfront_solver::site::{DayFailure, SitePlan};

use super::problem::{plain_load_kw, slot_limits};
use crate::devices::{Devices, appliance_set};
use crate::known::{Conditions, KnownSite, Reason};
use crate::planners::Brief;

/// How near to the optimum a plan of the whole period is.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct PeriodProof {
    /// No policy costs less.
    pub bound: f64,
    /// What the plan costs beyond that, as a share of the money that it moves; 0 if it is exact.
    pub gap: f64,
    /// That money.
    turnover: f64,
    /// The plan's bills and the energy that it owes at the end.
    unworn_cost: f64,
    wear: f64,
}

impl PeriodProof {
    /// Of a plan whose bills and owed energy really came to `unworn_cost`. They differ from the plan's
    /// own where it did not see a meter's second register, or when PV is best turned off.
    pub fn as_run(self, unworn_cost: f64) -> Self {
        if (unworn_cost - self.unworn_cost).abs() <= 1e-6 * self.turnover.max(1.0) {
            return self;
        }
        Self {
            unworn_cost,
            ..self
        }
        .with_bound(self.bound)
    }

    fn with_bound(self, bound: f64) -> Self {
        let cost = self.unworn_cost + self.wear;
        let excess = (cost - bound).max(0.0);
        Self {
            bound: cost - excess,
            gap: (excess / self.turnover.max(1e-9)).min(1.0),
            ..self
        }
    }
}

/// The days of the plan that are still to come.
pub(super) struct PeriodPlans {
    days: std::vec::IntoIter<SitePlan>,
    pub proof: PeriodProof,
}

/// One of the period's days.
struct Placed {
    /// A position in the calendar.
    day: usize,
    month: Month,
    is_billed: bool,
    /// Counted through the period's days.
    first_slot: usize,
    /// What it costs that no plan can change.
    sunk: f64,
    /// In each slot, if the meter has two registers.
    both_ways_kw: Vec<f64>,
}

impl PeriodPlans {
    /// A failure's day is a position in the calendar. See [`Aim::is_sample`].
    pub fn new(known: &KnownSite, brief: Brief, is_sample: bool) -> Result<Self, DayFailure> {
        let connection = known.terms().connection;
        let batteries = brief.devices.batteries.iter();
        let mut period = Period {
            hours: known.hours(),
            import_kw: connection.import_kw,
            export_kw: connection.export_kw,
            load_kw: Vec::new(),
            net_kw: Vec::new(),
            limits: Vec::new(),
            buy: Vec::new(),
            sell: Vec::new(),
            first_billed: 0,
            refill_price: 0.0,
            batteries: batteries.map(|unit| &unit.battery).collect(),
            days: Vec::new(),
            months: Vec::new(),
        };
        let foresight = known.foresee(Reason::PerfectPlan);
        let wiring = brief.gear.wiring(connection);
        let mut placed = Vec::new();
        let mut unseen_gain = 0.0;
        for (day, status) in foresight.period() {
            let actual = foresight.actual(day);
            let is_billed = status == DayStatus::Billed;
            placed.push(Placed {
                day,
                month: Month::of_day(known.calendar(), day),
                is_billed,
                first_slot: period.net_kw.len(),
                both_ways_kw: (0..actual.load_kw.len())
                    .filter(|_| brief.gear.has_registers)
                    .map(|slot| actual.both_ways_in(slot))
                    .collect(),
                sunk: if brief.gear.has_registers {
                    both_ways_cost(known, &actual)
                } else {
                    0.0
                },
            });
            add_day(&mut period, known, brief, &actual, status);
            if is_billed && !brief.devices.is_empty() {
                unseen_gain += known.hours() * open_pv_worth(wiring, &actual);
            }
        }
        let by_month: Vec<&[Placed]> = placed.chunk_by(|a, b| a.month == b.month).collect();
        let metered: Vec<Month> = by_month.iter().map(|days| days[0].month).collect();
        for days in by_month {
            period.months.push(month_terms(known, days, &metered));
        }

        let aim = Aim {
            method: brief.method,
            gap: brief.policy.gap,
            is_sample,
        };
        let plan = plan_period(&period, aim).map_err(|failed| DayFailure {
            day: placed[failed.day].day,
            ..failed
        })?;
        let mut proof = PeriodProof {
            bound: plan.bound,
            gap: plan.gap,
            turnover: plan.turnover,
            unworn_cost: plan.cost - plan.wear,
            wear: plan.wear,
        };
        if unseen_gain > 0.0 {
            proof = proof.with_bound(plan.bound - unseen_gain);
        }
        Ok(Self {
            days: plan.days.into_iter(),
            proof,
        })
    }

    /// The days are asked for once each, in order.
    pub fn next_day(&mut self) -> SitePlan {
        self.days.next().expect("each day of the period has a plan")
    }
}

/// Of what runs through a meter with registers each way in the same slots.
fn both_ways_cost(known: &KnownSite, day: &Conditions) -> f64 {
    let export_kw = known.terms().connection.export_kw;
    let cost = |slot: usize| {
        let kw = day.both_ways_in(slot);
        kw * day.buy[slot] - kw.min(export_kw) * day.sell[slot]
    };
    known.hours() * (0..day.load_kw.len()).map(cost).sum::<f64>()
}

/// Per hour of a slot, the most that a day can gain by choosing anew whether its PV runs. A plan
/// takes that choice as it is without devices.
fn open_pv_worth(wiring: Wiring, day: &Conditions) -> f64 {
    let open =
        (0..day.load_kw.len()).filter(|&slot| wiring.leaves_pv_open(day.buy[slot], day.sell[slot]));
    open.map(|slot| day.pv_in(slot).max(0.0) * day.sell[slot].max(-day.buy[slot]))
        .sum()
}

fn add_day(
    period: &mut Period,
    known: &KnownSite,
    brief: Brief,
    actual: &Conditions,
    status: DayStatus,
) {
    let Devices {
        batteries: _,
        heaters,
        appliances,
    } = brief.devices;
    let count = actual.load_kw.len();
    let slots = period.net_kw.len()..period.net_kw.len() + count;
    let none_kw = vec![0.0; count];
    let heat_kw = actual.hot_water_kw.unwrap_or(&none_kw);
    let load_kw = plain_load_kw(brief, actual);
    let limits = slot_limits(
        brief.gear.wiring(known.terms().connection),
        &load_kw,
        actual,
    );
    for (slot, kw) in load_kw.iter().enumerate() {
        let off_kw = limits.get(slot).map_or(0.0, |limits| limits.off_kw);
        period.net_kw.push(kw - actual.pv_in(slot) + off_kw);
    }
    period.load_kw.extend(load_kw.iter());
    period.limits.extend(limits);
    match status {
        DayStatus::WarmUp => {
            period.buy.resize(slots.end, 0.0);
            period.sell.resize(slots.end, 0.0);
            period.first_billed = slots.end;
        }
        DayStatus::Billed => {
            period.buy.extend(actual.buy);
            period.sell.extend(actual.sell);
            let prices = actual.buy.iter().copied();
            period.refill_price = prices.fold(period.refill_price, f64::max);
        }
    }
    period.days.push(PeriodDay {
        slots,
        tanks: heaters.iter().map(|heater| heater.tank(heat_kw)).collect(),
        appliances: appliance_set(
            appliances,
            known.calendar(),
            actual.day,
            actual.load_kw,
            actual.peak_signal_kw,
        ),
    });
}

/// The bill of the month whose `days` these are. `metered` are all the period's months.
fn month_terms(known: &KnownSite, days: &[Placed], metered: &[Month]) -> PeriodMonth {
    let terms = known.terms();
    let last = &days[days.len() - 1];
    let end = last.first_slot + known.calendar().slots(last.day).len();
    let billed = &days[days.partition_point(|day| !day.is_billed)..];
    let charges = terms.demand_charges.iter();
    let mut month = PeriodMonth {
        slots: days[0].first_slot..end,
        demands: charges
            .map(|charge| demand(charge, days, billed.len(), metered))
            .collect(),
        ..PeriodMonth::default()
    };
    if !billed.is_empty() {
        let count = billed.len() as f64;
        month.fixed =
            terms.fixed_charge.in_month_of(count) + billed.iter().map(|day| day.sunk).sum::<f64>();
        month.bank = terms
            .banking
            .as_ref()
            .and_then(|banking| bank_terms(known, banking, billed));
        month.minimum = terms.minimum_bill.map(|least| least.in_month_of(count));
    }
    if let Some(tiers) = &terms.energy_tiers
        && tiers.grow_with_demand()
    {
        // Such tiers go by the highest of the billing demands, and of the import in any billed slot.
        for demand in &mut month.demands {
            demand.sizes_energy_steps = !demand.price.is_empty();
        }
        let first = billed.first().map_or(end, |day| day.first_slot);
        month.demands.push(Demand {
            import: true,
            windows: (first..end).map(|slot| slot..slot + 1).collect(),
            sizes_energy_steps: true,
            ..Demand::default()
        });
    }
    if let Some(tiers) = &terms.energy_tiers
        && !billed.is_empty()
    {
        month.energy_steps = Some(energy_steps(known, tiers, billed));
    }
    month
}

fn demand(charge: &DemandCharge, days: &[Placed], billed_days: usize, metered: &[Month]) -> Demand {
    let month = days[0].month;
    let mut demand = Demand {
        import: charge.measures.imports(),
        export: charge.measures.exports(),
        floor_kw: charge.floor_kw,
        ..Demand::default()
    };
    for day in days {
        let windows = charge.windows(day.day).iter();
        let placed = windows.map(|slots| day.first_slot + slots.start..day.first_slot + slots.end);
        demand.windows.extend(placed);
        let means = charge
            .windows(day.day)
            .iter()
            .filter_map(|slots| day.both_ways_kw.get(slots.clone()).map(mean));
        demand.both_ways_kw.extend(means);
    }
    if let Some(price) = charge.price_in(month).filter(|_| billed_days > 0) {
        demand.price = steps(price, billed_days);
    }
    for other in charge.carried_into(month) {
        match metered.binary_search(&other.month) {
            Ok(month) => demand.carried.push(Carried {
                month,
                share: other.share,
            }),
            Err(_) => demand.floor_kw = demand.floor_kw.max(other.share * other.history_kw),
        }
    }
    demand
}

/// With only the time-of-use periods that the `billed` days have, unless a bank has them all.
fn energy_steps(known: &KnownSite, tiers: &EnergyTiers, billed: &[Placed]) -> EnergySteps {
    let slots = billed
        .iter()
        .flat_map(|day| known.calendar().slots(day.day));
    let periods: Vec<usize> = slots.map(|slot| tiers.period_of_slot[slot]).collect();
    let mut present = periods.clone();
    present.extend(
        0..known
            .terms()
            .banking
            .as_ref()
            .map_or(0, |banking| banking.periods),
    );
    present.sort_unstable();
    present.dedup();
    let place = |period: &usize| present.partition_point(|other| other < period);
    let of_period = |&period: &usize| steps(&tiers.by_period[period], billed.len());
    EnergySteps {
        nets_exports: tiers.nets_exports,
        period_of_slot: periods.iter().map(place).collect(),
        by_period: present.iter().map(of_period).collect(),
    }
}

fn bank_terms(known: &KnownSite, banking: &Banking, billed: &[Placed]) -> Option<BankTerms> {
    let month = banking.in_month(billed[0].month)?;
    let slots = billed
        .iter()
        .flat_map(|day| known.calendar().slots(day.day));
    Some(BankTerms {
        period_of_slot: slots.map(|slot| banking.period_of_slot[slot]).collect(),
        prices: month.prices.clone(),
        heirs: month.heirs.clone(),
        leftover: banking.leftover,
    })
}

fn steps(tiers: &Tiers, billed_days: usize) -> Vec<Step> {
    let step = |tier: MonthTier| Step {
        end: tier.end,
        end_per_kw: tier.end_per_kw,
        most: tier.most,
        price: tier.price,
    };
    tiers.in_month_of(billed_days as f64).map(step).collect()
}
