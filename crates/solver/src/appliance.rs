//! Shiftable appliances.

use crate::failure::{Failure, Limit};
use crate::formulation::add_appliances;
use crate::program::Program;
use crate::tolerance::FEASIBLE;

#[derive(Clone, Debug, PartialEq)]
pub enum Duty {
    /// One run, with this draw in each of its slots.
    Block { kw: Vec<f64> },
    Variable {
        energy_kwh: f64,
        min_kw: f64,
        max_kw: f64,
        min_run_slots: usize,
    },
}

#[derive(Clone, Debug, PartialEq)]
pub struct Appliance {
    pub duty: Duty,
    /// Whether it may run in each slot.
    pub window: Vec<bool>,
}

/// The appliances of one site, which share the room under its peak signal.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ApplianceSet {
    pub appliances: Vec<Appliance>,
    pub headroom_kw: Option<Vec<f64>>,
}

impl Appliance {
    pub(crate) fn most_kw(&self) -> f64 {
        match &self.duty {
            Duty::Block { kw } => kw.iter().copied().fold(0.0, f64::max),
            Duty::Variable { max_kw, .. } => *max_kw,
        }
    }

    /// The slots from which a run of `length` slots stays inside the window.
    pub(crate) fn starts(&self, length: usize) -> impl Iterator<Item = usize> {
        (0..(self.window.len() + 1).saturating_sub(length))
            .filter(move |&s| self.window[s..s + length].iter().all(|&open| open))
    }

    fn check_window(&self, hours: f64) -> Result<(), (f64, f64)> {
        let spans = || self.window.split(|&open| !open).map(<[bool]>::len);
        let (run, slots) = match &self.duty {
            Duty::Block { kw } => (kw.len(), kw.len() as f64),
            Duty::Variable {
                energy_kwh,
                max_kw,
                min_run_slots,
                ..
            } => (*min_run_slots, energy_kwh / max_kw / hours),
        };
        let longest = spans().max().unwrap_or(0);
        if longest < run {
            return Err((run as f64 * hours, longest as f64 * hours));
        }
        let usable = spans().filter(|&span| span >= run).sum::<usize>() as f64;
        if usable < slots - FEASIBLE {
            Err((slots * hours, usable * hours))
        } else {
            Ok(())
        }
    }
}

impl ApplianceSet {
    pub(crate) fn room(&self, slot: usize) -> f64 {
        self.headroom_kw
            .as_ref()
            .map_or(f64::INFINITY, |room| room[slot].max(0.0))
    }

    /// Each appliance's profile and the starts that fit it alone, if all are blocks.
    pub(crate) fn blocks(&self) -> Option<Vec<(&[f64], Vec<usize>)>> {
        let fits = |kw: &[f64], start: usize| {
            kw.iter()
                .enumerate()
                .all(|(i, &kw)| kw <= self.room(start + i) + FEASIBLE)
        };
        self.appliances
            .iter()
            .map(|appliance| match &appliance.duty {
                Duty::Block { kw } => Some((
                    &kw[..],
                    appliance
                        .starts(kw.len())
                        .filter(|&s| fits(kw, s))
                        .collect(),
                )),
                Duty::Variable { .. } => None,
            })
            .collect()
    }

    /// Whether the peak signal can stop two of the appliances from running together.
    pub(crate) fn is_coupled(&self) -> bool {
        let total: f64 = self.appliances.iter().map(Appliance::most_kw).sum();
        self.appliances.len() > 1
            && self
                .headroom_kw
                .as_ref()
                .is_some_and(|room| room.iter().any(|&kw| kw < total))
    }

    /// Names the first appliance that cannot be fitted beside those before it.
    pub(crate) fn check(&self, set: usize, hours: f64) -> Result<(), Failure> {
        for (appliance, unit) in self.appliances.iter().enumerate() {
            if let Err((needed, available)) = unit.check_window(hours) {
                let opens = unit.window.iter().position(|&open| open).unwrap_or(0);
                return Err(Failure::short(
                    Limit::Window { set, appliance },
                    opens,
                    needed,
                    available,
                ));
            }
        }
        if self.headroom_kw.is_none() || self.fits(hours)? {
            return Ok(());
        }
        let mut first = Self {
            appliances: Vec::new(),
            headroom_kw: self.headroom_kw.clone(),
        };
        for (appliance, unit) in self.appliances.iter().enumerate() {
            first.appliances.push(unit.clone());
            if first.fits(hours)? {
                continue;
            }
            let (run, alone) = match &unit.duty {
                Duty::Block { kw } => (kw.len(), unit.most_kw()),
                Duty::Variable {
                    min_kw,
                    min_run_slots,
                    energy_kwh,
                    ..
                } => {
                    let open = unit.window.iter().filter(|&&open| open).count() as f64;
                    (*min_run_slots, min_kw.max(energy_kwh / hours / open))
                }
            };
            let rooms = unit.starts(run).map(|s| {
                (
                    s,
                    (s..s + run)
                        .map(|t| self.room(t))
                        .fold(f64::INFINITY, f64::min),
                )
            });
            let (slot, room) = rooms.fold(
                (0, -1.0),
                |best, next| if next.1 > best.1 { next } else { best },
            );
            let needed = if alone > room {
                alone
            } else {
                first.appliances.iter().map(Appliance::most_kw).sum()
            };
            return Err(Failure::short(
                Limit::PeakSignal { set, appliance },
                slot,
                needed,
                room,
            ));
        }
        Ok(())
    }

    fn fits(&self, hours: f64) -> Result<bool, Failure> {
        if let Some(blocks) = self.blocks().filter(|_| !self.is_coupled()) {
            return Ok(blocks.iter().all(|(_, starts)| !starts.is_empty()));
        }
        let mut program = Program::default();
        add_appliances(&mut program, self, hours, None);
        Ok(program.solve(0.0)?.is_some())
    }
}
