//! The choice of a winner: how rows are ranked, and which of them the answer names.

use wattfront_simulator::tables::{Metric, SummaryColumn};

use super::setting::by_values;
use crate::lists::grouped;
use crate::results::{Results, Row, Stance};

/// What makes one row better than another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Ranking {
    HighestNpv,
    LowestCost,
}

impl Ranking {
    /// That of the whole study.
    pub fn of(results: &Results) -> Self {
        Self::among(results.summary.rows())
    }

    /// By NPV wherever there is one, since a cost leaves the battery's price out. There is none
    /// without economics, or where their baseline has no plan.
    pub fn among<'a>(rows: impl IntoIterator<Item = Row<'a>>) -> Self {
        let mut rows = rows.into_iter();
        if rows.any(|row| is_feasible(row) && row.number(Metric::Npv).is_finite()) {
            Self::HighestNpv
        } else {
            Self::LowestCost
        }
    }

    /// What it goes by.
    pub fn metric(self, results: &Results) -> Metric {
        match self {
            Self::HighestNpv => Metric::Npv,
            Self::LowestCost => results.cost_metric(),
        }
    }

    /// A row's value, signed so that less is better.
    pub fn loss(self, results: &Results, row: Row) -> f64 {
        let value = row.number(self.metric(results));
        match self {
            Self::HighestNpv => -value,
            Self::LowestCost => value,
        }
    }

    /// Whether `other` is behind `best` by no more than a solver's rounding.
    pub fn is_tie(self, results: &Results, best: Row, other: Row) -> bool {
        let least = self.loss(results, best);
        let size = least.abs().max(best.number(Metric::AnnualBill).abs());
        self.loss(results, other) - least <= 1e-8 * size
    }
}

fn is_feasible(row: Row) -> bool {
    let infeasible = row.number(SummaryColumn::Infeasible);
    infeasible.is_nan() || infeasible == 0.0
}

/// The best of some rows, whatever their policies. A row without a value, or with an infeasible
/// case, cannot be the best. The order of the rows does not matter: a tie goes to doing nothing,
/// then to less storage, to the first policy by name, and to the lower swept values.
pub fn best<'a>(results: &Results, rows: impl IntoIterator<Item = Row<'a>>) -> Option<Row<'a>> {
    let mut rows: Vec<Row> = rows.into_iter().filter(|&row| is_feasible(row)).collect();
    let ranking = Ranking::among(rows.iter().copied());
    let loss = |row: Row| ranking.loss(results, row);
    rows.retain(|&row| !loss(row).is_nan());
    let least = *rows.iter().min_by(|&&a, &&b| loss(a).total_cmp(&loss(b)))?;
    rows.retain(|&row| ranking.is_tie(results, least, row));
    rows.into_iter().min_by(|&a, &b| {
        let is_active = |row: Row| results.stance(row) != Stance::Idle;
        let size_kwh = |row: Row| row.number(Metric::Storage);
        (is_active(a).cmp(&is_active(b)))
            .then(size_kwh(a).total_cmp(&size_kwh(b)))
            .then_with(|| a.policy().cmp(&b.policy()))
            .then_with(|| by_values(a, b, &results.swept_keys))
    })
}

/// The best row that can be followed. Failing that it is perfect foresight, and failing that,
/// doing nothing.
pub fn contender<'a>(results: &Results, rows: &[Row<'a>]) -> Option<Row<'a>> {
    let preference = [Stance::Attainable, Stance::Yardstick, Stance::Idle];
    preference.into_iter().find_map(|stance| {
        let rows = rows.iter().copied();
        best(results, rows.filter(|&row| results.stance(row) == stance))
    })
}

/// The row that the answer names: the [`contender`], unless doing nothing is as good.
pub fn advised<'a>(results: &Results, rows: &[Row<'a>]) -> Option<Row<'a>> {
    let is_idle = |row: &Row| results.stance(*row) == Stance::Idle;
    let idle = rows.iter().copied().filter(is_idle);
    best(results, idle.chain(contender(results, rows)))
}

/// The row whose payback the answer gives: the [`contender`] among those that add storage to the
/// baseline's. To run the same storage better, or to own less, is no investment.
pub fn best_investment<'a>(results: &Results, rows: &[Row<'a>]) -> Option<Row<'a>> {
    let is_first = !results.baseline_has_storage();
    let is_investment = |row: &Row| {
        let is_more = is_first || row.number(Metric::ExtraInvestment) > 0.0;
        row.has_storage() && is_more && row.number(Metric::Npv).is_finite()
    };
    let investments: Vec<Row> = rows.iter().copied().filter(is_investment).collect();
    contender(results, &investments)
}

/// The best row at each size of storage, from the smallest size up.
pub fn best_by_size<'a>(results: &Results, rows: &[Row<'a>]) -> Vec<Row<'a>> {
    let size_kwh = |row: &Row| row.number(Metric::Storage);
    let sizes = grouped(rows.iter().copied(), |row| size_kwh(row).to_bits());
    let mut winners: Vec<Row> = sizes
        .into_iter()
        .filter_map(|size| contender(results, &size.items))
        .collect();
    winners.sort_by(|a, b| size_kwh(a).total_cmp(&size_kwh(b)));
    winners
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;
    use crate::testing::{replayed, results, results_with, with_wear};

    fn rows(results: &Results) -> Vec<Row<'_>> {
        results.summary.rows().collect()
    }

    fn name(row: Option<Row>) -> String {
        row.map_or("nobody".into(), |row| row.policy().into_owned())
    }

    #[test]
    fn the_answer_names_the_cheapest_policy_that_can_be_followed() {
        let cases = [
            (
                "the cheapest",
                "idle,9,0; plain,7,0; careful,6,0",
                "careful",
            ),
            ("a profit", "idle,0,0; plain,-7,0; careful,-6,0", "plain"),
            (
                "foresight is set aside",
                "idle,9,0; oracle,1,0; plain,7,0",
                "plain",
            ),
            (
                "foresight is all there is",
                "idle,9,0; oracle,1,0",
                "oracle",
            ),
            ("nothing pays", "idle,5,0; oracle,1,0; plain,7,0", "idle"),
            ("a tie with doing nothing", "plain,5,0; idle,5,0", "idle"),
            (
                "a tie between policies",
                "careful,5,0; plain,5,0",
                "careful",
            ),
            ("an infeasible case", "plain,7,0; careful,1,1", "plain"),
            ("no cost", "plain,,0; careful,8,0", "careful"),
            (
                "only foresight is feasible",
                "idle,9,0; oracle,3,0; plain,1,2",
                "oracle",
            ),
            (
                "only doing nothing is feasible",
                "idle,9,0; plain,1,2",
                "idle",
            ),
            ("nothing is feasible", "idle,,1; plain,1,2", "nobody"),
        ];
        for (case, table, expected) in cases {
            let results = results(&format!("policy,cost_actual,infeasible; {table}"));
            assert_eq!(name(advised(&results, &rows(&results))), expected, "{case}");
        }
    }

    #[test]
    fn the_contender_runs_devices_even_at_a_loss() {
        let cases = [
            ("idle,1; oracle,2; plain,3", "plain"),
            ("idle,1; oracle,2", "oracle"),
            ("idle,1", "idle"),
        ];
        for (table, expected) in cases {
            let results = results(&format!("policy,cost_actual; {table}"));
            assert_eq!(name(contender(&results, &rows(&results))), expected);
        }
    }

    #[test]
    fn the_study_decides_what_rows_are_ranked_by() {
        type Change = fn(&mut Value);
        let as_it_is: Change = |_| {};
        let without_batteries: Change = |run| run["study"]["battery"] = Value::Null;
        // `plain` is cheaper as measured, and `careful` wins by the other column.
        let costs = "policy,cost_actual,cost_mean; plain,1,4; careful,2,3";
        let appraised = "policy,cost_actual,npv; plain,1,-50; careful,2,30";
        let cases: [(&str, &str, Change, &str); 6] = [
            (
                "no baseline to save on",
                "policy,cost_actual,npv; plain,1,; careful,2,",
                as_it_is,
                "plain",
            ),
            ("measured", costs, as_it_is, "plain"),
            ("replayed", costs, replayed, "careful"),
            ("economics", appraised, as_it_is, "careful"),
            ("economics with wear", appraised, with_wear, "careful"),
            (
                "economics without batteries",
                appraised,
                without_batteries,
                "careful",
            ),
        ];
        for (case, table, change, expected) in cases {
            let results = results_with(table, change);
            assert_eq!(name(advised(&results, &rows(&results))), expected, "{case}");
        }
    }

    #[test]
    fn payback_is_that_of_the_storage_with_the_highest_npv() {
        let cases = [
            ("the highest", "careful,5,20; plain,5,10", "careful"),
            (
                "the least loss",
                "idle,0,0; plain,5,-10; careful,5,-20",
                "plain",
            ),
            ("no storage", "plain,0,50; careful,5,10", "careful"),
            (
                "foresight is set aside",
                "plain,5,-10; oracle,5,90",
                "plain",
            ),
            (
                "foresight is all there is",
                "idle,0,0; oracle,5,90",
                "oracle",
            ),
            ("a tie", "plain,5,10; careful,5,10", "careful"),
            (
                "a tie in the other order",
                "careful,5,10; plain,5,10",
                "careful",
            ),
            ("nothing was bought", "idle,0,0", "nobody"),
        ];
        for (case, table, expected) in cases {
            let results = results(&format!("policy,storage_kwh,npv; {table}"));
            let found = best_investment(&results, &rows(&results));
            assert_eq!(name(found), expected, "{case}");
        }
    }

    #[test]
    fn each_size_has_its_best_row() {
        let results = results("point,storage_kwh,npv; 1,10,5; 2,5,1; 3,10,8; 4,5,0; 5,20,");
        let winners = best_by_size(&results, &rows(&results));
        let points: Vec<usize> = winners.into_iter().map(Row::point).collect();
        assert_eq!(points, [2, 3]);
    }
}
