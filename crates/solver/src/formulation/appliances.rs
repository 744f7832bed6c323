//! A site's appliances in a program.
//!
//! A block has a binary for each start, of which one is chosen. A variable duty has a binary for
//! each slot, which says whether it runs.

use crate::device::{Appliance, ApplianceSet, Duty, Schedule};
use crate::interval::Interval;
use crate::program::{Column, Program, Solution, Term};
use crate::tolerance::IDLE_KW;

/// The columns of a set of appliances.
pub(crate) struct ApplianceColumns {
    appliances: Vec<Draws>,
}

/// One appliance's draw in each slot, as a sum of columns.
struct Draws {
    by_slot: Vec<Vec<Term>>,
}

impl ApplianceColumns {
    /// Adds the appliances and their peak signal. `pinned_kw` is T draws for each appliance in
    /// turn; with it, each runs only where those show it running.
    pub fn add(
        program: &mut Program,
        set: &ApplianceSet,
        hours: f64,
        pinned_kw: Option<&[f64]>,
    ) -> Self {
        let mut appliances = Vec::new();
        for (index, appliance) in set.appliances.iter().enumerate() {
            let slots = appliance.window.len();
            let pinned_kw = pinned_kw.map(|kw| &kw[index * slots..(index + 1) * slots]);
            appliances.push(match appliance.duty {
                Duty::Block { ref kw } => add_block(program, appliance, kw, pinned_kw),
                Duty::Variable {
                    energy_kwh,
                    min_kw,
                    max_kw,
                    ..
                } => {
                    let running_kw = Interval::new(min_kw, max_kw);
                    let draws = add_runs(program, appliance, running_kw, pinned_kw);
                    let energy: Vec<Term> = draws.iter().map(|draw| draw.times(hours)).collect();
                    program.equal(energy, energy_kwh);
                    let by_slot = draws.iter().map(|draw| vec![draw.times(1.0)]).collect();
                    Draws { by_slot }
                }
            });
        }
        let columns = Self { appliances };
        if let Some(headroom_kw) = &set.headroom_kw {
            for t in 0..headroom_kw.len() {
                program.at_most(columns.draw(t), set.room_kw(t));
            }
        }
        columns
    }

    /// The appliances' total draw in `slot`.
    pub fn draw(&self, slot: usize) -> Vec<Term> {
        let each = self.appliances.iter().map(|draws| &draws.by_slot[slot]);
        each.flatten().copied().collect()
    }

    /// Each appliance's day in `solution`, with solver noise cleared.
    pub fn schedules(&self, solution: &Solution) -> Vec<Schedule> {
        let each = self.appliances.iter();
        each.map(|draws| draws.schedule(solution)).collect()
    }
}

impl Draws {
    fn schedule(&self, solution: &Solution) -> Schedule {
        let kw = self.by_slot.iter().map(|terms| solution.sum(terms));
        Schedule::of_appliance(kw.map(|kw| if kw < IDLE_KW { 0.0 } else { kw }).collect())
    }
}

fn add_block(
    program: &mut Program,
    appliance: &Appliance,
    run_kw: &[f64],
    pinned_kw: Option<&[f64]>,
) -> Draws {
    let mut by_slot = vec![Vec::new(); appliance.window.len()];
    let mut choices = Vec::new();
    for start in appliance.starts() {
        let run = start..start + run_kw.len();
        if let Some(pinned_kw) = pinned_kw
            && !pinned_kw[run.clone()].iter().all(|&kw| kw > IDLE_KW)
        {
            continue;
        }
        let chosen = program.binary();
        choices.push(chosen.times(1.0));
        for (t, &kw) in run.zip(run_kw) {
            by_slot[t].push(chosen.times(kw));
        }
    }
    program.equal(choices, 1.0);
    Draws { by_slot }
}

/// A draw for each slot, which is zero or within `running_kw`, in runs that are long enough.
fn add_runs(
    program: &mut Program,
    appliance: &Appliance,
    running_kw: Interval,
    pinned_kw: Option<&[f64]>,
) -> Vec<Column> {
    let slots = appliance.window.len();
    let mut running = Vec::with_capacity(slots);
    for _ in 0..slots {
        running.push(program.binary());
    }
    let draws = program.columns(slots, 0.0, running_kw.high);
    for t in 0..slots {
        let draw = draws[t].times(1.0);
        program.at_most([draw, running[t].times(-running_kw.high)], 0.0);
        program.at_least([draw, running[t].times(-running_kw.low)], 0.0);
        if !appliance.window[t] {
            program.fix(running[t], 0.0);
        } else if let Some(pinned_kw) = pinned_kw
            // With no least draw, any mix of schedules can be run, and nothing needs pinning.
            && running_kw.low > 0.0
        {
            program.fix(running[t], f64::from(pinned_kw[t] > IDLE_KW));
        }
        require_run_from(program, &running, t, appliance.shortest_run());
    }
    draws
}

/// A run that begins at `start` lasts `length` slots: running[later] ≥ running[start] −
/// running[start − 1]. Nothing runs before the day or after it.
fn require_run_from(program: &mut Program, running: &[Column], start: usize, length: usize) {
    for later in start + 1..(start + length).min(running.len() + 1) {
        let mut terms = vec![running[start].times(-1.0)];
        if start > 0 {
            terms.push(running[start - 1].times(1.0));
        }
        if later < running.len() {
            terms.push(running[later].times(1.0));
        }
        program.at_least(terms, 0.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{appliance_set, assert_all_near, block, variable};
    use crate::optimiser::solve;

    #[test]
    fn an_appliance_takes_the_cheapest_run_that_is_open_to_it() {
        let price = [3.0, 9.0, 4.0, 1.0];
        let early = [1.0, 1.0, 0.0, 0.0];
        for (appliance, pinned_kw, expected) in [
            (block(&[1.0, 2.0], "####"), None, [0.0, 0.0, 1.0, 2.0]),
            (block(&[1.0, 2.0], "###."), None, [0.0, 1.0, 2.0, 0.0]),
            (
                block(&[1.0, 2.0], "####"),
                Some(&early[..]),
                [1.0, 2.0, 0.0, 0.0],
            ),
            (variable(2.0, "####"), None, [0.0, 0.0, 0.5, 1.5]),
            (
                variable(2.0, "####"),
                Some(&early[..]),
                [1.5, 0.5, 0.0, 0.0],
            ),
        ] {
            let mut program = Program::default();
            let set = appliance_set(vec![appliance], None);
            let columns = ApplianceColumns::add(&mut program, &set, 1.0, pinned_kw);
            for t in 0..price.len() {
                program.add_cost(&columns.draw(t), price[t]);
            }
            let solution = solve(&program).unwrap().unwrap().solution;
            assert_all_near(&columns.schedules(&solution)[0].kw, &expected);
        }
    }
}
