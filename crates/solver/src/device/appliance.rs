//! Shiftable appliances.

use crate::tolerance::FEASIBLE;

/// What an appliance must do in a day.
#[derive(Clone, Debug, PartialEq)]
pub enum Duty {
    /// One run, with this draw in each of its slots.
    Block { kw: Vec<f64> },
    /// An amount of energy, in any number of runs.
    Variable {
        energy_kwh: f64,
        /// The least that it draws while it runs.
        min_kw: f64,
        max_kw: f64,
        min_run_slots: usize,
    },
}

/// A load that may be moved within its window.
#[derive(Clone, Debug, PartialEq)]
pub struct Appliance {
    /// What it must do.
    pub duty: Duty,
    /// Whether it may run in each slot.
    pub window: Vec<bool>,
}

/// The appliances of one site, which share the room under its peak signal.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ApplianceSet {
    /// Schedules and failures keep this order.
    pub appliances: Vec<Appliance>,
    /// The most that they may draw together in each slot, if there is a peak signal.
    pub headroom_kw: Option<Vec<f64>>,
}

/// An appliance whose only choice is when to start.
pub(crate) struct Block<'a> {
    /// The draw in each slot of its run.
    pub kw: &'a [f64],
    /// The starts that fit its window and, if it ran alone, the peak signal.
    pub starts: Vec<usize>,
}

impl Appliance {
    /// Its greatest draw.
    pub(crate) fn most_kw(&self) -> f64 {
        match &self.duty {
            Duty::Block { kw } => kw.iter().copied().fold(0.0, f64::max),
            Duty::Variable { max_kw, .. } => *max_kw,
        }
    }

    /// The slots in its shortest run.
    pub(crate) fn shortest_run(&self) -> usize {
        match &self.duty {
            Duty::Block { kw } => kw.len(),
            Duty::Variable { min_run_slots, .. } => *min_run_slots,
        }
    }

    /// The slots from which its shortest run stays inside the window.
    pub(crate) fn starts(&self) -> impl Iterator<Item = usize> {
        let length = self.shortest_run();
        let before_midnight = 0..(self.window.len() + 1).saturating_sub(length);
        before_midnight.filter(move |&start| !self.window[start..start + length].contains(&false))
    }
}

impl ApplianceSet {
    /// The most that the appliances may draw together in `slot`.
    pub(crate) fn room_kw(&self, slot: usize) -> f64 {
        match &self.headroom_kw {
            Some(headroom_kw) => headroom_kw[slot].max(0.0),
            None => f64::INFINITY,
        }
    }

    /// Whether the draws `kw`, from the slot `start` on, stay under the peak signal.
    pub(crate) fn has_room_for(&self, kw: &[f64], start: usize) -> bool {
        self.headroom_kw.is_none()
            || (0..kw.len()).all(|i| kw[i] <= self.room_kw(start + i) + FEASIBLE)
    }

    /// The sum of the appliances' greatest draws.
    pub(crate) fn most_kw(&self) -> f64 {
        self.appliances.iter().map(Appliance::most_kw).sum()
    }

    /// The appliances as blocks; `None` if any has a variable duty.
    pub(crate) fn blocks(&self) -> Option<Vec<Block<'_>>> {
        let mut blocks = Vec::with_capacity(self.appliances.len());
        for appliance in &self.appliances {
            let kw = match &appliance.duty {
                Duty::Block { kw } => kw,
                Duty::Variable { .. } => return None,
            };
            let starts = appliance
                .starts()
                .filter(|&start| self.has_room_for(kw, start))
                .collect();
            blocks.push(Block { kw, starts });
        }
        Some(blocks)
    }

    /// Whether the peak signal can stop two of the appliances from running together.
    pub(crate) fn is_coupled(&self) -> bool {
        let Some(headroom_kw) = &self.headroom_kw else {
            return false;
        };
        let together_kw = self.most_kw();
        self.appliances.len() > 1 && headroom_kw.iter().any(|&kw| kw < together_kw)
    }
}
