//! Whether a point's investment pays, as scores.

use wattfront_billing::{Appraisal, Project};
use wattfront_study::spec::Economics;

use crate::tables::{Metric, Scores};

/// The investment and the yearly figures in `scores`.
pub(crate) fn project(scores: &Scores) -> Project {
    Project {
        investment: scores[Metric::Investment],
        storage_kwh: scores[Metric::Storage],
        annual_bill: scores[Metric::AnnualBill],
        annual_load_kwh: scores[Metric::AnnualLoad],
        annual_saving: scores[Metric::AnnualSaving],
    }
}

/// Adds to `scores` what follows from their project, and from its yearly saving in each sample.
pub(super) fn appraise(economics: &Economics, scores: &mut Scores, sampled_savings: &[f64]) {
    let Appraisal {
        lcoe,
        payback_years,
        npv,
        irr,
        break_even_per_kwh,
        payback_years_p05,
        payback_years_p95,
        npv_p05,
        npv_p95,
    } = wattfront_billing::appraise(economics, &project(scores), sampled_savings);
    scores.set([
        (Metric::Lcoe, lcoe),
        (Metric::Payback, payback_years),
        (Metric::Npv, npv),
        (Metric::Irr, irr),
        (Metric::BreakEven, break_even_per_kwh),
        (Metric::PaybackP05, payback_years_p05),
        (Metric::PaybackP95, payback_years_p95),
        (Metric::NpvP05, npv_p05),
        (Metric::NpvP95, npv_p95),
    ]);
}
