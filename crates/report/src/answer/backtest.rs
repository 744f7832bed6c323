//! Whether the measured days, peaks and totals fell where the scenarios said that they would.

use statrs::distribution::{Binomial, DiscreteCDF};
use wattfront_data::Error;
use wattfront_simulator::tables::{BacktestColumn, Metric, StudyKind, TableName};

use super::phrases::backtested_quantity;
use crate::results::{Results, Row};
use crate::selection::{Group, matching};
use crate::wording::percent;

/// Fewer days than this test nothing.
const FEWEST_DAYS: f64 = 5.0;
/// The share of days that the interval is meant to hold.
const COVERAGE: f64 = 0.9;

/// With this share on one side of the median, the scenarios lean too far to be ignored.
const LOPSIDED: f64 = 2.0 / 3.0;

/// How the two kinds of objection begin.
const FAR_OFF: &str = "That is far from 90%";
const BIASED: &str = "The scenarios are biased";

/// How often a measured value fell inside its 90% interval.
#[derive(Clone, Copy)]
struct Coverage {
    count: f64,
    inside: f64,
}

/// How scenarios can fail the test.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    TooNarrow,
    TooWide,
}

impl Coverage {
    fn share(self) -> f64 {
        self.inside / self.count
    }

    /// `None` unless it is off by five points or more, and by more than chance explains.
    fn fault(self) -> Option<Fault> {
        let law = Binomial::new(COVERAGE, self.count as u64).ok()?;
        let inside = self.inside as u64;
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

/// What the backtest found.
pub struct Findings {
    pub sentences: Vec<String>,
    /// Whether they say that the scenarios are too narrow, too wide or biased.
    pub has_failed: bool,
}

/// The backtest of the baseline, or else of the group's first policy. Nothing without a replay.
pub fn findings(results: &Results, group: &Group) -> Result<Findings, Error> {
    let sentences = sentences(results, group)?;
    let objects = |sentence: &String| sentence.starts_with(FAR_OFF) || sentence.starts_with(BIASED);
    Ok(Findings {
        has_failed: sentences.iter().any(objects),
        sentences,
    })
}

fn sentences(results: &Results, group: &Group) -> Result<Vec<String>, Error> {
    let sheet = results.sheet(TableName::Backtest)?;
    let baseline = group.best.iter().find(|&&row| results.is_baseline(row));
    let tested = *baseline.unwrap_or(&group.best[0]);
    let Some(row) = matching(results, tested, sheet.rows()).pop() else {
        return Ok(Vec::new());
    };
    let coverage = Coverage {
        count: row.number(BacktestColumn::Days),
        inside: row.number(BacktestColumn::DaysInside90),
    };
    if coverage.count == 0.0 {
        return Ok(vec!["There are no measurements to test the sampled futures against; `wattfront run` on past days does that.".into()]);
    }
    let policy = tested.policy();
    if coverage.count < FEWEST_DAYS {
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
        coverage.inside,
        coverage.count,
        percent(coverage.share())
    )];
    sentences.extend(coverage.fault().map(warning));
    let [low, high] =
        [BacktestColumn::DaysLow, BacktestColumn::DaysHigh].map(|column| row.number(column));
    // Sites share their weather, so only the dates count as independent.
    sentences.extend(bias(low, high, results.outline.days as f64, "days"));
    if results.outline.kind == StudyKind::Tariff {
        if tested.number(Metric::DemandCharge) > 0.0 {
            sentences.extend(peaks(row));
        }
        sentences.extend(whole_period(results, tested));
    }
    Ok(sentences)
}

/// A demand charge rests on these, however well the days' energy is covered.
fn peaks(backtest: Row) -> Vec<String> {
    let coverage = Coverage {
        count: backtest.number(BacktestColumn::Peaks),
        inside: backtest.number(BacktestColumn::PeaksInside90),
    };
    if coverage.count.is_nan() {
        return Vec::new();
    }
    let mut sentences = vec![format!(
        "Its monthly peak did so {} of {} times ({}).",
        coverage.inside,
        coverage.count,
        percent(coverage.share())
    )];
    sentences.extend(coverage.fault().map(warning));
    let [low, high] =
        [BacktestColumn::PeaksLow, BacktestColumn::PeaksHigh].map(|column| backtest.number(column));
    sentences.extend(bias(low, high, coverage.count, "peaks"));
    sentences
}

/// The interval that a site's tables show is that of its whole period.
fn whole_period(results: &Results, tested: Row) -> Vec<String> {
    let sites = matching(results, tested, results.points.rows());
    let is_inside = |site: &&Row| {
        let cost = site.number(Metric::CostActual);
        let slack = 1e-9 * cost.abs();
        (site.number(Metric::CostP05) - slack..=site.number(Metric::CostP95) + slack)
            .contains(&cost)
    };
    let coverage = Coverage {
        count: sites.len() as f64,
        inside: sites.iter().filter(is_inside).count() as f64,
    };
    let finding = match (sites.len(), coverage.inside > 0.0) {
        (1, true) => "fell inside its own".into(),
        (1, false) => "fell outside its own, so the ranges shown may be too narrow".into(),
        (count, _) => format!(
            "fell inside its own at {} of {count} sites",
            coverage.inside
        ),
    };
    let mut sentences = vec![format!("The cost of the whole period {finding}.")];
    sentences.extend(
        coverage
            .fault()
            .filter(|&fault| fault == Fault::TooNarrow)
            .map(warning),
    );
    sentences
}

/// Where `low` values were measured below their median and `high` above it, if that is more lopsided
/// than chance explains among no more than `independent` of them.
fn bias(low: f64, high: f64, independent: f64, values: &str) -> Option<String> {
    let share = low.max(high) / (low + high);
    let count = independent.min(low + high);
    let law = Binomial::new(0.5, count as u64).ok()?;
    let chance = 2.0 * law.cdf(((1.0 - share) * count).round() as u64);
    let (side, verdict) = if low > high {
        ("below", "overstate")
    } else {
        ("above", "understate")
    };
    (share >= LOPSIDED && chance < 0.01).then(|| {
        format!("{BIASED}: {} of {} {values} were measured {side} their median, so the samples {verdict} them.", low.max(high), low + high)
    })
}

fn too_few_days(
    Coverage {
        count: days,
        inside,
    }: Coverage,
    policy: &str,
) -> String {
    let finding = if days != 1.0 {
        format!("{inside} of {days} measured days fell inside")
    } else if inside == days {
        "The measured day fell inside".into()
    } else {
        "The measured day fell outside".into()
    };
    format!("{finding} the 90% interval of {policy}. Run more days to test the scenarios.")
}

fn warning(fault: Fault) -> String {
    let fault = match fault {
        Fault::TooNarrow => "too narrow or biased, so reality strays further from them than shown",
        Fault::TooWide => "too wide, so the real risk is smaller than shown",
    };
    format!(
        "{FAR_OFF}: the scenarios are not calibrated. They are {fault}. Do not trust \
         the risk figures; in [replay], try another kind of `errors`: \"history\", \"quantiles\" or \"normal\"."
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
        for (days, inside, expected) in cases {
            let coverage = Coverage {
                count: days,
                inside,
            };
            assert_eq!(coverage.fault(), expected, "{inside} of {days}");
        }
    }

    #[test]
    fn bias_is_called_out_only_beyond_chance() {
        for (low, high, dates, is_biased) in [
            (28.0, 2.0, 30.0, true),
            (2.0, 28.0, 30.0, true),
            (20.0, 10.0, 30.0, false),
            (90.0, 10.0, 5.0, false),
            (0.0, 0.0, 30.0, false),
            (f64::NAN, f64::NAN, 30.0, false),
        ] {
            assert_eq!(
                bias(low, high, dates, "days").is_some(),
                is_biased,
                "{low} {high}"
            );
        }
    }
}
