//! What each combination of tabulated peaks allows the meter in one slot.

use super::peak_axis::PeakAxis;
use super::problem::{Problem, Slot};
use crate::interval::Interval;

/// The cells of a table, as one slot meets them.
pub(super) struct Cells<'a> {
    /// Those with the same `free_kw` are adjacent.
    sorted: Vec<Cell>,
    /// For each cell in the table's order, one for each axis that measures the slot.
    rises: Vec<Rise<'a>>,
    measuring: usize,
}

/// One tabulated peak of each demand charge.
pub(super) struct Cell {
    /// Its place in the table.
    pub index: usize,
    /// The meter readings that raise no peak.
    pub free_kw: Interval,
    /// Those that raise none as far as its next tabulated one.
    pub near_kw: Interval,
}

/// What lies above a cell's peak on one axis.
pub(super) struct Rise<'a> {
    pub axis: &'a PeakAxis,
    pub peak_kw: f64,
    /// `None` at the axis's last peak.
    pub next: Option<NextPeak>,
}

/// The next tabulated peak on an axis.
#[derive(Clone, Copy)]
pub(super) struct NextPeak {
    pub cell: usize,
    /// The share of the way there that each kW goes.
    pub share_per_kw: f64,
}

impl<'a> Cells<'a> {
    /// Those of `problem`, in `slot`.
    pub fn new(problem: &'a Problem, slot: &Slot) -> Self {
        let any_kw = Interval::new(f64::NEG_INFINITY, f64::INFINITY);
        let axes = problem.axes.iter().zip(slot.is_measured);
        let measuring = axes.filter(|(_, is_measured)| **is_measured).count();
        let mut sorted = Vec::with_capacity(problem.cells());
        let mut rises = Vec::with_capacity(problem.cells() * measuring);
        for index in 0..problem.cells() {
            let mut cell = Cell {
                index,
                free_kw: any_kw,
                near_kw: any_kw,
            };
            for (place, &is_measured) in problem.places_of(index).zip(slot.is_measured) {
                if !is_measured {
                    continue;
                }
                let (axis, peak_kw) = (place.axis, place.peak_kw());
                let next_kw = place.next_kw();
                axis.narrow(&mut cell.free_kw, peak_kw);
                axis.narrow(&mut cell.near_kw, next_kw.unwrap_or(f64::INFINITY));
                rises.push(Rise {
                    axis,
                    peak_kw,
                    next: next_kw.map(|next_kw| NextPeak {
                        cell: index + place.stride,
                        share_per_kw: 1.0 / (next_kw - peak_kw),
                    }),
                });
            }
            sorted.push(cell);
        }
        sorted.sort_unstable_by(|a, b| {
            let by_import = a.free_kw.high.total_cmp(&b.free_kw.high);
            by_import.then(b.free_kw.low.total_cmp(&a.free_kw.low))
        });
        Self {
            sorted,
            rises,
            measuring,
        }
    }

    /// In groups that leave the same readings free, and so share their moves.
    #[inline(always)]
    pub fn groups(&self) -> impl Iterator<Item = &[Cell]> {
        self.sorted.chunk_by(|a, b| a.free_kw == b.free_kw)
    }

    /// Those of the cell at `index` in the table.
    #[inline(always)]
    pub fn rises(&self, index: usize) -> &[Rise<'a>] {
        &self.rises[index * self.measuring..][..self.measuring]
    }
}
