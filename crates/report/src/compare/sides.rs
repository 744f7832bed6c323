//! Finds the points that the two names of a comparison mean.

use std::iter::once;

use wattfront_data::{Error, listed};
use wattfront_simulator::tables::{Key, Metric};

use super::pair::Pair;
use crate::results::{Results, Role, Row};
use crate::selection::{Group, groups, main_group, matching};
use crate::wording::settings_on;

/// What a name stands for.
#[derive(Clone, Copy)]
enum Named<'a> {
    Point(Row<'a>),
    /// At its best choices.
    Policy,
}

/// The points of each side, case by case. Naming a point or a `case` leaves only that case.
pub fn sides<'a>(
    results: &'a Results,
    names: Pair<&str>,
    case: Option<&str>,
) -> Result<Pair<Vec<Row<'a>>>, Error> {
    let named = Pair {
        a: look_up(results, names.a)?,
        b: look_up(results, names.b)?,
    };
    let mut points = Vec::new();
    for side in named.both() {
        if let Named::Point(point) = *side {
            points.push(point);
        }
    }
    let case = only_case(&points, case)?;
    let in_scope = points_in(results, case.as_deref())?;
    let groups = match case {
        Some(_) => groups(results, in_scope.iter().copied()),
        None => groups(results, results.summary.rows()),
    };
    let group = group_beside(results, &groups, points.first().copied());

    let shared_keys =
        results.swept_keys_where(|key| key.role == Role::Condition && !key.is_in_a_policy());
    let shared = |group: &Group| settings_on(group.best[0], shared_keys.iter().copied());
    let side = |name: &str, named: Named<'a>| {
        let chosen = match named {
            Named::Point(point) => Some(point),
            Named::Policy => group.and_then(|group| {
                // Two policies need not share the values of a condition of their own.
                let nearest = once(group).chain(
                    groups
                        .iter()
                        .rev()
                        .filter(|other| shared(other) == shared(group)),
                );
                let mut rows = nearest.flat_map(|group| group.best.iter().copied());
                rows.find(|row| row.policy() == name)
            }),
        };
        match chosen {
            Some(row) if row.number(Metric::CostActual).is_finite() => {
                Ok(matching(results, row, in_scope.iter().copied()))
            }
            _ => Err(Error::input(
                format!("{name:?} has no feasible plan to compare"),
                "choose another, or one case with --case",
            )),
        }
    };
    Ok(Pair {
        a: side(names.a, named.a)?,
        b: side(names.b, named.b)?,
    })
}

/// A policy that is named like a number goes before the point of that number.
fn look_up<'a>(results: &'a Results, name: &str) -> Result<Named<'a>, Error> {
    if results.study.policy(name).is_some() {
        return Ok(Named::Policy);
    }
    if let Some(point) = results
        .points
        .rows()
        .find(|row| row.text(Key::Point) == name)
    {
        return Ok(Named::Point(point));
    }
    let policies = listed(results.study.policies.iter().map(|policy| &policy.name));
    Err(Error::input(
        format!("{name:?} is neither a point nor a policy"),
        format!("use a number from the `point` column of points.csv, or one of {policies}"),
    ))
}

/// The case that the named points and `--case` agree on. `None` if they name none.
fn only_case(points: &[Row], case: Option<&str>) -> Result<Option<String>, Error> {
    let mut cases: Vec<String> = points.iter().map(|row| row.case().into_owned()).collect();
    cases.extend(case.map(str::to_owned));
    if cases.iter().any(|other| *other != cases[0]) {
        return Err(Error::input(
            format!(
                "{} are different cases, which share no scenarios",
                listed(&cases)
            ),
            "compare points of one day or site",
        ));
    }
    Ok(cases.pop())
}

/// The points of one case, or of all.
fn points_in<'a>(results: &'a Results, case: Option<&str>) -> Result<Vec<Row<'a>>, Error> {
    let is_in = |row: &Row| case.is_none_or(|case| row.case() == case);
    let points: Vec<Row> = results.points.rows().filter(is_in).collect();
    if points.is_empty() {
        let known = listed(results.cases().iter().map(|case| &case.name));
        return Err(Error::input(
            format!("there is no case {}", listed(case)),
            format!("use one of {known}"),
        ));
    }
    Ok(points)
}

/// The group that has the conditions of `point`, or else the last, as in the answer.
fn group_beside<'g, 'a>(
    results: &Results,
    groups: &'g [Group<'a>],
    point: Option<Row>,
) -> Option<&'g Group<'a>> {
    let alike = main_group(results, point).and_then(|own| {
        groups
            .iter()
            .find(|group| group.conditions == own.conditions)
    });
    alike.or(groups.last())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::results;

    const POINTS: &str = "point,case,policy,data.pv.scale,cost_actual;
        1,x,idle,1,9; 2,x,idle,2,8; 3,x,plain,1,7; 4,x,plain,2,6;
        5,y,idle,1,9; 6,y,idle,2,8; 7,y,plain,1,7; 8,y,plain,2,";

    #[test]
    fn names_are_found_or_refused() {
        let cases = [
            ("plain", "idle", None, "[4, 8] [2, 6]"),
            ("plain", "idle", Some("x"), "[4] [2]"),
            // The policy takes the point's case and conditions.
            ("7", "idle", None, "[7] [5]"),
            ("1", "4", None, "[1] [4]"),
            ("1", "5", None, "are different cases"),
            ("1", "idle", Some("y"), "are different cases"),
            ("idle", "9", None, "neither a point nor a policy"),
            ("idle", "plain", Some("z"), "there is no case"),
            ("8", "idle", None, "has no feasible plan"),
        ];
        let results = results(POINTS);
        for (a, b, case, expected) in cases {
            let found = match sides(&results, Pair { a, b }, case) {
                Ok(sides) => {
                    let points =
                        sides.map(|rows| Vec::from_iter(rows.iter().map(|row| row.point())));
                    format!("{:?} {:?}", points.a, points.b)
                }
                Err(error) => error.to_string(),
            };
            assert!(found.contains(expected), "{a} and {b}: {found}");
        }
    }
}
