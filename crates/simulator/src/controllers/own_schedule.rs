//! A battery that is asked for what the user's own controller decided: `plan = "schedule"`.

use crate::stepping::{Controller, Reading};

/// Asks for each slot's draw, in every future alike.
pub(super) struct OwnSchedule<'a> {
    /// For each slot of the day.
    pub draws_kw: &'a [f64],
}

impl<const N: usize> Controller<N> for OwnSchedule<'_> {
    #[inline(always)]
    fn act(&mut self, _bank: usize, _level_kwh: &[f64; N], reading: &Reading<N>) -> [f64; N] {
        [self.draws_kw[reading.slot]; N]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{Bench, battery};

    #[test]
    fn it_is_followed_as_far_as_the_power_and_the_level_allow() {
        let draws_kw = &[9.0, 9.0, -1.0];
        let log = Bench::new([battery()]).run(&[2.0; 3], &mut OwnSchedule { draws_kw });
        assert_eq!(log.levels_kwh, [[[5.0], [9.0], [10.0], [9.0]]]);
    }
}
