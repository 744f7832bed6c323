//! What the meter makes of the devices' draw in each outlook: energy cost, squares and peaks.

use std::ops::Range;

use super::bands::{Band, bands, common_pieces, fill_in_order, is_convex, take_hull, touch_at};
use super::devices::DeviceColumns;
use super::model::Model;
use super::squares::Square;
use crate::interval::Interval;
use crate::program::{Column, INF, Program, Row, Term};
use crate::site::day::{Outlook, SiteDay};
use crate::site::terms::SiteTerms;

/// A metering window of up to so many slots has a row for each set of them that may be importing.
const SHORT_WINDOW: usize = 4;
/// A square is drawn with one more tangent than this while the binaries are chosen.
const TANGENT_STEPS: usize = 24;

/// A sum of columns and a constant, in money.
#[derive(Default)]
pub(super) struct Cost {
    /// The part that the plan can change.
    pub terms: Vec<Term>,
    /// The part that it cannot. Only the risk's rows need it.
    pub constant: f64,
}

/// One day.
pub(super) struct Metering<'a> {
    /// The connection and the charges.
    pub terms: &'a SiteTerms,
    /// The prices, the outlooks and the metering windows.
    pub day: &'a SiteDay<'a>,
    /// The draw that is added to each outlook.
    pub devices: &'a DeviceColumns,
    pub model: Model<'a>,
}

/// A row that holds a peak above one metering window. Few of them bind.
pub(super) struct PeakRow {
    pub row: Row,
    /// The peak's column.
    pub peak: Column,
    /// The window's first slot.
    pub slot: usize,
    /// What the window reads without any device.
    pub bare_kw: f64,
}

/// Import or export, as a peak sees it: `sign`·(`base_kw` + draw).
struct Side<'a> {
    sign: f64,
    base_kw: &'a [f64],
}

impl Metering<'_> {
    /// Adds the energy cost of the slot `t` to that of each outlook in `costs`. Outlooks whose costs are
    /// convex share their columns. Returns whether the model has bent any.
    pub fn add_energy(&self, program: &mut Program, t: usize, costs: &mut [Cost]) -> bool {
        let (hours, buy, sell) = (self.terms.hours, self.day.buy[t], self.day.sell[t]);
        let export_kw = self.day.limits_in(self.terms, t).export_kw;
        let draw_kw = self.devices.draw_kw[t];
        let (mut convex, mut owners) = (Vec::new(), Vec::new());
        let mut is_bent = false;
        for (index, (outlook, cost)) in self.day.outlooks.iter().zip(&mut *costs).enumerate() {
            let site_kw = Interval::new(
                outlook.net_kw[t] + draw_kw.low,
                outlook.net_kw[t] + draw_kw.high,
            );
            cost.constant +=
                hours * site_kw.low.max(-export_kw) * if site_kw.low > 0.0 { buy } else { sell };
            let mut bands = bands(site_kw, export_kw, buy, sell);
            is_bent |= !is_convex(&bands);
            match self.model {
                _ if is_convex(&bands) => {}
                Model::Hull => take_hull(&mut bands),
                Model::Around(plan) => {
                    cost.constant += hours * touch_at(&mut bands, plan.draw_in(t) - draw_kw.low)
                }
                Model::Mixed(_) => {
                    let widths_kw: Vec<f64> = bands.iter().map(|band| band.width_kw).collect();
                    let used = self.add_pieces(program, t, &widths_kw);
                    cost.terms.extend(
                        used.iter()
                            .zip(&bands)
                            .map(|(column, band)| column.times(hours * band.price)),
                    );
                    fill_in_order(program, &bands, &used);
                    continue;
                }
            }
            if let [Band { price, .. }] = bands[..] {
                cost.terms.push(self.devices.draw[t].times(hours * price));
                cost.constant -= hours * price * draw_kw.low;
            } else if !bands.is_empty() {
                convex.push(bands);
                owners.push(index);
            }
        }
        if !convex.is_empty() {
            let (widths_kw, prices) = common_pieces(&convex);
            let used = self.add_pieces(program, t, &widths_kw);
            for (owner, prices) in owners.into_iter().zip(prices) {
                costs[owner].terms.extend(
                    used.iter()
                        .zip(prices)
                        .map(|(column, price)| column.times(hours * price)),
                );
            }
        }
        is_bent
    }

    /// The draw is the least draw plus what is used of each piece.
    fn add_pieces(&self, program: &mut Program, t: usize, widths_kw: &[f64]) -> Vec<Column> {
        let used: Vec<Column> = widths_kw
            .iter()
            .map(|&kw| program.column(0.0, kw, 0.0))
            .collect();
        let mut balance = vec![self.devices.draw[t].times(1.0)];
        balance.extend(used.iter().map(|column| column.times(-1.0)));
        program.equal(balance, self.devices.draw_kw[t].low);
        used
    }

    /// Adds `weight`·(metered kW)² in the slot `t` to the objective, as tangents below it.
    pub fn add_square(
        &self,
        program: &mut Program,
        outlook: &Outlook,
        t: usize,
        weight: f64,
    ) -> Square {
        let net_kw = outlook.net_kw[t];
        let draw = self.devices.draw[t];
        let metered;
        if self.day.limits_in(self.terms, t).export_kw == 0.0 {
            metered = program.column(0.0, INF, 0.0);
            program.at_least([metered.times(1.0), draw.times(-1.0)], net_kw);
        } else {
            metered = program.column(-INF, INF, 0.0);
            program.equal([metered.times(1.0), draw.times(-1.0)], net_kw);
        }
        let square = Square::new(program, metered, weight);
        let Interval { low, high } = self.devices.draw_kw[t];
        for step in 0..=TANGENT_STEPS {
            square.add_tangent(
                program,
                net_kw + low + (high - low) * step as f64 / TANGENT_STEPS as f64,
            );
        }
        square
    }

    /// Columns for the import and the export of the slot `t`, which are right once their squares are least.
    pub fn add_registers(&self, program: &mut Program, outlook: &Outlook, t: usize) -> [Column; 2] {
        let (net_kw, draw_kw) = (outlook.net_kw[t], self.devices.draw_kw[t]);
        let draw = self.devices.draw[t].times(-1.0);
        // The margin leaves room inside the bounds.
        let most_kw = 2.0 * (net_kw.abs() + draw_kw.high - draw_kw.low);
        let [import, export] = [0; 2].map(|_| program.column(0.0, most_kw, 0.0));
        program.at_least([import.times(1.0), draw], net_kw);
        if self.day.limits_in(self.terms, t).export_kw > 0.0 {
            program.at_most([export.times(-1.0), draw], net_kw);
        }
        [import, export]
    }

    /// The rows that hold each charge's column in `peaks` above every window that it counts in `outlook`.
    pub fn peak_rows(
        &self,
        program: &mut Program,
        outlook: &Outlook,
        peaks: &[Column],
    ) -> Vec<PeakRow> {
        let import = Side {
            sign: 1.0,
            base_kw: &outlook.high_kw,
        };
        let export = Side {
            sign: -1.0,
            base_kw: &outlook.low_kw,
        };
        let mut rows = Vec::new();
        for ((charge, windows), &peak) in
            self.terms.charges.iter().zip(&self.day.windows).zip(peaks)
        {
            let sides = [
                charge.import.then_some(&import),
                self.terms.counts_export(charge).then_some(&export),
            ];
            for side in sides
                .into_iter()
                .flatten()
                .filter(|_| self.terms.is_worth_shaving(charge))
            {
                for window in windows.iter() {
                    if window
                        .clone()
                        .any(|t| self.reach_kw(side, t).high > charge.threshold_kw)
                    {
                        self.add_window(program, side, window, peak, &mut rows);
                    }
                }
            }
        }
        rows
    }

    /// What the side can read in the slot `t`. Surplus that is curtailed sets no peak.
    fn reach_kw(&self, side: &Side, t: usize) -> Interval {
        let Interval { low, high } = self.devices.draw_kw[t];
        let [one, other] = [low, high].map(|kw| side.sign * (side.base_kw[t] + kw));
        let is_metered = side.sign > 0.0 || self.day.limits_in(self.terms, t).export_kw > 0.0;
        if is_metered {
            Interval::new(one.min(other), one.max(other))
        } else {
            Interval::point(0.0)
        }
    }

    /// Import and export have separate registers, so they do not cancel within a window.
    fn add_window(
        &self,
        program: &mut Program,
        side: &Side,
        window: &Range<usize>,
        peak: Column,
        rows: &mut Vec<PeakRow>,
    ) {
        let slots: Vec<usize> = window
            .clone()
            .filter(|&t| self.reach_kw(side, t).high > 0.0)
            .collect();
        let above = |t: usize| self.devices.draw[t].times(-side.sign);
        let base_kw = |t: usize| side.sign * side.base_kw[t];
        let peak_term = peak.times(window.len() as f64);
        if window.len() > SHORT_WINDOW {
            let mut above_mean = vec![peak_term];
            for t in slots {
                let registered = program.column(0.0, self.reach_kw(side, t).high, 0.0);
                program.at_least([registered.times(1.0), above(t)], base_kw(t));
                above_mean.push(registered.times(-1.0));
            }
            return program.at_least(above_mean, 0.0);
        }
        for set in 1..1_usize << slots.len() {
            let has = |place: usize| set >> place & 1 == 1;
            if (0..slots.len())
                .any(|place| !has(place) && self.reach_kw(side, slots[place]).low >= 0.0)
            {
                continue;
            }
            let counted = || {
                (0..slots.len())
                    .filter(|&place| has(place))
                    .map(|place| slots[place])
            };
            let sum_kw: f64 = counted().map(base_kw).sum();
            let row = Row::new(
                counted().map(above).chain([peak_term]).collect(),
                Interval::new(sum_kw, INF),
            );
            rows.push(PeakRow {
                row,
                peak,
                slot: window.start,
                bare_kw: sum_kw / window.len() as f64,
            });
        }
    }
}
