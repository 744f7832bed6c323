//! One slot's energy cost as a piecewise-linear function of the battery's gain.
//!
//! The price of a further kWh stored changes at three draws: where the battery turns from
//! discharging to charging, where curtailing ends, and where export turns to import.

use super::goal::{ByCharge, MOST_CHARGES};
use crate::device::GainRate;
use crate::interval::Interval;
use crate::site::day::{BatteryDay, SiteDay};
use crate::site::terms::SiteTerms;
use crate::tolerance::{FEASIBLE, LENGTH};
use crate::vector::{larger, smaller};
use crate::wiring::Taken;

/// Of one slot.
pub(super) const MOST_PIECES: usize = 4;

/// What the battery faces in one slot.
#[derive(Clone, Copy)]
pub(super) struct SlotSetting {
    /// The site's load less its PV, with the appliances.
    net_kw: f64,
    /// What the battery may draw. The ends cross where the connection cannot be met.
    pub draw_kw: Interval,
    /// The least that the meter reads.
    floor_kw: f64,
    buy: f64,
    sell: f64,
    hours: f64,
}

impl SlotSetting {
    /// The slot `t` of `day`, while the appliances draw `appliance_kw`.
    #[inline]
    pub fn new(terms: &SiteTerms, day: &SiteDay, t: usize, appliance_kw: f64) -> Self {
        let outlook = &day.outlooks[0];
        let net_kw = outlook.net_kw[t] + appliance_kw;
        let limits = day.limits_in(terms, t);
        let mut draw_kw = Interval::point(0.0);
        if let Some(BatteryDay { battery, .. }) = day.batteries.first() {
            let room_kw = limits.room_kw(battery, net_kw, Taken::default());
            draw_kw = Interval::new(
                room_kw.low.max(-battery.power_kw),
                room_kw.high.min(battery.power_kw),
            );
        }
        if let Some(limit_kw) = &day.delivery_kw {
            draw_kw.low = draw_kw.low.max(-(limit_kw[t] + appliance_kw).max(0.0));
        }
        let spare_import_kw = terms.import_kw - outlook.high_kw[t] - appliance_kw;
        let is_beyond_help =
            limits.clipped_kw > 0.0 && limits.clipped_kw > spare_import_kw + FEASIBLE;
        draw_kw.high = if is_beyond_help {
            -1.0
        } else {
            draw_kw.high.min(spare_import_kw)
        };
        Self {
            net_kw,
            draw_kw,
            floor_kw: limits.floor_kw(net_kw),
            buy: day.buy[t],
            sell: day.sell[t],
            hours: terms.hours,
        }
    }

    /// The least that the slot can cost on its own, if each kWh of gain earns `marginal_value`.
    #[inline]
    pub fn credited_cost(&self, rate: GainRate, marginal_value: f64) -> f64 {
        let Interval { low, high } = self.draw_kw;
        let mut least = f64::INFINITY;
        for corner_kw in [low, high, 0.0, self.imports_above(), self.curtails_below()] {
            let kw = corner_kw.min(high).max(low);
            least = least.min(self.energy_cost(kw) - marginal_value * rate.gain(kw));
        }
        least
    }

    /// The battery's draw above which the site imports.
    #[inline]
    fn imports_above(&self) -> f64 {
        larger(self.floor_kw, 0.0) - self.net_kw
    }

    /// The battery's draw below which surplus is curtailed.
    #[inline]
    fn curtails_below(&self) -> f64 {
        self.floor_kw - self.net_kw
    }

    #[inline]
    fn energy_cost(&self, draw_kw: f64) -> f64 {
        let metered_kw = larger(self.net_kw + draw_kw, self.floor_kw);
        let price = if metered_kw > 0.0 {
            self.buy
        } else {
            self.sell
        };
        self.hours * metered_kw * price
    }

    /// What a further kWh costs while the battery draws `draw_kw`.
    #[inline]
    fn price_at(&self, draw_kw: f64) -> f64 {
        if draw_kw > self.imports_above() {
            self.buy
        } else if draw_kw > self.curtails_below() {
            self.sell
        } else {
            0.0
        }
    }
}

/// The gains from `from` to `to`, at `slope` per kWh.
#[derive(Clone, Copy, Debug)]
pub(super) struct GainPiece {
    /// The least gain, in kWh.
    pub from: f64,
    /// The greatest.
    pub to: f64,
    /// The cost of each further kWh stored.
    pub slope: f64,
}

impl GainPiece {
    /// The part of the piece within `gains`. Its ends cross if there is none.
    #[inline]
    pub fn within(self, gains: Interval) -> Self {
        Self {
            from: larger(gains.low, self.from),
            to: smaller(gains.high, self.to),
            slope: self.slope,
        }
    }

    /// Its kWh.
    #[inline]
    pub fn length(self) -> f64 {
        self.to - self.from
    }
}

/// A slot's cost. The pieces are held in arrays, since a study lays out millions of slots.
#[derive(Clone, Copy)]
pub(super) struct SlotCost {
    piece_count: usize,
    /// The gains at the ends of the pieces.
    ends: [f64; MOST_PIECES + 1],
    slopes: [f64; MOST_PIECES],
    /// The pieces add to this, as the gain rises.
    pub cost_at_least_gain: f64,
    /// The site's load less its PV, with the appliances.
    pub net_kw: f64,
    /// The net load as an import peak sees it; −∞ where none counts the slot.
    pub high_kw: f64,
    /// The net load as an export peak sees it; +∞ where none counts the slot.
    pub low_kw: f64,
    /// A bit for each of the goal's charges that counts the slot.
    counted_by: u8,
    /// Whether it [is like](Self::is_like) the slot before it.
    pub is_like_the_last: bool,
}

impl SlotCost {
    /// The cost of a slot that no peak counts.
    #[inline]
    pub fn new(setting: &SlotSetting, rate: GainRate) -> Self {
        let draw_kw = setting.draw_kw;
        let mut slot = Self {
            piece_count: 0,
            ends: [0.0; MOST_PIECES + 1],
            slopes: [0.0; MOST_PIECES],
            cost_at_least_gain: setting.energy_cost(draw_kw.low),
            net_kw: setting.net_kw,
            high_kw: f64::NEG_INFINITY,
            low_kw: f64::INFINITY,
            counted_by: 0,
            is_like_the_last: false,
        };
        slot.ends[0] = rate.gain(draw_kw.low);
        // The three corners in rising order, and then the end.
        let corners_kw = [
            smaller(setting.curtails_below(), 0.0),
            smaller(
                larger(setting.curtails_below(), 0.0),
                setting.imports_above(),
            ),
            larger(setting.imports_above(), 0.0),
            draw_kw.high,
        ];
        let mut from_kw = draw_kw.low;
        for corner_kw in corners_kw {
            let to_kw = smaller(corner_kw, draw_kw.high);
            if to_kw - from_kw < LENGTH {
                continue;
            }
            let middle_kw = 0.5 * (from_kw + to_kw);
            let metered_per_stored = setting.hours / rate.towards(middle_kw);
            slot.slopes[slot.piece_count] = setting.price_at(middle_kw) * metered_per_stored;
            slot.piece_count += 1;
            slot.ends[slot.piece_count] = rate.gain(to_kw);
            from_kw = to_kw;
        }
        slot
    }

    /// The pieces, by rising gain.
    #[inline]
    pub fn pieces(&self) -> impl DoubleEndedIterator<Item = GainPiece> {
        (0..self.piece_count).map(|i| GainPiece {
            from: self.ends[i],
            to: self.ends[i + 1],
            slope: self.slopes[i],
        })
    }

    /// The slope of each piece.
    #[inline]
    pub fn slopes(&self) -> &[f64] {
        &self.slopes[..self.piece_count]
    }

    /// Whether no kWh is cheaper than the one before it.
    #[inline]
    pub fn is_convex(&self) -> bool {
        !self
            .slopes()
            .array_windows()
            .any(|[before, after]| after < before)
    }

    /// The gains that the slot allows, whatever the peak.
    #[inline]
    pub fn gains(&self) -> Interval {
        Interval::new(self.ends[0], self.ends[self.piece_count])
    }

    /// Whether both are convex, with the same slopes on the same sides of standing still.
    #[inline]
    pub fn is_like(&self, other: &Self) -> bool {
        let is_same = |piece: usize| {
            self.slopes[piece] == other.slopes[piece]
                && (self.ends[piece] < 0.0) == (other.ends[piece] < 0.0)
        };
        self.piece_count == other.piece_count
            && (0..self.piece_count).all(is_same)
            && self.is_convex()
    }

    /// Has the goal's charge at this place count the slot.
    pub fn count_towards(&mut self, place: usize) {
        self.counted_by |= 1 << place;
    }

    /// The place of the lowest of `peaks_kw` that counts the slot; 0 if none does.
    #[inline]
    pub fn binding(&self, peaks_kw: &ByCharge<f64>) -> usize {
        if self.counted_by <= 1 {
            return 0;
        }
        let places = (0..MOST_CHARGES).filter(|place| self.counted_by >> place & 1 == 1);
        places
            .reduce(|lowest, place| {
                if peaks_kw[place] < peaks_kw[lowest] {
                    place
                } else {
                    lowest
                }
            })
            .unwrap_or(0)
    }

    /// Adds `price` for each kWh taken from store.
    pub fn charge_for_falls(&mut self, price: f64) {
        self.cost_at_least_gain -= price * self.ends[0].min(0.0);
        for piece in (0..self.piece_count).filter(|&piece| self.ends[piece] < 0.0) {
            self.slopes[piece] -= price;
        }
    }

    /// Becomes the highest convex cost that is nowhere above it.
    pub fn take_hull(&mut self) {
        while let Some(piece) =
            (1..self.piece_count).find(|&piece| self.slopes[piece] < self.slopes[piece - 1])
        {
            let [low, middle, high] = [piece - 1, piece, piece + 1].map(|end| self.ends[end]);
            self.slopes[piece - 1] = (self.slopes[piece - 1] * (middle - low)
                + self.slopes[piece] * (high - middle))
                / (high - low);
            self.slopes.copy_within(piece + 1.., piece);
            self.ends.copy_within(piece + 1.., piece);
            self.piece_count -= 1;
        }
    }

    /// Keeps the gains round `gain` that are `allowed`, as far as the cost is convex over them.
    pub fn narrow(&mut self, gain: f64, allowed: Interval) {
        let all = *self;
        let mut kept = Interval::new(
            allowed.low.max(all.ends[0]),
            allowed.high.min(all.ends[all.piece_count]),
        );
        for piece in (1..all.piece_count).filter(|&piece| all.slopes[piece] < all.slopes[piece - 1])
        {
            let bend = all.ends[piece];
            if bend < gain || bend == gain && bend < kept.high {
                kept.low = kept.low.max(bend);
            } else {
                kept.high = kept.high.min(bend);
            }
        }
        (self.piece_count, self.ends[0]) = (0, kept.low);
        for piece in all.pieces() {
            self.cost_at_least_gain += piece.slope * (kept.low.min(piece.to) - piece.from).max(0.0);
            let piece = piece.within(kept);
            if piece.length() > 0.0 {
                self.slopes[self.piece_count] = piece.slope;
                self.piece_count += 1;
                self.ends[self.piece_count] = piece.to;
            }
        }
    }

    /// The gains that it allows with the peaks held to `peaks_kw`.
    #[inline]
    pub fn gains_under(&self, peaks_kw: &ByCharge<f64>, rate: GainRate) -> Interval {
        let peak_kw = peaks_kw[self.binding(peaks_kw)];
        let gains = self.gains();
        let low = larger(rate.gain(-peak_kw - self.low_kw), gains.low);
        let high = larger(smaller(rate.gain(peak_kw - self.high_kw), gains.high), low);
        Interval::new(low, high)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_all_near, assert_near, lossy_battery};

    /// A surplus of 1 kW, of which half can be exported.
    fn surplus(sell: f64) -> SlotSetting {
        SlotSetting {
            net_kw: -1.0,
            draw_kw: Interval::new(-2.0, 2.0),
            floor_kw: -0.5,
            buy: 0.4,
            sell,
            hours: 1.0,
        }
    }

    #[test]
    fn a_surplus_is_stored_free_then_at_the_export_price_then_at_the_import_price() {
        let rate = lossy_battery().gain_rate(1.0);
        let slot = SlotCost::new(&surplus(0.2), rate);
        assert_all_near(&slot.ends, &[-4.0, 0.0, 0.4, 0.8, 1.6]);
        assert_all_near(slot.slopes(), &[0.0, 0.0, 0.25, 0.5]);
        assert_near(slot.cost_at_least_gain, -0.1);
        assert!(slot.is_convex());
        assert!(!SlotCost::new(&surplus(0.5), rate).is_convex());
    }

    #[test]
    fn credit_is_taken_as_far_as_it_beats_the_price() {
        let rate = lossy_battery().gain_rate(1.0);
        for (marginal_value, cost) in [(0.0, -0.1), (0.1, -0.14), (0.3, -0.24), (1.0, -1.2)] {
            assert_near(surplus(0.2).credited_cost(rate, marginal_value), cost);
        }
    }
}
