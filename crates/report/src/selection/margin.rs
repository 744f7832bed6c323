//! Whether a winner's lead over the runner-up means anything.

use wattfront_data::Error;
use wattfront_data::statistics::{add_scaled, deviation};
use wattfront_simulator::tables::{Metric, SampleColumn, TableName};

use super::setting::matching_each;
use super::winner::Ranking;
use crate::lists::indexed;
use crate::results::{Results, Row};

/// A measured lead below this share of what the winner saves is within what another year would change.
const SLIGHT_SHARE: f64 = 0.02;

/// 95% of a normal distribution lies within this many standard errors.
const STANDARD_ERRORS: f64 = 1.96;

/// A larger table of samples is not read just to pair two settings.
const MOST_SAMPLES_READ: usize = 20_000_000;

/// Two rows of the summary under the same conditions.
#[derive(Clone, Copy)]
pub(super) struct Contest<'a> {
    pub ranking: Ranking,
    pub winner: Row<'a>,
    pub runner_up: Row<'a>,
    pub baseline: Option<Row<'a>>,
}

/// A runner-up that is as good as the winner, for all that the study shows.
pub struct Doubt<'a> {
    pub runner_up: Row<'a>,
    /// By how much it is behind; 0 for a tie.
    pub lead: f64,
    /// Half the width of the lead's 95% interval, where sampling is what hides it.
    pub sampling_error: Option<f64>,
}

/// One for each contest, unless its winner is clear.
pub(super) fn doubts<'a>(
    results: &Results,
    contests: &[Option<Contest<'a>>],
) -> Result<Vec<Option<Doubt<'a>>>, Error> {
    let is_sampled =
        |contest: &Contest| results.outline.replayed && contest.ranking == Ranking::LowestCost;
    let sampled: Vec<Contest> = contests
        .iter()
        .flatten()
        .copied()
        .filter(is_sampled)
        .collect();
    let mut errors = standard_errors(results, &sampled)?.into_iter();
    let doubt = |contest: &Option<Contest<'a>>| {
        let contest = contest.as_ref()?;
        let error = if is_sampled(contest) {
            errors.next()
        } else {
            None
        };
        contest.doubt(results, error.map(|error| STANDARD_ERRORS * error))
    };
    Ok(contests.iter().map(doubt).collect())
}

impl<'a> Contest<'a> {
    fn doubt(&self, results: &Results, sampling_error: Option<f64>) -> Option<Doubt<'a>> {
        let Self {
            ranking,
            winner,
            runner_up,
            ..
        } = *self;
        if ranking.is_tie(results, winner, runner_up) {
            return Some(Doubt {
                runner_up,
                lead: 0.0,
                sampling_error: None,
            });
        }
        let lead = ranking.loss(results, runner_up) - ranking.loss(results, winner);
        let hidden = sampling_error.unwrap_or_else(|| SLIGHT_SHARE * self.stake(results));
        (lead <= hidden).then_some(Doubt {
            runner_up,
            lead,
            sampling_error,
        })
    }

    /// What the one that saves more saves, before paying for equipment.
    fn stake(&self, results: &Results) -> f64 {
        let saving = |row: Row| match (self.ranking, self.baseline) {
            (Ranking::HighestNpv, _) => {
                row.number(Metric::Npv) + row.number(Metric::ExtraInvestment).max(0.0)
            }
            (Ranking::LowestCost, Some(baseline)) => {
                self.ranking.loss(results, baseline) - self.ranking.loss(results, row)
            }
            (Ranking::LowestCost, None) => 0.0,
        };
        saving(self.winner).max(saving(self.runner_up))
    }
}

/// Of each lead in mean cost. The two meet the same futures, so it is that of their differences.
/// Without the samples they are taken as independent, which overstates it.
fn standard_errors(results: &Results, contests: &[Contest]) -> Result<Vec<f64>, Error> {
    let sides: Vec<Row> = contests
        .iter()
        .flat_map(|contest| [contest.winner, contest.runner_up])
        .collect();
    let points = matching_each(results, &sides, results.points.rows());
    let is_small = results.outline.points * results.outline.samples <= MOST_SAMPLES_READ;
    let samples = if is_small && !contests.is_empty() {
        results.sheet_about(TableName::Samples, points.iter().flatten())?
    } else {
        Default::default()
    };
    let by_point = indexed(samples.rows(), |row| row.point());

    let of_contest = |(contest, [winner, runner_up]): (&Contest, &[Vec<Row>; 2])| {
        let mut gaps = Vec::new();
        for (points, sign) in [(winner, -1.0), (runner_up, 1.0)] {
            for rows in points
                .iter()
                .filter_map(|point| by_point.get(&point.point()))
            {
                let costs: Vec<f64> = rows
                    .iter()
                    .map(|row| row.number(SampleColumn::Cost))
                    .collect();
                gaps.resize(costs.len(), 0.0);
                add_scaled(&mut gaps, sign / points.len() as f64, &costs);
            }
        }
        if gaps.is_empty() {
            let own_error = |row: Row| row.number(Metric::CostMeanSe);
            own_error(contest.winner).hypot(own_error(contest.runner_up))
        } else {
            deviation(&gaps) / (gaps.len() as f64).sqrt()
        }
    };
    let (pairs, _) = points.as_chunks();
    Ok(contests.iter().zip(pairs).map(of_contest).collect())
}
