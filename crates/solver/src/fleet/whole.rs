//! From the master's mix to a plan that whole devices can run.
//!
//! Averaging a device's schedules is usually enough. Where it is not, units are dealt out among the patterns in the
//! mix, and the flows are optimised again within those patterns.

use super::battery::Pattern;
use super::decomposition::{Decomposition, Parts, Relaxed};
use super::unit::{Device, Pin, Unit};
use super::{Fleet, FleetPlan, Market, SharedSchedule};
use crate::tolerance::IDLE_KW;
use crate::{Failure, Schedule};

/// How many ways of dealing out the units are tried.
const DEALS: usize = 12;

/// The best plan found, with its proven bound; `None` if no dealing fits the connection.
pub(super) fn plan(
    decomposition: &mut Decomposition,
    market: &Market,
) -> Result<Option<FleetPlan>, Failure> {
    let gap = market.gap.max(1e-9);
    let relaxed = decomposition.converge(market, 0.5 * gap, f64::INFINITY)?;
    let mut best = FleetPlan::better(None, averaged(decomposition, &relaxed, market), market);
    if best
        .as_ref()
        .is_some_and(|plan| plan.closes(relaxed.bound, market))
    {
        return Ok(best.map(|plan| plan.with_bound(relaxed.bound)));
    }
    let relaxed = decomposition.converge(market, 0.1 * gap, f64::INFINITY)?;
    let choices: Vec<(&Unit, Vec<Choice>)> = decomposition
        .parts(&relaxed)
        .filter(|(unit, _)| !matches!(unit.device, Device::Tank(_)))
        .map(|(unit, parts)| {
            (
                unit,
                choices(decomposition.fleet, unit.device, &parts, &relaxed.price),
            )
        })
        .collect();
    let mut tried = Vec::new();
    for attempt in 0..4 * DEALS {
        let counts = deal(&choices, attempt);
        if tried.contains(&counts) {
            continue;
        }
        let mut pinned = Vec::new();
        for ((unit, choices), counts) in choices.iter().zip(&counts) {
            for (choice, &count) in choices.iter().zip(counts).filter(|(_, count)| **count > 0) {
                pinned.push((
                    Unit::new(
                        decomposition.fleet,
                        unit.device,
                        count,
                        Some(choice.pin.clone()),
                    ),
                    choice.answer.clone(),
                ));
            }
        }
        let mut restricted = decomposition.with_pinned(pinned, market.price.len());
        let to_beat = best.as_ref().map_or(f64::INFINITY, |plan| plan.objective);
        match restricted.converge(market, 0.2 * gap, to_beat) {
            Ok(mix) if mix.value < to_beat => {
                best = FleetPlan::better(best, averaged(&restricted, &mix, market), market)
            }
            Ok(_) | Err(Failure::Infeasible(_)) => {}
            Err(failure) => return Err(failure),
        }
        tried.push(counts);
        if tried.len() == DEALS
            || best
                .as_ref()
                .is_some_and(|plan| plan.closes(relaxed.bound, market))
        {
            break;
        }
    }
    Ok(best.map(|plan| plan.with_bound(relaxed.bound)))
}

fn average(parts: &[(f64, &[f64])]) -> Vec<f64> {
    let total: f64 = parts.iter().map(|part| part.0).sum();
    let mut mean = vec![0.0; parts[0].1.len()];
    for (weight, answer) in parts {
        mean.iter_mut()
            .zip(*answer)
            .for_each(|(sum, value)| *sum += weight / total * value);
    }
    mean
}

/// Stores take the average of their levels. Appliances that are not pinned take their likeliest schedule.
fn averaged(decomposition: &Decomposition, relaxed: &Relaxed, market: &Market) -> FleetPlan {
    let (fleet, slots) = (decomposition.fleet, market.price.len());
    let mut batteries = vec![Vec::new(); fleet.batteries.len()];
    let mut tanks = Vec::with_capacity(fleet.tanks.len());
    let mut appliances = Vec::with_capacity(fleet.appliances.len());
    for (unit, mut parts) in decomposition.parts(relaxed) {
        if matches!(unit.device, Device::Appliances(_)) && unit.pin.is_none() {
            parts.sort_by(|a, b| b.0.total_cmp(&a.0));
            parts.truncate(1);
        }
        let mean = average(&parts);
        let (kw, detail) = mean[1..].split_at(slots);
        match unit.device {
            Device::Battery(i) => batteries[i].push(SharedSchedule {
                schedule: fleet.batteries[i]
                    .battery
                    .schedule(detail.to_vec(), fleet.hours),
                count: unit.count,
            }),
            Device::Tank(i) => tanks.push(fleet.tanks[i].schedule(kw.to_vec(), detail.to_vec())),
            Device::Appliances(_) => {
                appliances.push(
                    detail
                        .chunks(slots)
                        .map(|kw| Schedule {
                            kw: kw.to_vec(),
                            stored: Vec::new(),
                        })
                        .collect(),
                );
            }
        }
    }
    FleetPlan::priced(fleet, market, batteries, tanks, appliances)
}

/// One way for a device to run, and its weight in the mix.
struct Choice {
    weight: f64,
    answer: Vec<f64>,
    pin: Pin,
}

/// Merges the parts whose average can be run at no loss, heaviest first.
fn choices(fleet: &Fleet, device: Device, parts: &Parts, price: &[f64]) -> Vec<Choice> {
    let slots = price.len();
    let mut parts = parts.clone();
    parts.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut merged: Vec<(f64, Vec<f64>)> = Vec::new();
    for (weight, answer) in parts {
        let blend = |known: &(f64, Vec<f64>)| {
            let mean = average(&[(known.0, &known.1), (weight, answer)]);
            let runs = if let Device::Battery(i) = device {
                let battery = &fleet.batteries[i].battery;
                let one_way = known.1[1..=slots]
                    .iter()
                    .zip(&answer[1..])
                    .all(|(a, b)| a * b > -IDLE_KW * IDLE_KW);
                (one_way || battery.is_lossless())
                    && battery.planned_wear_cost(&mean[1 + slots..])
                        <= mean[0] * (1.0 + 1e-9) + 1e-12
            } else {
                known.1[1 + slots..]
                    .iter()
                    .zip(&answer[1 + slots..])
                    .all(|(a, b)| (*a > IDLE_KW) == (*b > IDLE_KW))
            };
            runs.then_some(mean)
        };
        match merged
            .iter()
            .enumerate()
            .find_map(|(i, known)| Some((i, blend(known)?)))
        {
            Some((i, mean)) => merged[i] = (merged[i].0 + weight, mean),
            None => merged.push((weight, answer.to_vec())),
        }
    }
    let choice = |(weight, answer): (f64, Vec<f64>)| {
        let (kw, detail) = answer[1..].split_at(slots);
        let pin = match device {
            Device::Battery(i) => {
                Pin::Battery(Pattern::of(&fleet.batteries[i].battery, kw, detail, price))
            }
            _ => Pin::Appliances(detail.to_vec()),
        };
        Choice {
            weight,
            answer,
            pin,
        }
    };
    merged.into_iter().map(choice).collect()
}

/// How many of each unit's devices take each choice: systematic rounding, from other offsets at each attempt.
fn deal(choices: &[(&Unit, Vec<Choice>)], attempt: usize) -> Vec<Vec<usize>> {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    let mut undecided = 0.0;
    let deal_one = |(unit, choices): &(&Unit, Vec<Choice>)| {
        // The golden stride spreads like devices over the choices in proportion to their weights.
        let offset =
            (0.5 + undecided * GOLDEN + attempt as f64 * (2.0 + undecided).sqrt() * GOLDEN).fract();
        undecided += f64::from(choices.len() > 1);
        let (mut reached, mut dealt) = (offset, 0);
        let mut counts = Vec::new();
        for (i, choice) in choices.iter().enumerate() {
            reached += choice.weight * unit.count as f64;
            let upto = if i + 1 == choices.len() {
                unit.count
            } else {
                (reached as usize).min(unit.count)
            };
            counts.push(upto - std::mem::replace(&mut dealt, upto));
        }
        counts
    };
    choices.iter().map(deal_one).collect()
}
