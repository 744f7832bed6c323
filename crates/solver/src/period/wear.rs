//! A battery's wear over the whole period: what it really is, and the forms in which it is planned.
//!
//! No form is ever above the real wear, so that a plan's optimum is a bound.

use super::problem::{Period, usable_kwh};
use crate::device::{Battery, PeriodWear, Wear, WearModel};

/// Density wear is drawn with this many layers in a program.
const DENSITY_LAYERS: usize = 5;

/// A program's memory grows with its layers in all slots, which are kept to this.
const MOST_LAYER_SLOTS: f64 = 450e3;

/// Its work grows with the cube of the layers in each slot, which is kept to this in all.
const MOST_WORK: f64 = 1e8;

/// But a battery may always have this many layers, which is what a study gives it by default.
const FEW_LAYERS: usize = 5;

/// A slice of a battery, each kWh through which has a price.
///
/// Where prices rise from layer to layer, the cheapest way to share a path among the layers costs
/// what rainflow counting gives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Layer {
    pub size_kwh: f64,
    /// Per kWh by which it rises.
    pub rise_price: f64,
    /// Per kWh by which it falls.
    pub fall_price: f64,
}

/// A line that touches the cost of a cycle from below.
#[derive(Clone, Copy)]
struct Touching {
    depth_kwh: f64,
    cost: f64,
    slope: f64,
}

/// The wear that costs `battery` money, if any does.
pub(super) fn priced_wear(battery: &Battery) -> Option<&Wear> {
    let has_price = battery.price > 0.0 && usable_kwh(battery) > 0.0;
    battery.wear.as_ref().filter(|_| has_price)
}

/// Its model.
pub(super) fn priced_model(battery: &Battery) -> Option<WearModel> {
    priced_wear(battery).map(Wear::model)
}

/// What the open path through `levels_kwh` costs.
pub(super) fn wear_cost(battery: &Battery, levels_kwh: &[f64]) -> f64 {
    match PeriodWear::new(battery, [levels_kwh[0]]) {
        Some(mut counter) if battery.price > 0.0 => {
            counter.follow(levels_kwh.as_chunks().0);
            battery.price * counter.life_used()[0]
        }
        Some(_) | None => 0.0,
    }
}

/// How many layers each battery of `period` can have without making its program too large.
pub(super) fn affordable_layers(period: &Period) -> usize {
    let slots = period.slots() as f64;
    let in_all = (MOST_LAYER_SLOTS / slots).min((MOST_WORK / slots).cbrt());
    let worn = period.batteries.iter().filter_map(|each| priced_wear(each));
    (in_all as usize / worn.count().max(1)).max(FEW_LAYERS)
}

/// The battery as layers, cheapest first. They are exact for rainflow wear. A cycle under the
/// other models is given the price that it has where in the battery it is cheapest.
pub(super) fn layers(battery: &Battery) -> Vec<Layer> {
    fewer_layers(battery, usize::MAX)
}

/// As [`layers`], but a curve with more than `most` segments is drawn with only some of them.
pub(super) fn fewer_layers(battery: &Battery, most: usize) -> Vec<Layer> {
    let usable_kwh = usable_kwh(battery);
    let (lines, share_on_rise) = match priced_wear(battery) {
        None => (Vec::new(), 0.5),
        Some(wear) => match wear.model() {
            WearModel::Rainflow => (segment_lines(battery), 0.5),
            // Only charging is paid for, so the period's last discharge is free.
            WearModel::CycleStart => (segment_lines(battery), 1.0),
            WearModel::Density => (density_lines(battery, wear), 0.5),
        },
    };
    let layer = |size_kwh: f64, slope: f64| Layer {
        size_kwh,
        rise_price: share_on_rise * slope,
        fall_price: (1.0 - share_on_rise) * slope,
    };
    let count = lines.len().min(most);
    let mut lines = (0..count).map(|index| lines[index * lines.len() / count]);
    let Some(mut line) = lines.next() else {
        return vec![layer(usable_kwh, 0.0)];
    };
    let mut layers = Vec::new();
    let mut from_kwh = 0.0;
    for next in lines {
        if next.slope <= line.slope * (1.0 + 1e-9) {
            continue;
        }
        let ahead = line.cost + line.slope * (next.depth_kwh - line.depth_kwh);
        let meeting_kwh = next.depth_kwh - (next.cost - ahead) / (next.slope - line.slope);
        let meeting_kwh = meeting_kwh.max(from_kwh).min(next.depth_kwh);
        layers.push(layer(meeting_kwh - from_kwh, line.slope));
        from_kwh = meeting_kwh;
        line = next;
    }
    layers.push(layer(usable_kwh - from_kwh, line.slope));
    layers
}

/// The battery as one layer, in which a cycle through all of it costs what it really does.
pub(super) fn mean_layer(battery: &Battery) -> Layer {
    let size_kwh = usable_kwh(battery);
    let cycle = [battery.max_kwh, battery.min_kwh, battery.max_kwh];
    let price = match priced_wear(battery) {
        Some(_) => wear_cost(battery, &cycle) / size_kwh / 2.0,
        None => 0.0,
    };
    Layer {
        size_kwh,
        rise_price: price,
        fall_price: price,
    }
}

/// What a kWh in and out of the dearest layer costs.
pub(super) fn steepest_wear(battery: &Battery) -> f64 {
    let prices = layers(battery).into_iter();
    prices.fold(0.0, |_, layer| layer.rise_price + layer.fall_price)
}

/// Under density wear, what moving one kWh costs at `level_kwh`.
pub(super) fn density_price(battery: &Battery, wear: &Wear, level_kwh: f64) -> f64 {
    let depth = (1.0 - level_kwh / battery.capacity_kwh).max(0.0);
    let round_trip = battery.charge_efficiency * battery.discharge_efficiency;
    let full_swing = battery.price * wear.life_per_cycle(1.0) / (2.0 * round_trip);
    full_swing * wear.exponent() * depth.powf(wear.exponent() - 1.0) / battery.capacity_kwh
}

fn segment_lines(battery: &Battery) -> Vec<Touching> {
    let mut lines = Vec::new();
    let (mut depth_kwh, mut cost) = (0.0, 0.0);
    for segment in battery.wear_curve().segments {
        lines.push(Touching {
            depth_kwh,
            cost,
            slope: segment.slope,
        });
        depth_kwh += segment.length;
        cost += segment.length * segment.slope;
    }
    lines
}

/// Cycles are cheapest at the top of the battery; or, with an exponent below 1, at the bottom.
fn density_lines(battery: &Battery, wear: &Wear) -> Vec<Touching> {
    let (anchor_kwh, sign) = if wear.exponent() >= 1.0 {
        (battery.max_kwh, -1.0)
    } else {
        (battery.min_kwh, 1.0)
    };
    let line = |index: usize| {
        let depth_kwh = usable_kwh(battery) * index as f64 / (DENSITY_LAYERS as f64 - 0.5);
        let far_kwh = anchor_kwh + sign * depth_kwh;
        Touching {
            depth_kwh,
            cost: wear_cost(battery, &[anchor_kwh, far_kwh, anchor_kwh]),
            slope: 2.0 * density_price(battery, wear, far_kwh),
        }
    };
    (0..DENSITY_LAYERS).map(line).collect()
}

/// Whether its wear depends on where in the battery a cycle lies, which is not convex.
pub(super) fn wears_by_level(battery: &Battery) -> bool {
    match priced_model(battery) {
        Some(WearModel::CycleStart | WearModel::Density) => true,
        Some(WearModel::Rainflow) | None => false,
    }
}

/// Whether its deep rainflow cycles cost more by the kWh, which only a program can plan for.
pub(super) fn has_rising_rainflow(battery: &Battery) -> bool {
    priced_model(battery) == Some(WearModel::Rainflow) && layers(battery).len() > 1
}
