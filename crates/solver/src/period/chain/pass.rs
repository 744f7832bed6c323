//! One pass through the period under given caps: the cheapest path, and a cut for each stretch.
//!
//! A cap is soft. Each kW beyond it, in each slot, costs all that a kW on that peak can cost. So
//! every pass has a path, and none is cheaper than its real bill.

use std::ops::Range;

use super::curve::{charge_above, finish, offer, slopes_at};
use crate::cost_curve::{CostCurve, Piece};
use crate::exact::Point;
use crate::interval::Interval;
use crate::period::peaks::PaidDemand;
use crate::period::problem::start_kwh;
use crate::period::slot::{Alone, keep_convex_hull};

/// The slots of one month, on one side of the end of the warm-up.
pub(super) struct Stretch {
    pub slots: Range<usize>,
    /// The peaks of its month, as positions among all that are capped.
    pub peaks: Vec<usize>,
}

/// What a stretch cost in one pass, and the slopes of a plane that is nowhere above its cost.
pub(super) struct Cut {
    pub cost: f64,
    /// What a kWh in the battery is worth as the stretch begins.
    pub value_in: f64,
    /// What one costs as it ends.
    pub value_out: f64,
    /// The slots whose caps bind.
    pub binding: Vec<Binding>,
}

/// What a higher cap in one slot would save.
#[derive(Clone, Copy)]
pub(super) struct Binding {
    pub slot: usize,
    /// A position among the peaks that are capped.
    pub peak: usize,
    pub per_kw: f64,
}

/// The result of a pass.
pub(super) struct Path {
    pub levels_kwh: Vec<f64>,
    /// By stretch.
    pub cuts: Vec<Cut>,
}

/// What does not change from pass to pass, and the buffers that passes share.
pub(super) struct Chain<'a> {
    alone: &'a Alone<'a>,
    /// The import peaks.
    pub peaks: Vec<PaidDemand<'a>>,
    pub stretches: Vec<Stretch>,
    /// For each of `peaks`, whether it measures each slot of its month.
    is_measured: Vec<Vec<bool>>,
    /// Each slot's convex cost without caps.
    bases: Vec<Base>,
    base_pieces: Vec<Piece>,
    offers: Vec<Offer>,
    steps: Vec<Step>,
    /// Those of the slot at hand that its gain can reach, lowest first.
    caps: Vec<Cap>,
}

/// A slot's least gain, with its cost and its further pieces.
struct Base {
    least: Point,
    most_kwh: f64,
    pieces: Range<usize>,
}

/// A piece that a slot offered.
#[derive(Clone, Copy)]
struct Offer {
    piece: Piece,
    used_above: f64,
}

/// What the way back needs of a slot.
struct Step {
    cost_at_least: f64,
    offers: Range<usize>,
    /// The range to which the slot's end holds the marginal value.
    marginal: Interval,
}

#[derive(Clone, Copy)]
struct Cap {
    peak: usize,
    /// The gain at which the meter reaches it.
    gain_kwh: f64,
}

impl<'a> Chain<'a> {
    /// Every metering window that is paid for must be one slot long.
    pub fn new(alone: &'a Alone<'a>) -> Self {
        let period = alone.setting.period;
        let paid = alone.setting.paid_demands();
        let peaks: Vec<PaidDemand> = paid.filter(|paid| paid.demand.import).collect();
        let mut is_measured = Vec::new();
        for peak in &peaks {
            let slots = &period.months[peak.month].slots;
            let mut flags = vec![false; slots.len()];
            for window in &peak.demand.windows {
                flags[window.start - slots.start] = true;
            }
            is_measured.push(flags);
        }
        let mut stretches = Vec::new();
        for (index, month) in period.months.iter().enumerate() {
            let billed = period.billed_slots(month);
            for slots in [month.slots.start..billed.start, billed] {
                if !slots.is_empty() {
                    let of_month = (0..peaks.len()).filter(|&peak| peaks[peak].month == index);
                    stretches.push(Stretch {
                        slots,
                        peaks: of_month.collect(),
                    });
                }
            }
        }
        let mut chain = Self {
            alone,
            peaks,
            stretches,
            is_measured,
            bases: Vec::with_capacity(period.slots()),
            base_pieces: Vec::with_capacity(4 * period.slots()),
            // Far more than is used. Spare room is never touched, and after so large a block the
            // allocator keeps its pages for the next future, which saves a third of the time.
            offers: Vec::with_capacity(16 * period.slots()),
            steps: Vec::with_capacity(period.slots()),
            caps: Vec::new(),
        };
        chain.lay_bases();
        chain
    }

    fn lay_bases(&mut self) {
        let mut corners = Vec::new();
        for (t, slot) in self.alone.slots.iter().enumerate() {
            self.alone.corners(t, slot, &mut corners);
            keep_convex_hull(&mut corners);
            let first = self.base_pieces.len();
            for &[from, to] in corners.array_windows() {
                let slope = from.slope_to(to);
                // No piece may span standing still, where a gain's worth in kW changes.
                let split_kwh = 0.0_f64.clamp(from.kwh, to.kwh);
                for length in [split_kwh - from.kwh, to.kwh - split_kwh] {
                    if length > 0.0 {
                        self.base_pieces.push(Piece { slope, length });
                    }
                }
            }
            self.bases.push(Base {
                least: corners[0],
                most_kwh: corners[corners.len() - 1].kwh,
                pieces: first..self.base_pieces.len(),
            });
        }
    }

    /// The cheapest path under `caps_kw`. It pays for each kWh by which it is above `owed_kwh` as
    /// billing begins, and for each by which it ends below: at best, what it really owes.
    pub fn pass(&mut self, caps_kw: &[f64], owed_kwh: f64) -> Path {
        let period = self.alone.setting.period;
        let battery = self.alone.battery;
        let owed_price = period.owed_per_kwh(battery);
        let allowed = Interval::new(battery.min_kwh, battery.max_kwh);
        // Standing still is always possible, so this is never paid: it only bounds the slopes.
        let steepest = 10.0 * self.alone.overload_price / self.alone.rate.charging;

        let mut curve = CostCurve::default();
        curve.reset(start_kwh(battery));
        self.offers.clear();
        self.steps.clear();
        let mut slopes_at_billing = Interval::default();
        for stretch in 0..self.stretches.len() {
            for t in self.stretches[stretch].slots.clone() {
                if t == period.first_billed {
                    slopes_at_billing = slopes_at(&curve, owed_kwh);
                    charge_above(&mut curve, owed_kwh, owed_price);
                }
                self.find_caps(stretch, t, caps_kw);
                let first = self.offers.len();
                let cost_at_least = self.offer_slot(t, &mut curve);
                self.steps.push(Step {
                    cost_at_least,
                    offers: first..self.offers.len(),
                    marginal: curve.clip(allowed, steepest),
                });
            }
        }

        let end = finish(&curve, owed_kwh, owed_price);
        let mut levels_kwh = vec![end.level_kwh; period.slots() + 1];
        let mut value = end.marginal;
        let mut cuts = Vec::new();
        for stretch in (0..self.stretches.len()).rev() {
            let slots = self.stretches[stretch].slots.clone();
            if slots.end == period.first_billed {
                let before = slopes_at_billing.hold(value);
                value = before.clamp(value - owed_price, value);
            }
            value = self.steps[slots.end - 1].marginal.hold(value);
            let mut cut = Cut {
                cost: 0.0,
                value_in: 0.0,
                value_out: value,
                binding: Vec::new(),
            };
            for t in slots.rev() {
                value = self.steps[t].marginal.hold(value);
                let moved = self.move_to(t, levels_kwh[t + 1]);
                levels_kwh[t] = allowed.hold(levels_kwh[t + 1] - moved.kwh);
                cut.cost += moved.cost;
                self.find_caps(stretch, t, caps_kw);
                self.price_caps(t, value, &mut cut.binding);
            }
            cut.value_in = value;
            cuts.push(cut);
        }
        cuts.reverse();
        Path { levels_kwh, cuts }
    }

    #[inline]
    fn find_caps(&mut self, stretch: usize, t: usize, caps_kw: &[f64]) {
        self.caps.clear();
        let months = &self.alone.setting.period.months;
        for &peak in &self.stretches[stretch].peaks {
            let room_kw = caps_kw[peak] - self.alone.slots[t].net_kw;
            let gain_kwh = self.alone.rate.gain(room_kw);
            if gain_kwh < self.bases[t].most_kwh
                && self.is_measured[peak][t - months[self.peaks[peak].month].slots.start]
            {
                self.caps.push(Cap { peak, gain_kwh });
            }
        }
        if self.caps.len() > 1 {
            self.caps.sort_by(|a, b| a.gain_kwh.total_cmp(&b.gain_kwh));
        }
    }

    /// Offers the slot's pieces, steeper beyond each cap. Returns the cost of its least gain.
    #[inline]
    fn offer_slot(&mut self, t: usize, curve: &mut CostCurve) -> f64 {
        let base = &self.bases[t];
        let rate = self.alone.rate;
        let mut from_kwh = base.least.kwh;
        let mut cost = base.least.cost;
        let mut caps = self.caps.iter().peekable();
        let mut per_kw = 0.0;
        while let Some(cap) = caps.next_if(|cap| cap.gain_kwh <= from_kwh) {
            let worth = self.peaks[cap.peak].worth;
            cost += worth * (rate.draw(from_kwh) - rate.draw(cap.gain_kwh));
            per_kw += worth;
        }
        curve.shift(from_kwh, 0.0);

        let first = self.offers.len();
        let mut offer_piece = |piece: Piece, undoes_discharge: bool| {
            let mut used_above = offer(curve, piece, undoes_discharge);
            // Even at one price, a slot's pieces are used in order.
            if let Some(before) = self.offers[first..].last() {
                used_above = used_above.max(before.used_above + before.piece.length);
            }
            self.offers.push(Offer { piece, used_above });
        };
        for piece in &self.base_pieces[base.pieces.clone()] {
            let to_kwh = from_kwh + piece.length;
            let middle_kwh = from_kwh + 0.5 * piece.length;
            let part = |per_kw: f64, length: f64| Piece {
                slope: piece.slope + per_kw / rate.towards(middle_kwh),
                length,
            };
            while let Some(cap) = caps.next_if(|cap| cap.gain_kwh < to_kwh) {
                if cap.gain_kwh > from_kwh {
                    offer_piece(part(per_kw, cap.gain_kwh - from_kwh), middle_kwh < 0.0);
                    from_kwh = cap.gain_kwh;
                }
                per_kw += self.peaks[cap.peak].worth;
            }
            offer_piece(part(per_kw, to_kwh - from_kwh), middle_kwh < 0.0);
            from_kwh = to_kwh;
        }
        cost
    }

    /// The gain in the slot `t`, and its cost, on the cheapest path to `level_kwh` at its end.
    #[inline]
    fn move_to(&self, t: usize, level_kwh: f64) -> Point {
        let step = &self.steps[t];
        let mut moved = Point {
            kwh: self.bases[t].least.kwh,
            cost: step.cost_at_least,
        };
        for Offer { piece, used_above } in &self.offers[step.offers.clone()] {
            let used_kwh = (level_kwh - used_above).clamp(0.0, piece.length);
            moved.kwh += used_kwh;
            moved.cost += used_kwh * piece.slope;
        }
        moved
    }

    /// A cap binds by as much as a kWh is worth more, at `value`, than the slot asks for it.
    #[inline]
    fn price_caps(&self, t: usize, value: f64, binding: &mut Vec<Binding>) {
        let base = &self.bases[t];
        let mut priced = 0.0;
        for cap in &self.caps {
            let mut per_kw = self.peaks[cap.peak].worth;
            if cap.gain_kwh >= base.least.kwh {
                let mut to_kwh = base.least.kwh;
                let mut wanted = 0.0;
                for piece in &self.base_pieces[base.pieces.clone()] {
                    to_kwh += piece.length;
                    if to_kwh > cap.gain_kwh {
                        let rate = self.alone.rate.towards(to_kwh - 0.5 * piece.length);
                        wanted = (value - piece.slope) * rate;
                        break;
                    }
                }
                per_kw = per_kw.min(wanted - priced);
            }
            if per_kw <= 0.0 {
                return;
            }
            priced += per_kw;
            binding.push(Binding {
                slot: t,
                peak: cap.peak,
                per_kw,
            });
        }
    }
}
