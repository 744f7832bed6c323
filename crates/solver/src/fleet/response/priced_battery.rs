//! A battery at one day's prices: what its flows and its cycles cost, and where a turn can pay.

use crate::cost_curve::{CostCurve, Piece};
use crate::device::{Battery, Direction, WearCurve};
use crate::tolerance::LENGTH;

/// All that stays the same through one search.
pub(in crate::fleet) struct PricedBattery<'a> {
    /// Its limits and its losses.
    pub battery: &'a Battery,
    /// What a cycle costs it.
    pub wear: &'a WearCurve,
    price: &'a [f64],
    /// The most that the level can rise in a slot.
    pub most_rise_kwh: f64,
    /// The most that it can fall.
    pub most_fall_kwh: f64,
    /// Discharging can pay only where a stored kWh earns more than this.
    sells_above: f64,
    /// Charging can pay only where a stored kWh costs less than this.
    buys_below: f64,
    /// Costs this close are equal.
    pub tie: f64,
}

impl<'a> PricedBattery<'a> {
    /// `wear` is the battery's curve, which its owner keeps from one search to the next.
    pub fn new(battery: &'a Battery, wear: &'a WearCurve, price: &'a [f64], hours: f64) -> Self {
        let cheapest = price.iter().copied().fold(f64::INFINITY, f64::min);
        let dearest = price.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        // With a free start, each kWh of a cycle must earn at least the first slope of wear.
        let margin = match battery.start_kwh {
            Some(_) => f64::NEG_INFINITY,
            None => wear.first_slope(),
        };
        Self {
            battery,
            wear,
            price,
            most_rise_kwh: battery.gain(battery.power_kw, hours),
            most_fall_kwh: -battery.gain(-battery.power_kw, hours),
            sells_above: cheapest / battery.charge_efficiency + margin,
            buys_below: dearest * battery.discharge_efficiency - margin,
            tie: 1e-12 * battery.capacity_kwh * cheapest.abs().max(dearest.abs()),
        }
    }

    /// The number of slots, T.
    pub fn slots(&self) -> usize {
        self.price.len()
    }

    /// The level at which a search round the day begins and ends.
    pub fn start_kwh(&self) -> f64 {
        self.battery.start_kwh.unwrap_or(self.battery.max_kwh)
    }

    /// What a kWh put into store costs in the slot `t`.
    pub fn charge_slope(&self, t: usize) -> f64 {
        self.price[t] / self.battery.charge_efficiency
    }

    /// What a kWh taken from store earns in the slot `t`.
    pub fn discharge_slope(&self, t: usize) -> f64 {
        self.price[t] * self.battery.discharge_efficiency
    }

    /// Whether some best schedule may turn to `direction` as the slot `t` begins. Elsewhere,
    /// turning one slot earlier is no worse, or the flow cannot pay.
    #[inline]
    pub fn may_turn(&self, t: usize, direction: Direction) -> bool {
        if t == 0 && self.battery.start_kwh.is_some() {
            // No flow can be moved across a level that is fixed.
            return true;
        }
        let before = if t == 0 { self.slots() - 1 } else { t - 1 };
        match direction {
            Direction::Charging => {
                let falls = self.price[before] > self.price[t]
                    || self.discharge_slope(before) > self.charge_slope(t);
                falls && self.charge_slope(t) < self.buys_below
            }
            Direction::Discharging => {
                let rises = self.price[before] < self.price[t]
                    || self.charge_slope(before) < self.discharge_slope(t);
                rises && self.discharge_slope(t) > self.sells_above
            }
        }
    }

    /// Makes `target` the curve `source` plus the wear of a cycle that begins at each level.
    pub fn begin_cycle(&self, source: &CostCurve, target: &mut CostCurve) {
        let segments = &self.wear.segments;
        if segments.is_empty() {
            target.copy_from(source);
            return;
        }
        target.lowest = source.lowest;
        target.highest = source.highest;
        target.cost_at_lowest = source.cost_at_lowest + self.wear.shallowest_cost;
        target.pieces.clear();
        // Go down the wear curve to the lowest level, which is `depth` into the segment `k`.
        let mut depth = self.battery.max_kwh - source.lowest;
        let mut k = 0;
        while k + 1 < segments.len() && depth > segments[k].length {
            target.cost_at_lowest += segments[k].length * segments[k].slope;
            depth -= segments[k].length;
            k += 1;
        }
        target.cost_at_lowest += depth * segments[k].slope;
        // Come back up, cutting the pieces where segments end. Each kWh higher saves its wear.
        for piece in &source.pieces {
            let mut rest = piece.length;
            while rest >= LENGTH {
                let length = if k == 0 { rest } else { rest.min(depth) };
                if length >= LENGTH {
                    let slope = piece.slope - segments[k].slope;
                    target.pieces.push(Piece { slope, length });
                }
                rest -= length;
                depth -= length;
                if depth < LENGTH && k > 0 {
                    k -= 1;
                    depth = segments[k].length;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::WearModel;
    use crate::fixtures::{assert_all_near, worn_battery};

    #[test]
    fn a_cycle_costs_more_the_lower_it_begins() {
        let battery = worn_battery(WearModel::CycleStart);
        let wear = battery.wear_curve();
        let mut source = CostCurve::default();
        source.offer(1.0, 4.0);
        let mut worn = CostCurve::default();
        PricedBattery::new(&battery, &wear, &[0.1], 1.0).begin_cycle(&source, &mut worn);
        let added = [0.0, 1.0, 2.0, 3.0, 4.0].map(|level| worn.at(level) - source.at(level));
        assert_all_near(&added, &[1.0, 0.625, 0.25, 0.125, 0.0]);
    }

    #[test]
    fn a_turn_needs_the_price_to_move_its_way_and_to_cover_the_wear() {
        let battery = worn_battery(WearModel::CycleStart);
        let wear = battery.wear_curve();
        let priced = PricedBattery::new(&battery, &wear, &[0.1, 0.2, 0.5, 0.4, 0.3], 1.0);
        for (direction, slots) in [
            (Direction::Charging, vec![0, 4]),
            (Direction::Discharging, vec![2]),
        ] {
            let found: Vec<usize> = (0..5).filter(|&t| priced.may_turn(t, direction)).collect();
            assert_eq!(found, slots);
        }
    }
}
