//! A swept key with its values, and the metrics that are drawn against such keys.

use wattfront_simulator::tables::{Metric, StudyKind};

use super::common::caption_under;
use crate::chart::Axis;
use crate::lists::distinct;
use crate::results::{Results, Role, SweptKey, spoken};
use crate::selection::winner::Ranking;
use crate::wording::key_label;

/// More panels than this are not read.
const MOST_METRICS: usize = 6;

/// What the caption of a figure says of the `hidden` swept keys, whose `conditions` are held.
pub fn caption_beside(caption: &str, hidden: &[&Sweep], conditions: &Option<String>) -> String {
    let has_choices = hidden.iter().any(|sweep| sweep.key.role == Role::Choice);
    let choices = if has_choices {
        " Other choices are at their best values."
    } else {
        ""
    };
    caption_under(conditions, &format!("{caption}{choices}"))
}

/// A key that takes two or more values.
pub struct Sweep<'a> {
    pub key: &'a SweptKey,
    /// As the tables have them: numbers in rising order, anything else in the study's.
    pub values: Vec<String>,
    /// The values as numbers, if they all are.
    pub numbers: Option<Vec<f64>>,
}

impl<'a> Sweep<'a> {
    /// In the order of the study's keys.
    pub fn all(results: &'a Results) -> Vec<Self> {
        let sweeps = results.swept_keys.iter().map(|key| Self::new(results, key));
        sweeps.filter(|sweep| sweep.values.len() > 1).collect()
    }

    fn new(results: &Results, key: &'a SweptKey) -> Self {
        let cells = results.summary.rows().map(|row| row.text(key));
        let mut values: Vec<String> = distinct(cells.filter(|cell| !cell.is_empty()))
            .into_iter()
            .map(String::from)
            .collect();
        let number = |value: &String| value.parse::<f64>().ok();
        if values.iter().all(|value| number(value).is_some()) {
            let size = |value: &String| number(value).unwrap_or(0.0);
            values.sort_by(|a, b| size(a).total_cmp(&size(b)));
        }
        let numbers = values.iter().map(number).collect();
        Self {
            key,
            values,
            numbers,
        }
    }

    /// An axis with the values at even steps, whether they are numbers or not.
    pub fn categories(&self) -> Axis {
        Axis::categories(
            key_label(self.key),
            self.values.iter().map(|value| spoken(value)),
        )
    }
}

/// The metrics that say most about a study of this shape, less those that are zero throughout.
pub fn telling_metrics(results: &Results) -> Vec<Metric> {
    let is_present = |metric: Metric| {
        let mut rows = results.summary.rows();
        rows.any(|row| row.number(metric).abs() > 1e-9)
    };
    let metrics: &[Metric] = match results.outline.kind {
        StudyKind::Market => &[
            Metric::CostMean,
            Metric::CostSd,
            Metric::CostCvar95,
            Metric::CostActual,
        ],
        StudyKind::Tariff if results.outline.replayed => &[
            Metric::CostMean,
            Metric::PeakMean,
            Metric::BillMean,
            Metric::CostSd,
        ],
        StudyKind::Tariff if is_present(Metric::WearCost) => &[
            Metric::CostActual,
            Metric::Bill,
            Metric::Peak,
            Metric::Cycles,
        ],
        StudyKind::Tariff => &[
            Metric::Bill,
            Metric::Peak,
            Metric::Cycles,
            Metric::PeakExport,
            Metric::SelfConsumption,
            Metric::Fluctuation,
        ],
    };
    let metrics = metrics.iter().copied();
    // What the answer ranks by comes first.
    let npv = (Ranking::of(results) == Ranking::HighestNpv).then_some(Metric::Npv);
    npv.into_iter()
        .chain(metrics)
        .filter(|&metric| is_present(metric))
        .take(MOST_METRICS)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::results;

    #[test]
    fn numbers_are_sorted_and_words_keep_their_order() {
        let results = results("a.size,a.only,a.word; 10,1,z; 9,1,2; ,1,a; 10,1,z");
        let sweeps = Sweep::all(&results);
        let [sizes, words] = &sweeps[..] else {
            panic!("a key with one value is no sweep");
        };
        assert_eq!(sizes.values, ["9", "10"]);
        assert_eq!(sizes.numbers, Some(vec![9.0, 10.0]));
        assert_eq!(words.values, ["z", "2", "a"]);
        assert_eq!(words.numbers, None);
    }
}
