//! Shares a pool's draw among its batteries.

use super::member::Member;
use super::pool::Pool;
use super::table_size::LEVELS;
use crate::device::Battery;
use crate::interval::Interval;

impl Pool {
    /// Writes each battery's part of `total_kw` into `draws_kw`. A battery that costs more than the
    /// pool's level stands for helps only in a future where the draw `is_needed`.
    #[inline(always)]
    pub(super) fn share_out<const N: usize>(
        &self,
        total_kw: &[f64; N],
        is_needed: &[bool; N],
        levels_kwh: &[[f64; N]],
        room_kw: impl Fn(usize, &Battery) -> Interval,
        draws_kw: &mut [[f64; N]],
    ) {
        if let [only] = &self.members[..] {
            draws_kw[only.position] = *total_kw;
            return;
        }
        let mut parts = Vec::with_capacity(self.members.len());
        for lane in 0..N {
            parts.clear();
            parts.extend(self.members.iter().map(|member| Part {
                member,
                level_kwh: levels_kwh[member.position][lane],
                room_kw: room_kw(lane, &member.battery),
                kw: 0.0,
            }));
            if self.is_uniform {
                self.share_by_endurance(total_kw[lane], &mut parts);
            } else {
                self.share_by_cost(total_kw[lane], is_needed[lane], &mut parts);
            }
            for part in &parts {
                draws_kw[part.member.position][lane] = part.kw;
            }
        }
    }

    /// The battery that could keep going longest goes first. That keeps the most power in hand for
    /// later (Evans et al., 2018).
    fn share_by_endurance(&self, total_kw: f64, parts: &mut [Part]) {
        let hours_left = |part: &Part| {
            let battery = &part.member.battery;
            let end_kwh = if total_kw > 0.0 {
                battery.max_kwh
            } else {
                battery.min_kwh
            };
            battery.draw(end_kwh - part.level_kwh, 1.0).abs() / battery.power_kw
        };
        parts.sort_by(|a, b| hours_left(b).total_cmp(&hours_left(a)));
        let mut left_kw = total_kw;
        for part in parts {
            part.kw = part.within_limits(left_kw, total_kw, self.hours);
            left_kw -= part.kw;
        }
    }

    fn share_by_cost(&self, total_kw: f64, is_needed: bool, parts: &mut [Part]) {
        if total_kw == 0.0 {
            return;
        }
        let above_empty = |part: &Part| part.level_kwh - part.member.battery.min_kwh;
        let reached_kwh = parts.iter().map(above_empty).sum::<f64>() + self.rate.gain(total_kw);
        let place = (reached_kwh / self.step_kwh()).clamp(0.0, (LEVELS - 1) as f64);
        let node = (place as usize).min(LEVELS - 2);

        // Each heads for its own level at the pool's new one, but none against the others.
        let mut shared_kw = 0.0;
        let mut step_rank = i64::MAX;
        for part in parts.iter_mut() {
            let [below_kwh, above_kwh] = [node, node + 1].map(|at| part.member.levels_kwh[at]);
            let aim_kwh = below_kwh + (place - node as f64) * (above_kwh - below_kwh);
            let wanted_kw = part
                .member
                .battery
                .draw(aim_kwh - part.level_kwh, self.hours);
            part.kw = part.within_limits(wanted_kw, total_kw, self.hours);
            shared_kw += part.kw;
            if above_kwh > below_kwh {
                step_rank = step_rank.min(part.member.cost_rank(below_kwh, above_kwh));
            }
        }
        if shared_kw.abs() > total_kw.abs() {
            for part in parts {
                part.kw *= total_kw / shared_kw;
            }
            return;
        }
        for part in parts {
            let with_rest_kw =
                part.within_limits(part.kw + total_kw - shared_kw, total_kw, self.hours);
            let end_kwh = part.level_kwh + part.member.battery.gain(with_rest_kw, self.hours);
            if is_needed
                || part.member.cost_rank(part.level_kwh, end_kwh) <= step_rank.saturating_add(1)
            {
                shared_kw += with_rest_kw - part.kw;
                part.kw = with_rest_kw;
            }
        }
    }
}

/// One battery's draw in one future.
struct Part<'a> {
    member: &'a Member,
    level_kwh: f64,
    /// What the site allows it.
    room_kw: Interval,
    kw: f64,
}

impl Part<'_> {
    /// As much of `wanted_kw` as the battery can draw, and as goes the way of `total_kw`.
    fn within_limits(&self, wanted_kw: f64, total_kw: f64, hours: f64) -> f64 {
        let limits = self.member.limits(hours);
        let wanted_kw = self.room_kw.hold(wanted_kw);
        if total_kw > 0.0 {
            wanted_kw.min(limits.most_kw(self.level_kwh)).max(0.0)
        } else {
            wanted_kw.max(limits.least_kw(self.level_kwh)).min(0.0)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::{Battery, WearModel};
    use crate::fixtures::{assert_near, battery, worn_battery};
    use crate::value::Rest;

    /// The draws of two batteries at `levels_kwh`, in an hour.
    fn shared(
        batteries: [&Battery; 2],
        levels_kwh: [f64; 2],
        kw: f64,
        is_needed: bool,
    ) -> [f64; 2] {
        let pool = Pool::new(&batteries, Rest::Full, 1.0, 0.3).unwrap();
        let mut draws_kw = [[0.0]; 2];
        pool.share_out(
            &[kw],
            &[is_needed],
            &levels_kwh.map(|kwh| [kwh]),
            |_, _| Interval::new(f64::NEG_INFINITY, f64::INFINITY),
            &mut draws_kw,
        );
        draws_kw.map(|[kw]| kw)
    }

    #[test]
    fn of_batteries_that_cost_alike_the_one_that_lasts_longest_goes_first() {
        let large = Battery {
            capacity_kwh: 12.0,
            max_kwh: 12.0,
            ..battery()
        };
        assert_eq!(
            shared([&battery(), &large], [4.0, 12.0], -2.0, false),
            [0.0, -2.0]
        );
        assert_eq!(
            shared([&battery(), &large], [0.0, 11.0], 2.0, false),
            [2.0, 0.0]
        );
        // The large one has only 2 kW, so the small one does the rest.
        assert_eq!(
            shared([&battery(), &large], [4.0, 12.0], -4.0, false),
            [-2.0, -2.0]
        );
    }

    #[test]
    fn a_battery_that_wears_helps_a_free_one_only_at_need() {
        let worn = worn_battery(WearModel::Rainflow);
        let [worn_kw, free_kw] = shared([&worn, &battery()], [4.0, 4.0], -3.0, false);
        assert_near(worn_kw, 0.0);
        assert_near(free_kw, -2.0);
        assert_eq!(
            shared([&worn, &battery()], [4.0, 4.0], -3.0, true),
            [-1.0, -2.0]
        );
    }

    #[test]
    fn a_battery_of_no_size_or_no_power_is_left_out() {
        let no_size = Battery {
            max_kwh: 0.0,
            ..battery()
        };
        let no_power = Battery {
            power_kw: 0.0,
            ..battery()
        };
        assert!(Pool::new(&[&no_size, &no_power], Rest::Full, 1.0, 0.3).is_none());
        assert_eq!(
            shared([&no_power, &battery()], [4.0, 4.0], -1.0, true),
            [0.0, -1.0]
        );
    }
}
