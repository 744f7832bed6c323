//! Which device is meant, in tables and messages.

use std::sync::Arc;

/// The kinds of device. Each has its own tables in a study file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DeviceKind {
    Battery,
    WaterHeater,
    Appliance,
}

impl DeviceKind {
    /// The study file's key for its tables.
    pub fn key(self) -> &'static str {
        match self {
            Self::Battery => "battery",
            Self::WaterHeater => "water_heater",
            Self::Appliance => "appliance",
        }
    }
}

/// One device: a table of the study file, at one site.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct DeviceId {
    pub kind: DeviceKind,
    /// The user's name for its table.
    pub name: Arc<str>,
    /// A position in the study's sites.
    pub site: usize,
}

impl DeviceId {
    /// Such as `battery.home@house-1`. `sites` are the names of the study's sites.
    pub fn label(&self, sites: &[String]) -> String {
        format!("{}.{}@{}", self.kind.key(), self.name, sites[self.site])
    }
}
