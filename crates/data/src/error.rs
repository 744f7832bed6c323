//! What is wrong with an input, where, and how to mend it; and why a command could not finish.

use std::fmt;
use std::path::Path;

/// One fault of a user's file.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct DataError {
    pub file: String,
    pub line: Option<usize>,
    pub problem: String,
    pub fix: String,
}

impl DataError {
    /// A fault whose place is not known yet.
    pub fn new(problem: impl Into<String>, fix: impl Into<String>) -> Self {
        Self {
            file: String::new(),
            line: None,
            problem: problem.into(),
            fix: fix.into(),
        }
    }

    /// Names the line, counted from 1. Zero stands for none.
    pub fn on_line(self, line: usize) -> Self {
        Self {
            line: Some(line).filter(|&line| line > 0),
            ..self
        }
    }

    /// Names the file, unless one is named already.
    pub fn in_file(self, file: impl fmt::Display) -> Self {
        if self.file.is_empty() {
            Self {
                file: file.to_string(),
                ..self
            }
        } else {
            self
        }
    }
}

impl fmt::Display for DataError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match (self.file.is_empty(), self.line) {
            (false, Some(line)) => write!(f, "{}, line {line}: ", self.file)?,
            (false, None) => write!(f, "{}: ", self.file)?,
            (true, Some(line)) => write!(f, "line {line}: ")?,
            (true, None) => {}
        }
        write!(f, "{}\n  fix: {}", self.problem, self.fix)
    }
}

/// Why a command could not finish.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Faults that the user can mend.
    #[error("{}", describe(.0))]
    Input(Vec<DataError>),
    /// Anything else, such as a full disk.
    #[error("{0}")]
    Failed(String),
}

impl Error {
    /// A fault of the user's that has no place in a file.
    pub fn input(problem: impl Into<String>, fix: impl Into<String>) -> Self {
        DataError::new(problem, fix).into()
    }

    /// A file operation that failed. `action` is a verb, such as "write".
    pub fn io(action: &str, path: &Path, error: impl fmt::Display) -> Self {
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
    let mut text = lines.join("\nerror: ");
    if errors.len() > SHOWN {
        text += &format!("\nand {} more", errors.len() - SHOWN);
    }
    text
}
