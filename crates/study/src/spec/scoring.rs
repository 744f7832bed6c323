//! `[front]`, `[economics]` and `[output]`: what is made of the runs. None of these changes a run.

use serde::Serialize;
use wattfront_study_derive::KeyType;

use crate::range::{SHARE, between, whole};

/// `[front]`
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Front {
    /// Columns to minimise; a leading - maximises
    pub objectives: Option<Vec<String>>,
    /// The policy to compare with
    pub baseline: Option<String>,
}

/// `[economics]`
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Economics {
    /// The lifetime
    #[key(range = whole(1, 100))]
    pub years: u32,
    /// Per year
    #[key(range = between(-0.5, 1.0))]
    pub discount_rate: f64,
    /// The policy that savings are measured against
    pub baseline: String,
    /// By how much savings grow each year
    #[key(range = between(-0.5, 1.0), default = 0)]
    pub escalation: f64,
    /// The share of the extra investment that is paid each year
    #[key(range = SHARE, default = 0)]
    pub upkeep: f64,
    /// The share of the extra investment that is not paid
    #[key(range = SHARE, default = 0)]
    pub subsidy: f64,
    /// The share of a battery's price that its replacement costs
    #[key(range = between(0.0, 10.0), default = 1)]
    pub replacement_share: f64,
}

/// `[output]`
#[derive(Clone, Debug, Serialize, KeyType)]
pub struct Output {
    /// Writes every schedule
    #[key(default = false)]
    pub plans: bool,
    /// Writes every sample's cost
    #[key(default = true)]
    pub samples: bool,
}
