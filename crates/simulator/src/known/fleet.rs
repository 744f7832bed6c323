//! What a fleet knows when it bids.

use rayon::prelude::*;
use wattfront_data::statistics::mean;
use wattfront_forecast::{Curves, DayFutures, Flow, SiteCurves, SiteFutures};
use wattfront_study::spec::Replay;

use super::view::{Foresight, Known};
use crate::inputs::World;

/// What a fleet knows as one day begins.
pub(crate) type KnownFleet<'a> = Known<'a, Fleet<'a>>;

/// The scope of a [`KnownFleet`].
pub(crate) struct Fleet<'a> {
    /// Today's forecast of each site.
    curves: Vec<SiteCurves<'a>>,
}

/// Today's futures, ready to be drawn.
pub(crate) struct FleetFutures<'a> {
    pub day: DayFutures<'a>,
    pub sites: Vec<SiteFutures<'a>>,
}

impl<'a> KnownFleet<'a> {
    /// Forecasts `day` for every site.
    pub fn new(world: &'a World, day: usize) -> Self {
        let sites = (0..world.sites().len()).into_par_iter();
        let curves = sites
            .map(|site| world.forecaster.site_curves(site, day))
            .collect();
        Known {
            world,
            day,
            scope: Fleet { curves },
        }
    }

    /// Whether this is a view of `world`, and so need not be made again.
    pub fn is_of(&self, world: &World) -> bool {
        std::ptr::eq(self.world, world)
    }

    /// How many sites there are.
    pub fn sites(&self) -> usize {
        self.scope.curves.len()
    }

    /// Today's forecast of one flow, if the site has it.
    pub fn curves(&self, flow: Flow, site: usize) -> Option<&Curves> {
        self.scope.curves[site][flow].as_deref()
    }

    /// Today's cap on the site's load, if it has one.
    pub fn peak_signal_kw(&self, site: usize) -> Option<&'a [f64]> {
        self.world.peak_signal_kw(site, self.day)
    }

    /// The sum over the sites of one quantile of a flow.
    pub fn total_kw(&self, flow: Flow, level: f64) -> Vec<f64> {
        let mut total_kw = vec![0.0; self.slots()];
        for curves in (0..self.sites()).filter_map(|site| self.curves(flow, site)) {
            for (slot, sum) in total_kw.iter_mut().enumerate() {
                *sum += curves.quantile(slot, level);
            }
        }
        total_kw
    }

    /// Σ(load at `level` − PV at 1 − `level`): the net load's low end at 0.1, its high end at 0.9.
    pub fn net_kw(&self, level: f64) -> Vec<f64> {
        let opposite = ((1.0 - level) * 1e9).round() / 1e9;
        let load_kw = self.total_kw(Flow::Load, level);
        let pv_kw = self.total_kw(Flow::Pv, opposite);
        load_kw
            .iter()
            .zip(pv_kw)
            .map(|(load, pv)| load - pv)
            .collect()
    }

    /// The mean of (high − low)/high of the net load, in per cent, over the slots where high > 0.
    pub fn interval_index(&self) -> f64 {
        let mut widths = Vec::new();
        for (high, low) in self.net_kw(0.9).into_iter().zip(self.net_kw(0.1)) {
            if high > 0.0 {
                widths.push(100.0 * (high - low) / high);
            }
        }
        mean(&widths)
    }

    /// How today may turn out, drawn as `replay` says.
    pub fn futures(&self, replay: &Replay) -> FleetFutures<'_> {
        let day = DayFutures::new(&self.world.forecaster, replay, self.day);
        let curves = self.scope.curves.par_iter().enumerate();
        let sites = curves
            .map(|(site, curves)| day.site(site, Some(curves)))
            .collect();
        FleetFutures { day, sites }
    }
}

impl<'a> Foresight<'_, 'a, Fleet<'a>> {
    /// What one flow will be today, if the site has it.
    pub fn actual_kw(&self, flow: Flow, site: usize) -> Option<&'a [f64]> {
        self.known.world.history.on(flow, site, self.known.day)
    }
}
