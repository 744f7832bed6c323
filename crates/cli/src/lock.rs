//! Takes a results folder, and says so if another wattfront must be waited for.

use std::path::Path;

use wattfront_data::Error;
use wattfront_report::{Access, Folder};

use crate::console::tell;

/// Holds the folder until the value is dropped. Makes the folder if it is not there.
pub fn lock_folder(path: &Path, access: Access) -> Result<Folder, Error> {
    let say_waiting = || {
        tell(format_args!(
            "Waiting for another wattfront that is writing to {}",
            path.display()
        ));
    };
    Folder::open(path, access, say_waiting)
}
