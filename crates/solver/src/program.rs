//! A sparse LP, MILP or QP, solved by HiGHS on one thread.

use highs::{
    Col, HessianFormat, HighsModelStatus, HighsSolutionStatus, Model, RowProblem, Sense,
    SolvedModel,
};

use crate::failure::Failure;
use crate::tolerance::{DUAL, NODES};

pub(crate) const INF: f64 = f64::INFINITY;

const SMALL_MILP: usize = 60;

/// A linear expression: (column, weight).
pub(crate) type Terms = Vec<(usize, f64)>;

pub(crate) fn evaluate(terms: &[(usize, f64)], columns: &[f64]) -> f64 {
    terms
        .iter()
        .fold(0.0, |sum, &(column, weight)| sum + weight * columns[column])
}

#[derive(Clone, Copy, Debug)]
struct Variable {
    low: f64,
    high: f64,
    cost: f64,
    integer: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Program {
    variables: Vec<Variable>,
    rows: Vec<(Terms, f64, f64)>,
}

pub(crate) struct Optimum {
    pub columns: Vec<f64>,
    /// Proven: no solution is cheaper.
    pub bound: f64,
    /// False if branch and bound stopped at its limit.
    pub is_proven: bool,
}

impl Program {
    pub fn variable(&mut self, low: f64, high: f64, cost: f64) -> usize {
        self.variables.push(Variable {
            low,
            high,
            cost,
            integer: false,
        });
        self.variables.len() - 1
    }

    pub fn binary(&mut self) -> usize {
        self.variables.push(Variable {
            low: 0.0,
            high: 1.0,
            cost: 0.0,
            integer: true,
        });
        self.variables.len() - 1
    }

    pub fn fix(&mut self, column: usize, value: f64) {
        let variable = &mut self.variables[column];
        (variable.low, variable.high, variable.integer) = (value, value, false);
    }

    pub fn add_cost(&mut self, terms: &[(usize, f64)], price: f64) {
        for &(column, weight) in terms {
            self.variables[column].cost += price * weight;
        }
    }

    pub fn clear_costs(&mut self) {
        self.variables
            .iter_mut()
            .for_each(|variable| variable.cost = 0.0);
    }

    pub fn row(&mut self, terms: impl IntoIterator<Item = (usize, f64)>, low: f64, high: f64) {
        let mut terms: Terms = terms.into_iter().collect();
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|next, kept| {
            kept.1 += if next.0 == kept.0 { next.1 } else { 0.0 };
            next.0 == kept.0
        });
        terms.retain(|term| term.1 != 0.0);
        self.rows.push((terms, low, high));
    }

    pub fn equal(&mut self, terms: impl IntoIterator<Item = (usize, f64)>, value: f64) {
        self.row(terms, value, value);
    }

    pub fn has_integers(&self) -> bool {
        self.variables.iter().any(|variable| variable.integer)
    }

    pub fn fix_integers(&mut self, columns: &[f64]) {
        for column in 0..self.variables.len() {
            if self.variables[column].integer {
                self.fix(column, columns[column].round());
            }
        }
    }

    fn load(&self) -> Result<(Model, Vec<Col>), Failure> {
        let mut problem = RowProblem::default();
        let columns: Vec<Col> = self
            .variables
            .iter()
            .map(|v| problem.add_column_with_integrality(v.cost, v.low..=v.high, v.integer))
            .collect();
        for (terms, low, high) in &self.rows {
            problem.add_row(
                *low..=*high,
                terms
                    .iter()
                    .map(|&(column, weight)| (columns[column], weight)),
            );
        }
        let mut model = problem.try_optimise(Sense::Minimise).map_err(refused)?;
        model.set_option("threads", 1);
        Ok((model, columns))
    }

    /// The optimum, to within the absolute `gap` if there are integers; `None` if infeasible.
    pub fn solve(&self, gap: f64) -> Result<Option<Optimum>, Failure> {
        let (mut model, _) = self.load()?;
        if self.has_integers() {
            model.set_option("mip_rel_gap", 1e-9);
            model.set_option("mip_abs_gap", gap.max(1e-9));
            model.set_option("mip_feasibility_tolerance", 1e-8);
            model.set_option("mip_max_nodes", NODES);
            // On models as small as a day, these cost more than the search that they would save.
            if self
                .variables
                .iter()
                .filter(|variable| variable.integer)
                .count()
                <= SMALL_MILP
            {
                for heuristic in ["rins", "rens", "root_reduced_cost", "feasibility_jump"] {
                    model.set_option(format!("mip_heuristic_run_{heuristic}"), false);
                }
                model.set_option("mip_allow_restart", false);
            }
        }
        read(&model.try_solve().map_err(refused)?, self.has_integers())
    }

    /// Leaves only this LP's optimal solutions feasible, by complementary slackness, and clears its costs.
    pub fn keep_optimal_face(&mut self) -> Result<Option<Optimum>, Failure> {
        let solved = self.load()?.0.try_solve().map_err(refused)?;
        let Some(optimum) = read(&solved, false)? else {
            return Ok(None);
        };
        let solution = solved.get_solution();
        let columns = self
            .variables
            .iter_mut()
            .map(|v| (&mut v.low, &mut v.high))
            .zip(solution.dual_columns());
        let rows = self
            .rows
            .iter_mut()
            .map(|row| (&mut row.1, &mut row.2))
            .zip(solution.dual_rows());
        for ((low, high), &dual) in columns.chain(rows) {
            let binding = if dual > 0.0 { *low } else { *high };
            if dual.abs() > DUAL && binding.is_finite() {
                (*low, *high) = (binding, binding);
            }
        }
        self.clear_costs();
        Ok(Some(optimum))
    }

    /// Minimises Σ weight·column² once the costs are cleared; `None` where the active-set method does not converge.
    pub fn solve_squares(&self, weights: &[(usize, f64)]) -> Option<Vec<f64>> {
        // HiGHS adds 10⁻⁷·x² to every column, which large weights drown; but it sometimes stalls on them.
        [1e3, 1.0]
            .into_iter()
            .find_map(|emphasis| self.solve_scaled_squares(weights, emphasis))
    }

    fn solve_scaled_squares(&self, weights: &[(usize, f64)], emphasis: f64) -> Option<Vec<f64>> {
        let (mut model, _) = self.load().ok()?;
        let mut diagonal = vec![0.0; self.variables.len()];
        for &(column, weight) in weights {
            diagonal[column] = emphasis * weight;
        }
        let hessian = diagonal
            .iter()
            .enumerate()
            .map(|(i, &weight)| (weight > 0.0).then_some((i, weight)));
        model
            .try_pass_hessian(HessianFormat::Triangular, hessian)
            .ok()?;
        model.set_option(
            "qp_iteration_limit",
            20 * (self.variables.len() + self.rows.len()).min(1_000_000) as i32,
        );
        let solved = model.try_solve().ok()?;
        (solved.status() == HighsModelStatus::Optimal)
            .then(|| solved.get_solution().columns().to_vec())
    }
}

/// An LP that is solved again and again at other costs, each time from its last basis.
pub(crate) struct WarmProgram {
    model: Option<Model>,
    columns: Vec<Col>,
}

impl WarmProgram {
    pub fn new(program: &Program) -> Result<Self, Failure> {
        let (mut model, columns) = program.load()?;
        model.set_option("presolve", "off");
        Ok(Self {
            model: Some(model),
            columns,
        })
    }

    /// Solves with the costs of `program`, which must have the same columns and rows.
    pub fn solve(&mut self, program: &Program) -> Result<Option<Optimum>, Failure> {
        let mut model = self
            .model
            .take()
            .ok_or_else(|| Failure::Solver("HiGHS was used after it failed".into()))?;
        for (&column, variable) in self.columns.iter().zip(&program.variables) {
            model.change_column_cost(column, variable.cost);
        }
        let solved = model.try_solve().map_err(refused)?;
        let optimum = read(&solved, false);
        self.model = Some(solved.into());
        optimum
    }
}

fn refused(status: highs::HighsStatus) -> Failure {
    Failure::Solver(format!(
        "HiGHS refused the model ({status:?}); look for extreme prices or sizes"
    ))
}

fn read(solved: &SolvedModel, integers: bool) -> Result<Option<Optimum>, Failure> {
    let has_solution = integers && solved.primal_solution_status() == HighsSolutionStatus::Feasible;
    match solved.status() {
        HighsModelStatus::Infeasible | HighsModelStatus::UnboundedOrInfeasible => Ok(None),
        status
            if has_solution
                || matches!(
                    status,
                    HighsModelStatus::Optimal | HighsModelStatus::ModelEmpty
                ) =>
        {
            let objective = solved.objective_value();
            let bound = if integers {
                solved
                    .double_info_value(c"mip_dual_bound")
                    .map_err(refused)?
            } else {
                objective
            };
            Ok(Some(Optimum {
                columns: solved.get_solution().columns().to_vec(),
                bound: bound.min(objective),
                is_proven: objective - bound <= 1e-6 * objective.abs().max(1.0),
            }))
        }
        status => Err(Failure::Solver(format!(
            "HiGHS stopped without a plan ({status:?})"
        ))),
    }
}
