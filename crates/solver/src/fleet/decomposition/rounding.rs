//! From the master's mix to a plan that whole devices can run.
//!
//! Averaging each device's schedules is usually enough. Where it is not, the devices are dealt out
//! among the choices in the mix and pinned to them. A second decomposition then optimises the
//! flows within those pins, where any average can be run.

use super::answer::{Answer, average, sort_by_weight};
use super::choice::{Choices, deal};
use super::generation::{Decomposition, Mix, Mixed, Pinned};
use super::subproblem::{Device, Subproblem};
use crate::device::Schedule;
use crate::failure::Failure;
use crate::fleet::devices::Fleet;
use crate::fleet::market::Market;
use crate::fleet::plan::{FleetPlan, SharedSchedule};

/// How many different deals are tried.
const MOST_DEALS: usize = 12;

/// Attempts may repeat a deal, so more of them are allowed.
const MOST_ATTEMPTS: usize = 4 * MOST_DEALS;

/// The best plan found, with its proven bound; `None` if none fits the connection.
pub(in crate::fleet) fn plan(
    decomposition: &mut Decomposition,
    market: &Market,
) -> Result<Option<FleetPlan>, Failure> {
    let gap = market.reachable_gap();
    let mut best = Best { market, plan: None };
    // The mix gets only part of the gap, and the rest is left for what rounding loses.
    let mut mix = decomposition.converge(market, 0.5 * gap, f64::INFINITY)?;
    best.consider(averaged(decomposition, &mix, market));
    if !best.is_near(mix.bound) {
        mix = decomposition.converge(market, 0.1 * gap, f64::INFINITY)?;
        try_deals(decomposition, &mix, &mut best)?;
    }
    Ok(best.plan.map(|plan| plan.with_bound(mix.bound)))
}

/// The cheapest plan so far that fits the connection.
struct Best<'a> {
    market: &'a Market,
    plan: Option<FleetPlan>,
}

impl Best<'_> {
    fn consider(&mut self, other: FleetPlan) {
        let is_cheaper = self
            .plan
            .as_ref()
            .is_none_or(|plan| other.objective < plan.objective);
        if is_cheaper && other.fits(self.market) {
            self.plan = Some(other);
        }
    }

    fn objective(&self) -> f64 {
        self.plan
            .as_ref()
            .map_or(f64::INFINITY, |plan| plan.objective)
    }

    fn is_near(&self, bound: f64) -> bool {
        self.plan
            .as_ref()
            .is_some_and(|plan| plan.is_near(bound, self.market))
    }
}

/// Improves `best` by one deal after another, until it is near the bound of `mix`.
fn try_deals(decomposition: &Decomposition, mix: &Mix, best: &mut Best) -> Result<(), Failure> {
    let fleet = decomposition.fleet;
    let market = best.market;
    let all_choices: Vec<Choices> = decomposition
        .mixed(mix)
        .filter_map(|mixed| Choices::of(fleet, mixed, &mix.price))
        .collect();
    let mut tried = Vec::new();
    for attempt in 0..MOST_ATTEMPTS {
        let counts = deal(&all_choices, attempt);
        if tried.contains(&counts) {
            continue;
        }
        let pinned = pin_devices(fleet, &all_choices, &counts);
        let mut restricted = decomposition.with_pinned(pinned, market.slots());
        match restricted.converge(market, 0.2 * market.reachable_gap(), best.objective()) {
            Ok(pinned_mix) if pinned_mix.objective < best.objective() => {
                best.consider(averaged(&restricted, &pinned_mix, market));
            }
            // This deal is dearer, or cannot meet the connection; another may do.
            Ok(_) | Err(Failure::Infeasible(_)) => {}
            Err(failure @ Failure::Solver(_)) => return Err(failure),
        }
        tried.push(counts);
        if tried.len() == MOST_DEALS || best.is_near(mix.bound) {
            break;
        }
    }
    Ok(())
}

/// A subproblem for each choice that the deal `counts` gives any devices.
fn pin_devices<'a>(
    fleet: &'a Fleet,
    all_choices: &'a [Choices],
    counts: &[Vec<usize>],
) -> Vec<Pinned<'a>> {
    let mut pinned = Vec::new();
    for (choices, counts) in all_choices.iter().zip(counts) {
        for (choice, &count) in choices.list.iter().zip(counts) {
            if count > 0 {
                let pin = Some(choice.pin.clone());
                pinned.push(Pinned {
                    subproblem: Subproblem::new(fleet, choices.device, count, pin),
                    answer: &choice.answer,
                });
            }
        }
    }
    pinned
}

/// The plan in which batteries and tanks follow the average of their levels. Appliances that are
/// not pinned cannot run an average, and take their heaviest share.
fn averaged(decomposition: &Decomposition, mix: &Mix, market: &Market) -> FleetPlan {
    let fleet = decomposition.fleet;
    let slots = market.slots();
    let mut batteries = vec![Vec::new(); fleet.batteries.len()];
    let mut tanks = Vec::with_capacity(fleet.tanks.len());
    let mut appliances = Vec::with_capacity(fleet.appliances.len());
    for Mixed {
        subproblem,
        mut shares,
    } in decomposition.mixed(mix)
    {
        if matches!(subproblem.device, Device::Appliances(_)) && subproblem.pin.is_none() {
            sort_by_weight(&mut shares);
            shares.truncate(1);
        }
        let mean = average(&shares);
        let Answer { kw, detail, .. } = Answer::of(&mean, slots);
        match subproblem.device {
            Device::Battery(kind) => {
                let battery = &fleet.batteries[kind].battery;
                batteries[kind].push(SharedSchedule {
                    schedule: battery.schedule(detail.to_vec(), fleet.hours),
                    count: subproblem.count,
                });
            }
            Device::Tank(index) => {
                tanks.push(fleet.tanks[index].schedule(kw.to_vec(), detail.to_vec()));
            }
            Device::Appliances(_) => {
                let each = detail.chunks(slots);
                appliances.push(each.map(|kw| Schedule::of_appliance(kw.to_vec())).collect());
            }
        }
    }
    FleetPlan::priced(fleet, market, batteries, tanks, appliances)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{appliance_set, assert_near, block, lossy_battery};
    use crate::fleet::fixtures::{battery_fleet, market};

    #[test]
    fn two_batteries_are_dealt_the_opposed_flows_that_one_could_not_run() {
        // Each cycles in full, against the other, and is paid for its losses.
        let fleet = battery_fleet(lossy_battery(), 2);
        let mut market = market(&[-1.0; 2], &[0.0; 2]);
        market.connection_kw = 1.2;
        let plan = plan(&mut Decomposition::new(&fleet), &market)
            .unwrap()
            .unwrap();
        assert_eq!(plan.batteries[0].len(), 2);
        assert_near(plan.objective, -2.4);
        assert_near(plan.proven_bound, -2.4);
    }

    #[test]
    fn a_mix_that_fits_only_by_splitting_a_block_gives_no_plan() {
        let fleet = Fleet {
            hours: 1.0,
            appliances: vec![appliance_set(vec![block(&[2.0], "##")], None)],
            ..Fleet::default()
        };
        let mut market = market(&[1.0, 2.0], &[0.0; 2]);
        market.connection_kw = 1.5;
        assert!(
            plan(&mut Decomposition::new(&fleet), &market)
                .unwrap()
                .is_none()
        );
    }
}
