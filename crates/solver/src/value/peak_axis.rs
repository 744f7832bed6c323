//! The peaks of one demand charge at which values are tabulated.

use crate::interval::Interval;

/// One demand charge, as a value function sees it.
#[derive(Clone, Debug)]
pub struct PeakAxis {
    /// Whether import counts towards the peak.
    pub import: bool,
    /// Whether export does.
    pub export: bool,
    /// Rising, and at least one. A peak is taken to reach the first in any case. With only one, the
    /// charge is held at that threshold.
    pub peaks_kw: Vec<f64>,
    /// What each of those peaks costs in the end.
    pub costs: Vec<f64>,
    /// What each kW beyond the last adds to that.
    pub price_beyond: f64,
    /// The least that a whole month can keep its peak to, however well it begins.
    pub sustained_kw: f64,
}

/// One tabulated peak of an axis, within the table.
#[derive(Clone, Copy)]
pub(super) struct AxisPlace<'a> {
    pub axis: &'a PeakAxis,
    pub node: usize,
    /// How many cells further the axis's next peak is.
    pub stride: usize,
}

impl AxisPlace<'_> {
    pub fn peak_kw(self) -> f64 {
        self.axis.peaks_kw[self.node]
    }

    /// `None` at the axis's last peak.
    pub fn next_kw(self) -> Option<f64> {
        self.axis.peaks_kw.get(self.node + 1).copied()
    }
}

/// Where a peak lies on an axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Place {
    /// The tabulated peak at or below it.
    pub node: usize,
    /// The share of the way to the next.
    pub fraction: f64,
    /// Of the kW beyond the last.
    pub cost_beyond: f64,
}

impl PeakAxis {
    /// The flow that it measures, when the meter reads `meter_kw`.
    #[inline(always)]
    pub fn flow_kw(&self, meter_kw: f64) -> f64 {
        let counts = if meter_kw > 0.0 {
            self.import
        } else {
            self.export
        };
        if counts { meter_kw.abs() } else { 0.0 }
    }

    /// Narrows `meter_kw` to the readings that it measures as `peak_kw` at most.
    pub(super) fn narrow(&self, meter_kw: &mut Interval, peak_kw: f64) {
        if self.import {
            meter_kw.high = meter_kw.high.min(peak_kw);
        }
        if self.export {
            meter_kw.low = meter_kw.low.max(-peak_kw);
        }
    }

    #[inline]
    pub(super) fn place_of(&self, peak_kw: f64) -> Place {
        let reached = self.peaks_kw[1..].iter().filter(|&&kw| kw <= peak_kw);
        let node = reached.count();
        let above_kw = (peak_kw - self.peaks_kw[node]).max(0.0);
        match self.peaks_kw.get(node + 1) {
            Some(next_kw) => Place {
                node,
                fraction: above_kw / (next_kw - self.peaks_kw[node]),
                cost_beyond: 0.0,
            },
            None => Place {
                node,
                fraction: 0.0,
                cost_beyond: above_kw * self.price_beyond,
            },
        }
    }
}

/// At most this many axes have more than one peak.
pub(super) const MOST_TABULATED: usize = 2;

/// A peak of every charge, as a weighted mean of cells. A *cell* is one tabulated peak of each.
#[derive(Clone, Copy, Debug)]
pub(super) struct Blend {
    corners: [Corner; 1 << MOST_TABULATED],
    count: usize,
    pub cost_beyond: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Corner {
    pub cell: usize,
    pub weight: f32,
}

impl Blend {
    /// Of the peaks that `peak_kw` gives for each axis by its position. The first axis varies
    /// fastest from cell to cell.
    #[inline]
    pub fn new(axes: &[PeakAxis], peak_kw: impl Fn(usize) -> f64) -> Self {
        let mut blend = Self {
            corners: [Corner {
                cell: 0,
                weight: 1.0,
            }; 1 << MOST_TABULATED],
            count: 1,
            cost_beyond: 0.0,
        };
        let mut stride = 1;
        for (position, axis) in axes.iter().enumerate() {
            let place = axis.place_of(peak_kw(position));
            blend.cost_beyond += place.cost_beyond;
            for corner in 0..blend.count {
                blend.corners[corner].cell += place.node * stride;
            }
            if place.fraction > 0.0 {
                for corner in 0..blend.count {
                    let Corner { cell, weight } = blend.corners[corner];
                    let upper = weight * place.fraction as f32;
                    blend.corners[corner].weight = weight - upper;
                    blend.corners[blend.count + corner] = Corner {
                        cell: cell + stride,
                        weight: upper,
                    };
                }
                blend.count *= 2;
            }
            stride *= axis.peaks_kw.len();
        }
        blend
    }

    #[inline(always)]
    pub fn corners(&self) -> &[Corner] {
        &self.corners[..self.count]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn peaks_between_cells_are_blended_and_those_beyond_are_priced() {
        let axis = |peaks_kw: &[f64]| PeakAxis {
            import: true,
            export: false,
            peaks_kw: peaks_kw.to_vec(),
            costs: peaks_kw.to_vec(),
            price_beyond: 2.0,
            sustained_kw: 0.0,
        };
        let axes = [axis(&[10.0, 20.0, 40.0]), axis(&[5.0]), axis(&[0.0, 1.0])];
        let cases = [
            ([0.0, 0.0, 0.0], vec![(0, 1.0)], 0.0),
            ([25.0, 8.0, 1.0], vec![(4, 0.75), (5, 0.25)], 6.0),
            ([41.0, 5.0, 0.5], vec![(2, 0.5), (5, 0.5)], 2.0),
        ];
        for (peaks_kw, corners, cost_beyond) in cases {
            let blend = Blend::new(&axes, |axis| peaks_kw[axis]);
            let found: Vec<_> = blend
                .corners()
                .iter()
                .map(|at| (at.cell, at.weight))
                .collect();
            assert_eq!((found, blend.cost_beyond), (corners, cost_beyond));
        }
    }
}
