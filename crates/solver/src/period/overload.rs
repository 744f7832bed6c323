//! Says where a period must pass the connection's limit.

use super::peaks::Setting;
use super::problem::{Period, PeriodDay, PeriodMonth};
use super::program::{Model, PeriodProgram};
use super::run::Run;
use crate::device::Battery;
use crate::failure::Failure;
use crate::optimiser;
use crate::site::DayFailure;
use crate::vector::position_of_greatest;

/// The worst slot of `run`, which passes the limit as little as could be found. Unless it
/// `is_proven` that every plan must, that slot's day is tried alone: `None` if it then need not.
pub(super) fn explain_overload(
    period: &Period,
    run: &Run,
    is_proven: bool,
) -> Result<Option<DayFailure>, Failure> {
    if run.overload_kw == 0.0 {
        return Ok(None);
    }
    let worst = position_of_greatest(&run.net_kw);
    let index = period.days.partition_point(|day| day.slots.end <= worst);
    let day = &period.days[index];
    if !is_proven && !overloads_alone(period, day)? {
        return Ok(None);
    }
    Ok(Some(DayFailure {
        day: index,
        failure: Failure::overload(worst - day.slots.start, run.net_kw[worst], period.import_kw),
    }))
}

/// Whether `day` passes the limit even if it begins with every battery full.
fn overloads_alone(period: &Period, day: &PeriodDay) -> Result<bool, Failure> {
    let full = |battery: &&Battery| Battery {
        start_kwh: Some(battery.max_kwh),
        price: 0.0,
        ..(*battery).clone()
    };
    let batteries: Vec<Battery> = period.batteries.iter().map(full).collect();
    let slots = 0..day.slots.len();
    let alone = Period {
        load_kw: period.load_kw[day.slots.clone()].to_vec(),
        net_kw: period.net_kw[day.slots.clone()].to_vec(),
        limits: day.slots.clone().map(|t| period.limits_in(t)).collect(),
        buy: vec![0.0; slots.len()],
        sell: vec![0.0; slots.len()],
        first_billed: 0,
        refill_price: 0.0,
        batteries: batteries.iter().collect(),
        days: vec![PeriodDay {
            slots: slots.clone(),
            ..day.clone()
        }],
        months: vec![PeriodMonth {
            slots,
            ..PeriodMonth::default()
        }],
        ..*period
    };
    let setting = Setting::new(&alone);
    let whole = PeriodProgram::new(&setting, &[Vec::new()], Model::Exact);
    let optimum = optimiser::solve(&whole.program)?.ok_or_else(Failure::lost_schedule)?;
    Ok(whole.overloads(&optimum.solution))
}
