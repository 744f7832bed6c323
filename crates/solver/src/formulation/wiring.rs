//! One slot's [`SlotLimits`] in a program.

use crate::device::Battery;
use crate::program::{Column, Program, Term};
use crate::wiring::SlotLimits;

/// One battery's kW in a slot.
pub(crate) struct BatteryFlows<'a> {
    pub battery: &'a Battery,
    pub charge: Vec<Term>,
    pub discharge: Vec<Term>,
}

/// How a limit that is not convex is written.
#[derive(Clone, Copy)]
pub(crate) enum Switching {
    Binary,
    /// By its convex hull.
    Relaxed,
    /// On the side of it where the tanks and appliances draw `loads_kw`, and the batteries `batteries_kw`.
    Around {
        loads_kw: f64,
        batteries_kw: f64,
    },
}

/// The devices of one slot, and their limits.
pub(crate) struct WiredSlot<'a> {
    pub limits: SlotLimits,
    /// The site's net load without any device.
    pub net_kw: f64,
    pub batteries: &'a [BatteryFlows<'a>],
    /// What tanks and appliances draw, and the most that this can be.
    pub loads: &'a [Term],
    pub most_loads_kw: f64,
    /// Whether a program could gain by taking more power.
    pub rewards_waste: bool,
    pub switching: Switching,
}

impl WiredSlot<'_> {
    /// Adds the rows. Returns the PV that the inverter loses, which adds to the site's net load.
    pub fn add(&self, program: &mut Program) -> Option<Column> {
        let SlotLimits {
            off_kw,
            clipped_kw,
            inverter_kw,
            ..
        } = self.limits;
        if inverter_kw.is_finite() {
            program.limit(&self.terms(|flows| &flows.discharge, |_| true), inverter_kw);
        }
        let barred = self.terms(|flows| &flows.charge, |battery| !battery.charges_from_grid);
        self.limit_by_loads(program, barred, clipped_kw, -self.net_kw - clipped_kw, -1.0);
        let barred = self.terms(
            |flows| &flows.discharge,
            |battery| !battery.discharges_to_grid,
        );
        self.limit_by_loads(program, barred, 0.0, self.net_kw - off_kw, 1.0);
        (clipped_kw > 0.0).then(|| self.add_loss(program))
    }

    fn terms(
        &self,
        flow: for<'f> fn(&'f BatteryFlows) -> &'f Vec<Term>,
        counts: fn(&Battery) -> bool,
    ) -> Vec<Term> {
        let counted = self.batteries.iter().filter(|flows| counts(flows.battery));
        counted.flat_map(flow).copied().collect()
    }

    /// `flow` ≤ `least_kw` + max(0, `excess_kw` + `sign`·loads)
    fn limit_by_loads(
        &self,
        program: &mut Program,
        flow: Vec<Term>,
        least_kw: f64,
        excess_kw: f64,
        sign: f64,
    ) {
        if flow.is_empty() {
            return;
        }
        let with_all_loads_kw = excess_kw + sign * self.most_loads_kw;
        let (low_kw, high_kw) = (
            excess_kw.min(with_all_loads_kw),
            excess_kw.max(with_all_loads_kw),
        );
        let mut less_loads = flow.clone();
        less_loads.extend(
            self.loads
                .iter()
                .map(|term| term.column.times(-sign * term.weight)),
        );
        if high_kw <= 0.0 {
            program.limit(&flow, least_kw);
        } else if low_kw >= 0.0 {
            program.limit(&less_loads, least_kw + excess_kw);
        } else {
            let has_excess = self.switch(program, |loads_kw, _| excess_kw + sign * loads_kw > 0.0);
            program.at_most([flow, vec![has_excess.times(-high_kw)]].concat(), least_kw);
            less_loads.push(has_excess.times(-low_kw));
            program.at_most(less_loads, least_kw + excess_kw - low_kw);
        }
    }

    /// loss = max(0, clipped − charge). No battery delivers while the inverter is full.
    fn add_loss(&self, program: &mut Program) -> Column {
        let clipped_kw = self.limits.clipped_kw;
        let mut used = self.terms(|flows| &flows.charge, |_| true);
        let beyond_kw = program.range_of(&used).high - clipped_kw;
        let loss = program.column(0.0, clipped_kw, 0.0);
        used.push(loss.times(1.0));
        if beyond_kw <= 0.0 {
            program.equal(used, clipped_kw);
            return loss;
        }
        program.at_least(used.clone(), clipped_kw);
        if self.rewards_waste {
            let takes_all = self.switch(program, |_, batteries_kw| batteries_kw >= clipped_kw);
            program.at_most([loss.times(1.0), takes_all.times(clipped_kw)], clipped_kw);
            used.push(takes_all.times(-beyond_kw));
            program.at_most(used, clipped_kw);
        }
        loss
    }

    /// A column that is 1 or 0. `is_on` is given the draws of the loads and of the batteries.
    fn switch(&self, program: &mut Program, is_on: impl Fn(f64, f64) -> bool) -> Column {
        match self.switching {
            Switching::Binary => program.binary(),
            Switching::Relaxed => program.column(0.0, 1.0, 0.0),
            Switching::Around {
                loads_kw,
                batteries_kw,
            } => {
                let value = f64::from(is_on(loads_kw, batteries_kw));
                program.column(value, value, 0.0)
            }
        }
    }
}
