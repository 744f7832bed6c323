//! Finds the unit that a table states for a column of values.

use super::columns::Columns;
use crate::read::cells::header;
use crate::read::grid::Grid;
use crate::read::layout::Layout;
use crate::read::times::{Clock, PlacedRow};
use crate::{DataError, Unit};

/// The places in a table where a unit may stand.
pub(super) struct UnitSearch<'a> {
    pub grid: &'a Grid,
    pub layout: &'a Layout,
    pub columns: &'a Columns,
    pub clock: &'a Clock,
}

impl UnitSearch<'_> {
    /// The unit of a column in these rows, of which there is at least one: from its header, else a
    /// column of units, else its publisher's custom, else the preamble.
    pub fn find(&self, column: usize, rows: &[PlacedRow]) -> Result<Option<Unit>, DataError> {
        let names = &self.layout.names;
        // California's market puts every figure under `MW`.
        if names[column] == "MW" && names.iter().any(|name| name == "LMP_TYPE") {
            return Ok(Unit::named("per MWh"));
        }
        if let Some(unit) = Unit::in_header(&names[column]) {
            return Ok(Some(unit));
        }
        if let Some(units) = self.column_of_units(column, rows[0].time.row) {
            return self.only_unit_in(units, rows);
        }
        if let Some(unit) = self
            .by_custom(&names[column])
            .or_else(|| self.in_description(rows))
        {
            return Ok(Some(unit));
        }
        // Where other headers state their units, the preamble's is not meant for all.
        if names.iter().any(|name| Unit::in_header(name).is_some()) {
            return Ok(None);
        }
        Ok(self.in_preamble())
    }

    /// The nearest label that is a unit in `row`. Among several columns of values, it belongs to
    /// the one just before it.
    fn column_of_units(&self, column: usize, row: usize) -> Option<usize> {
        let labels = self.columns.labels.iter().copied();
        let nearest = labels
            .filter(|&label| Unit::alone(self.grid.cell(row, label)).is_some())
            .min_by_key(|label| label.abs_diff(column))?;
        (self.columns.values.len() == 1 || nearest == column + 1).then_some(nearest)
    }

    fn only_unit_in(&self, units: usize, rows: &[PlacedRow]) -> Result<Option<Unit>, DataError> {
        let first = self.grid.cell(rows[0].time.row, units);
        let unit = Unit::alone(first);
        for PlacedRow { time, .. } in rows {
            let cell = self.grid.cell(time.row, units);
            if cell != first && !cell.is_empty() && Unit::alone(cell) != unit {
                let fix = "choose rows of one unit with `where`";
                return Err(time.error("the unit changes here", fix));
            }
        }
        Ok(unit)
    }

    /// That of a lone column of values, from a label such as `Active Import (kW)` in all its rows.
    fn in_description(&self, rows: &[PlacedRow]) -> Option<Unit> {
        let stated = |&label: &usize| {
            let first = self.grid.cell(rows[0].time.row, label);
            let unit = Unit::in_header(first)
                .filter(|_| first.contains(['(', '[']) || first.to_lowercase().ends_with("kwh"))?;
            rows.iter()
                .all(|row| self.grid.cell(row.time.row, label) == first)
                .then_some(unit)
        };
        self.columns
            .labels
            .iter()
            .find_map(stated)
            .filter(|_| !self.columns.has_several_values)
    }

    /// The units that PVGIS and the operators of markets leave unsaid.
    fn by_custom(&self, header: &str) -> Option<Unit> {
        let mut names = self.layout.names.iter();
        let is_aemo = names.any(|name| name.eq_ignore_ascii_case("SETTLEMENTDATE"));
        match header.to_uppercase().as_str() {
            "P" if self.clock.is_pvgis => Unit::named("W"),
            "RRP" if is_aemo => Unit::named("per MWh"),
            "TOTALDEMAND" if is_aemo => Unit::named("MW"),
            _ if header::mentions(header, &["lmp", "lbmp", "hoep"]) => Unit::named("per MWh"),
            _ => None,
        }
    }

    /// The preamble's unit, if it has only one.
    fn in_preamble(&self) -> Option<Unit> {
        let cells = (0..self.layout.preamble).flat_map(|row| self.grid.row(row));
        let mut units = cells.filter_map(in_remark);
        let first = units.next()?;
        units.all(|other| other == first).then_some(first)
    }
}

/// `kWh`, or `Energy in kWh`; but not `Peak power 5 kW`.
fn in_remark(cell: &str) -> Option<Unit> {
    match Unit::alone(cell) {
        None if header::mentions(cell, header::UNIT) => Unit::in_header(cell),
        alone => alone,
    }
}
