//! One meter under a tariff: minimise the energy charge + Σ price·max(0, peak − threshold) + wear.
//!
//! Among equally cheap plans the one with the least Σ battery kW² is taken.

mod chain;
mod general;
mod kernel;
mod smooth;
mod starts;

use std::ops::{Range, RangeInclusive};

use crate::{ApplianceSet, Battery, Failure, Method, Schedule, Tank};
use kernel::Kernel;

/// The site's load less its PV in one future, before any device.
#[derive(Clone, Debug, Default)]
pub struct Outlook {
    /// For energy.
    pub net_kw: Vec<f64>,
    /// For import peaks and the connection.
    pub high_kw: Vec<f64>,
    /// For export peaks.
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

/// A battery and where its day begins and may end.
#[derive(Clone, Debug)]
pub struct BatteryDay<'a> {
    pub battery: &'a Battery,
    pub start_kwh: f64,
    pub end_kwh: RangeInclusive<f64>,
}

#[derive(Clone, Debug)]
pub struct PeakCharge {
    /// Per kW above the threshold.
    pub price: f64,
    pub threshold_kw: f64,
    pub import: bool,
    pub export: bool,
}

#[derive(Clone, Debug, Default)]
pub struct SiteDay<'a> {
    /// Equally likely futures; one, unless the plan is stochastic.
    pub outlooks: Vec<Outlook>,
    /// Per kWh.
    pub buy: Vec<f64>,
    pub sell: Vec<f64>,
    /// The most that the batteries together may deliver in each slot.
    pub delivery_kw: Option<Vec<f64>>,
    pub batteries: Vec<BatteryDay<'a>>,
    pub tanks: Vec<Tank>,
    pub appliances: ApplianceSet,
    /// For each peak charge, the slots of each metering window that it counts today.
    pub windows: Vec<&'a [Range<usize>]>,
}

/// What holds on every day of a plan.
#[derive(Clone, Debug)]
pub struct SiteTerms {
    pub hours: f64,
    pub import_kw: f64,
    /// Surplus beyond this is curtailed free.
    pub export_kw: f64,
    pub charges: Vec<PeakCharge>,
    /// Minimise Σ meter² instead of money.
    pub flatten: bool,
    /// The weight of CVaR₉₅ against the mean, over the outlooks.
    pub risk_weight: f64,
}

#[derive(Clone, Debug, Default)]
pub struct SitePlan {
    pub batteries: Vec<Schedule>,
    pub tanks: Vec<Schedule>,
    pub appliances: Vec<Schedule>,
}

/// Why several days have no plan, and which of them is at fault.
#[derive(Clone, Debug, PartialEq)]
pub struct DayFailure {
    /// A position in the list of days.
    pub day: usize,
    pub failure: Failure,
}

/// Plans days one after another, reusing its buffers.
pub struct SitePlanner {
    method: Method,
    kernel: Kernel,
    proven: bool,
}

impl SitePlanner {
    pub fn new(method: Method) -> Self {
        Self {
            method,
            kernel: Kernel::default(),
            proven: true,
        }
    }

    /// False once a search has stopped at its limit, with a plan that may not be the best.
    pub fn is_proven(&self) -> bool {
        self.proven
    }

    pub fn plan(&mut self, meter: &SiteTerms, day: &SiteDay) -> Result<SitePlan, Failure> {
        day.check(meter)?;
        if self.method == Method::Auto
            && let Some(plan) = self.kernel.plan(meter, day)
        {
            return Ok(plan);
        }
        general::plan(meter, day, &mut self.proven)
    }

    /// Each charge's peak, at least its threshold, in the best plan for all `days` together.
    /// Planning each day with these as thresholds gives that plan. A failure comes with the index of its day.
    pub fn best_peaks(
        &mut self,
        meter: &SiteTerms,
        days: &[SiteDay],
    ) -> Result<Vec<f64>, DayFailure> {
        days.iter().enumerate().try_for_each(|(i, day)| {
            day.check(meter)
                .map_err(|failure| DayFailure { day: i, failure })
        })?;
        if self.method == Method::Auto
            && let Some(peaks) = self.kernel.best_peaks(meter, days)
        {
            return Ok(peaks);
        }
        general::best_peaks(meter, days, &mut self.proven)
    }
}

impl SiteDay<'_> {
    fn slots(&self) -> usize {
        self.buy.len()
    }

    fn check(&self, meter: &SiteTerms) -> Result<(), Failure> {
        self.tanks
            .iter()
            .enumerate()
            .try_for_each(|(i, tank)| tank.check(i, meter.hours))?;
        self.appliances.check(0, meter.hours)
    }
}
