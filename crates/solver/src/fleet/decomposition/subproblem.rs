//! Devices as the decomposition sees them: things that answer prices with their best schedule.

use super::answer::{AnswerMut, answer_length};
use crate::device::{Battery, WearCurve, WearModel};
use crate::failure::Failure;
use crate::fleet::devices::Fleet;
use crate::fleet::response::{
    BatterySearch, Pattern, PricedBattery, RainflowProgram, TankSearch, respond_with_appliances,
};
use crate::vector::{self, dot};

/// More kinds of battery than this do not each keep a HiGHS instance.
const MOST_WARM_KINDS: usize = 64;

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
    /// Appliances run when they do in this detail of an answer.
    Appliances(Vec<f64>),
}

impl Pin {
    fn pattern(&self) -> Option<&Pattern> {
        match self {
            Self::Battery(pattern) => Some(pattern),
            Self::Appliances(_) => None,
        }
    }

    fn appliance_kw(&self) -> Option<&[f64]> {
        match self {
            Self::Appliances(kw) => Some(kw),
            Self::Battery(_) => None,
        }
    }
}

/// The responses' buffers, which all subproblems share.
#[derive(Default)]
pub(super) struct Workspace {
    battery: BatterySearch,
    tank: TankSearch,
}

/// `count` identical devices.
pub(super) struct Subproblem<'a> {
    fleet: &'a Fleet,
    /// Which of the fleet's devices they are.
    pub device: Device,
    /// More than one only for batteries.
    pub count: usize,
    /// What holds their answers, if anything does.
    pub pin: Option<Pin>,
    /// A battery's planned wear; free for other devices.
    pub wear: WearCurve,
    /// A rainflow battery's program, kept for its basis.
    rainflow: Option<Box<RainflowProgram<'a>>>,
}

impl<'a> Subproblem<'a> {
    /// `count` of the fleet's `device`, held to `pin` if there is one.
    pub fn new(fleet: &'a Fleet, device: Device, count: usize, pin: Option<Pin>) -> Self {
        let wear = match device {
            Device::Battery(kind) => fleet.batteries[kind].battery.wear_curve(),
            Device::Tank(_) | Device::Appliances(_) => WearCurve::default(),
        };
        Self {
            fleet,
            device,
            count,
            pin,
            wear,
            rainflow: None,
        }
    }

    /// The same devices under the same pin, without what they have kept from earlier answers.
    pub fn afresh(&self) -> Self {
        Self::new(self.fleet, self.device, self.count, self.pin.clone())
    }

    /// The length of its flat answer for a day of `slots`.
    pub fn answer_length(&self, slots: usize) -> usize {
        let detail_length = match self.device {
            Device::Battery(_) | Device::Tank(_) => slots + 1,
            Device::Appliances(set) => slots * self.fleet.appliances[set].appliances.len(),
        };
        answer_length(slots, detail_length)
    }

    /// Writes one device's best answer over zeros. Returns a bound on its energy cost plus wear.
    pub fn respond(
        &mut self,
        price: &[f64],
        workspace: &mut Workspace,
        answer: AnswerMut,
    ) -> Result<f64, Failure> {
        let fleet = self.fleet;
        match self.device {
            Device::Battery(kind) => {
                self.respond_as_battery(&fleet.batteries[kind].battery, price, workspace, answer)
            }
            Device::Tank(index) => {
                let tank = &fleet.tanks[index];
                workspace
                    .tank
                    .respond(tank, price, fleet.hours, answer.kw, answer.detail);
                Ok(fleet.hours * dot(price, answer.kw))
            }
            Device::Appliances(index) => {
                let set = &fleet.appliances[index];
                let pinned_kw = self.pin.as_ref().and_then(Pin::appliance_kw);
                let bound =
                    respond_with_appliances(set, price, fleet.hours, pinned_kw, answer.detail)?;
                for appliance_kw in answer.detail.chunks(price.len()) {
                    vector::add(answer.kw, appliance_kw);
                }
                Ok(bound)
            }
        }
    }

    fn respond_as_battery(
        &mut self,
        battery: &'a Battery,
        price: &[f64],
        workspace: &mut Workspace,
        answer: AnswerMut,
    ) -> Result<f64, Failure> {
        let hours = self.fleet.hours;
        let pattern = self.pin.as_ref().and_then(Pin::pattern);
        let stored = answer.detail;
        match battery.planned_wear() {
            Some(WearModel::Rainflow) => {
                let mut program = match self.rainflow.take() {
                    Some(program) => program,
                    None => Box::new(RainflowProgram::new(battery, price.len(), hours, pattern)?),
                };
                let bound = program.respond(price, stored)?;
                if self.fleet.batteries.len() <= MOST_WARM_KINDS {
                    self.rainflow = Some(program);
                }
                write_draws(battery, stored, hours, answer.kw);
                *answer.wear_cost = battery.planned_wear_cost(stored);
                Ok(bound)
            }
            Some(WearModel::CycleStart | WearModel::Density) | None => {
                let priced = PricedBattery::new(battery, &self.wear, price, hours);
                let cost = workspace.battery.respond(&priced, pattern, stored);
                write_draws(battery, stored, hours, answer.kw);
                // Not counted from the levels, since a pattern pays for turns that it leaves idle.
                *answer.wear_cost = (cost - hours * dot(price, answer.kw)).max(0.0);
                Ok(cost)
            }
        }
    }
}

fn write_draws(battery: &Battery, stored: &[f64], hours: f64, kw: &mut [f64]) {
    for (kw, [before, after]) in kw.iter_mut().zip(stored.array_windows()) {
        *kw = battery.draw(after - before, hours);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_all_near, assert_near, worn_battery};
    use crate::fleet::decomposition::answer::Answer;
    use crate::fleet::fixtures::battery_fleet;

    #[test]
    fn the_answer_is_one_battery_s_with_its_wear_apart() {
        for model in [WearModel::CycleStart, WearModel::Rainflow] {
            let fleet = battery_fleet(worn_battery(model), 5);
            let mut subproblem = Subproblem::new(&fleet, Device::Battery(0), 5, None);
            let mut flat = vec![0.0; subproblem.answer_length(2)];
            let written = AnswerMut::of(&mut flat, 2);
            let bound = subproblem.respond(&[1.0, 2.0], &mut Workspace::default(), written);
            assert_near(bound.unwrap(), -1.75);
            assert_all_near(Answer::of(&flat, 2).kw, &[2.0, -2.0]);
            assert_near(Answer::of(&flat, 2).wear_cost, 0.25);
        }
    }
}
