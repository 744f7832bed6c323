//! What is wrong with an input, where, and how to mend it.

use std::fmt;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub struct DataError {
    pub file: String,
    pub line: Option<usize>,
    pub problem: String,
    pub fix: String,
}

impl DataError {
    pub fn new(problem: impl Into<String>, fix: impl Into<String>) -> Self {
        Self {
            file: String::new(),
            line: None,
            problem: problem.into(),
            fix: fix.into(),
        }
    }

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
