//! A device as the decomposition sees it: something that answers prices with its best schedule.

use super::battery::{BatterySearch, Pattern};
use super::tank::TankSearch;
use super::{Fleet, dot};
use crate::formulation::{BatteryColumns, Ends, add_appliances, appliance_schedule};
use crate::program::{Optimum, Program, WarmProgram};
use crate::wear::Segment;
use crate::{ApplianceSet, Battery, Failure, WearModel};

/// A place in the fleet's lists.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Device {
    Battery(usize),
    Tank(usize),
    Appliances(usize),
}

/// Holds a device to a convex part of its schedules, so that any mix of its answers can be run.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Pin {
    Battery(Pattern),
    /// Appliances run when they do in these draws.
    Appliances(Vec<f64>),
}

/// `count` identical devices.
///
/// An answer is one flat list: the cost beside energy (wear), T draws, then the detail, which is the levels of a
/// store or each appliance's draws. Mixing answers is then a weighted sum.
pub(super) struct Unit {
    pub device: Device,
    pub count: usize,
    pub pin: Option<Pin>,
    wear: (f64, Vec<Segment>),
    relaxation: Option<Box<(Program, BatteryColumns, WarmProgram)>>,
}

#[derive(Default)]
pub(super) struct Workspace {
    battery: BatterySearch,
    tank: TankSearch,
}

/// More kinds of battery than this do not each keep a HiGHS instance.
const WARM_KINDS: usize = 64;

impl Unit {
    pub fn new(fleet: &Fleet, device: Device, count: usize, pin: Option<Pin>) -> Self {
        let wear = if let Device::Battery(i) = device {
            fleet.batteries[i].battery.wear_curve()
        } else {
            (0.0, Vec::new())
        };
        Self {
            device,
            count,
            pin,
            wear,
            relaxation: None,
        }
    }

    pub fn answer_length(&self, fleet: &Fleet, slots: usize) -> usize {
        1 + slots
            + if let Device::Appliances(i) = self.device {
                slots * fleet.appliances[i].appliances.len()
            } else {
                slots + 1
            }
    }

    /// Writes one device's best answer. Returns a proven lower bound on its energy cost plus wear.
    pub fn respond(
        &mut self,
        fleet: &Fleet,
        price: &[f64],
        workspace: &mut Workspace,
        answer: &mut [f64],
    ) -> Result<f64, Failure> {
        let hours = fleet.hours;
        let (wear, rest) = answer.split_at_mut(1);
        let (kw, detail) = rest.split_at_mut(price.len());
        match self.device {
            Device::Tank(i) => {
                workspace
                    .tank
                    .respond(&fleet.tanks[i], price, hours, kw, detail);
                Ok(hours * dot(price, kw))
            }
            Device::Appliances(i) => {
                let pinned = if let Some(Pin::Appliances(draws)) = &self.pin {
                    Some(&draws[..])
                } else {
                    None
                };
                let bound = run_appliances(&fleet.appliances[i], price, hours, pinned, detail)?;
                for draws in detail.chunks(price.len()) {
                    kw.iter_mut().zip(draws).for_each(|(sum, kw)| *sum += kw);
                }
                Ok(bound)
            }
            Device::Battery(i) => {
                let battery = &fleet.batteries[i].battery;
                let rainflow = battery.planned_wear() == Some(WearModel::Rainflow);
                let bound = if rainflow {
                    self.solve_rainflow(fleet, battery, price, detail)?
                } else {
                    workspace.battery.respond(
                        battery,
                        &self.wear,
                        price,
                        hours,
                        self.pattern(),
                        detail,
                    )
                };
                kw.iter_mut()
                    .zip(detail.windows(2))
                    .for_each(|(kw, pair)| *kw = battery.draw(pair[1] - pair[0], hours));
                wear[0] = if rainflow {
                    battery.planned_wear_cost(detail)
                } else {
                    (bound - hours * dot(price, kw)).max(0.0)
                };
                Ok(bound)
            }
        }
    }

    /// The dearest kWh of depth.
    pub fn steepest_wear(&self) -> f64 {
        self.wear.1.last().map_or(0.0, |segment| segment.slope)
    }

    fn pattern(&self) -> Option<&Pattern> {
        if let Some(Pin::Battery(pattern)) = &self.pin {
            Some(pattern)
        } else {
            None
        }
    }

    fn solve_rainflow(
        &mut self,
        fleet: &Fleet,
        battery: &Battery,
        price: &[f64],
        stored: &mut [f64],
    ) -> Result<f64, Failure> {
        let hours = fleet.hours;
        let mut relaxation = match self.relaxation.take() {
            Some(relaxation) => relaxation,
            None => {
                let mut program = Program::default();
                let columns = BatteryColumns::add(
                    &mut program,
                    battery,
                    1.0,
                    price.len(),
                    hours,
                    Ends::Cyclic,
                );
                for (t, &charging) in self
                    .pattern()
                    .iter()
                    .flat_map(|pattern| pattern.charging.iter().enumerate())
                {
                    program.fix(
                        if charging {
                            columns.discharge[t]
                        } else {
                            columns.charge[t]
                        },
                        0.0,
                    );
                }
                let warm = WarmProgram::new(&program)?;
                Box::new((program, columns, warm))
            }
        };
        let (unpriced, columns, warm) = &mut *relaxation;
        let mut program = unpriced.clone();
        price
            .iter()
            .enumerate()
            .for_each(|(t, price)| program.add_cost(&columns.draw(t, hours), *price));
        let mut optimum = solved(warm.solve(&program)?)?;
        // Wasting energy by flowing both ways pays only at a negative price.
        let wastes = |t: &usize| price[*t] < 0.0 && !battery.is_lossless();
        if columns.flows_both_ways(&optimum.columns) && (0..price.len()).any(|t| wastes(&t)) {
            for t in (0..price.len()).filter(wastes) {
                columns.one_way(&mut program, battery, t);
            }
            optimum = solved(program.solve(0.0)?)?;
        }
        stored.copy_from_slice(&columns.schedule(battery, &optimum.columns, hours).stored);
        self.relaxation = Some(relaxation).filter(|_| fleet.batteries.len() <= WARM_KINDS);
        Ok(optimum.bound)
    }
}

fn solved(optimum: Option<Optimum>) -> Result<Optimum, Failure> {
    optimum.ok_or_else(|| {
        Failure::Solver("a device that has a schedule was found to have none".into())
    })
}

fn run_appliances(
    set: &ApplianceSet,
    price: &[f64],
    hours: f64,
    pinned: Option<&[f64]>,
    draws: &mut [f64],
) -> Result<f64, Failure> {
    let slots = price.len();
    match (set.blocks(), pinned) {
        (Some(_), Some(pinned)) => draws.copy_from_slice(pinned),
        (Some(blocks), None) if !set.is_coupled() => {
            for ((kw, starts), draw) in blocks.iter().zip(draws.chunks_mut(slots)) {
                let cost = |start: &usize| dot(kw, &price[*start..]);
                if let Some(start) = starts
                    .iter()
                    .copied()
                    .min_by(|a, b| cost(a).total_cmp(&cost(b)))
                {
                    draw[start..start + kw.len()].copy_from_slice(kw);
                }
            }
        }
        _ => {
            let mut program = Program::default();
            let terms = add_appliances(&mut program, set, hours, pinned);
            for draw in &terms {
                draw.iter()
                    .zip(price)
                    .for_each(|(terms, price)| program.add_cost(terms, price * hours));
            }
            let optimum = solved(program.solve(0.0)?)?;
            for (terms, draw) in terms.iter().zip(draws.chunks_mut(slots)) {
                draw.copy_from_slice(&appliance_schedule(terms, &optimum.columns).kw);
            }
            return Ok(optimum.bound);
        }
    }
    Ok(draws
        .chunks(slots)
        .map(|draw| hours * dot(price, draw))
        .sum())
}
