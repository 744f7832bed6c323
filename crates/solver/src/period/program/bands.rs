//! An amount that fills bands of different prices from the lowest up.

use super::model::Model;
use crate::interval::Interval;
use crate::period::run::Run;
use crate::program::{Column, Program, Term};

/// A band narrower than this is left out.
const NARROW: f64 = 1e-9;

/// A range of an amount.
#[derive(Clone, Copy)]
pub(super) struct Band {
    pub range: Interval,
    /// Per unit, at most. Where the next band can cost less, the order has to be enforced.
    pub most_price: f64,
    /// Per unit, at least.
    pub least_price: f64,
}

/// The columns of an amount, which is the lowest within its reach and what is used of each band.
pub(super) struct Filled {
    /// By band; `None` for one that is out of reach.
    pub used: Vec<Option<Column>>,
    /// Where the order is enforced.
    pub switches: Vec<Switch>,
}

/// A column that is 1 where the amount is above `from`, and 0 where it is below.
pub(super) struct Switch {
    pub from: f64,
    pub is_reached: Column,
}

/// Adds an amount that lies within `reach`. `amount_in` tells what it is in a run.
pub(super) fn add_bands(
    program: &mut Program,
    bands: &[Band],
    reach: Interval,
    model: Model,
    amount_in: impl Fn(&Run) -> f64,
) -> Filled {
    let mut used = Vec::with_capacity(bands.len());
    // Within each group prices rise, and so it fills in order by itself.
    let mut groups: Vec<Group> = Vec::new();
    let mut price_below = f64::INFINITY;
    for band in bands {
        let from = reach.hold(band.range.low);
        let width = reach.hold(band.range.high) - from;
        if width <= NARROW {
            used.push(None);
            continue;
        }
        let column = program.column(0.0, width, 0.0);
        used.push(Some(column));
        match groups.last_mut() {
            Some(group) if band.least_price >= price_below => group.columns.push(column),
            Some(_) | None => groups.push(Group {
                from,
                columns: vec![column],
            }),
        }
        price_below = band.most_price;
    }

    let mut switches = Vec::new();
    for [lower, upper] in groups.array_windows() {
        let reached = match model {
            Model::Relaxed => program.column(0.0, 1.0, 0.0),
            Model::Exact => program.binary(),
            Model::Around(run) => {
                if amount_in(run) >= upper.from {
                    lower.fix_at(program, 1.0);
                } else {
                    upper.fix_at(program, 0.0);
                }
                continue;
            }
        };
        for &column in &lower.columns {
            program.at_least(beyond_share(program, column, reached), 0.0);
        }
        for &column in &upper.columns {
            program.at_most(beyond_share(program, column, reached), 0.0);
        }
        switches.push(Switch {
            from: upper.from,
            is_reached: reached,
        });
    }
    Filled { used, switches }
}

struct Group {
    from: f64,
    columns: Vec<Column>,
}

impl Group {
    fn fix_at(&self, program: &mut Program, share: f64) {
        for &column in &self.columns {
            program.fix(column, share * program.variables[column.index].range.high);
        }
    }
}

/// What is used of a band, less the `share` of its width.
fn beyond_share(program: &Program, used: Column, share: Column) -> [Term; 2] {
    let width = program.variables[used.index].range.high;
    [used.times(1.0), share.times(-width)]
}
