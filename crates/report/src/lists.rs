//! Groups and thins lists without changing their order.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

/// The items that share a key. There is at least one.
pub struct Bucket<K, T> {
    pub key: K,
    pub items: Vec<T>,
}

/// Each distinct key, in order of first appearance, with its items.
pub fn grouped<T, K: Hash + Eq + Clone>(
    items: impl IntoIterator<Item = T>,
    key_of: impl Fn(&T) -> K,
) -> Vec<Bucket<K, T>> {
    let mut buckets: Vec<Bucket<K, T>> = Vec::new();
    let mut positions: HashMap<K, usize> = HashMap::new();
    for item in items {
        let key = key_of(&item);
        if let Some(&position) = positions.get(&key) {
            buckets[position].items.push(item);
        } else {
            positions.insert(key.clone(), buckets.len());
            let items = vec![item];
            buckets.push(Bucket { key, items });
        }
    }
    buckets
}

/// As [`grouped`], for looking items up by their key.
pub fn indexed<T, K: Hash + Eq>(
    items: impl IntoIterator<Item = T>,
    key_of: impl Fn(&T) -> K,
) -> HashMap<K, Vec<T>> {
    let mut index: HashMap<K, Vec<T>> = HashMap::new();
    for item in items {
        index.entry(key_of(&item)).or_default().push(item);
    }
    index
}

/// Each value once, in order of first appearance.
pub fn distinct<T: Hash + Eq + Clone>(values: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut seen = HashSet::new();
    let mut firsts = Vec::new();
    for value in values {
        if seen.insert(value.clone()) {
            firsts.push(value);
        }
    }
    firsts
}

/// At most `count` items, evenly spread: the first and, if there is room for two, the last.
pub fn spread<T>(items: Vec<T>, count: usize) -> Vec<T> {
    if items.len() <= count {
        return items;
    }
    let last = items.len() - 1;
    let gaps = count.saturating_sub(1).max(1);
    // Half a gap is added to round to the nearest position.
    let kept: HashSet<usize> = (0..count)
        .map(|step| (step * last + gaps / 2) / gaps)
        .collect();
    items
        .into_iter()
        .enumerate()
        .filter(|(position, _)| kept.contains(position))
        .map(|(_, item)| item)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn groups_and_their_items_keep_their_order() {
        let numbers = [5, 3, 8, 2, 6, 4];
        let buckets = grouped(numbers, |number| number % 3);
        let found: Vec<_> = buckets
            .iter()
            .map(|bucket| (bucket.key, &bucket.items[..]))
            .collect();
        assert_eq!(found, [(2, &[5, 8, 2][..]), (0, &[3, 6]), (1, &[4])]);
        assert_eq!(indexed(numbers, |number| number % 3)[&2], [5, 8, 2]);
        assert_eq!(distinct([2, 0, 2, 2, 0, 1]), [2, 0, 1]);
    }

    #[test]
    fn a_spread_is_even_and_has_both_ends() {
        let cases: [(usize, usize, &[usize]); 8] = [
            (0, 3, &[]),
            (3, 3, &[0, 1, 2]),
            (2, 5, &[0, 1]),
            (9, 3, &[0, 4, 8]),
            // A third and two thirds of 10 are 3.3 and 6.7.
            (11, 4, &[0, 3, 7, 10]),
            (5, 2, &[0, 4]),
            (5, 1, &[0]),
            (5, 0, &[]),
        ];
        for (length, count, expected) in cases {
            let kept = spread((0..length).collect(), count);
            assert_eq!(kept, expected, "{count} of {length}");
        }
    }
}
