//! Wear as a function of the level alone, which is all that a table of values can remember.
//!
//! A cycle between two levels costs the difference in their *potential*. That is exact for density
//! wear. Rainflow wear goes by a cycle's depth wherever it lies, so its potential is flattest where
//! the battery rests, and steepens from there as the wear curve does. The battery then keeps to the
//! depth that is worth its wear, which is the best that can be done against rainflow counting
//! (Shi et al., 2018). Cycle-start wear is charged as it is billed, whenever charging starts.

use crate::device::{Battery, WearModel};

/// Where a battery spends its time, and its shallow cycles are made.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rest {
    /// Full, as one that waits for a peak.
    Full,
    /// Round the level at which it starts.
    AtStart,
}

/// One battery's wear in money, by its level.
#[derive(Clone, Copy)]
pub(super) struct Potential<'a> {
    battery: &'a Battery,
    /// `None` if wear costs nothing.
    model: Option<WearModel>,
    /// The level from which cycles are cheapest.
    pub rest_kwh: f64,
}

impl<'a> Potential<'a> {
    pub fn new(battery: &'a Battery, rest: Rest) -> Self {
        let wear = battery.wear.as_ref().filter(|_| battery.price > 0.0);
        let model = wear.map(|wear| wear.model());
        let goes_by_depth_from_full =
            matches!(model, Some(WearModel::CycleStart | WearModel::Density));
        let rest_kwh = match battery.start_kwh {
            Some(start_kwh) if rest == Rest::AtStart && !goes_by_depth_from_full => start_kwh,
            Some(_) | None => battery.max_kwh,
        };
        Self {
            battery,
            model,
            rest_kwh,
        }
    }

    /// Whether it pays when charging starts, and not for each kWh.
    pub fn pays_by_the_start(self) -> bool {
        self.model == Some(WearModel::CycleStart)
    }

    /// It rises with the level. Under cycle-start wear it is minus the cost of starting there.
    pub fn at(self, level_kwh: f64) -> f64 {
        let battery = self.battery;
        let (Some(model), Some(wear)) = (self.model, &battery.wear) else {
            return 0.0;
        };
        let cycle =
            |depth_kwh: f64| battery.price * wear.life_per_cycle(depth_kwh / battery.capacity_kwh);
        let below_full_kwh = (battery.capacity_kwh - level_kwh).max(0.0);
        match model {
            WearModel::CycleStart => -cycle(below_full_kwh),
            WearModel::Density => {
                let round_trip = battery.charge_efficiency * battery.discharge_efficiency;
                let depth = below_full_kwh / battery.capacity_kwh;
                -cycle(battery.capacity_kwh) * depth.powf(wear.exponent()) / round_trip
            }
            WearModel::Rainflow => {
                // A deepening cycle grows both ways from the rest, each by its share of the room.
                let away_kwh = level_kwh - self.rest_kwh;
                let end_kwh = if away_kwh < 0.0 {
                    battery.min_kwh
                } else {
                    battery.max_kwh
                };
                let share = (end_kwh - self.rest_kwh) / (battery.max_kwh - battery.min_kwh);
                if share == 0.0 {
                    0.0
                } else {
                    share * cycle(away_kwh / share)
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_near, worn_battery};

    #[test]
    fn a_cycle_from_the_rest_costs_what_it_is_billed() {
        for model in [
            WearModel::Rainflow,
            WearModel::Density,
            WearModel::CycleStart,
        ] {
            let battery = worn_battery(model);
            let potential = Potential::new(&battery, Rest::Full);
            for low_kwh in [0.0, 1.0, 3.0] {
                let billed = battery.price * battery.life_used(&[4.0, low_kwh, 4.0]);
                assert_near(potential.at(4.0) - potential.at(low_kwh), billed);
            }
        }
    }

    #[test]
    fn a_rainflow_cycle_grows_both_ways_from_the_start() {
        let battery = Battery {
            start_kwh: Some(1.0),
            ..worn_battery(WearModel::Rainflow)
        };
        let potential = Potential::new(&battery, Rest::AtStart);
        for (low_kwh, high_kwh) in [(0.5, 2.5), (0.0, 4.0)] {
            let billed = battery.price * battery.life_used(&[high_kwh, low_kwh, high_kwh]);
            assert_near(potential.at(high_kwh) - potential.at(low_kwh), billed);
        }
    }
}
