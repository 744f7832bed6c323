//! How a command ends, and the exit code that says so.

use wattfront_data::Error;

/// How a command that ran to its end went.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// All is done.
    Done,
    /// The results are written, but some point has no feasible plan.
    SomeInfeasible,
}

/// The code that `--help` promises for this outcome.
pub fn exit_code(outcome: &Result<Ending, Error>) -> u8 {
    match outcome {
        Ok(Ending::Done) => 0,
        Err(Error::Failed(_)) => 1,
        Err(Error::Input(_)) => 2,
        Ok(Ending::SomeInfeasible) => 3,
    }
}
