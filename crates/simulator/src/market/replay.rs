//! Follows plans through sampled or measured days, and settles them.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hasher};

use multiversion::multiversion;
use rayon::prelude::*;

use super::day::Prices;
use super::{MarketDay, MarketPlan, recourse};
use crate::equipment::Heater;
use crate::inputs::Flow;
use crate::outcome::{Samples, Track};
use crate::scenario::{Carry, DayFutures, LANES, Lanes, Purpose, larger, smaller};
use crate::tank::HeatBalance;
use crate::work::Job;

/// The parts of a sample's cost, beside wear.
pub(crate) const PARTS: [&str; 3] = ["energy_cost", "imbalance_cost", "storage_cost"];

/// Sites whose draws stay in the cache while every plan's tanks meet them.
const SITES_AT_ONCE: usize = 32;
/// Blocks drawn before their results are gathered.
const BLOCKS_AT_ONCE: usize = 64;

#[derive(Default)]
pub(crate) struct Replayed {
    pub samples: Samples,
    /// Means over the samples.
    pub shortage_kwh: f64,
    pub surplus_kwh: f64,
    pub unmet_kwh: f64,
    /// On the measured day.
    pub load_kwh: f64,
    /// If asked for: each slot's use less the bid, sample by sample.
    pub imbalance_kw: Vec<Vec<f64>>,
}

/// The distinct tank schedules among some plans.
pub(super) struct TankSets<'a> {
    sets: Vec<(&'a [Heater], &'a [Track])>,
    of_plan: Vec<usize>,
}

/// What N futures hold for each set of tanks.
pub(super) struct Usage<'a, const N: usize> {
    tanks: &'a TankSets<'a>,
    /// As if every heater were plain load.
    net_kw: Vec<[f64; N]>,
    responses: Vec<(Vec<[f64; N]>, HeatBalance<N>)>,
    pub price_factors: Vec<[f64; N]>,
}

impl<'a> TankSets<'a> {
    pub fn new(plans: &[(&'a Job, &'a MarketPlan)]) -> Self {
        let (mut sets, mut known) = (Vec::new(), HashMap::<u64, Vec<usize>>::new());
        let set_of = |(job, plan): &(&'a Job, &'a MarketPlan)| {
            let set = (&job.equipment.heaters[..], &plan.heaters[..]);
            let mut hasher = DefaultHasher::new();
            plan.heaters
                .iter()
                .for_each(|track| hasher.write_u64(track.stored.iter().sum::<f64>().to_bits()));
            let alike = known.entry(hasher.finish()).or_default();
            alike
                .iter()
                .copied()
                .find(|&other| sets[other] == set)
                .unwrap_or_else(|| {
                    alike.push(sets.len());
                    sets.push(set);
                    sets.len() - 1
                })
        };
        let of_plan = plans.iter().map(set_of).collect();
        Self { sets, of_plan }
    }

    /// `draw` fills in one site's series, or returns false if it has none.
    fn usage<const N: usize>(
        &self,
        day: &MarketDay,
        price_factors: Vec<[f64; N]>,
        mut draw: impl FnMut(usize, Flow, &mut [[f64; N]]) -> bool,
    ) -> Usage<'_, N> {
        let (slots, sites) = (day.slots(), day.world.sites.len());
        let mut net_kw = vec![[0.0; N]; slots];
        let mut responses = vec![(net_kw.clone(), HeatBalance::ZERO); self.sets.len()];
        let mut draws = vec![[0.0; N]; slots * SITES_AT_ONCE.min(sites)];
        for first in (0..sites).step_by(SITES_AT_ONCE) {
            for (site, kw) in (first..sites).zip(draws.chunks_mut(slots)) {
                // Hot water comes last, so that its draw is what stays in the buffer.
                for flow in Flow::ALL {
                    if draw(site, flow, kw) {
                        add_scaled(net_kw.as_flattened_mut(), flow.sign(), kw.as_flattened());
                    } else if flow == Flow::HotWater {
                        kw.fill([0.0; N]);
                    }
                }
            }
            for ((heaters, tracks), (extra_kw, balance)) in self.sets.iter().zip(&mut responses) {
                let range = heaters.partition_point(|heater| heater.site < first)
                    ..heaters.partition_point(|heater| heater.site < first + SITES_AT_ONCE);
                follow_tanks(
                    &heaters[range.clone()],
                    &tracks[range],
                    day.world.calendar.hours(),
                    first,
                    &draws,
                    extra_kw,
                    balance,
                );
            }
        }
        Usage {
            tanks: self,
            net_kw,
            responses,
            price_factors,
        }
    }

    /// Calls `gather` with what `settle` makes of each block of `count` samples, in order, and the samples in use.
    pub fn sample<T: Send>(
        &self,
        day: &MarketDay,
        job: &Job,
        purpose: Purpose,
        count: usize,
        settle: impl Fn(&Usage<LANES>) -> T + Sync,
        mut gather: impl FnMut(T, usize),
    ) {
        let futures = DayFutures::new(day.world, job.spec.futures(), day.day);
        let sites: Vec<_> = day
            .curves
            .par_iter()
            .enumerate()
            .map(|(site, curves)| futures.site(site, Some(curves)))
            .collect();
        let band = day.prices(job.spec, false).band;
        let block = |index: &usize| {
            let block = futures.block(purpose, *index, &mut Carry::default());
            let draw = |site: usize, flow: Flow, kw: &mut [Lanes]| {
                block.draw(&sites[site], flow, &mut Carry::default(), kw)
            };
            (
                settle(&self.usage(day, block.price_factors(band), draw)),
                LANES.min(count - index * LANES),
            )
        };
        for blocks in (0..count.div_ceil(LANES))
            .collect::<Vec<_>>()
            .chunks(BLOCKS_AT_ONCE)
        {
            blocks
                .par_iter()
                .map(block)
                .collect::<Vec<_>>()
                .into_iter()
                .for_each(|(settled, used)| gather(settled, used));
        }
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn add_scaled(total: &mut [f64], weight: f64, values: &[f64]) {
    for (sum, value) in total.iter_mut().zip(values) {
        *sum += weight * value;
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn follow_tanks<const N: usize>(
    heaters: &[Heater],
    tracks: &[Track],
    hours: f64,
    first_site: usize,
    draws: &[[f64; N]],
    extra_kw: &mut [[f64; N]],
    balance: &mut HeatBalance<N>,
) {
    for (heater, track) in heaters.iter().zip(tracks) {
        balance.follow(
            heater,
            track,
            hours,
            &draws[(heater.site - first_site) * extra_kw.len()..],
            extra_kw,
        );
    }
}

impl<const N: usize> Usage<'_, N> {
    /// A plan's use less `offset_kw` in each slot, before its batteries and appliances; and its tanks' heat.
    pub fn of_plan(&self, plan: usize, offset_kw: &[f64]) -> (Vec<[f64; N]>, &HeatBalance<N>) {
        let (extra_kw, balance) = &self.responses[self.tanks.of_plan[plan]];
        let slots = self.net_kw.iter().zip(extra_kw).zip(offset_kw);
        (
            slots
                .map(|((net, extra), offset)| std::array::from_fn(|l| net[l] + extra[l] - offset))
                .collect(),
            balance,
        )
    }
}

/// One plan in N futures.
struct Settled<const N: usize> {
    samples: Samples,
    /// Shortage, surplus and unmet heat.
    kwh: [[f64; N]; 3],
    imbalance_kw: Vec<[f64; N]>,
}

/// What settling needs of a plan, worked out once.
struct Position<'a> {
    job: &'a Job<'a>,
    plan: &'a MarketPlan,
    prices: Prices,
    /// The bid less the batteries and appliances.
    covered_kw: Vec<f64>,
}

impl<'a> Position<'a> {
    fn all(day: &MarketDay, plans: &[(&'a Job, &'a MarketPlan)], real: bool) -> Vec<Self> {
        let covered = |plan: &MarketPlan| {
            plan.grid_kw
                .iter()
                .zip(plan.fixed_kw())
                .map(|(bid, fixed)| bid - fixed)
                .collect()
        };
        plans
            .iter()
            .map(|&(job, plan)| Self {
                job,
                plan,
                prices: day.prices(job.spec, real),
                covered_kw: covered(plan),
            })
            .collect()
    }

    fn settle<const N: usize>(
        &self,
        usage: &Usage<N>,
        index: usize,
        keep_slots: bool,
    ) -> Settled<N> {
        let (mut imbalance_kw, heat) = usage.of_plan(index, &self.covered_kw);
        let mut storage = heat.cost(self.prices.heat);
        let mut life = Vec::new();
        if self.job.policy.recourse {
            life = recourse::react(
                self.job,
                self.plan,
                &self.prices,
                &usage.price_factors,
                &mut imbalance_kw,
                &mut storage,
            );
        }
        let [energy, imbalance, shortage, surplus] = price_slots(
            &self.plan.grid_kw,
            &self.prices,
            self.job.world.calendar.hours(),
            &usage.price_factors,
            &imbalance_kw,
        );
        let samples = Samples {
            parts: vec![energy.to_vec(), imbalance.to_vec(), storage.to_vec()],
            life,
        };
        Settled {
            samples,
            kwh: [shortage, surplus, heat.unmet],
            imbalance_kw: if keep_slots { imbalance_kw } else { Vec::new() },
        }
    }
}

/// The bid's cost, the imbalance's cost, and the kWh short and long.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn price_slots<const N: usize>(
    bid_kw: &[f64],
    prices: &Prices,
    hours: f64,
    factors: &[[f64; N]],
    imbalance_kw: &[[f64; N]],
) -> [[f64; N]; 4] {
    let [mut energy, mut imbalance, mut shortage, mut surplus] = [[0.0; N]; 4];
    for (t, (factor, kw)) in factors.iter().zip(imbalance_kw).enumerate() {
        let (bid, buy, sell) = (
            hours * bid_kw[t] * prices.day_ahead[t],
            prices.shortage[t],
            prices.surplus[t],
        );
        for l in 0..N {
            let (short, long) = (hours * larger(kw[l], 0.0), hours * smaller(kw[l], 0.0));
            energy[l] += factor[l] * bid;
            imbalance[l] += factor[l] * (short * buy + long * sell);
            shortage[l] += short;
            surplus[l] -= long;
        }
    }
    [energy, imbalance, shortage, surplus]
}

impl Replayed {
    /// Adds the first `used` of N samples, out of `count` in all.
    fn gather<const N: usize>(&mut self, settled: &Settled<N>, used: usize, count: usize) {
        self.samples.extend(&settled.samples, used);
        for (mean, kwh) in [
            &mut self.shortage_kwh,
            &mut self.surplus_kwh,
            &mut self.unmet_kwh,
        ]
        .into_iter()
        .zip(&settled.kwh)
        {
            *mean += kwh[..used].iter().sum::<f64>() / count as f64;
        }
        self.imbalance_kw
            .resize(settled.imbalance_kw.len(), Vec::new());
        self.imbalance_kw
            .iter_mut()
            .zip(&settled.imbalance_kw)
            .for_each(|(slot, kw)| slot.extend(&kw[..used]));
    }
}

/// Replays plans that share their replay settings and price band, all on the same scenarios.
pub(crate) fn replay(
    day: &MarketDay,
    plans: &[(&Job, &MarketPlan)],
    purpose: Purpose,
    keep_slots: bool,
) -> Vec<Replayed> {
    let mut replayed: Vec<Replayed> = plans.iter().map(|_| Replayed::default()).collect();
    let Some((job, _)) = plans.first() else {
        return replayed;
    };
    let (positions, count) = (Position::all(day, plans, false), job.spec.futures().samples);
    let settle = |usage: &Usage<LANES>| {
        positions
            .iter()
            .enumerate()
            .map(|(i, position)| position.settle(usage, i, keep_slots))
            .collect::<Vec<_>>()
    };
    let gather = |settled: Vec<Settled<LANES>>, used| {
        replayed
            .iter_mut()
            .zip(&settled)
            .for_each(|(all, block)| all.gather(block, used, count))
    };
    TankSets::new(plans).sample(day, job, purpose, count, settle, gather);
    replayed
}

/// The day as it happened, as one sample.
pub(super) fn measured(day: &MarketDay, plans: &[(&Job, &MarketPlan)]) -> Vec<Replayed> {
    let (world, tanks) = (day.world, TankSets::new(plans));
    let mut load_kwh = 0.0;
    let usage = tanks.usage::<1>(day, vec![[1.0]; day.slots()], |site, flow, kw| {
        let Some(values) = world.flow(flow, site) else {
            return false;
        };
        kw.as_flattened_mut()
            .copy_from_slice(&values[world.slots(day.day)]);
        load_kwh += if flow == Flow::Pv {
            0.0
        } else {
            kw.as_flattened().iter().sum::<f64>() * world.calendar.hours()
        };
        true
    });
    let settle = |(index, position): (usize, Position)| {
        let appliances: f64 = position
            .plan
            .appliances
            .iter()
            .flat_map(|track| &track.kw)
            .sum();
        let mut replayed = Replayed {
            load_kwh: load_kwh + appliances * world.calendar.hours(),
            ..Replayed::default()
        };
        replayed.gather(&position.settle(&usage, index, false), 1, 1);
        if replayed.samples.life.is_empty() {
            replayed.samples.life = recourse::life_used(
                position.job,
                position.plan,
                position
                    .plan
                    .batteries
                    .iter()
                    .map(|(track, _)| &track.stored[..]),
            );
        }
        replayed
    };
    Position::all(day, plans, true)
        .into_iter()
        .enumerate()
        .map(settle)
        .collect()
}
