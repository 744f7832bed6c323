//! How one device's answer is laid out.
//!
//! An answer is a flat list: its wear cost, its T draws, and then the detail. The detail is the
//! T + 1 levels of a battery or a tank, or T draws for each of a set's appliances. Mixing answers
//! is then a weighted sum, and a group's answers need only one allocation.

use crate::vector;

/// The length of a flat answer whose detail is `detail_length` long.
pub(super) fn answer_length(slots: usize, detail_length: usize) -> usize {
    1 + slots + detail_length
}

/// A flat answer, by its parts.
pub(super) struct Answer<'a> {
    /// What the day costs beside its energy.
    pub wear_cost: f64,
    /// The T draws.
    pub kw: &'a [f64],
    /// The levels, or each appliance's draws.
    pub detail: &'a [f64],
}

impl<'a> Answer<'a> {
    /// Reads `flat`, an answer for a day of `slots`.
    pub fn of(flat: &'a [f64], slots: usize) -> Self {
        let (kw, detail) = flat[1..].split_at(slots);
        Self {
            wear_cost: flat[0],
            kw,
            detail,
        }
    }
}

/// A flat answer that is being written.
pub(super) struct AnswerMut<'a> {
    /// What the day costs beside its energy.
    pub wear_cost: &'a mut f64,
    /// The T draws.
    pub kw: &'a mut [f64],
    /// The levels, or each appliance's draws.
    pub detail: &'a mut [f64],
}

impl<'a> AnswerMut<'a> {
    /// Opens `flat`, an answer for a day of `slots`.
    pub fn of(flat: &'a mut [f64], slots: usize) -> Self {
        let (wear_cost, rest) = flat.split_at_mut(1);
        let (kw, detail) = rest.split_at_mut(slots);
        Self {
            wear_cost: &mut wear_cost[0],
            kw,
            detail,
        }
    }
}

/// A flat answer and its weight in a mix.
#[derive(Clone, Copy)]
pub(super) struct Share<'a> {
    /// From 0 to 1.
    pub weight: f64,
    /// As [`Answer::of`] reads it.
    pub answer: &'a [f64],
}

/// Puts the heaviest share first.
pub(super) fn sort_by_weight(shares: &mut [Share]) {
    shares.sort_by(|a, b| b.weight.total_cmp(&a.weight));
}

/// The weighted mean of one or more answers.
pub(super) fn average(shares: &[Share]) -> Vec<f64> {
    let total: f64 = shares.iter().map(|share| share.weight).sum();
    let mut mean = vec![0.0; shares[0].answer.len()];
    for share in shares {
        vector::add_scaled(&mut mean, share.weight / total, share.answer);
    }
    mean
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_part_of_an_answer_is_averaged() {
        let mut flat = vec![0.0; answer_length(1, 2)];
        let written = AnswerMut::of(&mut flat, 1);
        *written.wear_cost = 4.0;
        written.kw[0] = 8.0;
        written.detail.copy_from_slice(&[12.0, 16.0]);
        let share = |weight, answer| Share { weight, answer };
        let mean = average(&[share(0.125, &flat), share(0.375, &[0.0; 4])]);
        let mean = Answer::of(&mean, 1);
        assert_eq!(mean.wear_cost, 1.0);
        assert_eq!(mean.kw, [2.0]);
        assert_eq!(mean.detail, [3.0, 4.0]);
    }
}
