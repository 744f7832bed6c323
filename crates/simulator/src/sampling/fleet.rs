//! Sums a fleet's sites into the loads on its one meter, for many plans at once.
//!
//! Drawing the sites and running their heaters is most of a market's replay. So all plans meet the
//! same draw, and plans with the same heater schedules share what the heaters do.

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hasher};

use multiversion::multiversion;
use wattfront_data::lanes::{LANES, Lanes};
use wattfront_data::statistics::add_scaled;
use wattfront_forecast::{Carry, Flow, Purpose};
use wattfront_solver::Schedule;
use wattfront_study::spec::Replay;

use super::blocks::BlockOfSamples;
use crate::devices::{Gear, Heater, Heating};
use crate::known::{FleetFutures, KnownFleet};
use crate::settlements::PriceDraw;
use crate::stepping::Loads;

/// Sites whose draws stay in the cache while every plan's heaters meet them.
const SITES_AT_ONCE: usize = 32;

/// The distinct ways in which some plans run the heaters.
#[derive(Default)]
pub(crate) struct HeaterSets<'a> {
    sets: Vec<HeaterSet<'a>>,
    /// The positions in `sets` of those with each hash.
    by_hash: HashMap<u64, Vec<usize>>,
    /// For each plan, its position in `sets`; `None` if it has no heaters.
    of_plan: Vec<Option<usize>>,
}

#[derive(PartialEq)]
struct HeaterSet<'a> {
    heaters: &'a [Heater],
    schedules: &'a [Schedule],
}

/// One day of the whole fleet, in N futures.
pub(crate) struct FleetDay<'a, const N: usize> {
    sets: &'a HeaterSets<'a>,
    /// Load and hot water less PV. A market's meter has no limit that would tell them apart.
    net_kw: Vec<[f64; N]>,
    /// For each set of heaters.
    heatings: Vec<Heating<N>>,
}

impl<'a> HeaterSets<'a> {
    /// Adds the next plan, whose `heaters` follow `schedules`.
    pub fn add_plan(&mut self, heaters: &'a [Heater], schedules: &'a [Schedule]) {
        if heaters.is_empty() {
            self.of_plan.push(None);
            return;
        }
        let mut hasher = DefaultHasher::new();
        for schedule in schedules {
            hasher.write_u64(schedule.stored.iter().sum::<f64>().to_bits());
        }
        let set = HeaterSet { heaters, schedules };
        let alike = self.by_hash.entry(hasher.finish()).or_default();
        let known = alike.iter().copied().find(|&other| self.sets[other] == set);
        self.of_plan.push(Some(known.unwrap_or(self.sets.len())));
        if known.is_none() {
            alike.push(self.sets.len());
            self.sets.push(set);
        }
    }

    /// The day on which `draw` gives each site's flows. It writes one into the buffer and returns
    /// true, or returns false if the site does not have that flow.
    pub fn day<const N: usize>(
        &self,
        known: &KnownFleet,
        mut draw: impl FnMut(usize, Flow, &mut [[f64; N]]) -> bool,
    ) -> FleetDay<'_, N> {
        let (slots, sites) = (known.slots(), known.sites());
        let mut net_kw = vec![[0.0; N]; slots];
        let mut heatings = vec![Heating::new(slots); self.sets.len()];
        let mut hot_water_kw = vec![[0.0; N]; slots * SITES_AT_ONCE.min(sites)];
        for first in (0..sites).step_by(SITES_AT_ONCE) {
            for (site, buffer) in (first..sites).zip(hot_water_kw.chunks_mut(slots)) {
                // Hot water comes last, so that its draw is what stays in the buffer.
                for flow in Flow::ALL {
                    if draw(site, flow, buffer) {
                        add_flow(
                            net_kw.as_flattened_mut(),
                            flow.sign(),
                            buffer.as_flattened(),
                        );
                    } else if flow == Flow::HotWater {
                        buffer.fill([0.0; N]);
                    }
                }
            }
            for (set, heating) in self.sets.iter().zip(&mut heatings) {
                let before = |site| set.heaters.partition_point(|heater| heater.id.site < site);
                for index in before(first)..before(first + SITES_AT_ONCE) {
                    let heater = &set.heaters[index];
                    let draw_kw = &hot_water_kw[(heater.id.site - first) * slots..][..slots];
                    heating.follow(heater, &set.schedules[index], known.hours(), draw_kw);
                }
            }
        }
        FleetDay {
            sets: self,
            net_kw,
            heatings,
        }
    }
}

impl<const N: usize> FleetDay<'_, N> {
    /// The loads under the plan at this position, whose appliances draw `appliance_kw`.
    pub fn loads<'a>(&'a self, plan: usize, appliance_kw: Option<&'a [f64]>) -> Loads<'a, N> {
        Loads {
            load_kw: &self.net_kw,
            pv_kw: None,
            hot_water_kw: None,
            heating: self.sets.of_plan[plan].map(|set| &self.heatings[set]),
            appliance_kw,
            gear: Gear::NONE,
        }
    }
}

/// Draws any block of a fleet's day.
pub(crate) struct FleetSampler<'a> {
    known: &'a KnownFleet<'a>,
    futures: FleetFutures<'a>,
    price_band: f64,
    purpose: Purpose,
}

impl<'a> FleetSampler<'a> {
    /// Each price moves within `price_band` of what is expected.
    pub fn new(
        known: &'a KnownFleet<'a>,
        replay: &Replay,
        price_band: f64,
        purpose: Purpose,
    ) -> Self {
        Self {
            known,
            futures: known.futures(replay),
            price_band,
            purpose,
        }
    }

    /// The day in the futures of one block, under each of the `sets` of heaters, and the draw of
    /// its prices.
    pub fn day<'s>(
        &self,
        sets: &'s HeaterSets,
        block: BlockOfSamples,
    ) -> (FleetDay<'s, LANES>, PriceDraw<LANES>) {
        // Each day is a case of its own, so no noise runs on past midnight.
        let block = self
            .futures
            .day
            .block(self.purpose, block.index, &mut Carry::default());
        let draw = |site: usize, flow: Flow, buffer: &mut [Lanes]| {
            let site = &self.futures.sites[site];
            block
                .draw(site, flow, &mut Carry::default(), buffer)
                .is_some()
        };
        let prices = PriceDraw {
            factors: block.price_factors(self.price_band),
            picks: block.price_picks(),
        };
        (sets.day(self.known, draw), prices)
    }
}

/// [`add_scaled`], compiled for several processors.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn add_flow(net_kw: &mut [f64], sign: f64, kw: &[f64]) {
    add_scaled(net_kw, sign, kw);
}
