//! A site's batteries as one, and the sharing of its draw among them.
//!
//! Each level of the pool stands for one level of each battery. From where they rest, the kWh that
//! wear least are used first, and those that wear alike are used in proportion.

use super::wear_potential::{Potential, Rest};
use crate::device::{Battery, GainRate};

/// The evenly spaced levels, from empty to full, at which values are tabulated.
pub(super) const LEVELS: usize = 24;

/// A battery is cut into this many slices on each side of its rest.
const SLICES: usize = 4 * LEVELS;

/// kWh whose wear differs by less than this factor wear alike.
const ALIKE: f64 = 1.3;

/// The batteries of one site. Its level is counted from empty.
pub struct Pool {
    members: Vec<Member>,
    hours: f64,
    pub(super) usable_kwh: f64,
    pub(super) power_kw: f64,
    pub(super) rate: GainRate,
    /// At each tabulated level. A cycle between two of them costs the difference.
    pub(super) potential: [f64; LEVELS],
    /// What a start of charging costs at each of them; `None` without cycle-start wear.
    pub(super) start_cost: Option<[f64; LEVELS]>,
}

struct Member {
    /// Among the site's batteries.
    position: usize,
    battery: Battery,
    rest: Rest,
    /// At each tabulated level of the pool.
    levels_kwh: [f64; LEVELS],
}

/// A thin layer of one battery.
struct Slice {
    member: usize,
    size_kwh: f64,
    /// The pool stacks its slices from empty to full in the order of these two.
    wear_rank: i64,
    place_in_battery: f64,
}

impl Pool {
    /// Of those `batteries` that can store and deliver anything, in slots of `hours`; `None` if
    /// none can.
    pub fn new(batteries: &[&Battery], rest: Rest, hours: f64) -> Option<Self> {
        let mut members = Vec::new();
        for (position, &battery) in batteries.iter().enumerate() {
            if battery.max_kwh > battery.min_kwh && battery.power_kw > 0.0 {
                members.push(Member {
                    position,
                    battery: battery.clone(),
                    rest,
                    levels_kwh: [battery.min_kwh; LEVELS],
                });
            }
        }
        if members.is_empty() {
            return None;
        }
        let usable_kwh: f64 = members.iter().map(Member::usable_kwh).sum();
        stack(&mut members, usable_kwh);

        let mut pool = Self {
            members: Vec::new(),
            hours,
            usable_kwh,
            power_kw: 0.0,
            rate: GainRate::default(),
            potential: [0.0; LEVELS],
            start_cost: None,
        };
        for member in members {
            pool.add(member);
        }
        Some(pool)
    }

    fn add(&mut self, member: Member) {
        let share = member.usable_kwh() / self.usable_kwh;
        let rate = member.battery.gain_rate(self.hours);
        self.rate.charging += share * rate.charging;
        self.rate.discharging += share * rate.discharging;
        // Power that would empty it within a slot is of no use to the others.
        self.power_kw += member
            .battery
            .power_kw
            .min(member.usable_kwh() / rate.charging);

        let potential = member.potential();
        for (node, &level_kwh) in member.levels_kwh.iter().enumerate() {
            if potential.pays_by_the_start() {
                self.start_cost.get_or_insert([0.0; LEVELS])[node] -= potential.at(level_kwh);
            } else {
                self.potential[node] += potential.at(level_kwh);
            }
        }
        self.members.push(member);
    }

    /// What it holds between empty and full.
    pub fn usable_kwh(&self) -> f64 {
        self.usable_kwh
    }

    /// The most that it draws or delivers.
    pub fn power_kw(&self) -> f64 {
        self.power_kw
    }

    /// The most that wear adds to a kWh, if a start of charging is spread over one tabulated step.
    pub fn dearest_wear_per_kwh(&self) -> f64 {
        let steps = self.potential.array_windows().map(|[low, high]| high - low);
        let starts = self.start_cost.iter().flatten().copied();
        steps.chain(starts).fold(0.0, f64::max) / self.step_kwh()
    }

    /// From one tabulated level to the next.
    pub(super) fn step_kwh(&self) -> f64 {
        self.usable_kwh / (LEVELS - 1) as f64
    }

    /// The kWh to be drawn to bring each battery back up to `opening_kwh`, from each tabulated level.
    pub(super) fn refill_kwh(&self, opening_kwh: &[f64]) -> [f64; LEVELS] {
        std::array::from_fn(|node| {
            let drawn_kwh = |member: &Member| {
                let missing_kwh = opening_kwh[member.position] - member.levels_kwh[node];
                missing_kwh.max(0.0) / member.battery.charge_efficiency
            };
            self.members.iter().map(drawn_kwh).sum()
        })
    }

    /// Its level and its limits in this slot, when the site's batteries are at `levels_kwh`.
    #[inline(always)]
    pub(super) fn reach<const N: usize>(&self, levels_kwh: &[[f64; N]]) -> Reach<N> {
        let mut reach = Reach {
            level_kwh: [0.0; N],
            least_kw: [0.0; N],
            most_kw: [0.0; N],
        };
        for member in &self.members {
            let limits = member.limits(self.hours);
            for (lane, &level_kwh) in levels_kwh[member.position].iter().enumerate() {
                reach.level_kwh[lane] += level_kwh - member.battery.min_kwh;
                reach.least_kw[lane] += limits.least_kw(level_kwh);
                reach.most_kw[lane] += limits.most_kw(level_kwh);
            }
        }
        reach
    }

    /// Writes each battery's part of `total_kw` into `draws_kw`. A battery that wears more than the
    /// pool's level stands for helps only in a future where the draw `is_needed`.
    #[inline(always)]
    pub(super) fn share_out<const N: usize>(
        &self,
        total_kw: &[f64; N],
        is_needed: &[bool; N],
        levels_kwh: &[[f64; N]],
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
                kw: 0.0,
            }));
            self.share_in_one_future(total_kw[lane], is_needed[lane], &mut parts);
            for part in &parts {
                draws_kw[part.member.position][lane] = part.kw;
            }
        }
    }

    fn share_in_one_future(&self, total_kw: f64, is_needed: bool, parts: &mut [Part]) {
        if total_kw == 0.0 {
            return;
        }
        let above_empty = |part: &Part| part.level_kwh - part.member.battery.min_kwh;
        let reached_kwh = parts.iter().map(above_empty).sum::<f64>() + self.rate.gain(total_kw);
        let place = (reached_kwh / self.step_kwh()).clamp(0.0, (LEVELS - 1) as f64);
        let node = (place as usize).min(LEVELS - 2);

        // Each heads for its own level at the pool's new one, but none against the others.
        let mut shared_kw = 0.0;
        let mut dearest_rank = i64::MIN;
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
                dearest_rank = dearest_rank.max(part.member.wear_rank(below_kwh, above_kwh));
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
                || part.member.wear_rank(part.level_kwh, end_kwh) <= dearest_rank.saturating_add(1)
            {
                shared_kw += with_rest_kw - part.kw;
                part.kw = with_rest_kw;
            }
        }
    }
}

/// A pool as a slot begins, in N futures.
pub(super) struct Reach<const N: usize> {
    pub level_kwh: [f64; N],
    /// The draw that delivers all that it can.
    pub least_kw: [f64; N],
    pub most_kw: [f64; N],
}

/// One battery's draw in one future.
struct Part<'a> {
    member: &'a Member,
    level_kwh: f64,
    kw: f64,
}

impl Part<'_> {
    /// As much of `wanted_kw` as the battery can draw, and as goes the way of `total_kw`.
    fn within_limits(&self, wanted_kw: f64, total_kw: f64, hours: f64) -> f64 {
        let limits = self.member.limits(hours);
        if total_kw > 0.0 {
            wanted_kw.min(limits.most_kw(self.level_kwh)).max(0.0)
        } else {
            wanted_kw.max(limits.least_kw(self.level_kwh)).min(0.0)
        }
    }
}

/// What one battery can draw in a slot.
struct Limits<'a> {
    battery: &'a Battery,
    kw_per_rise: f64,
    kw_per_fall: f64,
}

impl Limits<'_> {
    #[inline(always)]
    fn least_kw(&self, level_kwh: f64) -> f64 {
        let until_empty = (level_kwh - self.battery.min_kwh) * self.kw_per_fall;
        -until_empty.clamp(0.0, self.battery.power_kw)
    }

    #[inline(always)]
    fn most_kw(&self, level_kwh: f64) -> f64 {
        let until_full = (self.battery.max_kwh - level_kwh) * self.kw_per_rise;
        until_full.clamp(0.0, self.battery.power_kw)
    }
}

impl Member {
    fn usable_kwh(&self) -> f64 {
        self.battery.max_kwh - self.battery.min_kwh
    }

    fn potential(&self) -> Potential<'_> {
        Potential::new(&self.battery, self.rest)
    }

    #[inline(always)]
    fn limits(&self, hours: f64) -> Limits<'_> {
        let rate = self.battery.gain_rate(hours);
        Limits {
            battery: &self.battery,
            kw_per_rise: 1.0 / rate.charging,
            kw_per_fall: 1.0 / rate.discharging,
        }
    }

    /// Of the kWh between two levels: 0 if they do not wear, and one more for each factor of
    /// [`ALIKE`].
    fn wear_rank(&self, from_kwh: f64, to_kwh: f64) -> i64 {
        const LEAST_PER_KWH: f64 = 1e-9;
        let potential = self.potential();
        let per_kwh = (potential.at(to_kwh) - potential.at(from_kwh)) / (to_kwh - from_kwh);
        if per_kwh > LEAST_PER_KWH {
            (per_kwh / LEAST_PER_KWH).log(ALIKE) as i64
        } else {
            0
        }
    }
}

/// Sets each member's level at each of the pool's.
fn stack(members: &mut [Member], usable_kwh: f64) {
    let mut slices = Vec::new();
    for (index, member) in members.iter().enumerate() {
        let rest_kwh = member.potential().rest_kwh;
        for (side, end_kwh) in [(-1, member.battery.min_kwh), (1, member.battery.max_kwh)] {
            let step_kwh = (end_kwh - rest_kwh) / SLICES as f64;
            for count in 0..SLICES {
                let near_kwh = rest_kwh + count as f64 * step_kwh;
                slices.push(Slice {
                    member: index,
                    size_kwh: step_kwh.abs(),
                    wear_rank: side * member.wear_rank(near_kwh, near_kwh + step_kwh),
                    place_in_battery: (near_kwh - member.battery.min_kwh) / member.usable_kwh(),
                });
            }
        }
    }
    slices.sort_by(|a, b| {
        let by_wear = a.wear_rank.cmp(&b.wear_rank);
        by_wear.then(a.place_in_battery.total_cmp(&b.place_in_battery))
    });
    let mut below_kwh = 0.0;
    for slice in slices {
        for (node, level_kwh) in members[slice.member].levels_kwh.iter_mut().enumerate() {
            let pool_kwh = usable_kwh * node as f64 / (LEVELS - 1) as f64;
            *level_kwh += (pool_kwh - below_kwh).clamp(0.0, slice.size_kwh);
        }
        below_kwh += slice.size_kwh;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::device::WearModel;
    use crate::fixtures::{assert_near, battery, worn_battery};

    /// The draws of two batteries at `levels_kwh`, in an hour.
    fn shared(
        batteries: [&Battery; 2],
        levels_kwh: [f64; 2],
        kw: f64,
        is_needed: bool,
    ) -> [f64; 2] {
        let pool = Pool::new(&batteries, Rest::Full, 1.0).unwrap();
        let mut draws_kw = [[0.0]; 2];
        pool.share_out(
            &[kw],
            &[is_needed],
            &levels_kwh.map(|kwh| [kwh]),
            &mut draws_kw,
        );
        draws_kw.map(|[kw]| kw)
    }

    #[test]
    fn batteries_that_wear_alike_work_in_proportion() {
        let large = Battery {
            capacity_kwh: 12.0,
            max_kwh: 12.0,
            ..battery()
        };
        let [small_kw, large_kw] = shared([&battery(), &large], [4.0, 12.0], -2.0, false);
        assert_near(small_kw + large_kw, -2.0);
        assert!((small_kw + 0.5).abs() < 0.05, "{small_kw}");
        // The large one has only 2 kW, so the small one does the rest.
        assert_eq!(
            shared([&battery(), &large], [4.0, 12.0], -4.0, false),
            [-2.0, -2.0]
        );
    }

    #[test]
    fn a_battery_that_wears_helps_a_free_one_only_at_need() {
        let worn = worn_battery(WearModel::Rainflow);
        assert_eq!(
            shared([&worn, &battery()], [4.0, 4.0], -3.0, false),
            [0.0, -2.0]
        );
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
        assert!(Pool::new(&[&no_size, &no_power], Rest::Full, 1.0).is_none());
        assert_eq!(
            shared([&no_power, &battery()], [4.0, 4.0], -1.0, true),
            [0.0, -1.0]
        );
    }
}
