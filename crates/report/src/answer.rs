//! The answer in plain sentences and a few small tables: what is best, by how much, and how sure.

use serde::Serialize;
use statrs::distribution::{Binomial, DiscreteCDF};
use wattfront_simulator::statistics::mean;
use wattfront_simulator::{Error, counted};

use crate::figures::economics::by_size;
use crate::results::{Results, Row};
use crate::selection::{Group, grouped, is_condition, spread};
use crate::wording::{amount, percent};

const FRONT_ROWS: usize = 8;
const GROUPS_SHOWN: usize = 5;
const SIZES_SHOWN: usize = 16;
/// Fewer days than this test nothing.
const BACKTEST_DAYS: f64 = 5.0;

#[derive(Serialize)]
pub(crate) struct Listing {
    title: String,
    /// The first `labels` columns are text.
    labels: usize,
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

#[derive(Default, Serialize)]
pub(crate) struct Answer {
    sentences: Vec<String>,
    listings: Vec<Listing>,
    /// How far the scenarios and forecasts can be trusted.
    backtest: Vec<String>,
}

impl Listing {
    fn text(&self) -> String {
        let all = || std::iter::once(&self.header).chain(&self.rows);
        let widths: Vec<usize> = (0..self.header.len())
            .map(|i| all().map(|row| row[i].chars().count()).max().unwrap_or(0))
            .collect();
        let cell = |(i, (cell, &width)): (usize, (&String, &usize))| {
            if i < self.labels {
                format!("  {cell:<width$}")
            } else {
                format!("  {cell:>width$}")
            }
        };
        all().fold(format!("{}\n", self.title), |text, row| {
            text + row
                .iter()
                .zip(&widths)
                .enumerate()
                .map(cell)
                .collect::<String>()
                .trim_end()
                + "\n"
        })
    }
}

impl Results {
    /// For the terminal.
    pub fn answer(&self) -> Result<String, Error> {
        let answer = self.conclude()?;
        let lines =
            |sentences: &[String]| (!sentences.is_empty()).then(|| sentences.join("\n") + "\n");
        let blocks = [
            Some(format!("{}\n", self.title())),
            lines(&answer.sentences),
        ]
        .into_iter()
        .flatten()
        .chain(answer.listings.iter().map(Listing::text))
        .chain(lines(&answer.backtest));
        Ok(blocks.collect::<Vec<_>>().join("\n"))
    }

    pub(crate) fn conclude(&self) -> Result<Answer, Error> {
        let mut answer = Answer::default();
        let groups = self.groups(self.summary.rows());
        let Some(main) = groups.last() else {
            answer.sentences.push(
                "No policy has a feasible plan in every case; `message` in points.csv says why."
                    .into(),
            );
            return Ok(answer);
        };
        answer.sentences = self.verdict(main);
        answer.backtest = self.backtest(main)?;
        answer.backtest.extend(self.forecast_quality()?);
        if self.has_economics() {
            self.economics(main, &mut answer);
        }
        if self.outline("synthetic") == true {
            answer.sentences.push("The series are synthetic.".into());
        }
        let shown = if self.ranks_by_npv() { 0 } else { GROUPS_SHOWN };
        let comparisons: Vec<Listing> = spread(groups, shown)
            .iter()
            .map(|group| self.comparison(group))
            .collect();
        answer.listings.splice(0..0, comparisons);
        Ok(answer)
    }

    fn scope(&self) -> String {
        let [cases, days] =
            ["cases", "days"].map(|key| self.outline(key).as_u64().unwrap_or(1) as usize);
        let days = counted(days, "day");
        match (self.is_market(), cases) {
            (true, 1) => format!(
                "for {}",
                self.outline("first_day").as_str().unwrap_or("the day")
            ),
            (true, _) => format!("a day, over {cases} days"),
            (false, 1) => format!("over {days}"),
            (false, _) => format!("a site, over {cases} sites and {days}"),
        }
    }

    fn verdict(&self, group: &Group) -> Vec<String> {
        let knows_all = |row: &Row| self.plan_of(&row.text("policy")) == "perfect";
        let idle = group
            .best
            .iter()
            .copied()
            .filter(|row| self.plan_of(&row.text("policy")) == "none");
        let Some(best) = self.best(idle.chain(self.winner(group.best.iter().copied()))) else {
            return Vec::new();
        };
        let (cost, currency) = (self.cost(), self.currency());
        let aside = group.best.iter().any(knows_all)
            && group.best.iter().any(|row| self.is_attainable(*row));
        let opening = match (&group.label[..], aside) {
            ("", false) => "The".to_owned(),
            ("", true) => "Perfect foresight aside, the".to_owned(),
            (label, false) => format!("With {label}, the"),
            (label, true) => format!("With {label}, and perfect foresight aside, the"),
        };
        if self.ranks_by_npv() {
            return vec![format!(
                "{opening} highest NPV is that of {}: {} {currency}{}.",
                self.choice(best),
                amount(best.number("npv")),
                if self.is_market() { "" } else { " a site" }
            )];
        }
        let mut first = format!(
            "{opening} cheapest is {}: {} {currency} {}{}",
            self.choice(best),
            amount(best.number(cost)),
            if self.is_replayed() {
                "on average "
            } else {
                ""
            },
            self.scope()
        );
        let mut sure = Vec::new();
        if let Some(baseline) = group.best.iter().find(|row| {
            row.text("policy") == self.baseline() && row.text("policy") != best.text("policy")
        }) {
            let saving = baseline.number(cost) - best.number(cost);
            let share = Some(saving / baseline.number(cost))
                .filter(|share| (0.0..=1.0).contains(share))
                .map_or(String::new(), |share| format!(" ({})", percent(share)));
            first += &format!(
                ", {} {currency}{share} {} than {}",
                amount(saving.abs()),
                if saving < 0.0 { "more" } else { "less" },
                self.baseline()
            );
            sure.extend(
                Some(best.number("p_beats_baseline"))
                    .filter(|p| p.is_finite())
                    .map(|p| {
                        format!(
                            "It is cheaper than {} in {} of the sampled futures.",
                            self.baseline(),
                            percent(p)
                        )
                    }),
            );
        }
        if best.number("holdout_cost_mean").is_finite() {
            sure.push(format!(
                "On fresh scenarios it costs {} ± {}.",
                amount(best.number("holdout_cost_mean")),
                amount(1.96 * best.number("cost_mean_se"))
            ));
        }
        if !self.is_replayed() {
            sure.push(format!(
                "This is one measured period{}; add [replay] to see how much other futures would differ.",
                if knows_all(&best) { ", planned with perfect foresight" } else { "" }
            ));
        }
        [first + ".", sure.join(" ")]
            .into_iter()
            .filter(|sentence| !sentence.is_empty())
            .collect()
    }

    fn listing(&self, title: String, rows: &[Row], columns: &[&str]) -> Listing {
        let columns: Vec<&str> = columns
            .iter()
            .copied()
            .filter(|column| rows.iter().any(|row| row.number(column).abs() > 0.0))
            .collect();
        let cell = |row: &Row, column: &str| {
            if self.unit(column) == "share" {
                percent(row.number(column))
            } else {
                amount(row.number(column))
            }
        };
        let header = |column: &&str| {
            if self.unit(column) == self.currency() || self.unit(column) == "share" {
                self.name(column).replace(" cost with wear", "")
            } else {
                self.label(column)
            }
        };
        let starred = |row: &Row| {
            format!(
                "{}{}",
                self.choice(*row),
                if row.is("on_front") && self.is_replayed() {
                    " *"
                } else {
                    ""
                }
            )
        };
        Listing {
            title,
            labels: 1,
            header: std::iter::once("Policy".to_owned())
                .chain(columns.iter().map(header))
                .collect(),
            rows: rows
                .iter()
                .map(|row| {
                    std::iter::once(starred(row))
                        .chain(columns.iter().map(|column| cell(row, column)))
                        .collect()
                })
                .collect(),
        }
    }

    /// Each policy at its best; in a replay, the front's points too.
    fn comparison(&self, group: &Group) -> Listing {
        let mut rows = group.best.clone();
        if self.is_replayed() && !self.axes().into_iter().any(is_condition) {
            let mut front: Vec<Row> = self
                .summary
                .rows()
                .filter(|row| {
                    row.is("on_front")
                        && rows
                            .iter()
                            .all(|best| self.setting_key(*best) != self.setting_key(*row))
                })
                .collect();
            front.sort_by(|a, b| a.number(self.cost()).total_cmp(&b.number(self.cost())));
            rows.extend(spread(front, FRONT_ROWS));
        }
        let columns: &[&str] = match (self.is_market(), self.is_replayed()) {
            (true, _) => &[
                "cost_mean",
                "cost_sd",
                "cost_cvar95",
                "cost_actual",
                "front_probability",
            ],
            (false, true) => &[
                "cost_mean",
                "cost_sd",
                "bill_mean",
                "peak_mean_kw",
                "cost_actual",
            ],
            (false, false) if rows.iter().any(|row| row.number("wear_cost") > 0.0) => {
                &["bill", "peak_kw", "wear_cost", "cost_actual"]
            }
            (false, false) => &[
                "bill",
                "energy_charge",
                "demand_charge",
                "peak_kw",
                "self_consumption",
            ],
        };
        let conditions = if group.label.is_empty() {
            String::new()
        } else {
            format!(", with {}", group.label)
        };
        let stars = if rows.iter().any(|row| row.is("on_front")) && self.is_replayed() {
            "; * is on the front"
        } else {
            ""
        };
        self.listing(
            format!("{} {}{conditions}{stars}", self.currency(), self.scope()),
            &rows,
            columns,
        )
    }

    fn economics(&self, group: &Group, answer: &mut Answer) {
        let invested: Vec<Row> = group
            .best
            .iter()
            .copied()
            .filter(|row| row.number("storage_kwh") > 0.0)
            .collect();
        let rank = |row: &Row| (self.is_attainable(*row), row.number("npv"));
        let Some(best) = invested.iter().max_by(|a, b| {
            rank(a)
                .partial_cmp(&rank(b))
                .unwrap_or(std::cmp::Ordering::Equal)
        }) else {
            return;
        };
        let years = &self.study()["economics"]["years"];
        let mut sentence = match (best.number("payback_years"), best.number("npv") >= 0.0) {
            (payback, _) if payback.is_nan() => {
                "No storage saves anything, so none pays back.".to_owned()
            }
            (payback, true) => {
                format!(
                    "Under {}, the storage pays back in {} of its {years} years.",
                    self.choice(*best),
                    amount(payback)
                )
            }
            (payback, false) => format!(
                "No storage here earns its price within {years} years once discounted; the nearest, {}, pays back in {} years.",
                self.choice(*best),
                amount(payback)
            ),
        };
        if best.number("npv_p05").is_finite() {
            let ends = [
                "payback_years_p05",
                "payback_years_p95",
                "npv_p05",
                "npv_p95",
            ]
            .map(|column| {
                Some(best.number(column))
                    .filter(|end| end.is_finite())
                    .map_or("never".into(), amount)
            });
            sentence += &format!(
                " In 90% of the futures, payback is {} to {} years and the NPV {} to {} {}.",
                ends[0],
                ends[1],
                ends[2],
                ends[3],
                self.currency()
            );
        }
        if self.outline("days").as_u64() < Some(365) {
            sentence += &format!(
                " The year is extrapolated from {} days.",
                self.outline("days")
            );
        }
        answer.sentences.push(sentence);
        let per = if self.is_market() { "" } else { " a site" };
        let conditions = if group.label.is_empty() {
            String::new()
        } else {
            format!(", with {}", group.label)
        };
        let columns = [
            "storage_kwh",
            "investment",
            "annual_saving",
            "payback_years",
            "npv",
            "irr",
            "break_even_per_kwh",
        ];
        answer.listings.push(self.listing(
            format!("Economics in {}{per}{conditions}", self.currency()),
            &invested,
            &columns,
        ));
        let policies = grouped(
            self.summary
                .rows()
                .filter(|row| row.number("storage_kwh") > 0.0),
            |row| row.text("policy").into_owned(),
        );
        let sizes: Vec<Vec<Row>> = policies
            .iter()
            .map(|(_, rows)| spread(by_size(self, rows), SIZES_SHOWN))
            .filter(|sizes| sizes.len() > 1)
            .collect();
        let even = |row: &Row| {
            format!(
                "{} kWh: {}",
                amount(row.number("storage_kwh")),
                amount(row.number("break_even_per_kwh"))
            )
        };
        let rows: Vec<Vec<String>> = (0..sizes.iter().map(Vec::len).max().unwrap_or(0))
            .map(|i| {
                sizes
                    .iter()
                    .map(|policy| policy.get(i).map_or(String::new(), even))
                    .collect()
            })
            .collect();
        let header = sizes
            .iter()
            .map(|policy| policy[0].text("policy").into_owned())
            .collect();
        answer.listings.extend((!rows.is_empty()).then(|| Listing {
            title: format!(
                "Break-even price in {}/kWh, by storage{per}",
                self.currency()
            ),
            labels: 0,
            header,
            rows,
        }));
    }

    fn backtest(&self, group: &Group) -> Result<Vec<String>, Error> {
        let sheet = self.sheet("backtest")?;
        let subject = group
            .best
            .iter()
            .find(|row| row.text("policy") == self.baseline())
            .unwrap_or(&group.best[0]);
        let Some(row) = self.matching(&[*subject], sheet.rows()).concat().pop() else {
            return Ok(Vec::new());
        };
        let (days, inside, policy) = (
            row.number("days"),
            row.number("days_inside_90"),
            subject.text("policy"),
        );
        if days < BACKTEST_DAYS {
            let place = if inside == days { "inside" } else { "outside" };
            let what = if days == 1.0 {
                format!("The measured day fell {place}")
            } else {
                format!("{inside} of {days} measured days fell inside")
            };
            return Ok(vec![format!(
                "{what} the 90% interval of {policy}. Run more days to test the scenarios."
            )]);
        }
        let what = if self.is_market() {
            "cost"
        } else {
            "energy charge"
        };
        let mut sentences = vec![format!(
            "Backtest{}: the measured {what} of {policy} fell inside the 90% interval on {inside} of {days} days ({}).",
            if group.label.is_empty() {
                String::new()
            } else {
                format!(" with {}", group.label)
            },
            percent(inside / days)
        )];
        // Far off: by five points or more, and by more than chance explains.
        let chance = Binomial::new(0.9, days as u64).map_or(1.0, |law| {
            law.cdf(inside as u64)
                .min(law.sf((inside as u64).saturating_sub(1)))
        });
        if (inside / days - 0.9).abs() >= 0.05 && chance < 0.01 {
            let fault = if inside / days < 0.9 {
                "too narrow or biased, so the real risk is larger than shown"
            } else {
                "too wide, so the real risk is smaller than shown"
            };
            sentences.push(format!("That is far from 90%: the scenarios are not calibrated. They are {fault}. Do not trust the risk figures; try other settings in [replay], such as errors = \"history\"."));
        }
        Ok(sentences)
    }

    fn forecast_quality(&self) -> Result<Vec<String>, Error> {
        let scores = self.sheet("forecast_scores")?;
        let sentence = |(method, rows): (String, Vec<Row>)| {
            let average = |column: &str| {
                mean(
                    &rows
                        .iter()
                        .map(|row| row.number(column))
                        .filter(|value| !value.is_nan())
                        .collect::<Vec<_>>(),
                )
            };
            let (name, own, yardstick) = match average("pinball_kw") {
                pinball if pinball.is_finite() => {
                    ("pinball loss", pinball, average("pinball_last_week_kw"))
                }
                _ => (
                    "mean absolute error",
                    average("mae_kw"),
                    average("mae_last_week_kw"),
                ),
            };
            let beside = if yardstick.is_finite() && method != "last-week" {
                format!(", against {} for last-week", amount(yardstick))
            } else {
                String::new()
            };
            format!(
                "The load forecast ({method}) has a {name} of {} kW a site{beside}.",
                amount(own)
            )
        };
        Ok(grouped(
            scores.rows().filter(|row| row.text("series") == "load"),
            |row| row.text("method").into_owned(),
        )
        .into_iter()
        .map(sentence)
        .collect())
    }
}
