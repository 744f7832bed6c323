//! Numbers distinct keys, so that what is made from each is made once.

use std::collections::HashMap;

use serde::Serialize;

/// Gives keys numbers from 0, in order of first appearance.
///
/// Keys are compared by their serialised bytes. So every field of a key's type counts, and a field
/// that is added later cannot be forgotten.
#[derive(Default)]
pub(super) struct Numbering {
    numbers: HashMap<Vec<u8>, usize>,
}

impl Numbering {
    /// The number of `key`. A new key gets the count of those before it.
    pub fn of(&mut self, key: &impl Serialize) -> usize {
        let bytes = postcard::to_stdvec(key).expect("a study's keys are plain data");
        let next = self.numbers.len();
        *self.numbers.entry(bytes).or_insert(next)
    }
}
