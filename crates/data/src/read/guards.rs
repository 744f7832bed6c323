//! Keeps a huge or damaged file from taking the memory or the process with it.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::{DataError, limits};

/// Refuses a table of too many cells.
pub(crate) fn check_cells(count: usize) -> Result<(), DataError> {
    if count > limits::CELLS {
        let problem = format!("the file has more than {} cells, the limit", limits::CELLS);
        return Err(DataError::new(problem, "split the file"));
    }
    Ok(())
}

/// Refuses a row of too many cells.
pub(crate) fn check_columns(count: usize) -> Result<(), DataError> {
    if count > limits::COLUMNS {
        let limit = limits::COLUMNS;
        let problem = format!("the row has more than {limit} columns, the limit");
        return Err(DataError::new(problem, "split the file"));
    }
    Ok(())
}

/// Refuses a file that unpacks to too many bytes.
pub(crate) fn check_unpacked(bytes: u64) -> Result<(), DataError> {
    if bytes > limits::UNPACKED_BYTES {
        let megabytes = limits::UNPACKED_BYTES >> 20;
        let problem = format!("the file unpacks to more than {megabytes} MB, the limit");
        return Err(DataError::new(problem, "split the file"));
    }
    Ok(())
}

/// Runs a third-party parser that may panic on a damaged file.
pub(crate) fn contained<T>(parse: impl FnOnce() -> Result<T, DataError>) -> Result<T, DataError> {
    match catch_unwind(AssertUnwindSafe(parse)) {
        Ok(result) => result,
        Err(_) => Err(DataError::new(
            "the file is damaged",
            "download or save it again",
        )),
    }
}
