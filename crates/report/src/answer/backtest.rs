//! Whether the measured days fell where the scenarios said that they would.

use statrs::distribution::{Binomial, DiscreteCDF};
use wattfront_data::Error;
use wattfront_simulator::tables::{BacktestColumn, TableName};

use super::phrases::backtested_quantity;
use crate::results::Results;
use crate::selection::{Group, matching};
use crate::wording::percent;

/// Fewer days than this test nothing.
const FEWEST_DAYS: f64 = 5.0;
/// The share of days that the interval is meant to hold.
const COVERAGE: f64 = 0.9;

/// How often the measured day fell inside its 90% interval.
#[derive(Clone, Copy)]
struct Coverage {
    days: f64,
    days_inside: f64,
}

/// How scenarios can fail the test.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    TooNarrow,
    TooWide,
}

impl Coverage {
    fn share(self) -> f64 {
        self.days_inside / self.days
    }

    /// `None` unless it is off by five points or more, and by more than chance explains.
    fn fault(self) -> Option<Fault> {
        let law = Binomial::new(COVERAGE, self.days as u64).ok()?;
        let inside = self.days_inside as u64;
        let as_few = law.cdf(inside);
        let as_many = law.sf(inside.saturating_sub(1));
        let is_far_off = (self.share() - COVERAGE).abs() >= 0.05 && as_few.min(as_many) < 0.01;
        is_far_off.then_some(if self.share() < COVERAGE {
            Fault::TooNarrow
        } else {
            Fault::TooWide
        })
    }
}

/// The backtest of the baseline, or else of the group's first policy. Nothing without a replay.
pub fn sentences(results: &Results, group: &Group) -> Result<Vec<String>, Error> {
    let sheet = results.sheet(TableName::Backtest)?;
    let baseline = group.best.iter().find(|&&row| results.is_baseline(row));
    let tested = *baseline.unwrap_or(&group.best[0]);
    let Some(row) = matching(results, tested, sheet.rows()).pop() else {
        return Ok(Vec::new());
    };
    let coverage = Coverage {
        days: row.number(BacktestColumn::Days),
        days_inside: row.number(BacktestColumn::DaysInside90),
    };
    let policy = tested.policy();
    if coverage.days < FEWEST_DAYS {
        return Ok(vec![too_few_days(coverage, &policy)]);
    }
    let conditions = match &group.conditions {
        Some(conditions) => format!(" with {conditions}"),
        None => String::new(),
    };
    let mut sentences = vec![format!(
        "Backtest{conditions}: the measured {} of {policy} fell inside the 90% interval \
         on {} of {} days ({}).",
        backtested_quantity(results),
        coverage.days_inside,
        coverage.days,
        percent(coverage.share())
    )];
    sentences.extend(coverage.fault().map(warning));
    Ok(sentences)
}

fn too_few_days(Coverage { days, days_inside }: Coverage, policy: &str) -> String {
    let finding = if days != 1.0 {
        format!("{days_inside} of {days} measured days fell inside")
    } else if days_inside == days {
        "The measured day fell inside".into()
    } else {
        "The measured day fell outside".into()
    };
    format!("{finding} the 90% interval of {policy}. Run more days to test the scenarios.")
}

fn warning(fault: Fault) -> String {
    let fault = match fault {
        Fault::TooNarrow => "too narrow or biased, so the real risk is larger than shown",
        Fault::TooWide => "too wide, so the real risk is smaller than shown",
    };
    format!(
        "That is far from 90%: the scenarios are not calibrated. They are {fault}. Do not trust \
         the risk figures; try other settings in [replay], such as errors = \"history\"."
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scenarios_fail_only_when_they_are_far_off_and_chance_is_no_excuse() {
        let cases = [
            (100.0, 90.0, None),
            // The chance of 7 or fewer is 7%, and that of 5 or fewer 0.16%.
            (10.0, 7.0, None),
            (10.0, 5.0, Some(Fault::TooNarrow)),
            // 0.9 to the 40th is 1.5%, and to the 50th 0.5%.
            (40.0, 40.0, None),
            (50.0, 50.0, Some(Fault::TooWide)),
            // Ten standard deviations off, but only three points.
            (10_000.0, 8_700.0, None),
        ];
        for (days, days_inside, expected) in cases {
            let coverage = Coverage { days, days_inside };
            assert_eq!(coverage.fault(), expected, "{days_inside} of {days}");
        }
    }
}
