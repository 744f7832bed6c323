//! Plans a fleet by decomposition, and turns to HiGHS where that falls short.

use super::decomposition::{self, Decomposition};
use super::devices::Fleet;
use super::general;
use super::market::Market;
use super::plan::FleetPlan;
use crate::failure::Failure;
use crate::feasibility::{check_appliances, check_tanks};
use crate::method::{Method, PathCounts};
use crate::tolerance::FEASIBLE;

/// Plans one fleet in a series of markets with the same prices. Each plan starts from what the
/// earlier ones found.
pub struct FleetPlanner<'a> {
    fleet: &'a Fleet,
    method: Method,
    has_checked_devices: bool,
    decomposition: Option<Decomposition<'a>>,
    path_counts: PathCounts,
}

impl<'a> FleetPlanner<'a> {
    /// A planner that has planned nothing yet.
    pub fn new(fleet: &'a Fleet, method: Method) -> Self {
        Self {
            fleet,
            method,
            has_checked_devices: false,
            decomposition: None,
            path_counts: PathCounts::default(),
        }
    }

    /// Which path has answered `plan`, and how often.
    pub fn path_counts(&self) -> PathCounts {
        self.path_counts
    }

    /// The best plan found, with a bound that says how good it is.
    pub fn plan(&mut self, market: &Market) -> Result<FleetPlan, Failure> {
        if !self.has_checked_devices {
            check_devices(self.fleet)?;
            self.has_checked_devices = true;
        }
        check_connection(self.fleet, market)?;
        let fast_plan = match self.method {
            Method::Auto => self.decompose(market)?,
            Method::Highs => None,
        };
        let plan = match fast_plan {
            Some(plan) if self.is_final(&plan, market) => {
                self.path_counts.fast += 1;
                return Ok(plan);
            }
            Some(plan) => match general::plan(self.fleet, market) {
                Ok(general_plan) => best_of_both(plan, general_plan),
                Err(_) => plan,
            },
            None => general::plan(self.fleet, market)?,
        };
        self.path_counts.general += 1;
        Ok(plan)
    }

    /// The fast path's plan; `None` if it found none, though there may be one.
    fn decompose(&mut self, market: &Market) -> Result<Option<FleetPlan>, Failure> {
        let decomposition = self
            .decomposition
            .get_or_insert_with(|| Decomposition::new(self.fleet));
        match decomposition::plan(decomposition, market) {
            Ok(Some(plan)) => Ok(Some(plan)),
            Ok(None) | Err(Failure::Solver(_)) => {
                // What it remembers may be the trouble, so the next market begins afresh.
                self.decomposition = None;
                Ok(None)
            }
            Err(infeasible @ Failure::Infeasible(_)) => Err(infeasible),
        }
    }

    /// Whether `plan` is good enough, or else the fleet too large for HiGHS to improve on it.
    fn is_final(&self, plan: &FleetPlan, market: &Market) -> bool {
        plan.is_near(plan.proven_bound, market) || !general::is_quick(self.fleet, market.slots())
    }
}

/// The cheaper plan, with the higher bound.
fn best_of_both(fast: FleetPlan, general: FleetPlan) -> FleetPlan {
    let bound = general.proven_bound.max(fast.proven_bound);
    if general.objective < fast.objective {
        general.with_bound(bound)
    } else {
        fast.with_bound(bound)
    }
}

fn check_devices(fleet: &Fleet) -> Result<(), Failure> {
    let Fleet {
        hours,
        batteries: _,
        tanks,
        appliances,
    } = fleet;
    check_tanks(tanks, *hours)?;
    for (index, set) in appliances.iter().enumerate() {
        check_appliances(set, index, *hours)?;
    }
    Ok(())
}

/// Names the first slot that passes the connection even with every device at full power.
fn check_connection(fleet: &Fleet, market: &Market) -> Result<(), Failure> {
    let draw_kw = fleet.draw_range_kw();
    for (slot, net_kw) in market.net_kw.iter().enumerate() {
        let least_import_kw = net_kw + draw_kw.low;
        let least_export_kw = -(net_kw + draw_kw.high);
        let needed_kw = least_import_kw.max(least_export_kw);
        if needed_kw > market.connection_kw + FEASIBLE {
            return Err(Failure::overload(slot, needed_kw, market.connection_kw));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_near, battery, lossy_battery};
    use crate::fleet::fixtures::{battery_fleet, market};

    #[test]
    fn the_connection_is_checked_in_both_directions() {
        let fleet = battery_fleet(battery(), 2);
        for (net_kw, expected) in [
            ([9.0, -9.0], Ok(())),
            ([0.0, 10.0], Err(Failure::overload(1, 6.0, 5.0))),
            ([-11.0, 0.0], Err(Failure::overload(0, 7.0, 5.0))),
        ] {
            let mut market = market(&[0.1; 2], &net_kw);
            market.connection_kw = 5.0;
            assert_eq!(check_connection(&fleet, &market), expected);
        }
    }

    #[test]
    fn highs_closes_the_gap_that_a_lone_battery_leaves() {
        // The mix wastes energy by cycling both ways at once, which one battery cannot do.
        let fleet = battery_fleet(lossy_battery(), 1);
        let mut market = market(&[-1.0; 2], &[0.0; 2]);
        market.connection_kw = 1.0;
        let mut planner = FleetPlanner::new(&fleet, Method::Auto);
        let plan = planner.plan(&market).unwrap();
        assert_near(plan.objective, -0.6);
        assert_near(plan.proven_bound, -0.6);
        let expected = PathCounts {
            fast: 0,
            general: 1,
        };
        assert_eq!(planner.path_counts(), expected);
    }
}
