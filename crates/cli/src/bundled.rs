//! The studies inside the binary.

use std::io::Write;
use std::path::{Path, PathBuf};

use wattfront_simulator::{Error, Study, export_synthetic};

use crate::console::say;

macro_rules! bundle {
    ($($name:literal),+) => { [$(($name, include_str!(concat!("../../../studies/", $name, ".toml")))),+] };
}

const STUDIES: [(&str, &str); 9] = bundle!(
    "aggregator",
    "aggregator-days",
    "aggregator-flexibility",
    "aggregator-wear",
    "demand-charge",
    "supply-charge",
    "factory",
    "factory-errors",
    "community"
);

pub fn text(name: &str) -> Option<&'static str> {
    STUDIES
        .iter()
        .find(|study| study.0 == name)
        .map(|study| study.1)
}

pub fn names() -> String {
    STUDIES.map(|study| study.0).join(", ")
}

pub fn init(name: Option<&str>, dir: Option<PathBuf>) -> Result<(), Error> {
    let Some(name) = name else {
        for (name, text) in STUDIES {
            let title = text
                .lines()
                .find_map(|line| line.strip_prefix("title = "))
                .unwrap_or("");
            say(format_args!("{name:24}{}", title.trim_matches('"')));
        }
        return Ok(());
    };
    let text = text(name).ok_or_else(|| {
        Error::input(
            format!("there is no bundled study {name:?}"),
            format!("use one of {}", names()),
        )
    })?;
    let (text, mut files) = export_synthetic(&Study::parse(text, name, Path::new(""), &[])?)?;
    files.push((format!("{name}.toml"), text));
    let dir = dir.unwrap_or_else(|| name.into());
    if let Some(taken) = files
        .iter()
        .map(|file| dir.join(&file.0))
        .find(|path| path.symlink_metadata().is_ok())
        .or(Some(dir.clone()).filter(|dir| dir.is_file()))
    {
        return Err(Error::input(
            format!("{} exists already, so nothing is written", taken.display()),
            format!("choose another folder: wattfront init {name} DIR"),
        ));
    }
    std::fs::create_dir_all(&dir).map_err(|error| Error::io("create", &dir, error))?;
    for (written, (file, content)) in files.iter().enumerate() {
        create(&dir.join(file), content).inspect_err(|_| {
            files[..written]
                .iter()
                .for_each(|file| drop(std::fs::remove_file(dir.join(&file.0))))
        })?;
    }
    let study = dir.join(format!("{name}.toml"));
    say(format_args!(
        "Wrote {} and its synthetic series. Edit it, then:\n  wattfront run {}",
        study.display(),
        crate::slurm::quote(&study.to_string_lossy())
    ));
    Ok(())
}

/// Writes a file that must not exist yet, whole or not at all.
pub fn create(path: &Path, content: &str) -> Result<(), Error> {
    let mut file =
        std::fs::File::create_new(path).map_err(|error| Error::io("create", path, error))?;
    file.write_all(content.as_bytes()).map_err(|error| {
        let _ = std::fs::remove_file(path);
        Error::io("write", path, error)
    })
}
