//! One day at a site: its load, its prices and its devices.

use std::ops::{Range, RangeInclusive};

use super::terms::SiteTerms;
use crate::device::{Appliance, ApplianceSet, Battery, Tank};
use crate::interval::Interval;
use crate::wiring::SlotLimits;

/// The site's load less its PV in one future, before any device.
#[derive(Clone, Debug, Default)]
pub struct Outlook {
    /// For energy.
    pub net_kw: Vec<f64>,
    /// With a margin above, for import peaks and the connection.
    pub high_kw: Vec<f64>,
    /// With a margin below, for export peaks.
    pub low_kw: Vec<f64>,
}

impl Outlook {
    /// A future without margins.
    pub fn exact(net_kw: Vec<f64>) -> Self {
        Self {
            high_kw: net_kw.clone(),
            low_kw: net_kw.clone(),
            net_kw,
        }
    }
}

/// A battery and the levels at which its day begins and may end.
#[derive(Clone, Debug)]
pub struct BatteryDay<'a> {
    /// Its own `start_kwh` is not read here.
    pub battery: &'a Battery,
    /// The level as the day begins.
    pub start_kwh: f64,
    /// The levels at which the day may end.
    pub end_kwh: RangeInclusive<f64>,
}

impl BatteryDay<'_> {
    /// `end_kwh`, in the form that the solver computes with.
    pub(super) fn end_levels(&self) -> Interval {
        Interval::new(*self.end_kwh.start(), *self.end_kwh.end())
    }
}

/// All that differs from one day to the next.
#[derive(Clone, Debug, Default)]
pub struct SiteDay<'a> {
    /// Equally likely futures; one, unless the plan is stochastic.
    pub outlooks: Vec<Outlook>,
    /// The price of an imported kWh in each slot.
    pub buy: Vec<f64>,
    /// The price of an exported kWh in each slot.
    pub sell: Vec<f64>,
    /// The most that the batteries together may deliver in each slot, beyond what tanks and
    /// appliances draw.
    pub delivery_kw: Option<Vec<f64>>,
    /// For each slot; none if all are plain. The outlooks lack the PV that they turn off.
    pub limits: Vec<SlotLimits>,
    /// The batteries behind the meter.
    pub batteries: Vec<BatteryDay<'a>>,
    /// The water heaters, each with this day's heat.
    pub tanks: Vec<Tank>,
    /// The loads that may be moved.
    pub appliances: ApplianceSet,
    /// For each peak charge, the slots of each metering window that it counts today.
    pub windows: Vec<&'a [Range<usize>]>,
}

/// A day's devices. What must deal with every kind takes this apart, and so fails to compile when
/// a kind is added.
pub(super) struct DayDevices<'a> {
    pub batteries: &'a [BatteryDay<'a>],
    pub tanks: &'a [Tank],
    pub appliances: &'a ApplianceSet,
}

impl SiteDay<'_> {
    /// All of its devices.
    pub(super) fn devices(&self) -> DayDevices<'_> {
        let Self {
            batteries,
            tanks,
            appliances,
            outlooks: _,
            buy: _,
            sell: _,
            delivery_kw: _,
            limits: _,
            windows: _,
        } = self;
        DayDevices {
            batteries,
            tanks,
            appliances,
        }
    }

    /// Those of the slot `t`.
    #[inline]
    pub fn limits_in(&self, terms: &SiteTerms, t: usize) -> SlotLimits {
        self.limits
            .get(t)
            .copied()
            .unwrap_or(SlotLimits::plain(terms.export_kw))
    }

    /// The net load in `slot` without any device: the mean over the outlooks.
    #[inline]
    pub fn mean_net_kw(&self, slot: usize) -> f64 {
        if let [only] = &self.outlooks[..] {
            return only.net_kw[slot];
        }
        let each = self.outlooks.iter().map(|outlook| outlook.net_kw[slot]);
        each.sum::<f64>() / self.outlooks.len() as f64
    }

    /// The most that its tanks and appliances can draw together in `slot`.
    pub fn most_loads_kw(&self, slot: usize) -> f64 {
        let DayDevices {
            batteries: _,
            tanks,
            appliances,
        } = self.devices();
        let open = appliances
            .appliances
            .iter()
            .filter(|appliance| appliance.window[slot]);
        tanks
            .iter()
            .map(|tank| tank.power_kw)
            .chain(open.map(Appliance::most_kw))
            .sum()
    }

    /// The number of slots, T.
    pub(super) fn slots(&self) -> usize {
        self.buy.len()
    }

    /// The batteries' power together.
    pub(super) fn battery_power_kw(&self) -> f64 {
        self.batteries.iter().map(|day| day.battery.power_kw).sum()
    }

    /// The load that the connection must carry in `slot`: the mean over the outlooks.
    pub(super) fn mean_high_kw(&self, slot: usize) -> f64 {
        let each = self.outlooks.iter().map(|outlook| outlook.high_kw[slot]);
        each.sum::<f64>() / self.outlooks.len() as f64
    }
}
