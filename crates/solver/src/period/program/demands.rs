//! The peaks of each month, and the billing demands that ratchets and floors make of them.

use super::bands::{Band, add_bands};
use super::model::Model;
use crate::interval::Interval;
use crate::period::peaks::{ByDemand, Setting, billing_kw, sizing_kw};
use crate::period::tiers::{Step, cost_of};
use crate::program::{Column, Program, Term};

/// The columns of all demand charges. Nothing here ties a peak to the meter.
pub(in crate::period) struct DemandColumns {
    pub peaks: ByDemand<Column>,
    /// By month: what its demand charges come to. They are not in the objective yet.
    pub charges: Vec<Vec<Term>>,
    /// By month: the demand that its steps of energy grow with.
    pub sizing: Vec<Column>,
}

impl DemandColumns {
    /// `one` is a column that is fixed at 1.
    pub fn add(program: &mut Program, setting: &Setting, one: Column, model: Model) -> Self {
        let period = setting.period;
        let ranges_kw = setting.peak_ranges_kw();
        let least_kw = billing_kw(period, |month, charge| ranges_kw[month][charge].low);
        let most_kw = billing_kw(period, |month, charge| ranges_kw[month][charge].high);
        let mut columns = Self {
            peaks: Vec::new(),
            charges: Vec::new(),
            sizing: Vec::new(),
        };
        for of_month in &ranges_kw {
            let peak = |range: &Interval| program.column(range.low, range.high, 0.0);
            columns.peaks.push(of_month.iter().map(peak).collect());
        }
        for (month, terms) in period.months.iter().enumerate() {
            let sizing = program.column(
                sizing_kw(&terms.demands, &least_kw[month]),
                sizing_kw(&terms.demands, &most_kw[month]),
                0.0,
            );
            let mut charges = Vec::new();
            for (charge, demand) in terms.demands.iter().enumerate() {
                if demand.price.is_empty() && !demand.sizes_energy_steps {
                    continue;
                }
                let reach = Interval::new(least_kw[month][charge], most_kw[month][charge]);
                let bands = bands(&demand.price);
                let filled = add_bands(program, &bands, reach, model, |run| {
                    run.billing_kw[month][charge]
                });
                let mut billing = vec![one.times(reach.low)];
                charges.push(one.times(cost_of(&demand.price, reach.low, 0.0)));
                for (band, column) in bands.iter().zip(filled.used) {
                    billing.extend(column.map(|column| column.times(1.0)));
                    charges.extend(column.map(|column| column.times(band.most_price)));
                }

                let less = |term: Term| [&billing[..], &[term]].concat();
                program.at_least(less(columns.peaks[month][charge].times(-1.0)), 0.0);
                for carried in &demand.carried {
                    let other = columns.peaks[carried.month][charge];
                    program.at_least(less(other.times(-carried.share)), 0.0);
                }
                if demand.sizes_energy_steps {
                    program.at_most(less(sizing.times(-1.0)), 0.0);
                }
            }
            columns.charges.push(charges);
            columns.sizing.push(sizing);
        }
        columns
    }
}

/// The steps of a price of demand; without any, one free band.
fn bands(steps: &[Step]) -> Vec<Band> {
    let free = [Step::flat(0.0)];
    let steps = if steps.is_empty() { &free } else { steps };
    let mut bands = Vec::new();
    let mut from_kw: f64 = 0.0;
    for (index, step) in steps.iter().enumerate() {
        let is_last = index + 1 == steps.len();
        let to_kw = if is_last { f64::INFINITY } else { step.end };
        bands.push(Band {
            range: Interval::new(from_kw, to_kw),
            most_price: step.price,
            least_price: step.price,
        });
        from_kw = from_kw.max(to_kw);
    }
    bands
}
