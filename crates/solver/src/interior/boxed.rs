//! A program in the method's own form: the least cost·x with A·x = b and every x from 0 to 1.

use crate::interval::Interval;
use crate::program::{Program, Row, Solution, Term};

/// A column whose bounds are this close is fixed.
const NARROW: f64 = 1e-10;

/// A column in more rows than this, such as a month's peak, would make the factor dense. It is cut
/// into copies that are held equal.
const LONG_COLUMN: usize = 40;

/// The rows that each such copy takes.
const ROWS_PER_COPY: usize = 8;

/// One entry of a sparse list.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry {
    pub index: u32,
    pub value: f64,
}

/// Sparse lists, end to end: the columns of a matrix, or its rows.
pub(super) struct Lists {
    starts: Vec<usize>,
    pub entries: Vec<Entry>,
}

impl Lists {
    fn new() -> Self {
        Self {
            starts: vec![0],
            entries: Vec::new(),
        }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn of(&self, list: usize) -> &[Entry] {
        &self.entries[self.starts[list]..self.starts[list + 1]]
    }

    fn push(&mut self, index: usize, value: f64) {
        let index = index as u32;
        self.entries.push(Entry { index, value });
    }

    fn end_list(&mut self) {
        self.starts.push(self.entries.len());
    }

    /// The matrix the other way round, as `count` lists. Each is in rising order.
    pub fn transposed(&self, count: usize) -> Self {
        let mut starts = vec![0; count + 1];
        for entry in &self.entries {
            starts[entry.index as usize + 1] += 1;
        }
        for list in 0..count {
            starts[list + 1] += starts[list];
        }
        let mut next = starts.clone();
        let mut entries = vec![Entry::default(); self.entries.len()];
        for list in 0..self.count() {
            for entry in self.of(list) {
                let place = &mut next[entry.index as usize];
                entries[*place] = Entry {
                    index: list as u32,
                    value: entry.value,
                };
                *place += 1;
            }
        }
        Self { starts, entries }
    }
}

/// The program, scaled so that no entry is above 1.
pub(super) struct Boxed {
    /// Of A.
    pub columns: Lists,
    /// b.
    pub sums: Vec<f64>,
    pub costs: Vec<f64>,
    /// For each column, what x²/2 costs; none in a linear program.
    pub curvatures: Vec<f64>,
    /// The cost at x = 0.
    pub constant: f64,
    /// For each of the program's own columns.
    ranges: Vec<Interval>,
    /// Where each of those is among `columns`, unless it is fixed.
    places: Vec<Option<u32>>,
}

impl Boxed {
    /// Binaries become shares.
    pub fn new(program: &Program) -> Self {
        let ranges = tightened_ranges(program);
        let width = |index: usize| ranges[index].high - ranges[index].low;
        let mut rows = Lists::new();
        let mut sums = Vec::new();
        let mut slack_widths = Vec::new();
        for row in &program.rows {
            let mut at_zero = 0.0;
            let mut reach = Interval::point(0.0);
            let mut largest: f64 = 0.0;
            for term in &row.terms {
                let index = term.column.index;
                at_zero += term.weight * ranges[index].low;
                let value = term.weight * width(index);
                reach = Interval::new(reach.low + value.min(0.0), reach.high + value.max(0.0));
                largest = largest.max(value.abs());
            }
            let allowed = Interval::new(row.range.low - at_zero, row.range.high - at_zero);
            let rounding = NARROW * largest;
            let always_holds =
                allowed.low <= reach.low + rounding && reach.high - rounding <= allowed.high;
            if largest == 0.0 || always_holds {
                continue;
            }
            for term in row
                .terms
                .iter()
                .filter(|term| width(term.column.index) > 0.0)
            {
                let index = term.column.index;
                rows.push(index, term.weight * width(index) / largest);
            }
            rows.end_list();
            let low = reach.hold(allowed.low);
            sums.push(low / largest);
            slack_widths.push((reach.hold(allowed.high) - low) / largest);
        }

        let whole = rows.transposed(ranges.len());
        drop(rows);
        let mut boxed = Self {
            columns: Lists::new(),
            sums,
            costs: Vec::new(),
            curvatures: Vec::new(),
            constant: 0.0,
            ranges: Vec::new(),
            places: Vec::with_capacity(ranges.len()),
        };
        for (index, variable) in program.variables.iter().enumerate() {
            boxed.constant += variable.cost * ranges[index].low;
            if width(index) > 0.0 {
                boxed.places.push(Some(boxed.costs.len() as u32));
                boxed.add_column(whole.of(index), variable.cost * width(index));
            } else {
                boxed.places.push(None);
            }
        }
        for (row, width) in slack_widths.into_iter().enumerate() {
            if width > NARROW {
                boxed.columns.push(row, -width);
                boxed.columns.end_list();
                boxed.costs.push(0.0);
            }
        }
        boxed.ranges = ranges;
        boxed
    }

    fn add_column(&mut self, entries: &[Entry], cost: f64) {
        if entries.len() <= LONG_COLUMN {
            self.columns.entries.extend(entries);
            self.columns.end_list();
            self.costs.push(cost);
            return;
        }
        let copies = entries.len().div_ceil(ROWS_PER_COPY);
        for (copy, part) in entries.chunks(ROWS_PER_COPY).enumerate() {
            self.columns.entries.extend(part);
            if copy > 0 {
                self.columns.push(self.sums.len() - 1, -1.0);
            }
            if copy + 1 < copies {
                self.columns.push(self.sums.len(), 1.0);
                self.sums.push(0.0);
            }
            self.columns.end_list();
            self.costs.push(cost / copies as f64);
        }
    }

    /// The program over the `free` columns alone, with the others held as in `x`, and with Σ weight·column²
    /// over `squares` as its objective. Those columns are never negative, and are also charged `first_price`,
    /// so that idle ones come out as idle.
    pub fn face(&self, x: &[f64], free: &[usize], squares: &[Term], first_price: f64) -> Self {
        let mut curvatures = vec![0.0; self.costs.len()];
        let mut slopes = curvatures.clone();
        for square in squares {
            if let Some(place) = self.places[square.column.index] {
                let Interval { low, high } = self.ranges[square.column.index];
                curvatures[place as usize] = square.weight * (high - low).powi(2);
                slopes[place as usize] = square.weight * (high - low) * low;
            }
        }
        let steepest = curvatures.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let mut face = Self {
            columns: Lists::new(),
            sums: vec![0.0; self.sums.len()],
            costs: Vec::new(),
            curvatures: Vec::new(),
            constant: 0.0,
            ranges: Vec::new(),
            places: Vec::new(),
        };
        for &column in free {
            for entry in self.columns.of(column) {
                face.sums[entry.index as usize] += entry.value * x[column];
                face.columns.entries.push(*entry);
            }
            face.columns.end_list();
            face.curvatures.push(curvatures[column] / steepest);
            face.costs.push(
                slopes[column] / steepest + first_price * (curvatures[column] / steepest).sqrt(),
            );
        }
        face
    }

    /// Moves each row to its place in `places`, and sorts each column by row.
    pub fn reorder_rows(&mut self, places: &[u32]) {
        for entry in &mut self.columns.entries {
            entry.index = places[entry.index as usize];
        }
        for &[from, to] in self.columns.starts.array_windows() {
            self.columns.entries[from..to].sort_unstable_by_key(|entry| entry.index);
        }
        let sums = self.sums.clone();
        for (sum, &place) in sums.into_iter().zip(places) {
            self.sums[place as usize] = sum;
        }
    }

    /// The program's own columns at `x`.
    pub fn solution(&self, x: &[f64]) -> Solution {
        let value = |(range, place): (&Interval, &Option<u32>)| match *place {
            Some(place) => range.hold(range.low + x[place as usize] * (range.high - range.low)),
            None => range.low,
        };
        Solution {
            by_index: self.ranges.iter().zip(&self.places).map(value).collect(),
        }
    }
}

/// The columns' bounds, narrowed by the rows that leave them no choice. The method needs room inside
/// all bounds, and without any its duals grow for ever.
fn tightened_ranges(program: &Program) -> Vec<Interval> {
    let settled = |range: Interval| {
        if range.high - range.low > NARROW {
            range
        } else {
            Interval::point(range.low)
        }
    };
    let variables = program.variables.iter();
    let mut ranges: Vec<Interval> = variables.map(|each| settled(each.range)).collect();
    for row in &program.rows {
        if let Some(sign) = forced_way(row, &ranges) {
            for term in &row.terms {
                let range = &mut ranges[term.column.index];
                let is_up = sign * term.weight > 0.0;
                *range = Interval::point(if is_up { range.high } else { range.low });
            }
            continue;
        }
        let is_open = |index: usize| ranges[index].high > ranges[index].low;
        let mut open = row.terms.iter().filter(|term| is_open(term.column.index));
        let (Some(only), None) = (open.next(), open.next()) else {
            continue;
        };
        let fixed = row.terms.iter().filter(|term| term.column != only.column);
        let rest: f64 = fixed
            .map(|term| term.weight * ranges[term.column.index].low)
            .sum();
        let ends = [row.range.low, row.range.high].map(|end| (end - rest) / only.weight);
        let range = ranges[only.column.index];
        ranges[only.column.index] = settled(Interval::new(
            range.hold(ends[0].min(ends[1])),
            range.hold(ends[0].max(ends[1])),
        ));
    }
    ranges
}

/// 1 if `row` holds only with its sum as high as it can be, and −1 if only with it as low.
fn forced_way(row: &Row, ranges: &[Interval]) -> Option<f64> {
    let mut reach = Interval::point(0.0);
    for term in &row.terms {
        let Interval { low, high } = ranges[term.column.index];
        reach.low += (term.weight * low).min(term.weight * high);
        reach.high += (term.weight * low).max(term.weight * high);
    }
    let rounding = 1e-13 * (reach.high - reach.low);
    if reach.high <= row.range.low + rounding {
        Some(1.0)
    } else if reach.low >= row.range.high - rounding {
        Some(-1.0)
    } else {
        None
    }
}
