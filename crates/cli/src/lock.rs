//! Takes a results folder, and says so if that means waiting or cannot be done.

use std::path::Path;

use wattfront_data::Error;
use wattfront_report::{Access, Folder, Notice};

use crate::console::tell;

/// Holds the folder until the value is dropped. Makes the folder if it is not there.
pub fn lock_folder(path: &Path, access: Access) -> Result<Folder, Error> {
    let place = path.display();
    Folder::open(path, access, |notice| match notice {
        Notice::Waiting => tell(format_args!(
            "Waiting for another wattfront that is writing to {place}"
        )),
        Notice::NoLocks => tell(format_args!(
            "warning: {place} cannot be locked, so runs there do not wait for each other. \
             The results of the last to finish replace the others', whole"
        )),
    })
}
