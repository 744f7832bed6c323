//! Puts the answer together from its parts.

use serde::Serialize;
use wattfront_data::{Error, counted};
use wattfront_simulator::tables::StudyKind;

use super::listing::Listing;
use super::{backtest, caveats, conditions, control, costs, economics, forecast_quality, verdict};
use crate::lists::spread;
use crate::results::Results;
use crate::selection::winner::Ranking;
use crate::selection::{Advice, sets_of_conditions};

/// At most this many combinations of conditions get a table of costs each.
const GROUPS_SHOWN: usize = 5;

/// What the terminal and the page say of a study.
#[derive(Default, Serialize)]
pub struct Answer {
    sentences: Vec<String>,
    listings: Vec<Listing>,
    /// How far the scenarios and forecasts can be trusted.
    trust: Vec<String>,
}

impl Answer {
    /// It opens with all the conditions. What has room for only one set is about the last, and says so.
    pub fn new(results: &Results) -> Result<Self, Error> {
        let all = Advice::all(results)?;
        let Some(main) = all.last() else {
            let sentence =
                "No policy has a feasible plan in every case; `message` in points.csv says why.";
            return Ok(Self {
                sentences: vec![sentence.into()],
                ..Self::default()
            });
        };

        let mut sentences = Vec::new();
        let mut listings = Vec::new();
        if all.len() == 1 {
            sentences.extend(verdict::sentences(results, &main.group));
            sentences.extend(caveats::sentences(results, main));
            sentences.extend(economics::pv_alone(results, &main.group));
            sentences.extend(main.investment.map(|row| economics::payback(results, row)));
            sentences.extend(control::sentences(results, &main.group));
        } else {
            sentences.extend(conditions::sentences(results, &all));
            listings.push(conditions::listing(results, &all));
            let details = control::sentences(results, &main.group);
            if let (Some(conditions), false) = (&main.group.conditions, details.is_empty()) {
                sentences.push(format!("With {conditions}:"));
            }
            sentences.extend(details);
        }

        let sets = sets_of_conditions(results, results.summary.rows()).len();
        if sets > all.len() {
            let others = counted(sets - all.len(), "further set");
            sentences.insert(
                1,
                format!("Under {others} of conditions, no policy has a feasible plan."),
            );
        }

        let is_market = results.outline.kind == StudyKind::Market;
        if main.ranking == Ranking::LowestCost || is_market || results.study.has_wear() {
            for advice in spread(all.iter().collect(), GROUPS_SHOWN) {
                listings.push(costs::listing(results, &advice.group));
            }
        }
        if main.ranking == Ranking::HighestNpv {
            listings.extend(economics::listing(results, &main.group));
            listings.extend(economics::break_even_prices(results));
        }
        if results.outline.synthetic {
            sentences.push("The series are synthetic.".into());
        }

        let mut trust = backtest::sentences(results, &main.group)?;
        trust.extend(forecast_quality::sentences(results)?);
        Ok(Self {
            sentences,
            listings,
            trust,
        })
    }

    /// For the terminal, with a blank line between the parts.
    pub fn text(&self, title: &str) -> String {
        let mut blocks = vec![format!("{title}\n")];
        blocks.extend(paragraph(&self.sentences));
        blocks.extend(self.listings.iter().map(Listing::text));
        blocks.extend(paragraph(&self.trust));
        blocks.join("\n")
    }
}

/// A line for each sentence; `None` if there are none.
fn paragraph(sentences: &[String]) -> Option<String> {
    (!sentences.is_empty()).then(|| sentences.join("\n") + "\n")
}
