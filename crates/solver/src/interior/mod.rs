//! An interior-point method for long, thin linear programs whose columns are all bounded.
//!
//! A year of slots has up to a million columns, but each slot touches only the next. The simplex
//! method's work grows with the square of such a length; a sparse Cholesky factor's grows with the
//! length itself, and a few dozen factors reach the optimum.

mod boxed;
mod cholesky;
mod newton;

pub(crate) use newton::{Optima, least_squares, solve};
