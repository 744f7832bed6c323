//! Batteries that offset the imbalance where that pays, knowing only the present and the past.
//!
//! A battery departs from its plan only so far that the rest of the plan can still be run, and only if the imbalance
//! saved is worth more than the wear added and the energy that it will owe at midnight. So no future is made dearer.

use wattfront_solver::{Battery, IDLE_KW};

use super::MarketPlan;
use super::day::Prices;
use crate::work::Job;

/// The life used of each battery table, from the levels of each of the plan's schedules.
pub(super) fn life_used<'a>(
    job: &Job,
    plan: &MarketPlan,
    levels: impl Iterator<Item = &'a [f64]>,
) -> Vec<f64> {
    let mut life = vec![0.0; job.equipment.tables()];
    for ((_, units), levels) in plan.batteries.iter().zip(levels) {
        let used = job.equipment.batteries[units[0]].battery.life_used(levels);
        units
            .iter()
            .map(|&unit| &job.equipment.batteries[unit])
            .for_each(|unit| life[unit.table] += unit.share * used);
    }
    life
}

/// As with a tank: energy missing at midnight costs the day's mean price, and energy left over earns the lowest.
fn midnight_cost(battery: &Battery, prices: &Prices, gained_kwh: f64) -> f64 {
    battery.draw(-gained_kwh, 1.0)
        * if gained_kwh < 0.0 {
            prices.heat.missing
        } else {
            prices.heat.left_over
        }
}

/// Reduces `imbalance_kw` and adds to `storage_cost`. Returns the life used, sample after sample.
pub(super) fn react<const N: usize>(
    job: &Job,
    plan: &MarketPlan,
    prices: &Prices,
    factors: &[[f64; N]],
    imbalance_kw: &mut [[f64; N]],
    storage_cost: &mut [f64; N],
) -> Vec<f64> {
    let (hours, slots) = (job.world.calendar.hours(), factors.len());
    let mut life = Vec::with_capacity(N * job.equipment.tables());
    let mut trial = Vec::new();
    for lane in 0..N {
        // The day so far and the rest of the plan, then the return to the start, whose wear is owed too.
        let mut paths: Vec<Vec<f64>> = plan
            .batteries
            .iter()
            .map(|(track, _)| [&track.stored[..], &track.stored[..1]].concat())
            .collect();
        for ((track, units), levels) in plan.batteries.iter().zip(&mut paths) {
            let (battery, count) = (
                &job.equipment.batteries[units[0]].battery,
                units.len() as f64,
            );
            let (mut ahead, mut wear) = (0.0, battery.price * battery.life_used(levels));
            for t in 0..slots {
                let (planned, imbalance) = (track.kw[t], &mut imbalance_kw[t][lane]);
                let price = factors[t][lane]
                    * if *imbalance > 0.0 {
                        prices.shortage[t]
                    } else {
                        prices.surplus[t]
                    };
                let wanted =
                    (planned - *imbalance / count).clamp(-battery.power_kw, battery.power_kw);
                let (low, high) = levels[t + 1..=slots]
                    .iter()
                    .fold((f64::MAX, f64::MIN), |(low, high), &level| {
                        (low.min(level), high.max(level))
                    });
                let shift = (battery.gain(wanted, hours) - battery.gain(planned, hours))
                    .max((battery.min_kwh - low).min(0.0))
                    .min((battery.max_kwh - high).max(0.0));
                for shift in [shift, 0.5 * shift] {
                    let change =
                        battery.draw(battery.gain(planned, hours) + shift, hours) - planned;
                    let saving = -change * hours * price
                        - midnight_cost(battery, prices, ahead + shift)
                        + midnight_cost(battery, prices, ahead);
                    if change.abs() < IDLE_KW || saving <= 0.0 {
                        continue;
                    }
                    trial.clone_from(levels);
                    trial[t + 1..=slots]
                        .iter_mut()
                        .for_each(|level| *level += shift);
                    let new_wear = if battery.price > 0.0 {
                        battery.price * battery.life_used(&trial)
                    } else {
                        0.0
                    };
                    if saving > new_wear - wear {
                        std::mem::swap(levels, &mut trial);
                        (ahead, wear, *imbalance) =
                            (ahead + shift, new_wear, *imbalance + count * change);
                        break;
                    }
                }
            }
            storage_cost[lane] += count * midnight_cost(battery, prices, ahead);
        }
        life.extend(life_used(job, plan, paths.iter().map(Vec::as_slice)));
    }
    life
}
