//! Every combination of the starts of a day's block appliances.
//!
//! A combination is a number with one digit for each appliance, which picks one of its starts.

use super::goal::Declined;
use crate::device::{ApplianceSet, Block, Schedule};
use crate::vector;

/// More combinations than this go to HiGHS.
const MOST_COMBINATIONS: usize = 3000;

/// The combinations of one day. A day without appliances has one.
pub(super) struct Starts<'a> {
    set: &'a ApplianceSet,
    blocks: Vec<Block<'a>>,
    slots: usize,
    /// The combinations are numbered from 0 up to this.
    pub count: usize,
    /// A buffer for the total draw.
    total_kw: Vec<f64>,
}

impl<'a> Starts<'a> {
    /// Declines if an appliance is no block, or there are too many combinations.
    pub fn new(set: &'a ApplianceSet, slots: usize) -> Result<Self, Declined> {
        let blocks = set.blocks().ok_or(Declined)?;
        let mut count = 1;
        for block in &blocks {
            count *= block.starts.len();
            if count > MOST_COMBINATIONS {
                return Err(Declined);
            }
        }
        Ok(Self {
            set,
            blocks,
            slots,
            count,
            total_kw: Vec::new(),
        })
    }

    /// The appliances' total draw in each slot; `None` if there are no appliances.
    pub fn total_kw(&mut self, mut combination: usize) -> Option<&[f64]> {
        if self.blocks.is_empty() {
            return None;
        }
        self.total_kw.clear();
        self.total_kw.resize(self.slots, 0.0);
        for block in &self.blocks {
            let start = take_start(block, &mut combination);
            vector::add(&mut self.total_kw[start..], block.kw);
        }
        Some(&self.total_kw)
    }

    /// Whether the combination stays under the peak signal.
    pub fn fits(&mut self, combination: usize) -> bool {
        let set = self.set;
        let total_kw = self.total_kw(combination);
        total_kw.is_none_or(|kw| set.has_room_for(kw, 0))
    }

    /// Each appliance's day.
    pub fn schedules(&self, mut combination: usize) -> Vec<Schedule> {
        let mut schedules = Vec::new();
        for block in &self.blocks {
            let start = take_start(block, &mut combination);
            let mut kw = vec![0.0; self.slots];
            kw[start..start + block.kw.len()].copy_from_slice(block.kw);
            schedules.push(Schedule::of_appliance(kw));
        }
        schedules
    }
}

/// Removes the lowest digit of `combination`, and returns the start of `block` that it picks.
fn take_start(block: &Block, combination: &mut usize) -> usize {
    let digit = *combination % block.starts.len();
    *combination /= block.starts.len();
    block.starts[digit]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{appliance_set, block};

    #[test]
    fn every_combination_has_a_number() {
        let appliances = vec![block(&[1.0, 1.0], "###"), block(&[2.0], "#.#")];
        let set = appliance_set(appliances, Some(vec![2.5; 3]));
        let mut starts = Starts::new(&set, 3).unwrap();
        assert_eq!(starts.count, 4);
        for (combination, total_kw, fits) in [
            (0, [3.0, 1.0, 0.0], false),
            (1, [2.0, 1.0, 1.0], true),
            (2, [1.0, 1.0, 2.0], true),
            (3, [0.0, 1.0, 3.0], false),
        ] {
            assert_eq!(starts.total_kw(combination).unwrap(), total_kw);
            assert_eq!(starts.fits(combination), fits);
        }
        assert_eq!(starts.schedules(1)[0].kw, [0.0, 1.0, 1.0]);
    }

    #[test]
    fn too_many_combinations_are_declined() {
        for (appliances, count) in [(0, Ok(1)), (3, Ok(1000)), (4, Err(Declined))] {
            let set = appliance_set(vec![block(&[1.0], "##########"); appliances], None);
            assert_eq!(Starts::new(&set, 10).map(|starts| starts.count), count);
        }
    }
}
