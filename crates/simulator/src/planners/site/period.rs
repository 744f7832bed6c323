//! Plans a site's whole period at once, as it will really be, and hands the plan out day by day.

use serde::{Deserialize, Serialize};
use wattfront_billing::{DayStatus, DemandCharge, EnergyTiers, Month, MonthTier, Tiers};
use wattfront_solver::period::{
    Aim, Carried, Demand, EnergySteps, Period, PeriodDay, PeriodMonth, Step, plan_period,
};
use wattfront_solver::site::{DayFailure, SitePlan};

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
}

/// The days of the plan that are still to come.
pub(super) struct PeriodPlans {
    days: std::vec::IntoIter<SitePlan>,
    pub proof: PeriodProof,
}

/// One of the period's days.
#[derive(Clone, Copy)]
struct Placed {
    /// A position in the calendar.
    day: usize,
    month: Month,
    is_billed: bool,
    /// Counted through the period's days.
    first_slot: usize,
}

impl PeriodPlans {
    /// A failure's day is a position in the calendar. See [`Aim::is_sample`].
    pub fn new(known: &KnownSite, brief: Brief, is_sample: bool) -> Result<Self, DayFailure> {
        let connection = known.terms().connection;
        let batteries = brief.devices.batteries.iter();
        let mut period = Period {
            hours: known.hours(),
            import_kw: connection.limit_kw,
            export_kw: connection.export_kw(),
            load_kw: Vec::new(),
            net_kw: Vec::new(),
            buy: Vec::new(),
            sell: Vec::new(),
            first_billed: 0,
            refill_price: 0.0,
            batteries: batteries.map(|unit| &unit.battery).collect(),
            days: Vec::new(),
            months: Vec::new(),
        };
        let foresight = known.foresee(Reason::PerfectPlan);
        let mut placed = Vec::new();
        for (day, status) in foresight.period() {
            placed.push(Placed {
                day,
                month: Month::of_day(known.calendar(), day),
                is_billed: status == DayStatus::Billed,
                first_slot: period.net_kw.len(),
            });
            add_day(&mut period, known, brief, &foresight.actual(day), status);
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
        Ok(Self {
            days: plan.days.into_iter(),
            proof: PeriodProof {
                bound: plan.bound,
                gap: plan.gap,
            },
        })
    }

    /// The days are asked for once each, in order.
    pub fn next_day(&mut self) -> SitePlan {
        self.days.next().expect("each day of the period has a plan")
    }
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
    // Without a tank, hot water is plain load.
    let plain_heat_kw = if heaters.is_empty() {
        heat_kw
    } else {
        &none_kw
    };
    let pv_kw = actual.pv_kw.unwrap_or(&none_kw);
    for slot in 0..count {
        let load_kw = actual.load_kw[slot] + plain_heat_kw[slot];
        period.load_kw.push(load_kw);
        period.net_kw.push(load_kw - pv_kw[slot]);
    }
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
    let last = days[days.len() - 1];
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
        month.fixed = terms.fixed_charge.in_month_of(count);
        month.minimum = terms.minimum_bill.map(|least| least.in_month_of(count));
    }
    if let Some(tiers) = &terms.energy_tiers
        && grows_with_demand(tiers)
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
        floor_kw: charge.floor_kw(),
        ..Demand::default()
    };
    for day in days {
        let windows = charge.windows(day.day).iter();
        let placed = windows.map(|slots| day.first_slot + slots.start..day.first_slot + slots.end);
        demand.windows.extend(placed);
    }
    if let Some(price) = charge.price_in(month).filter(|_| billed_days > 0) {
        demand.price = steps(price, billed_days);
    }
    for earlier in charge.carried_into(month) {
        match metered.binary_search(&earlier.month) {
            Ok(month) => demand.carried.push(Carried {
                month,
                share: earlier.share,
            }),
            Err(_) => demand.floor_kw = demand.floor_kw.max(earlier.share * earlier.history_kw),
        }
    }
    demand
}

/// With only the time-of-use periods that the `billed` days have.
fn energy_steps(known: &KnownSite, tiers: &EnergyTiers, billed: &[Placed]) -> EnergySteps {
    let slots = billed
        .iter()
        .flat_map(|day| known.calendar().slots(day.day));
    let periods: Vec<usize> = slots.map(|slot| tiers.period_of_slot[slot]).collect();
    let mut present = periods.clone();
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

fn grows_with_demand(tiers: &EnergyTiers) -> bool {
    let periods = tiers.by_period.iter();
    periods
        .flat_map(|period| period.in_month_of(1.0))
        .any(|tier| tier.end_per_kw > 0.0)
}

fn steps(tiers: &Tiers, billed_days: usize) -> Vec<Step> {
    let step = |tier: MonthTier| Step {
        end: tier.end,
        end_per_kw: tier.end_per_kw,
        price: tier.price,
    };
    tiers.in_month_of(billed_days as f64).map(step).collect()
}
