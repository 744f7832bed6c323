//! Finding the turns and the cycles in a battery's levels.

use super::schedule::Direction;

/// Levels this close, in kWh, are no movement.
pub(super) const STILL_KWH: f64 = 1e-9;

/// A slot in which the level changes.
#[derive(Clone, Copy)]
pub(super) struct Move {
    /// The level as the slot begins.
    pub from_kwh: f64,
    /// Which way it then goes.
    pub direction: Direction,
}

/// The slots of a day in which the level changes.
pub(super) fn moves(stored: &[f64]) -> impl DoubleEndedIterator<Item = Move> {
    stored.array_windows().filter_map(|&[from_kwh, to_kwh]| {
        let gain = to_kwh - from_kwh;
        (gain.abs() > STILL_KWH).then_some(Move {
            from_kwh,
            direction: Direction::of(gain),
        })
    })
}

/// The moves that reverse the one before, for a battery that enters the day going `before`.
pub(super) fn turns(stored: &[f64], before: Direction) -> impl Iterator<Item = Move> {
    let mut moves = moves(stored);
    let mut direction = before;
    std::iter::from_fn(move || {
        let turn = moves.find(|next| next.direction != direction)?;
        direction = turn.direction;
        Some(turn)
    })
}

/// A whole or a half cycle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Cycle {
    /// From its lowest level to its highest.
    pub range: f64,
    /// 1 or 0.5.
    pub count: f64,
}

impl Cycle {
    fn between(from: f64, to: f64, count: f64) -> Self {
        Self {
            range: (to - from).abs(),
            count,
        }
    }
}

/// The cycles in `levels`, by rainflow counting (ASTM E1049).
///
/// A swing that is followed by one at least as wide is a cycle, and is taken out of the history.
/// The swings that are left at the end are half cycles.
pub(super) fn count_cycles(levels: &[f64]) -> Vec<Cycle> {
    let mut cycles = Vec::new();
    // The turning points that belong to no cycle yet.
    let mut open: Vec<f64> = Vec::with_capacity(levels.len());
    for &level in levels {
        if open.last() == Some(&level) {
            continue;
        }
        if let [.., a, b] = open[..]
            && (b - a) * (level - b) > 0.0
        {
            // The swing goes on, so `b` was no turning point.
            open.pop();
        }
        open.push(level);
        while let [.., a, b, c] = open[..]
            && (c - b).abs() >= (b - a).abs()
        {
            if open.len() == 3 {
                // A swing from the history's first point is only half a cycle.
                cycles.push(Cycle::between(a, b, 0.5));
                open.remove(0);
            } else {
                cycles.push(Cycle::between(a, b, 1.0));
                open.drain(open.len() - 3..open.len() - 1);
            }
        }
    }
    for &[from, to] in open.array_windows() {
        cycles.push(Cycle::between(from, to, 0.5));
    }
    cycles
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pause_is_no_turn() {
        let stored = [1.0, 2.0, 2.0, 3.0, 3.0, 0.0, 1.0];
        for (before, expected) in [
            (Direction::Charging, vec![3.0, 0.0]),
            (Direction::Discharging, vec![1.0, 3.0, 0.0]),
        ] {
            let levels: Vec<f64> = turns(&stored, before).map(|turn| turn.from_kwh).collect();
            assert_eq!(levels, expected);
        }
    }

    #[test]
    fn a_dip_on_the_way_up_is_a_whole_cycle() {
        let cycles = count_cycles(&[0.0, 1.0, 3.0, 3.0, 2.0, 5.0]);
        let whole = Cycle::between(3.0, 2.0, 1.0);
        assert_eq!(cycles, [whole, Cycle::between(0.0, 5.0, 0.5)]);
    }

    #[test]
    fn rainflow_counts_the_astm_example() {
        let cycles = count_cycles(&[-2.0, 1.0, -3.0, 5.0, -1.0, 3.0, -4.0, 4.0, -2.0]);
        for (range, count) in [(3.0, 0.5), (4.0, 1.5), (6.0, 0.5), (8.0, 1.0), (9.0, 0.5)] {
            let of_range = cycles.iter().filter(|cycle| cycle.range == range);
            assert_eq!(of_range.map(|cycle| cycle.count).sum::<f64>(), count);
        }
    }
}
