//! Solves a site's program with HiGHS: the relaxation first, and the batteries' binaries only if it cheats.

use super::model::Model;
use super::overload::worst_overload;
use super::site_program::SiteProgram;
use crate::failure::Failure;
use crate::formulation::Fidelity;
use crate::optimiser::{self, Optimum};
use crate::site::day::SiteDay;
use crate::site::plan::{DayFailure, SitePlan};
use crate::site::terms::SiteTerms;

/// The general path, which remembers whether it has ever fallen short of a proof.
#[derive(Default)]
pub(in crate::site) struct General {
    has_stopped_short: bool,
}

impl General {
    /// Whether every answer so far is proven the best.
    pub fn is_proven(&self) -> bool {
        !self.has_stopped_short
    }

    /// The smoothest of the cheapest plans for one day.
    pub fn plan(&mut self, terms: &SiteTerms, day: &SiteDay) -> Result<SitePlan, Failure> {
        let days = std::slice::from_ref(day);
        for fidelity in [Fidelity::Relaxed, Fidelity::Exact] {
            let Solved { mut site, optimum } =
                solve(terms, days, fidelity).map_err(|failed| failed.failure)?;
            self.has_stopped_short |= !optimum.is_proven;
            let by_preference = match site.break_ties(&optimum.solution) {
                // When flattening, the first solution only approximates the squares.
                Some(smooth) if terms.flatten => vec![smooth],
                Some(smooth) => vec![smooth, optimum.solution],
                None => {
                    self.has_stopped_short |= terms.flatten;
                    vec![optimum.solution]
                }
            };
            for solution in &by_preference {
                if fidelity == Fidelity::Exact || !site.cheats(solution) {
                    return Ok(site.first_plan(solution));
                }
            }
        }
        Err(Failure::Solver("HiGHS gave no plan".into()))
    }

    /// Each charge's peak in the best plan for all `days` together.
    pub fn best_peaks(
        &mut self,
        terms: &SiteTerms,
        days: &[SiteDay],
    ) -> Result<Vec<f64>, DayFailure> {
        let mut solved = solve(terms, days, Fidelity::Relaxed)?;
        if solved.site.cheats(&solved.optimum.solution) {
            let mut batteries = days[0].batteries.iter();
            if batteries.any(|day| day.battery.plans_cycle_starts()) {
                // A month of cycle-start binaries is beyond branch and bound, and the
                // relaxation's peaks are the better guess.
                self.has_stopped_short = true;
            } else {
                solved = solve(terms, days, Fidelity::Exact)?;
            }
        }
        self.has_stopped_short |= !solved.optimum.is_proven;
        Ok(solved.site.mean_peaks_kw(&solved.optimum.solution))
    }
}

struct Solved<'a> {
    site: SiteProgram<'a>,
    optimum: Optimum,
}

fn solve<'a>(
    terms: &'a SiteTerms,
    days: &'a [SiteDay],
    fidelity: Fidelity,
) -> Result<Solved<'a>, DayFailure> {
    let site = SiteProgram::new(terms, days, Model::Mixed(fidelity));
    match optimiser::solve(&site.program) {
        Ok(Some(optimum)) => Ok(Solved { site, optimum }),
        Ok(None) => Err(worst_overload(terms, days)),
        Err(failure) => Err(DayFailure { day: 0, failure }),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::WearModel;
    use crate::fixtures::{assert_all_near, battery, worn_battery};
    use crate::site::fixtures::{day, peak_terms, terms};

    #[test]
    fn export_does_not_cancel_import_within_a_window() {
        let battery = battery();
        let mut day = day(&battery, &[6.0, -6.0, 0.0], &[0.1; 3]);
        day.windows = vec![&[0..2, 2..3]];
        let peaks_kw = General::default().best_peaks(&peak_terms(10.0), &[day]);
        assert_all_near(&peaks_kw.unwrap(), &[2.0]);
    }

    #[test]
    fn the_batteries_share_a_limit_on_delivery_and_share_the_work_evenly() {
        let battery = battery();
        let mut day = day(&battery, &[5.0, 5.0], &[0.1, 0.3]);
        day.batteries.extend_from_within(..);
        day.delivery_kw = Some(vec![3.0; 2]);
        let plan = General::default().plan(&terms(), &day).unwrap();
        assert_all_near(&plan.batteries[0].kw, &[1.5, -1.5]);
        assert_all_near(&plan.batteries[1].kw, &[1.5, -1.5]);
    }

    #[test]
    fn peaks_that_understate_cycle_start_wear_are_not_proven() {
        for (model, is_proven) in [(WearModel::Rainflow, true), (WearModel::CycleStart, false)] {
            let battery = worn_battery(model);
            let days = [day(&battery, &[9.0, 1.0], &[0.1; 2])];
            let mut general = General::default();
            general.best_peaks(&peak_terms(10.0), &days).unwrap();
            assert_eq!(general.is_proven(), is_proven, "{model:?}");
        }
    }
}
