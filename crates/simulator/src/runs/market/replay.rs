//! Takes many bids through the same futures, or through the day as it happened.

use wattfront_forecast::{Flow, Purpose};
use wattfront_study::spec::Market;

use super::bidder::{Bidder, PlannedJob};
use crate::devices::StorePrices;
use crate::known::{KnownFleet, real_prices};
use crate::sampling::{BlockOfSamples, FleetSampler, HeaterSets, in_blocks};
use crate::settlements::{BidSettlement, Costs, PriceOutlook};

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
    let (outlooks, of_bid) = price_outlooks(known, planned);
    let bidders = bidders(known, planned, |bid| outlooks[of_bid[bid]].expected.stores);
    let run_block = |block: BlockOfSamples| {
        let (day, draw) = sampler.day(&sets, block);
        let prices: Vec<_> = outlooks
            .iter()
            .map(|outlook| outlook.drawn(&draw))
            .collect();
        let mut parts = Vec::with_capacity(bidders.len());
        for (bidder, &outlook) in bidders.iter().zip(&of_bid) {
            let settled = bidder.step_quickly(&day, &prices[outlook]);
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
    let day = sets.day(known, measured);
    // Stores are valued as in the replay, so that the measured cost ranks among the samples.
    let (outlooks, of_bid) = price_outlooks(known, planned);
    let bidders = bidders(known, planned, |bid| outlooks[of_bid[bid]].expected.stores);
    let settle = |(bidder, each): (&Bidder, &PlannedJob)| {
        let prices = real_prices(world, today, each.job.case.market).in_lanes();
        Replayed::part(&bidder.step(&day, &prices), 1, 1)
    };
    bidders.iter().zip(planned).map(settle).collect()
}

/// One for each market that the bids are in, and each bid's position among them.
fn price_outlooks(known: &KnownFleet, planned: &[PlannedJob]) -> (Vec<PriceOutlook>, Vec<usize>) {
    let mut markets: Vec<&Market> = Vec::new();
    let mut of_bid = Vec::new();
    for market in planned.iter().map(|each| each.job.case.market) {
        let seen = markets
            .iter()
            .position(|&other| std::ptr::eq(other, market));
        of_bid.push(seen.unwrap_or(markets.len()));
        if seen.is_none() {
            markets.push(market);
        }
    }
    let outlooks = markets
        .into_iter()
        .map(|market| known.price_outlook(market));
    (outlooks.collect(), of_bid)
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
    stores: impl Fn(usize) -> StorePrices,
) -> Vec<Bidder<'a>> {
    let bidder = |(position, each): (usize, &PlannedJob<'a>)| {
        Bidder::new(known, *each, position, stores(position))
    };
    planned.iter().enumerate().map(bidder).collect()
}
