//! Everything on a meter but its batteries.

use wattfront_data::lanes::add;

use crate::devices::{Gear, Heating};

/// One day of what the batteries have to deal with, in N futures.
///
/// Heaters and appliances follow their plans whatever the batteries do. So they are run first, and
/// plans with the same heater schedules can share that work.
#[derive(Clone, Copy)]
pub(crate) struct Loads<'a, const N: usize> {
    pub load_kw: &'a [[f64; N]],
    pub pv_kw: Option<&'a [[f64; N]]>,
    /// The heat drawn, as if it were all heated at once.
    pub hot_water_kw: Option<&'a [[f64; N]]>,
    /// How far the heaters that heat ahead depart from that.
    pub heating: Option<&'a Heating<N>>,
    pub appliance_kw: Option<&'a [f64]>,
    pub gear: Gear,
}

impl<const N: usize> Loads<'_, N> {
    /// The number of slots in the day.
    pub fn slots(&self) -> usize {
        self.load_kw.len()
    }

    /// All that is consumed in a slot.
    #[inline(always)]
    pub fn consumed_kw(&self, slot: usize) -> [f64; N] {
        let mut kw = self.load_kw[slot];
        if let Some(hot_water_kw) = self.hot_water_kw {
            add(&mut kw, &hot_water_kw[slot]);
        }
        if let Some(appliance_kw) = self.appliance_kw {
            add(&mut kw, &[appliance_kw[slot]; N]);
        }
        if let Some(heating) = self.heating {
            add(&mut kw, &heating.extra_kw[slot]);
        }
        if self.gear.standby_kw > 0.0 {
            add(&mut kw, &[self.gear.standby_kw; N]);
        }
        kw
    }

    /// What the PV could make in a slot.
    #[inline(always)]
    pub fn pv_in(&self, slot: usize) -> &[f64; N] {
        self.pv_kw.map_or(&[0.0; N], |pv_kw| &pv_kw[slot])
    }

    /// What ran through a meter with registers both ways in each slot; none for any other meter.
    pub fn both_ways_kw(&self) -> impl Iterator<Item = [f64; N]> {
        let exports_kw = self
            .pv_kw
            .filter(|_| self.gear.has_registers)
            .unwrap_or_default();
        exports_kw.iter().zip(self.load_kw).map(|(out_kw, in_kw)| {
            std::array::from_fn(|lane| out_kw[lane].min(in_kw[lane]).max(0.0))
        })
    }

    /// What would flow from the grid without batteries: a slot's `consumed_kw` less its PV.
    #[inline(always)]
    pub fn less_pv(&self, slot: usize, consumed_kw: &[f64; N]) -> [f64; N] {
        let mut kw = *consumed_kw;
        if let Some(pv_kw) = self.pv_kw {
            let pv_kw = &pv_kw[slot];
            for lane in 0..N {
                kw[lane] -= pv_kw[lane];
            }
        }
        kw
    }
}
