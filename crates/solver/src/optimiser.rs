//! Solves a [`Program`] with HiGHS, on one thread. No other file knows HiGHS's interface.

use highs::{
    Col, HessianFormat, HighsModelStatus, HighsSolutionStatus, HighsStatus, Model, RowProblem,
    Sense, SolvedModel,
};

use crate::failure::Failure;
use crate::interval::Interval;
use crate::program::{Program, Solution, Term};
use crate::tolerance::{DUAL, NODES};

/// With no more integers than this, heuristics and restarts cost more than the search they save.
const FEW_INTEGERS: usize = 60;

/// The best solution found.
pub(crate) struct Optimum {
    /// Its columns' values.
    pub solution: Solution,
    /// Proven: no solution is cheaper.
    pub bound: f64,
    /// False if branch and bound stopped short of closing its gap.
    pub is_proven: bool,
}

/// The optimum; `None` if the program is infeasible.
pub(crate) fn solve(program: &Program) -> Result<Option<Optimum>, Failure> {
    solve_within(program, 0.0)
}

/// As [`solve`], but branch and bound may stop once it is within the absolute `gap`.
pub(crate) fn solve_within(program: &Program, gap: f64) -> Result<Option<Optimum>, Failure> {
    let mut model = Loaded::new(program)?.model;
    let integers = program.integer_count();
    if integers == 0 {
        return read_linear(&model.try_solve().map_err(refused)?);
    }
    model.set_option("mip_rel_gap", 1e-9);
    model.set_option("mip_abs_gap", gap.max(1e-9));
    model.set_option("mip_feasibility_tolerance", 1e-8);
    model.set_option("mip_max_nodes", NODES);
    if integers <= FEW_INTEGERS {
        for heuristic in ["rins", "rens", "root_reduced_cost", "feasibility_jump"] {
            model.set_option(format!("mip_heuristic_run_{heuristic}"), false);
        }
        model.set_option("mip_allow_restart", false);
    }
    read_mixed_integer(&model.try_solve().map_err(refused)?)
}

/// Solves a linear program, leaves only its optimal solutions feasible, and clears its costs, so
/// that a second objective can choose among them.
///
/// By complementary slackness, those are the solutions in which every column and row that has a
/// dual value stays at its bound.
pub(crate) fn keep_only_optima(program: &mut Program) -> Result<Option<Optimum>, Failure> {
    let solved = Loaded::new(program)?.model.try_solve().map_err(refused)?;
    let Some(optimum) = read_linear(&solved)? else {
        return Ok(None);
    };
    let duals = solved.get_solution();
    for (variable, &dual) in program.variables.iter_mut().zip(duals.dual_columns()) {
        hold_if_binding(&mut variable.range, dual);
    }
    for (row, &dual) in program.rows.iter_mut().zip(duals.dual_rows()) {
        hold_if_binding(&mut row.range, dual);
    }
    program.clear_costs();
    Ok(Some(optimum))
}

/// What raising each row's bound would add to the optimum of a linear program that has one.
pub(crate) fn row_duals(program: &Program) -> Result<Vec<f64>, Failure> {
    let solved = Loaded::new(program)?.model.try_solve().map_err(refused)?;
    require_optimal(&solved)?;
    Ok(solved.get_solution().dual_rows().to_vec())
}

fn hold_if_binding(range: &mut Interval, dual: f64) {
    let end = if dual > 0.0 { range.low } else { range.high };
    if dual.abs() > DUAL && end.is_finite() {
        *range = Interval::point(end);
    }
}

/// Minimises Σ weight·column² over a program whose costs are cleared; `None` where HiGHS's
/// active-set method does not converge.
pub(crate) fn least_squares(program: &Program, squares: &[Term]) -> Option<Solution> {
    // HiGHS adds 10⁻⁷·x² to every column, which large weights drown; but they can stall it.
    least_scaled_squares(program, squares, 1e3)
        .or_else(|| least_scaled_squares(program, squares, 1.0))
}

fn least_scaled_squares(program: &Program, squares: &[Term], scale: f64) -> Option<Solution> {
    let mut model = Loaded::new(program).ok()?.model;
    let mut diagonal = vec![0.0; program.variables.len()];
    for square in squares {
        diagonal[square.column.index] = scale * square.weight;
    }
    let hessian = diagonal
        .iter()
        .enumerate()
        .map(|(index, &weight)| (weight > 0.0).then_some((index, weight)));
    model
        .try_pass_hessian(HessianFormat::Triangular, hessian)
        .ok()?;
    let size = (program.variables.len() + program.rows.len()).min(1_000_000);
    model.set_option("qp_iteration_limit", 20 * size as i32);
    let solved = model.try_solve().ok()?;
    (solved.status() == HighsModelStatus::Optimal).then(|| read_solution(&solved))
}

/// A linear program that is solved again and again with changes, each time from its last basis.
pub(crate) struct WarmProgram {
    /// Solving consumes the model, and a failure does not give it back.
    model: Option<Model>,
    columns: Vec<Col>,
}

impl WarmProgram {
    /// Loads the columns and rows of `program`.
    pub fn new(program: &Program) -> Result<Self, Failure> {
        let Loaded { mut model, columns } = Loaded::new(program)?;
        model.set_option("presolve", "off");
        Ok(Self {
            model: Some(model),
            columns,
        })
    }

    /// Solves with the costs of `program`, which must have the same columns and rows.
    pub fn solve(&mut self, program: &Program) -> Result<Option<Optimum>, Failure> {
        let mut model = self.take_model()?;
        for (&column, variable) in self.columns.iter().zip(&program.variables) {
            model.change_column_cost(column, variable.cost);
        }
        self.run(model)
    }

    /// Solves `program`, which must be the same but for further rows.
    pub fn solve_with_new_rows(&mut self, program: &Program) -> Result<Option<Optimum>, Failure> {
        let mut model = self.take_model()?;
        for row in &program.rows[model.num_rows()..] {
            let terms = row.terms.iter();
            let factors = terms.map(|term| (self.columns[term.column.index], term.weight));
            let added = model.try_add_row(row.range.low..=row.range.high, factors);
            added.map_err(refused)?;
        }
        self.run(model)
    }

    fn take_model(&mut self) -> Result<Model, Failure> {
        let failed = || Failure::Solver("HiGHS was used after it failed".into());
        self.model.take().ok_or_else(failed)
    }

    fn run(&mut self, model: Model) -> Result<Option<Optimum>, Failure> {
        let solved = model.try_solve().map_err(refused)?;
        let optimum = read_linear(&solved);
        self.model = Some(solved.into());
        optimum
    }
}

/// A program as HiGHS holds it.
struct Loaded {
    model: Model,
    columns: Vec<Col>,
}

impl Loaded {
    fn new(program: &Program) -> Result<Self, Failure> {
        let mut problem = RowProblem::default();
        let mut columns = Vec::with_capacity(program.variables.len());
        for variable in &program.variables {
            columns.push(problem.add_column_with_integrality(
                variable.cost,
                variable.range.low..=variable.range.high,
                variable.is_integer,
            ));
        }
        for row in &program.rows {
            let terms = row.terms.iter();
            let factors = terms.map(|term| (columns[term.column.index], term.weight));
            problem.add_row(row.range.low..=row.range.high, factors);
        }
        let mut model = problem.try_optimise(Sense::Minimise).map_err(refused)?;
        model.set_option("threads", 1);
        Ok(Self { model, columns })
    }
}

fn read_linear(solved: &SolvedModel) -> Result<Option<Optimum>, Failure> {
    if is_infeasible(solved) {
        return Ok(None);
    }
    require_optimal(solved)?;
    Ok(Some(read_optimum(solved, solved.objective_value())))
}

fn read_mixed_integer(solved: &SolvedModel) -> Result<Option<Optimum>, Failure> {
    if is_infeasible(solved) {
        return Ok(None);
    }
    // A search that stops at its limit may still have found a solution.
    if solved.primal_solution_status() != HighsSolutionStatus::Feasible {
        require_optimal(solved)?;
    }
    let bound = solved
        .double_info_value(c"mip_dual_bound")
        .map_err(refused)?;
    Ok(Some(read_optimum(solved, bound)))
}

fn is_infeasible(solved: &SolvedModel) -> bool {
    matches!(
        solved.status(),
        HighsModelStatus::Infeasible | HighsModelStatus::UnboundedOrInfeasible
    )
}

fn require_optimal(solved: &SolvedModel) -> Result<(), Failure> {
    match solved.status() {
        HighsModelStatus::Optimal | HighsModelStatus::ModelEmpty => Ok(()),
        status => Err(Failure::Solver(format!(
            "HiGHS stopped without a plan ({status:?})"
        ))),
    }
}

fn read_optimum(solved: &SolvedModel, bound: f64) -> Optimum {
    let objective = solved.objective_value();
    Optimum {
        solution: read_solution(solved),
        bound: bound.min(objective),
        is_proven: objective - bound <= 1e-6 * objective.abs().max(1.0),
    }
}

fn read_solution(solved: &SolvedModel) -> Solution {
    Solution {
        by_index: solved.get_solution().columns().to_vec(),
    }
}

fn refused(status: HighsStatus) -> Failure {
    Failure::Solver(format!(
        "HiGHS refused the model ({status:?}); look for extreme prices or sizes"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{assert_all_near, assert_near};
    use crate::program::Column;

    /// Columns from 0 to 3 at these costs, which sum to at least `total`.
    fn covering(costs: &[f64], total: f64) -> Program {
        let mut program = Program::default();
        let mut terms = Vec::new();
        for &cost in costs {
            terms.push(program.column(0.0, 3.0, cost).times(1.0));
        }
        program.at_least(terms, total);
        program
    }

    #[test]
    fn linear_integer_and_infeasible_programs_are_told_apart() {
        let mut program = covering(&[1.0, 2.0], 3.5);
        assert_near(solve(&program).unwrap().unwrap().bound, 4.0);
        program.variables[1].is_integer = true;
        let optimum = solve(&program).unwrap().unwrap();
        assert_all_near(&optimum.solution.by_index, &[2.5, 1.0]);
        assert_near(optimum.bound, 4.5);
        assert!(optimum.is_proven);
        assert!(solve(&covering(&[1.0, 2.0], 7.0)).unwrap().is_none());
    }

    #[test]
    fn squares_choose_only_among_the_optima() {
        let mut program = covering(&[1.0, 1.0, 2.0], 4.0);
        keep_only_optima(&mut program).unwrap();
        let squares = [0, 1, 2].map(|index| Column { index }.times(1.0));
        let solution = least_squares(&program, &squares).unwrap();
        assert_all_near(&solution.by_index, &[2.0, 2.0, 0.0]);
    }

    #[test]
    fn a_warm_program_follows_its_new_costs() {
        let mut warm = WarmProgram::new(&covering(&[0.0, 0.0], 4.0)).unwrap();
        for (costs, expected) in [([1.0, 2.0], [3.0, 1.0]), ([2.0, 1.0], [1.0, 3.0])] {
            let optimum = warm.solve(&covering(&costs, 4.0)).unwrap().unwrap();
            assert_all_near(&optimum.solution.by_index, &expected);
        }
    }
}
