//! Takes a results folder, and says so if another wattfront must be waited for.

use std::path::Path;

use wattfront_data::Error;
use wattfront_report::Folder;

use crate::console::tell;

/// Who else may write in a folder meanwhile.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// Nobody, since the results will be replaced.
    Alone,
    /// Other shards, since each only adds finished work.
    WithOtherShards,
}

/// Holds the folder until the value is dropped. Makes the folder if it is not there.
pub fn lock_folder(path: &Path, access: Access) -> Result<Folder, Error> {
    let say_waiting = || {
        tell(format_args!(
            "Waiting for another wattfront that is writing to {}",
            path.display()
        ));
    };
    Folder::open(path, access == Access::WithOtherShards, say_waiting)
}
