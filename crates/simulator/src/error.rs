//! Why a study could not be run.

use wattfront_data::DataError;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The user can mend these.
    #[error("{}", describe(.0))]
    Input(Vec<DataError>),
    #[error("{0}")]
    Failed(String),
}

impl Error {
    pub fn input(problem: impl Into<String>, fix: impl Into<String>) -> Self {
        DataError::new(problem, fix).into()
    }

    pub fn io(action: &str, path: &std::path::Path, error: impl std::fmt::Display) -> Self {
        Self::Failed(format!("cannot {action} {}: {error}", path.display()))
    }
}

impl From<DataError> for Error {
    fn from(error: DataError) -> Self {
        Self::Input(vec![error])
    }
}

fn describe(errors: &[DataError]) -> String {
    const SHOWN: usize = 50;
    let lines: Vec<String> = errors.iter().take(SHOWN).map(ToString::to_string).collect();
    lines.join("\nerror: ")
        + &if errors.len() > SHOWN {
            format!("\nand {} more", errors.len() - SHOWN)
        } else {
            String::new()
        }
}
