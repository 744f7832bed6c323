//! Draws one site's futures, day after day.

use rayon::prelude::*;
use wattfront_data::lanes::{LANES, Lanes};
use wattfront_forecast::{Carry, DayFutures, Flow, PerFlow, Purpose, SiteFutures};

use super::site::DayFlows;
use crate::known::{SiteFlows, measured_flows};
use crate::runs::job::TariffJob;
use crate::sampling::BlockOfSamples;

/// The futures of one site on each day of the period, before any is drawn.
pub(super) struct PeriodFutures<'a> {
    pub job: TariffJob<'a>,
    days: &'a [DayFutures<'a>],
    sites: Vec<SiteFutures<'a>>,
    /// Of the run's own futures.
    pub purpose: Purpose,
}

/// One block of them, part of the way through the period.
pub(super) struct Drawing {
    pub block: BlockOfSamples,
    purpose: Purpose,
    carry: Carry,
    /// Of the latest day.
    buffers: PerFlow<Vec<Lanes>>,
}

impl Drawing {
    /// Before the period's first day.
    pub fn new(block: BlockOfSamples, purpose: Purpose) -> Self {
        Self {
            block,
            purpose,
            carry: Carry::default(),
            buffers: PerFlow::default(),
        }
    }
}

impl<'a> PeriodFutures<'a> {
    /// Those of the job's site. `days` has an entry for each day from the period's first.
    pub fn new(job: TariffJob<'a>, days: &'a [DayFutures<'a>], purpose: Purpose) -> Self {
        Self {
            job,
            sites: days
                .par_iter()
                .map(|day| day.site(job.case.site, None))
                .collect(),
            days,
            purpose,
        }
    }

    /// The days that they cover, as positions in the calendar.
    pub fn days(&self) -> &'a [usize] {
        &self.job.world.days[..self.days.len()]
    }

    /// The flows of the period's day at `position`. Ask for each day once, in order.
    pub fn draw<'b>(&self, position: usize, drawing: &'b mut Drawing) -> DayFlows<'b, LANES> {
        let Drawing {
            block,
            purpose,
            carry,
            buffers,
        } = drawing;
        let day = &self.days[position];
        let drawn = day.block(*purpose, block.index, carry);
        let mut draw = |flow: Flow, buffer: &'b mut Vec<Lanes>| {
            self.job.world.series(flow, self.job.case.site)?;
            buffer.resize(day.slots(), [0.0; LANES]);
            drawn.draw(&self.sites[position], flow, carry, buffer)
        };
        PerFlow {
            load: draw(Flow::Load, &mut buffers.load),
            pv: draw(Flow::Pv, &mut buffers.pv),
            hot_water: draw(Flow::HotWater, &mut buffers.hot_water),
        }
    }

    /// Each future of a block over the whole calendar. Its past is what was measured.
    pub fn draw_whole(&self, block: BlockOfSamples) -> Vec<SiteFlows<'a>> {
        let world = self.job.world;
        let mut futures = vec![measured_flows(world, self.job.case.site); block.used];
        let mut drawing = Drawing::new(block, self.purpose);
        for (position, &day) in self.days().iter().enumerate() {
            let flows = self.draw(position, &mut drawing);
            for (lane, future) in futures.iter_mut().enumerate() {
                for flow in Flow::ALL {
                    let (Some(series), Some(drawn)) = (&mut future[flow], flows[flow]) else {
                        continue;
                    };
                    let of_day = &mut series.to_mut()[world.calendar().slots(day)];
                    for (kw, lanes) in of_day.iter_mut().zip(drawn) {
                        *kw = lanes[lane];
                    }
                }
            }
        }
        futures
    }
}
