//! The kinds of series that are forecast and drawn.

use std::ops::{Index, IndexMut};

/// A power that a site's devices do not control, in kW.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Flow {
    /// What the site uses.
    Load,
    /// What its panels make.
    Pv,
    /// The heat that it draws as hot water.
    HotWater,
}

impl Flow {
    /// Every flow, in the order in which sums over flows are taken.
    pub const ALL: [Self; 3] = [Self::Load, Self::Pv, Self::HotWater];

    /// As files and messages write it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Load => "load",
            Self::Pv => "pv",
            Self::HotWater => "hot_water",
        }
    }

    /// Its sign in the net load.
    #[inline]
    pub fn sign(self) -> f64 {
        match self {
            Self::Load | Self::HotWater => 1.0,
            Self::Pv => -1.0,
        }
    }
}

/// One value for each [`Flow`]. Index it by a flow, or name the field.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PerFlow<T> {
    /// For [`Flow::Load`].
    pub load: T,
    /// For [`Flow::Pv`].
    pub pv: T,
    /// For [`Flow::HotWater`].
    pub hot_water: T,
}

impl<T> PerFlow<T> {
    /// Calls `value_of` for each flow, in the order of [`Flow::ALL`].
    #[inline]
    pub fn from_fn(mut value_of: impl FnMut(Flow) -> T) -> Self {
        Self {
            load: value_of(Flow::Load),
            pv: value_of(Flow::Pv),
            hot_water: value_of(Flow::HotWater),
        }
    }
}

impl<T> Index<Flow> for PerFlow<T> {
    type Output = T;

    #[inline]
    fn index(&self, flow: Flow) -> &T {
        match flow {
            Flow::Load => &self.load,
            Flow::Pv => &self.pv,
            Flow::HotWater => &self.hot_water,
        }
    }
}

impl<T> IndexMut<Flow> for PerFlow<T> {
    #[inline]
    fn index_mut(&mut self, flow: Flow) -> &mut T {
        match flow {
            Flow::Load => &mut self.load,
            Flow::Pv => &mut self.pv,
            Flow::HotWater => &mut self.hot_water,
        }
    }
}
