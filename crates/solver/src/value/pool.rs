//! A site's batteries as one.
//!
//! Each level of the pool stands for one level of each battery. From where they rest, the kWh that
//! cost least to cycle are used first, and those that cost alike in proportion.

use super::member::Member;
use super::table_size::LEVELS;
use super::wear_potential::Rest;
use crate::device::{Battery, GainRate};

/// A battery whose round trip is below this share of the best one's is not averaged with it. Its
/// further losses are priced, as if they were wear.
const LIKE_THE_BEST: f64 = 0.85;

/// A battery is cut into this many slices on each side of its rest.
const SLICES: usize = 4 * LEVELS;

/// The batteries of one site. Its level is counted from empty.
pub struct Pool {
    pub(super) members: Vec<Member>,
    pub(super) hours: f64,
    /// Whether every kWh of every battery costs the same to cycle.
    pub(super) is_uniform: bool,
    pub(super) usable_kwh: f64,
    pub(super) power_kw: f64,
    /// The power of the batteries that may charge from the grid; infinite if all may.
    pub(super) grid_charge_kw: f64,
    /// The same of those that may discharge to it.
    pub(super) grid_discharge_kw: f64,
    pub(super) rate: GainRate,
    /// The same in tabulated steps for each kW.
    pub(super) steps: GainRate,
    /// The reciprocals of those.
    pub(super) kw_per_step: GainRate,
    /// At each tabulated level. A cycle between two of them costs the difference.
    pub(super) potential: [f64; LEVELS],
    /// What a start of charging costs at each of them; `None` without cycle-start wear.
    pub(super) start_cost: Option<[f64; LEVELS]>,
}

/// A thin layer of one battery.
struct Slice {
    member: usize,
    size_kwh: f64,
    /// The pool stacks its slices from empty to full in the order of these two.
    cost_rank: i64,
    place_in_battery: f64,
}

impl Pool {
    /// Of those `batteries` that can store and deliver anything, in slots of `hours`; `None` if
    /// none can. `price` is that of a usual kWh, at which a poor battery's losses are weighed.
    pub fn new(batteries: &[&Battery], rest: Rest, hours: f64, price: f64) -> Option<Self> {
        let mut members = Vec::new();
        for (position, &battery) in batteries.iter().enumerate() {
            if battery.max_kwh > battery.min_kwh && battery.power_kw > 0.0 {
                members.push(Member {
                    position,
                    battery: battery.clone(),
                    rest,
                    loss_per_kwh: 0.0,
                    levels_kwh: [battery.min_kwh; LEVELS],
                });
            }
        }
        if members.is_empty() {
            return None;
        }
        let usable_kwh: f64 = members.iter().map(Member::usable_kwh).sum();
        let rate = rate_of_the_best(&mut members, hours, price);
        let is_uniform = stack(&mut members, usable_kwh);

        let mut pool = Self {
            members: Vec::new(),
            hours,
            usable_kwh,
            power_kw: 0.0,
            grid_charge_kw: power_of(&members, |battery| battery.charges_from_grid),
            grid_discharge_kw: power_of(&members, |battery| battery.discharges_to_grid),
            is_uniform,
            rate,
            steps: GainRate::default(),
            kw_per_step: GainRate::default(),
            potential: [0.0; LEVELS],
            start_cost: None,
        };
        for member in members {
            pool.add(member);
        }
        pool.steps = GainRate {
            charging: pool.rate.charging / pool.step_kwh(),
            discharging: pool.rate.discharging / pool.step_kwh(),
        };
        pool.kw_per_step = GainRate {
            charging: 1.0 / pool.steps.charging,
            discharging: 1.0 / pool.steps.discharging,
        };
        Some(pool)
    }

    fn add(&mut self, member: Member) {
        let rate = member.battery.gain_rate(self.hours);
        // A poor battery is counted on for peaks, but not to make up for charging late.
        if member.loss_per_kwh == 0.0 || member.rest == Rest::Full {
            // Power that would empty it within a slot is of no use to the others.
            let filling_kw = member.usable_kwh() / rate.charging;
            self.power_kw += member.battery.power_kw.min(filling_kw);
        }

        let wear = member.wear();
        for (node, &level_kwh) in member.levels_kwh.iter().enumerate() {
            self.potential[node] += member.loss_per_kwh * level_kwh;
            if wear.pays_by_the_start() {
                self.start_cost.get_or_insert([0.0; LEVELS])[node] -= wear.at(level_kwh);
            } else {
                self.potential[node] += wear.at(level_kwh);
            }
        }
        self.members.push(member);
    }

    /// Whether every battery may charge from the grid, and discharge to it.
    #[inline(always)]
    pub(super) fn is_unbarred(&self) -> bool {
        self.grid_charge_kw.min(self.grid_discharge_kw) == f64::INFINITY
    }

    /// What it holds between empty and full.
    pub fn usable_kwh(&self) -> f64 {
        self.usable_kwh
    }

    /// The most that it draws or delivers.
    pub fn power_kw(&self) -> f64 {
        self.power_kw
    }

    /// The share of what it draws that it delivers again.
    pub fn round_trip(&self) -> f64 {
        self.rate.charging / self.rate.discharging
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
}

/// A pool as a slot begins, in N futures.
pub(super) struct Reach<const N: usize> {
    pub level_kwh: [f64; N],
    /// The draw that delivers all that it can.
    pub least_kw: [f64; N],
    pub most_kw: [f64; N],
}

/// Of the members that `may` do something; infinite if all may.
fn power_of(members: &[Member], may: fn(&Battery) -> bool) -> f64 {
    let batteries = members.iter().map(|member| &member.battery);
    if batteries.clone().all(may) {
        return f64::INFINITY;
    }
    batteries
        .filter(|battery| may(battery))
        .map(|battery| battery.power_kw)
        .sum()
}

/// The mean rate of the members that are about as efficient as the best. The others are given the
/// `price` of what they lose beyond that.
fn rate_of_the_best(members: &mut [Member], hours: f64, price: f64) -> GainRate {
    let best = members.iter().map(Member::round_trip).fold(0.0, f64::max);
    let is_good = |member: &Member| member.round_trip() >= LIKE_THE_BEST * best;
    let good = members.iter().filter(|member| is_good(member));
    let good_kwh: f64 = good.clone().map(Member::usable_kwh).sum();
    let mut rate = GainRate::default();
    for member in good {
        let (own, share) = (
            member.battery.gain_rate(hours),
            member.usable_kwh() / good_kwh,
        );
        rate.charging += share * own.charging;
        rate.discharging += share * own.discharging;
    }
    for member in members.iter_mut().filter(|member| !is_good(member)) {
        let lost_kwh = |rate: GainRate| hours / rate.charging - hours / rate.discharging;
        member.loss_per_kwh =
            price * (lost_kwh(member.battery.gain_rate(hours)) - lost_kwh(rate)).max(0.0);
    }
    rate
}

/// Sets each member's level at each of the pool's, and says whether all kWh cost alike.
fn stack(members: &mut [Member], usable_kwh: f64) -> bool {
    let mut slices = Vec::new();
    for (index, member) in members.iter().enumerate() {
        let rest_kwh = member.wear().rest_kwh;
        for (side, end_kwh) in [(-1, member.battery.min_kwh), (1, member.battery.max_kwh)] {
            let step_kwh = (end_kwh - rest_kwh) / SLICES as f64;
            for count in 0..SLICES {
                let near_kwh = rest_kwh + count as f64 * step_kwh;
                slices.push(Slice {
                    member: index,
                    size_kwh: step_kwh.abs(),
                    cost_rank: side * member.cost_rank(near_kwh, near_kwh + step_kwh),
                    place_in_battery: (near_kwh - member.battery.min_kwh) / member.usable_kwh(),
                });
            }
        }
    }
    slices.sort_by(|a, b| {
        let by_cost = a.cost_rank.cmp(&b.cost_rank);
        by_cost.then(a.place_in_battery.total_cmp(&b.place_in_battery))
    });
    let mut below_kwh = 0.0;
    for slice in &slices {
        for (node, level_kwh) in members[slice.member].levels_kwh.iter_mut().enumerate() {
            let pool_kwh = usable_kwh * node as f64 / (LEVELS - 1) as f64;
            *level_kwh += (pool_kwh - below_kwh).clamp(0.0, slice.size_kwh);
        }
        below_kwh += slice.size_kwh;
    }
    slices.retain(|slice| slice.size_kwh > 0.0);
    slices
        .iter()
        .all(|slice| slice.cost_rank.abs() == slices[0].cost_rank.abs())
}
