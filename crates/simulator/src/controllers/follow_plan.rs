//! Batteries that draw what was planned, whatever the meter shows.

use crate::stepping::{Controller, DayPlan, Reading};

/// Asks for each slot's planned draw.
pub(super) struct FollowPlan<'a> {
    pub plan: &'a DayPlan,
}

impl<const N: usize> Controller<N> for FollowPlan<'_> {
    #[inline(always)]
    fn act(&mut self, bank: usize, _level_kwh: &[f64; N], reading: &Reading<N>) -> [f64; N] {
        [self.plan.banks[bank].schedule.kw[reading.slot]; N]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{Bench, battery, plan_of};

    #[test]
    fn the_plan_is_followed_whatever_the_load() {
        let plan = plan_of(&[5.0, 8.0, 4.0], &[0.0, 0.0]);
        for load_kw in [[0.0, 0.0], [50.0, 9.0]] {
            let log = Bench::new([battery()]).run(&load_kw, &mut FollowPlan { plan: &plan });
            assert_eq!(log.levels_kwh, [[[5.0], [8.0], [4.0]]]);
            assert_eq!(log.meter_kw, [[load_kw[0] + 3.0], [load_kw[1] - 4.0]]);
        }
    }

    #[test]
    fn a_draw_that_was_cut_short_is_not_made_up() {
        let plan = plan_of(&[5.0, 1.0, 1.0], &[0.0, 0.0]);
        let mut bench = Bench::new([battery()]);
        bench.connection.export_kw = 0.0;
        let log = bench.run(&[1.0, 9.0], &mut FollowPlan { plan: &plan });
        assert_eq!(log.levels_kwh, [[[5.0], [4.0], [4.0]]]);
    }
}
