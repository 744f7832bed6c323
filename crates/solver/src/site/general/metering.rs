//! What the meter makes of the devices' draw in one outlook: energy cost, squares and peaks.

use std::ops::Range;

use super::devices::DeviceColumns;
use super::squares::Square;
use crate::interval::Interval;
use crate::program::{Column, INF, Program, Term};
use crate::site::day::{Outlook, SiteDay};
use crate::site::terms::SiteTerms;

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

/// One day in one outlook.
pub(super) struct Metering<'a> {
    /// The connection and the charges.
    pub terms: &'a SiteTerms,
    /// The prices and the metering windows.
    pub day: &'a SiteDay<'a>,
    /// The load less the PV.
    pub outlook: &'a Outlook,
    /// The draw that is added to it.
    pub devices: &'a DeviceColumns,
}

/// A stretch of the site's net power over which one price holds.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Band {
    width_kw: f64,
    price: f64,
}

/// Import or export, as a peak sees it: `sign`·(`base_kw` + draw).
struct Side<'a> {
    sign: f64,
    base_kw: &'a [f64],
    /// The most that the devices can add to it.
    reach_kw: f64,
}

impl Metering<'_> {
    /// Adds the energy cost of the slot `t` to `cost`.
    pub fn add_energy(&self, program: &mut Program, t: usize, cost: &mut Cost) {
        let hours = self.terms.hours;
        let export_kw = self.day.limits_in(self.terms, t).export_kw;
        let buy = self.day.buy[t];
        let sell = self.day.sell[t];
        let draw = self.devices.draw[t];
        let least_draw_kw = self.devices.draw_kw.low;
        let net_kw = self.outlook.net_kw[t];
        let site_kw = Interval::new(net_kw + least_draw_kw, net_kw + self.devices.draw_kw.high);
        let lowest_price = if site_kw.low > 0.0 { buy } else { sell };
        let cost_at_least_draw = hours * site_kw.low.max(-export_kw) * lowest_price;
        let bands = bands(site_kw, export_kw, buy, sell);
        if let [Band { price, .. }] = bands[..] {
            cost.terms.push(draw.times(hours * price));
            cost.constant += cost_at_least_draw - hours * price * least_draw_kw;
            return;
        }
        // draw = the least draw + what is used of each band
        let mut balance = vec![draw.times(1.0)];
        let mut used = Vec::new();
        for band in &bands {
            let column = program.column(0.0, band.width_kw, 0.0);
            balance.push(column.times(-1.0));
            cost.terms.push(column.times(hours * band.price));
            used.push(column);
        }
        program.equal(balance, least_draw_kw);
        cost.constant += cost_at_least_draw;
        if bands
            .array_windows()
            .any(|[lower, upper]| upper.price < lower.price)
        {
            fill_in_order(program, &bands, &used);
        }
    }

    /// Adds `weight`·(metered kW)² in the slot `t` to the objective, as tangents below it.
    pub fn add_square(&self, program: &mut Program, t: usize, weight: f64) -> Square {
        let net_kw = self.outlook.net_kw[t];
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
        let Interval { low, high } = self.devices.draw_kw;
        for step in 0..=TANGENT_STEPS {
            square.add_tangent(
                program,
                net_kw + low + (high - low) * step as f64 / TANGENT_STEPS as f64,
            );
        }
        square
    }

    /// Holds each charge's column in `peaks` above every metering window that the charge counts.
    pub fn add_peaks(&self, program: &mut Program, peaks: &[Column]) {
        let import = Side {
            sign: 1.0,
            base_kw: &self.outlook.high_kw,
            reach_kw: self.devices.draw_kw.high,
        };
        let export = Side {
            sign: -1.0,
            base_kw: &self.outlook.low_kw,
            reach_kw: -self.devices.draw_kw.low,
        };
        let charges = self.terms.charges.iter().zip(&self.day.windows);
        for ((charge, windows), &peak) in charges.zip(peaks) {
            if !self.terms.is_worth_shaving(charge) {
                continue;
            }
            if charge.import {
                self.add_side(program, &import, windows, peak, charge.threshold_kw);
            }
            if self.terms.counts_export(charge) {
                self.add_side(program, &export, windows, peak, charge.threshold_kw);
            }
        }
    }

    fn add_side(
        &self,
        program: &mut Program,
        side: &Side,
        windows: &[Range<usize>],
        peak: Column,
        threshold_kw: f64,
    ) {
        let base_kw = |t: usize| side.sign * side.base_kw[t];
        let hold_above = |program: &mut Program, column: Column, t: usize| {
            // Surplus that is curtailed sets no peak.
            if side.sign > 0.0 || self.day.limits_in(self.terms, t).export_kw > 0.0 {
                let draw = self.devices.draw[t];
                program.at_least([column.times(1.0), draw.times(-side.sign)], base_kw(t));
            }
        };
        for window in windows {
            let can_set_peak = window
                .clone()
                .any(|t| base_kw(t) + side.reach_kw > threshold_kw);
            if !can_set_peak {
                continue;
            }
            if window.len() == 1 {
                hold_above(program, peak, window.start);
                continue;
            }
            // Import and export have separate registers, so they do not cancel within a window.
            let mut above_mean = vec![peak.times(window.len() as f64)];
            for t in window.clone() {
                let registered = program.column(0.0, INF, 0.0);
                hold_above(program, registered, t);
                above_mean.push(registered.times(-1.0));
            }
            program.at_least(above_mean, 0.0);
        }
    }
}

/// The bands that `site_kw` spans, from curtailed through exported to imported. Neighbours at one
/// price are one band.
fn bands(site_kw: Interval, export_kw: f64, buy: f64, sell: f64) -> Vec<Band> {
    let band = |from_kw: f64, to_kw: f64, price: f64| Band {
        width_kw: site_kw.high.min(to_kw) - site_kw.low.max(from_kw),
        price,
    };
    let curtailed = band(-INF, -export_kw, 0.0);
    let exported = band(-export_kw, 0.0, sell);
    let imported = band(0.0, INF, buy);
    let mut bands: Vec<Band> = Vec::new();
    for next in [curtailed, exported, imported] {
        if next.width_kw > 0.0 {
            match bands.last_mut() {
                Some(last) if last.price == next.price => last.width_kw += next.width_kw,
                Some(_) | None => bands.push(next),
            }
        }
    }
    bands
}

/// Lets a band be used only once the one below it is full. Rising prices see to that themselves.
fn fill_in_order(program: &mut Program, bands: &[Band], used: &[Column]) {
    for upper in 1..bands.len() {
        let lower = upper - 1;
        let reached = program.binary();
        let is_full = [
            used[lower].times(1.0),
            reached.times(-bands[lower].width_kw),
        ];
        program.at_least(is_full, 0.0);
        let is_open = [
            used[upper].times(1.0),
            reached.times(-bands[upper].width_kw),
        ];
        program.at_most(is_open, 0.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn there_is_a_band_for_each_price_within_reach() {
        let band = |width_kw, price| Band { width_kw, price };
        let both_ways = Interval::new(-3.0, 4.0);
        for (site_kw, export_kw, sell, expected) in [
            (
                both_ways,
                1.0,
                0.1,
                vec![band(2.0, 0.0), band(1.0, 0.1), band(4.0, 0.3)],
            ),
            (both_ways, 0.0, 0.1, vec![band(3.0, 0.0), band(4.0, 0.3)]),
            (both_ways, INF, 0.3, vec![band(7.0, 0.3)]),
            (Interval::new(1.0, 4.0), 1.0, 0.1, vec![band(3.0, 0.3)]),
        ] {
            assert_eq!(bands(site_kw, export_kw, 0.3, sell), expected);
        }
    }
}
