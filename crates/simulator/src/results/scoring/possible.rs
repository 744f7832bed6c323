//! How much of the possible saving each point gets: `share_of_possible`.
//!
//! The possible saving is that of the optimum with the point's own site, conditions, PV and batteries.
//! A point that has no such optimum has no share.

use std::collections::HashMap;

use wattfront_study::Study;

use super::point::{Point, Saving};
use crate::tables::Metric;

/// All that sets one optimum of a case apart from another.
#[derive(PartialEq, Eq, Hash)]
struct Circumstances {
    variant: usize,
    /// As its bits.
    pv_kwp: u64,
    batteries: Vec<OwnBattery>,
}

/// What a policy can change of a battery. Numbers are kept as their bits.
#[derive(PartialEq, Eq, Hash)]
struct OwnBattery {
    table: usize,
    capacity_kwh: u64,
    /// Zero without wear, since only wear puts the price into `cost_actual`.
    life_cost: u64,
}

impl Circumstances {
    fn of(study: &Study, point: &Point) -> Self {
        let mut batteries = Vec::new();
        for unit in point.job.devices().batteries {
            let life_cost = match unit.battery.wear {
                Some(_) => point.investments[unit.table],
                None => 0.0,
            };
            batteries.push(OwnBattery {
                table: unit.table,
                capacity_kwh: unit.battery.capacity_kwh.to_bits(),
                life_cost: life_cost.to_bits(),
            });
        }
        Self {
            variant: study.settings[point.setting].variant,
            pv_kwp: point.spec.pv.size_kwp(point.job.policy.pv_kwp).to_bits(),
            batteries,
        }
    }
}

/// The least costs that one case's optima have found.
#[derive(Default)]
pub(super) struct Optima {
    by_circumstances: HashMap<Circumstances, f64>,
    /// With any batteries.
    by_variant: HashMap<usize, f64>,
}

impl Optima {
    /// Among a case's `points`.
    pub fn of(study: &Study, points: &[Point]) -> Self {
        let mut optima = Self::default();
        for point in points {
            let policy = point.job.policy;
            // A plan that overlooks wear which it then pays for is not the cheapest.
            let overlooks_wear = policy.ignore_wear && point.scores[Metric::WearCost] > 0.0;
            if !policy.is_optimum() || point.run().is_none() || overlooks_wear {
                continue;
            }
            let cost = point.scores[Metric::CostActual];
            let circumstances = Circumstances::of(study, point);
            let of_variant = optima
                .by_variant
                .entry(circumstances.variant)
                .or_insert(cost);
            *of_variant = of_variant.min(cost);
            let least = optima.by_circumstances.entry(circumstances).or_insert(cost);
            *least = least.min(cost);
        }
        optima
    }

    /// What `point` saves on `baseline`, and what it could have saved. Both have a plan.
    pub fn saving(&self, study: &Study, point: &Point, baseline: &Point) -> Option<Saving> {
        if self.by_variant.is_empty() {
            return None;
        }
        let circumstances = Circumstances::of(study, point);
        // The baseline saves nothing, whichever optimum it is held against.
        let least_cost = if point.id == baseline.id {
            self.by_variant.get(&circumstances.variant)?
        } else {
            self.by_circumstances.get(&circumstances)?
        };
        let baseline_cost = baseline.scores[Metric::CostActual];
        Some(Saving {
            made: baseline_cost - point.scores[Metric::CostActual],
            possible: baseline_cost - least_cost,
            turnover: baseline_cost.abs(),
        })
    }
}
