//! Puts the answer together from its parts.

use serde::Serialize;
use wattfront_data::Error;

use super::listing::Listing;
use super::{backtest, control, costs, economics, forecast_quality, verdict};
use crate::lists::spread;
use crate::results::Results;
use crate::selection::groups;
use crate::selection::winner::{self, Ranking};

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
    /// Its sentences are about the last combination of conditions.
    pub fn new(results: &Results) -> Result<Self, Error> {
        let groups = groups(results, results.summary.rows());
        let Some(main) = groups.last() else {
            let sentence =
                "No policy has a feasible plan in every case; `message` in points.csv says why.";
            return Ok(Self {
                sentences: vec![sentence.into()],
                ..Self::default()
            });
        };

        let mut sentences = verdict::sentences(results, main);
        let mut listings = Vec::new();
        if Ranking::of(results) == Ranking::LowestCost {
            for group in spread(groups.iter().collect(), GROUPS_SHOWN) {
                listings.push(costs::listing(results, group));
            }
        }
        if results.has_economics()
            && let Some(investment) = winner::best_investment(results, &main.best)
        {
            sentences.push(economics::payback(results, investment));
            listings.push(economics::listing(results, main));
            listings.extend(economics::break_even_prices(results));
        }
        sentences.extend(control::sentences(results, main));
        if results.outline.synthetic {
            sentences.push("The series are synthetic.".into());
        }

        let mut trust = backtest::sentences(results, main)?;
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
