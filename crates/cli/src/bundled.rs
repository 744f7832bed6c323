//! The studies inside the binary.

/// A file of the repository's `studies` folder.
pub struct BundledStudy {
    /// The file's name without `.toml`.
    pub name: &'static str,
    /// The file's content.
    pub text: &'static str,
}

macro_rules! bundled {
    ($name:literal) => {
        BundledStudy {
            name: $name,
            text: include_str!(concat!("../../../studies/", $name, ".toml")),
        }
    };
}

/// Every bundled study, in the order in which they are listed.
pub const STUDIES: &[BundledStudy] = &[
    bundled!("home"),
    bundled!("business"),
    bundled!("aggregator"),
    bundled!("aggregator-days"),
    bundled!("aggregator-flexibility"),
    bundled!("aggregator-wear"),
    bundled!("demand-charge"),
    bundled!("supply-charge"),
    bundled!("factory"),
    bundled!("factory-errors"),
    bundled!("community"),
];

impl BundledStudy {
    /// The value of its `title` key.
    pub fn title(&self) -> Option<&'static str> {
        let mut lines = self.text.lines();
        let quoted = lines.find_map(|line| line.strip_prefix("title = "))?;
        Some(quoted.trim_matches('"'))
    }
}

/// The bundled study of this name.
pub fn find(name: &str) -> Option<&'static BundledStudy> {
    STUDIES.iter().find(|study| study.name == name)
}

/// All their names, for a message.
pub fn names() -> String {
    let names: Vec<&str> = STUDIES.iter().map(|study| study.name).collect();
    names.join(", ")
}
