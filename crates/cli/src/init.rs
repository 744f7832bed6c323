//! `init`: lists the bundled studies, copies one out to be edited, or has one written for a user's files.

use std::path::{Path, PathBuf};

use wattfront_data::{Error, create_whole};
use wattfront_simulator::{ExportedFile, export_synthetic};
use wattfront_study::Study;

use crate::args::Init;
use crate::console::say;
use crate::shell::quote_path;
use crate::{bundled, first_study, inspect};

/// A file that is yet to be written.
struct NewFile {
    path: PathBuf,
    content: String,
}

/// Does whichever of its three jobs the arguments ask for.
pub fn init(arguments: &Init) -> Result<(), Error> {
    if !arguments.from.is_empty() {
        return first_study::write(arguments);
    }
    if let Some(key) = inspect::keys_of(&arguments.keys)?.keys().next() {
        return Err(Error::input(
            format!("`{key}` is for the files of --from"),
            "name your files with --from, or remove the flag",
        ));
    }
    match &arguments.name {
        Some(name) => copy(name, arguments.dir.as_deref()),
        None => {
            list();
            Ok(())
        }
    }
}

/// Prints each bundled study's name and title.
fn list() {
    for study in bundled::STUDIES {
        let title = study.title().unwrap_or("");
        say(format_args!("{:24}{title}", study.name));
    }
}

/// Writes a bundled study and its series into `dir`, or else into a folder of its own name.
fn copy(name: &str, dir: Option<&Path>) -> Result<(), Error> {
    let Some(bundled) = bundled::find(name) else {
        return Err(Error::input(
            format!("there is no bundled study {name:?}"),
            format!("use one of {}", bundled::names()),
        ));
    };
    let dir = dir.unwrap_or(Path::new(name));
    let study_path = dir.join(format!("{name}.toml"));

    let study = Study::parse(bundled.text, name, Path::new(""), &[])?;
    let exported = export_synthetic(&study)?;
    let mut files = Vec::new();
    for ExportedFile { name, content } in exported.files {
        let path = dir.join(name);
        files.push(NewFile { path, content });
    }
    files.push(NewFile {
        path: study_path.clone(),
        content: exported.text,
    });

    if let Some(taken) = first_taken(dir, &files) {
        return Err(Error::input(
            format!("{} exists already, so nothing is written", taken.display()),
            format!("choose another folder: wattfront init {name} DIR"),
        ));
    }
    std::fs::create_dir_all(dir).map_err(|error| Error::io("create", dir, error))?;
    create_all_or_none(&files)?;
    say(format_args!(
        "Wrote {} and its synthetic series. Edit it, then:\n  wattfront run {}",
        study_path.display(),
        quote_path(&study_path)
    ));
    Ok(())
}

/// The first path that is in the way. A link that leads nowhere is in the way too.
fn first_taken<'a>(dir: &'a Path, files: &'a [NewFile]) -> Option<&'a Path> {
    if dir.is_file() {
        return Some(dir);
    }
    files
        .iter()
        .map(|file| file.path.as_path())
        .find(|path| path.symlink_metadata().is_ok())
}

fn create_all_or_none(files: &[NewFile]) -> Result<(), Error> {
    for (index, file) in files.iter().enumerate() {
        if let Err(error) = create_whole(&file.path, file.content.as_bytes()) {
            for written in &files[..index] {
                let _ = std::fs::remove_file(&written.path);
            }
            return Err(error);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_cannot_be_written_takes_the_earlier_ones_with_it() {
        let dir = tempfile::tempdir().unwrap();
        let files = ["load.csv", "no-such-folder/study.toml"].map(|name| NewFile {
            path: dir.path().join(name),
            content: "text".into(),
        });
        let error = create_all_or_none(&files).unwrap_err();
        assert!(error.to_string().contains("study.toml"), "{error}");
        assert_eq!(std::fs::read_dir(dir.path()).unwrap().count(), 0);
    }
}
