//! Mehrotra's predictor and corrector: Newton steps towards the optimum, from inside the bounds.

use super::boxed::{Boxed, Entry};
use super::cholesky::{Factor, sparse_order};
use crate::failure::Failure;
use crate::optimiser::Optimum;
use crate::program::{Program, Solution, Term};
use crate::vector::{add_scaled, dot, greatest_magnitude};

/// The search stops once the cost is within this share of the program's money of the bound.
const CLOSE: f64 = 2e-10;

/// A row holds if it is missed by less than this share of its largest term.
const HOLDS: f64 = 1e-9;

/// A point that is this many times further off than those two is still good enough to use.
const USABLE: f64 = 100.0;

/// From this many times further off, a point shows roughly where the search will end.
const ROUGH: f64 = 1e7;

/// Twenty to sixty steps are usual.
const MOST_STEPS: usize = 250;

/// Near the optimum rounding takes over, and then this many steps bring nothing.
const STALLED_STEPS: usize = 6;

/// Further off, the search is given up after this many steps that bring nothing.
const LOST_STEPS: usize = 40;

/// Each step stops at this share of the way to the nearest bound.
const TO_BOUND: f64 = 0.995;

/// Keeps the weights of columns between their bounds finite, for the factor's sake.
const REGULARISATION: f64 = 1e-10;

/// The error of a long sum, as a share of the size of its terms.
const ROUNDING: f64 = 1e-14;
/// Among the optima, a flow costs this share of what its square costs at full size.
const FIRST_PRICE: f64 = 1e-3;
/// A column this near a bound that has a price is at it.
const NOISE: f64 = 1e-7;

/// One column's value, and the prices of its two bounds.
#[derive(Clone, Copy, Default)]
struct Unknowns {
    x: f64,
    /// 1 − x, which is kept apart so as not to lose its digits.
    room: f64,
    floor_price: f64,
    ceiling_price: f64,
}

/// What a step aims to add to x·`floor_price` and to `room`·`ceiling_price`.
#[derive(Clone, Copy)]
struct Targets {
    floor: f64,
    ceiling: f64,
}

/// How far a step can go, as shares of it.
struct Lengths {
    primal: f64,
    dual: f64,
}

impl Lengths {
    const NONE: Self = Self {
        primal: 0.0,
        dual: 0.0,
    };
}

struct Newton<'a> {
    boxed: &'a Boxed,
    factor: Factor<'a>,
    point: Vec<Unknowns>,
    duals: Vec<f64>,
    /// b − A·x.
    missed: Vec<f64>,
    /// cost − Aᵀ·duals.
    reduced_costs: Vec<f64>,
    weights: Vec<f64>,
    step: Vec<Unknowns>,
    dual_step: Vec<f64>,
}

/// The optimum of `program` with its binaries as shares. It must have a solution, and each of its
/// columns two bounds. `money` is the size of its costs. The bound is proven even where the
/// optimum is not.
pub(crate) fn solve(program: &Program, money: f64) -> Result<Optimum, Failure> {
    Ok(Optima::of(program, money)?.centre)
}

/// The solution of `program`, which has no costs, with the least Σ weight·column² over `squares`, whose
/// columns are never negative. `None` if the search does not settle.
pub(crate) fn least_squares(program: &Program, squares: &[Term]) -> Option<Solution> {
    Optima::of(program, 1.0)
        .ok()
        .filter(|optima| optima.centre.is_proven)?
        .search_face(squares, 0.0, |reached| reached.is_proven)
}

/// All the optimal solutions of a program.
pub(crate) struct Optima {
    /// The one in the middle of them.
    pub centre: Optimum,
    /// Whether the centre is a solution at all. It can be one without being proven the best.
    pub rows_hold: bool,
    boxed: Boxed,
    point: Vec<Unknowns>,
}

impl Optima {
    /// As for [`solve`].
    pub fn of(program: &Program, money: f64) -> Result<Self, Failure> {
        Self::unless_amiss(program, money, |_| false)
    }

    /// The same, but it ends early, with nothing proven, at a rough solution that `is_amiss`.
    pub fn unless_amiss(
        program: &Program,
        money: f64,
        is_amiss: impl Fn(&Solution) -> bool,
    ) -> Result<Self, Failure> {
        let mut boxed = Boxed::new(program);
        let places = sparse_order(&boxed.columns, boxed.sums.len())?;
        boxed.reorder_rows(&places);
        let unit = money / boxed.costs.len().max(1) as f64;
        for cost in &mut boxed.costs {
            *cost /= unit;
        }
        let solution_at = |point: &[Unknowns]| {
            let x: Vec<f64> = point.iter().map(|unknowns| unknowns.x).collect();
            boxed.solution(&x)
        };
        let Reached {
            point,
            bound,
            is_proven,
            rows_hold,
        } = search(&boxed, |point| is_amiss(&solution_at(point)))?;
        let centre = Optimum {
            solution: solution_at(&point),
            bound: boxed.constant + bound * unit,
            is_proven,
        };
        Ok(Self {
            centre,
            rows_hold,
            boxed,
            point,
        })
    }

    /// The one with the least Σ weight·column² over `squares`, whose columns are never negative. Where rounding
    /// stops the search early it is the nearest found, or else the centre: an optimum all the same.
    pub fn least_squares(&self, squares: &[Term]) -> Solution {
        self.search_face(squares, FIRST_PRICE, |reached| reached.rows_hold)
            .unwrap_or_else(|| self.centre.solution.clone())
    }

    /// In the middle of the optima, a column is at a bound only if it is so in all of them.
    fn search_face(
        &self,
        squares: &[Term],
        first_price: f64,
        will_do: fn(&Reached) -> bool,
    ) -> Option<Solution> {
        let mut x: Vec<f64> = self.point.iter().map(|unknowns| unknowns.x).collect();
        let free: Vec<usize> = (0..x.len())
            .filter(|&column| self.point[column].bound().is_none())
            .collect();
        let reached = search(&self.boxed.face(&x, &free, squares, first_price), |_| false)
            .ok()
            .filter(will_do)?;
        let mut point = self.point.clone();
        for (&column, unknowns) in free.iter().zip(reached.point) {
            point[column] = unknowns;
        }
        for (x, unknowns) in x.iter_mut().zip(point) {
            *x = unknowns
                .bound()
                .filter(|bound| (bound - unknowns.x).abs() < NOISE)
                .unwrap_or(unknowns.x);
        }
        Some(self.boxed.solution(&x))
    }
}

/// The best point of a search.
struct Reached {
    point: Vec<Unknowns>,
    bound: f64,
    is_proven: bool,
    rows_hold: bool,
}

/// The program's costs are about 1 for each column.
fn search(boxed: &Boxed, is_amiss: impl Fn(&[Unknowns]) -> bool) -> Result<Reached, Failure> {
    let close = CLOSE
        * boxed.costs.len().max(1) as f64
        * if boxed.curvatures.is_empty() {
            1.0
        } else {
            FIRST_PRICE
        };
    let mut newton = Newton::new(boxed);
    let mut bound = f64::NEG_INFINITY;
    let mut best = Vec::new();
    let (mut least_off, mut best_step, mut rows_hold) = (f64::INFINITY, 0, false);
    for step in 0..MOST_STEPS {
        let (cost, proven) = newton.measure();
        bound = bound.max(proven);
        let missed = greatest_magnitude(&newton.missed, 0.0) / HOLDS;
        // Where all costs the same, the bound is met at once, with prices that tell nothing yet.
        let slack = newton.mean_slack(&Lengths::NONE) * boxed.costs.len() as f64;
        let off = f64::max((cost - bound).abs().max(slack) / close, missed);
        if !cost.is_finite() {
            break;
        }
        if off < least_off {
            (least_off, best_step, rows_hold) = (off, step, missed <= USABLE);
            best.clone_from(&newton.point);
            if off <= ROUGH && is_amiss(&best) {
                break;
            }
        }
        let patience = if least_off <= USABLE {
            STALLED_STEPS
        } else {
            LOST_STEPS
        };
        if off <= 1.0 || step - best_step >= patience {
            break;
        }
        newton.advance();
    }
    if best.len() != boxed.costs.len() {
        return Err(Failure::Solver(
            "the program has no finite cost; look for extreme prices or sizes".into(),
        ));
    }
    Ok(Reached {
        point: best,
        bound,
        is_proven: least_off <= USABLE,
        rows_hold,
    })
}

impl<'a> Newton<'a> {
    /// In the middle of the bounds.
    fn new(boxed: &'a Boxed) -> Self {
        let (columns, rows) = (boxed.costs.len(), boxed.sums.len());
        let mean_cost = boxed.costs.iter().map(|cost| cost.abs()).sum::<f64>() / columns as f64;
        let start = |&cost: &f64| Unknowns {
            x: 0.5,
            room: 0.5,
            floor_price: cost.max(0.0) + mean_cost + 1.0,
            ceiling_price: (-cost).max(0.0) + mean_cost + 1.0,
        };
        Self {
            boxed,
            factor: Factor::new(&boxed.columns, rows),
            point: boxed.costs.iter().map(start).collect(),
            duals: vec![0.0; rows],
            missed: vec![0.0; rows],
            reduced_costs: vec![0.0; columns],
            weights: vec![0.0; columns],
            step: vec![Unknowns::default(); columns],
            dual_step: vec![0.0; rows],
        }
    }

    /// The cost of the point, and the bound that its duals prove.
    fn measure(&mut self) -> (f64, f64) {
        self.missed.copy_from_slice(&self.boxed.sums);
        let mut cost = 0.0;
        let mut bound = dot(&self.boxed.sums, &self.duals);
        // Duals can grow huge and cancel, and then rounding alone could make up a bound.
        let mut size = self.duals.iter().map(|dual| dual.abs()).sum::<f64>();
        size *= greatest_magnitude(&self.boxed.sums, 1.0);
        for (index, unknowns) in self.point.iter().enumerate() {
            let column = self.boxed.columns.of(index);
            scatter(&mut self.missed, column, -unknowns.x);
            let rise = self
                .boxed
                .curvatures
                .get(index)
                .map_or(0.0, |curvature| curvature * unknowns.x);
            self.reduced_costs[index] =
                self.boxed.costs[index] + rise - gather(&self.duals, column);
            cost += (self.boxed.costs[index] + 0.5 * rise) * unknowns.x;
            bound += self.reduced_costs[index].min(0.0) - 0.5 * rise * unknowns.x;
        }
        (cost, bound - ROUNDING * size)
    }

    fn advance(&mut self) {
        for (index, (weight, at)) in self.weights.iter_mut().zip(&self.point).enumerate() {
            let curvature = self.boxed.curvatures.get(index).unwrap_or(&0.0) + REGULARISATION;
            *weight = 1.0 / (at.floor_price / at.x + at.ceiling_price / at.room + curvature);
        }
        self.factor.update(&self.weights);

        let slack = self.mean_slack(&Lengths::NONE);
        let straight = self.aim(|at, _| Targets {
            floor: -at.x * at.floor_price,
            ceiling: -at.room * at.ceiling_price,
        });
        // The further the straight step gets, the less need there is to keep to the middle.
        let share = self.mean_slack(&straight) / slack;
        let middle = slack * share * share * share;
        let second_order = straight.primal.min(straight.dual).sqrt();
        let lengths = self.aim(|at, step| Targets {
            floor: middle - at.x * at.floor_price - second_order * step.x * step.floor_price,
            ceiling: middle
                - at.room * at.ceiling_price
                - second_order * step.room * step.ceiling_price,
        });

        for (at, step) in self.point.iter_mut().zip(&self.step) {
            *at = at.after(step, &lengths);
        }
        add_scaled(&mut self.duals, lengths.dual, &self.dual_step);
    }

    /// Finds the step to the `targets` of each column, which are told its point and its last step.
    fn aim(&mut self, targets: impl Fn(&Unknowns, &Unknowns) -> Targets) -> Lengths {
        self.dual_step.copy_from_slice(&self.missed);
        for (index, (at, step)) in self.point.iter().zip(&mut self.step).enumerate() {
            let Targets { floor, ceiling } = targets(at, step);
            // The step as it would be if the duals stayed; the rest follows from theirs.
            step.floor_price = floor / at.x;
            step.ceiling_price = ceiling / at.room;
            let unpriced = self.reduced_costs[index] - at.floor_price + at.ceiling_price;
            step.x = self.weights[index] * (step.floor_price - step.ceiling_price - unpriced);
            scatter(&mut self.dual_step, self.boxed.columns.of(index), -step.x);
        }
        self.factor.solve(&mut self.dual_step);

        // The greatest share of any value that the whole step would take away.
        let (mut primal, mut dual) = (TO_BOUND, TO_BOUND);
        for (index, (at, step)) in self.point.iter().zip(&mut self.step).enumerate() {
            step.x += self.weights[index] * gather(&self.dual_step, self.boxed.columns.of(index));
            step.room = -step.x;
            let (of_x, of_room) = (step.x / at.x, step.room / at.room);
            step.floor_price -= at.floor_price * of_x;
            step.ceiling_price -= at.ceiling_price * of_room;
            primal = primal.max(-of_x).max(-of_room);
            if -step.floor_price > dual * at.floor_price {
                dual = -step.floor_price / at.floor_price;
            }
            if -step.ceiling_price > dual * at.ceiling_price {
                dual = -step.ceiling_price / at.ceiling_price;
            }
        }
        // Squares tie the prices to the point, so both must move alike.
        if !self.boxed.curvatures.is_empty() {
            (primal, dual) = (primal.max(dual), primal.max(dual));
        }
        Lengths {
            primal: TO_BOUND / primal,
            dual: TO_BOUND / dual,
        }
    }

    /// The mean product of a bound's price and the distance from it, after `lengths` of the step.
    fn mean_slack(&self, lengths: &Lengths) -> f64 {
        let mut sum = 0.0;
        for (at, step) in self.point.iter().zip(&self.step) {
            let next = at.after(step, lengths);
            sum += next.x * next.floor_price + next.room * next.ceiling_price;
        }
        sum / (2 * self.point.len()) as f64
    }
}

impl Unknowns {
    /// The bound that it ends at: one whose price is greater than the way to it.
    fn bound(&self) -> Option<f64> {
        if self.x < self.floor_price {
            Some(0.0)
        } else {
            (self.room < self.ceiling_price).then_some(1.0)
        }
    }

    #[inline]
    fn after(&self, step: &Self, lengths: &Lengths) -> Self {
        Self {
            x: self.x + lengths.primal * step.x,
            room: self.room + lengths.primal * step.room,
            floor_price: self.floor_price + lengths.dual * step.floor_price,
            ceiling_price: self.ceiling_price + lengths.dual * step.ceiling_price,
        }
    }
}

#[inline]
fn scatter(sums: &mut [f64], column: &[Entry], times: f64) {
    for entry in column {
        sums[entry.index as usize] += times * entry.value;
    }
}

#[inline]
fn gather(values: &[f64], column: &[Entry]) -> f64 {
    let mut sum = 0.0;
    for entry in column {
        sum += entry.value * values[entry.index as usize];
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_all_near, assert_near};

    #[test]
    fn a_column_in_very_many_rows_is_held_by_the_highest() {
        // Each load may be shaved by up to 2 at 0.3 a unit, and the peak costs 1. So the two
        // highest of 1 to 100 are shaved as far as the highest can be: to 98.
        let mut program = Program::default();
        let peak = program.column(0.0, 200.0, 1.0);
        for load in 1..=100 {
            let shaved = program.column(0.0, 2.0, 0.3);
            program.at_least([peak.times(1.0), shaved.times(1.0)], f64::from(load));
        }
        let optimum = solve(&program, 100.0).unwrap();
        assert!(optimum.is_proven);
        assert_near(optimum.bound, 98.0 + 0.3 * 3.0);
        assert_near(optimum.solution.value(peak), 98.0);
    }

    #[test]
    fn fixed_columns_and_repeated_rows_do_no_harm() {
        let mut program = Program::default();
        let [x, y] = [1.0, 2.0].map(|cost| program.column(0.0, 3.0, cost));
        let fixed = program.column(1.0, 1.0, 5.0);
        for _ in 0..2 {
            program.equal([x.times(1.0), y.times(1.0), fixed.times(1.0)], 5.0);
        }
        program.at_most([x.times(2.0), fixed.times(1.0)], 6.0);
        let optimum = solve(&program, 10.0).unwrap();
        assert_all_near(&optimum.solution.by_index, &[2.5, 1.5, 1.0]);
        assert_near(optimum.bound, 10.5);
    }

    #[test]
    fn a_search_that_is_amiss_ends_near_the_optimum_and_proves_nothing() {
        let mut program = Program::default();
        let [x, y] = [1.0, 2.0].map(|cost| program.column(0.0, 3.0, cost));
        program.at_least([x.times(1.0), y.times(1.0)], 4.0);
        let ended = |is_amiss: bool| {
            Optima::unless_amiss(&program, 9.0, |_| is_amiss)
                .unwrap()
                .centre
        };
        assert!(ended(false).is_proven);
        assert!(!ended(true).is_proven);
        assert!((ended(true).solution.value(y) - 1.0).abs() < 0.05);
    }
}
