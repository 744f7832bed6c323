//! Offers each day to the kernel, then to the interior-point method, and last to HiGHS.

use super::day::{DayDevices, SiteDay};
use super::general::{BoundedPlan, General, HullPeaks, bounded_plan, hull_peaks};
use super::kernel::Kernel;
use super::plan::{DayFailure, SitePlan};
use super::terms::SiteTerms;
use crate::failure::Failure;
use crate::feasibility::{check_appliances, check_tanks};
use crate::method::{Method, PathCounts};

/// HiGHS soon proves a day of so few slots, so none is left with a gap.
const FEW_SLOTS: usize = 25;

/// Plans days one after another, reusing its buffers.
pub struct SitePlanner {
    method: Method,
    kernel: Kernel,
    general: General,
    path_counts: PathCounts,
    /// Of the latest plan.
    excess: f64,
    has_guessed_peaks: bool,
}

impl SitePlanner {
    /// A planner that has planned nothing yet.
    pub fn new(method: Method) -> Self {
        Self {
            method,
            kernel: Kernel::default(),
            general: General::default(),
            path_counts: PathCounts::default(),
            excess: 0.0,
            has_guessed_peaks: false,
        }
    }

    /// False once a search has stopped at its limit, with a plan that may not be the best.
    pub fn is_proven(&self) -> bool {
        self.general.is_proven() && !self.has_guessed_peaks
    }

    /// The most by which the latest plan can cost more than the best, where a bound shows that.
    pub fn excess(&self) -> f64 {
        self.excess
    }

    /// Which path has answered `plan` and `best_peaks`, and how often.
    pub fn path_counts(&self) -> PathCounts {
        self.path_counts
    }

    /// The smoothest of the cheapest plans for one day.
    pub fn plan(&mut self, terms: &SiteTerms, day: &SiteDay) -> Result<SitePlan, Failure> {
        check_devices(terms, day)?;
        self.excess = 0.0;
        if self.method == Method::Auto
            && let Ok(plan) = self.kernel.plan(terms, day)
        {
            self.path_counts.fast += 1;
            return Ok(plan);
        }
        // The guides do poorly under a charge on exports.
        let has_export_peaks = terms
            .charges
            .iter()
            .any(|charge| terms.counts_export(charge));
        if self.method == Method::Auto
            && let Some(BoundedPlan { plan, excess }) = bounded_plan(&mut self.kernel, terms, day)
            && (excess == 0.0 || day.slots() > FEW_SLOTS && !has_export_peaks)
        {
            self.path_counts.general += 1;
            self.excess = excess;
            return Ok(plan);
        }
        let plan = self.general.plan(terms, day)?;
        self.path_counts.general += 1;
        Ok(plan)
    }

    /// Each charge's peak, at least its threshold, in the best plan for all `days` together.
    /// Planning each day with these as thresholds gives that plan.
    pub fn best_peaks(
        &mut self,
        terms: &SiteTerms,
        days: &[SiteDay],
    ) -> Result<Vec<f64>, DayFailure> {
        for (index, day) in days.iter().enumerate() {
            check_devices(terms, day).map_err(|failure| DayFailure {
                day: index,
                failure,
            })?;
        }
        if self.method == Method::Auto
            && let Ok(peaks_kw) = self.kernel.best_peaks(terms, days)
        {
            self.path_counts.fast += 1;
            return Ok(peaks_kw);
        }
        if self.method == Method::Auto
            && let Some(HullPeaks { peaks_kw, is_exact }) = hull_peaks(terms, days)
            && (is_exact || days[0].slots() > FEW_SLOTS)
        {
            self.path_counts.general += 1;
            self.has_guessed_peaks |= !is_exact;
            return Ok(peaks_kw);
        }
        let peaks_kw = self.general.best_peaks(terms, days)?;
        self.path_counts.general += 1;
        Ok(peaks_kw)
    }
}

fn check_devices(terms: &SiteTerms, day: &SiteDay) -> Result<(), Failure> {
    let DayDevices {
        batteries: _,
        tanks,
        appliances,
    } = day.devices();
    check_tanks(tanks, terms.hours)?;
    check_appliances(appliances, 0, terms.hours)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::failure::{Limit, Shortfall};
    use crate::fixtures::{battery, tank};
    use crate::site::fixtures::{day, terms};

    #[test]
    fn a_failure_names_its_day_and_is_no_answer() {
        let battery = battery();
        let easy = day(&battery, &[1.0, 1.0], &[0.1, 0.1]);
        let overloaded = day(&battery, &[1.0, 9.0], &[0.1, 0.1]);
        let cold = SiteDay {
            tanks: vec![tank(&[0.0, 8.0])],
            ..easy.clone()
        };
        let terms = SiteTerms {
            import_kw: 5.0,
            ..terms()
        };
        for (hard, limit) in [(overloaded, Limit::Connection), (cold, Limit::Tank(0))] {
            let mut planner = SitePlanner::new(Method::Highs);
            let failed = planner
                .best_peaks(&terms, &[easy.clone(), hard])
                .unwrap_err();
            assert_eq!(failed.day, 1);
            let Failure::Infeasible(Shortfall { limit: named, .. }) = failed.failure else {
                panic!("{failed:?}");
            };
            assert_eq!(named, limit);
            assert_eq!(planner.path_counts(), PathCounts::default());
        }
    }
}
