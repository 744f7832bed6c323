//! The words of a `time` column, each formatted once.

use std::collections::HashMap;

use crate::inputs::World;

/// The start of each slot of the days that have been asked for.
#[derive(Default)]
pub(super) struct Times {
    pub words: Vec<String>,
    /// By the address of a world, and a day in its calendar.
    first_of_day: HashMap<(*const World, usize), usize>,
}

impl Times {
    /// The position of a day's first slot among the words. Its other slots follow.
    pub fn of_day(&mut self, world: &World, day: usize) -> usize {
        let next = self.words.len();
        let first = *self.first_of_day.entry((world, day)).or_insert(next);
        if first == next {
            let calendar = world.calendar();
            self.words
                .extend(calendar.slots(day).map(|slot| calendar.iso(slot)));
        }
        first
    }
}
