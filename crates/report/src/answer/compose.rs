//! Puts the answer together from its parts.

use serde::Serialize;
use wattfront_data::{Error, counted};
use wattfront_simulator::tables::StudyKind;

use super::decision::Decision;
use super::listing::Listing;
use super::{
    backtest, caveats, conditions, control, costs, economics, forecast_quality, policies, purchase,
    rivals, running,
};
use crate::lists::spread;
use crate::results::Results;
use crate::selection::winner::Ranking;
use crate::selection::{Advice, sets_of_conditions};
use crate::wording::in_a_sentence;

/// At most this many combinations of conditions get a table of costs each.
const GROUPS_SHOWN: usize = 3;

/// What the terminal and the page say of a study, in the order that a client needs it.
#[derive(Default, Serialize)]
pub struct Answer {
    decision: Decision,
    /// What speaks against taking that at its word.
    cautions: Vec<String>,
    /// Why it is the best.
    reasons: Vec<String>,
    listings: Vec<Listing>,
    /// How much the figures could differ.
    certainty: Vec<String>,
    /// How far the scenarios and forecasts can be trusted.
    trust: Vec<String>,
}

impl Answer {
    /// It opens with all the conditions. What has room for only one set is about the last, and says so.
    pub fn new(results: &Results) -> Result<Self, Error> {
        let all = Advice::all(results)?;
        let mut answer = match &all[..] {
            [] => return Ok(Self::without_a_plan()),
            [only] => Self::of_one(results, only),
            [.., last] => Self::of_several(results, &all, last),
        };
        let main = &all[all.len() - 1];
        let sets = sets_of_conditions(results, results.summary.rows()).len();
        if sets > all.len() {
            let others = counted(sets - all.len(), "further set");
            answer.cautions.insert(
                0,
                format!("Under {others} of conditions, no policy has a feasible plan."),
            );
        }
        if results.outline.synthetic {
            answer.cautions.push("The series are synthetic.".into());
        }

        if main.ranking == Ranking::HighestNpv {
            answer
                .listings
                .extend(economics::listing(results, &main.group));
        }
        let is_market = results.outline.kind == StudyKind::Market;
        if main.ranking == Ranking::LowestCost || is_market || results.study.has_wear() {
            for advice in spread(all.iter().collect(), GROUPS_SHOWN) {
                answer.listings.push(costs::listing(results, &advice.group));
            }
        }
        if main.ranking == Ranking::HighestNpv {
            answer
                .listings
                .extend(economics::break_even_prices(results));
        }

        let backtest = backtest::findings(results, &main.group)?;
        if backtest.has_failed {
            answer.cautions.insert(0, "The sampled futures fail their backtest, so do not rely on the ranges and the risk figures.".into());
        }
        answer.trust = backtest.sentences;
        answer.trust.extend(forecast_quality::sentences(results)?);
        Ok(answer)
    }

    fn without_a_plan() -> Self {
        let action =
            "No policy has a feasible plan in every case; `message` in points.csv says why.".into();
        Self {
            decision: Decision {
                action,
                ..Decision::default()
            },
            ..Self::default()
        }
    }

    fn of_one(results: &Results, advice: &Advice) -> Self {
        let (group, winner) = (&advice.group, advice.winner);
        let mut reasons = Vec::new();
        if let Some(policy) = results
            .study
            .policy(&winner.policy())
            .filter(|_| !results.is_baseline(winner))
        {
            reasons.push(format!(
                "Policy {}: {}",
                policy.name,
                in_a_sentence(&policies::sentence(policy, results.outline.kind))
            ));
        }
        reasons.extend(economics::pv_alone(results, group));
        let (decision, certainty) = match advice.ranking {
            Ranking::LowestCost => (
                running::decision(results, advice),
                running::certainty(results, advice),
            ),
            Ranking::HighestNpv => {
                let decision = purchase::decision(results, advice);
                let mut appraised = winner;
                if let Some(investment) = advice.investment {
                    let payback = economics::expected_payback(results, investment);
                    reasons.extend(
                        Some(payback).filter(|payback| !decision.effects.contains(payback)),
                    );
                    reasons.extend(economics::details(results, investment));
                    if results.is_baseline(winner) {
                        appraised = investment;
                    }
                }
                (decision, economics::certainty(results, appraised))
            }
        };
        reasons.extend(rivals::sentences(results, advice));
        reasons.extend(control::sentences(results, group));
        Self {
            decision,
            cautions: caveats::sentences(results, advice),
            reasons,
            certainty,
            ..Self::default()
        }
    }

    fn of_several(results: &Results, all: &[Advice], last: &Advice) -> Self {
        let mut reasons = rivals::sentences(results, last);
        reasons.extend(control::sentences(results, &last.group));
        if let (Some(conditions), false) = (&last.group.conditions, reasons.is_empty()) {
            reasons.insert(0, format!("With {conditions}:"));
        }
        Self {
            decision: conditions::decision(results, all),
            cautions: conditions::caveats(results, all),
            reasons,
            listings: vec![conditions::listing(results, all)],
            ..Self::default()
        }
    }

    /// For the terminal, with a blank line between the parts.
    pub fn text(&self, title: &str) -> String {
        let Decision {
            action,
            effects,
            key_figures: _,
        } = &self.decision;
        let mut blocks = vec![format!("{title}\n")];
        blocks.extend(paragraph(&[std::slice::from_ref(action), effects].concat()));
        blocks.extend(paragraph(&self.cautions));
        blocks.extend(paragraph(&self.reasons));
        blocks.extend(self.listings.iter().map(Listing::text));
        blocks.extend(paragraph(&[&self.certainty[..], &self.trust].concat()));
        blocks.join("\n")
    }
}

/// A line for each sentence; `None` if there are none.
fn paragraph(sentences: &[String]) -> Option<String> {
    (!sentences.is_empty()).then(|| sentences.join("\n") + "\n")
}
