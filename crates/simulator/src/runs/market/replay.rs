//! Takes many bids through the same futures, or through the day as it happened.

use wattfront_forecast::{Flow, Purpose};

use super::bidder::{Bidder, PlannedJob};
use crate::known::{KnownFleet, real_prices};
use crate::sampling::{BlockOfSamples, FleetSampler, HeaterSets, in_blocks};
use crate::settlements::{BidSettlement, Costs, MarketPrices};

/// Whether a replay keeps the imbalance of every slot and sample.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Imbalances {
    Keep,
    Discard,
}

/// One bid in some futures.
#[derive(Default)]
pub(crate) struct Replayed {
    pub costs: Costs,
    /// This and the next two are means over the futures.
    pub shortage_kwh: f64,
    pub surplus_kwh: f64,
    pub unmet_heat_kwh: f64,
    /// For each slot, the use less the bid in each future, if that was kept.
    pub imbalance_kw: Option<Vec<Vec<f64>>>,
}

impl Replayed {
    /// The first `used` lanes of a settled day, as their part of `futures` in all.
    fn part<const N: usize>(settlement: &BidSettlement<N>, used: usize, futures: usize) -> Self {
        let part_of_mean = |kwh: &[f64; N]| kwh[..used].iter().sum::<f64>() / futures as f64;
        Self {
            costs: settlement.close(used),
            shortage_kwh: part_of_mean(&settlement.shortage_kwh),
            surplus_kwh: part_of_mean(&settlement.surplus_kwh),
            unmet_heat_kwh: part_of_mean(&settlement.unmet_heat_kwh),
            imbalance_kw: None,
        }
    }

    fn append(&mut self, part: Self) {
        self.costs.append(part.costs);
        self.shortage_kwh += part.shortage_kwh;
        self.surplus_kwh += part.surplus_kwh;
        self.unmet_heat_kwh += part.unmet_heat_kwh;
        if let Some(more) = part.imbalance_kw {
            let slots = self
                .imbalance_kw
                .get_or_insert_with(|| vec![Vec::new(); more.len()]);
            for (slot, more) in slots.iter_mut().zip(more) {
                slot.extend(more);
            }
        }
    }
}

/// Replays bids that share their day, their `[replay]` and their price band, on the same futures.
pub(crate) fn replay(
    known: &KnownFleet,
    planned: &[PlannedJob],
    purpose: Purpose,
    imbalances: Imbalances,
) -> Vec<Replayed> {
    let Some(PlannedJob { job: first, .. }) = planned.first() else {
        return Vec::new();
    };
    let samples = first.futures.samples;
    let sampler = FleetSampler::new(known, first.futures, first.case.market.price_band, purpose);
    let sets = heater_sets(planned);
    let bidders = bidders(known, planned, |each| {
        known.expected_prices(each.job.case.market)
    });
    let run_block = |block: BlockOfSamples| {
        let day = sampler.day(&sets, block);
        let mut parts = Vec::with_capacity(bidders.len());
        for bidder in &bidders {
            let settled = bidder.step_quickly(&day);
            let mut part = Replayed::part(&settled, block.used, samples);
            if imbalances == Imbalances::Keep {
                let slots = settled.imbalance_kw.iter();
                part.imbalance_kw = Some(slots.map(|kw| kw[..block.used].to_vec()).collect());
            }
            parts.push(part);
        }
        parts
    };
    let mut replayed: Vec<Replayed> = planned.iter().map(|_| Replayed::default()).collect();
    in_blocks(samples, run_block, |parts| {
        for (all, part) in replayed.iter_mut().zip(parts) {
            all.append(part);
        }
    });
    replayed
}

/// Takes bids that share their day through it as it happened: one future, at the real prices.
pub(super) fn measure(known: &KnownFleet, planned: &[PlannedJob]) -> Vec<Replayed> {
    let Some(PlannedJob { job: first, .. }) = planned.first() else {
        return Vec::new();
    };
    let (world, today) = (first.world, first.case.day);
    let measured = |site: usize, flow: Flow, buffer: &mut [[f64; 1]]| {
        let Some(kw) = world.history.on(flow, site, today) else {
            return false;
        };
        buffer.as_flattened_mut().copy_from_slice(kw);
        true
    };
    let sets = heater_sets(planned);
    let day = sets.day(known, vec![[1.0]; known.slots()], measured);
    let prices = |each: &PlannedJob| {
        let market = each.job.case.market;
        // Stores are valued as in the replay, so that the measured cost ranks among the samples.
        let stores = known.expected_prices(market).stores;
        MarketPrices {
            stores,
            ..real_prices(world, today, market)
        }
    };
    let bidders = bidders(known, planned, prices);
    bidders
        .iter()
        .map(|bidder| Replayed::part(&bidder.step(&day), 1, 1))
        .collect()
}

fn heater_sets<'a>(planned: &[PlannedJob<'a>]) -> HeaterSets<'a> {
    let mut sets = HeaterSets::default();
    for PlannedJob { job, plan } in planned {
        sets.add_plan(job.devices().heaters, &plan.heaters);
    }
    sets
}

fn bidders<'a>(
    known: &'a KnownFleet,
    planned: &[PlannedJob<'a>],
    prices: impl Fn(&PlannedJob) -> MarketPrices,
) -> Vec<Bidder<'a>> {
    let bidder = |(position, each): (usize, &PlannedJob<'a>)| {
        Bidder::new(known, *each, position, prices(each))
    };
    planned.iter().enumerate().map(bidder).collect()
}
