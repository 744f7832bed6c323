//! Continuous piecewise-linear costs over one range of levels, as corners by rising level.

/// A corner of a piecewise-linear cost.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Point {
    /// A gain or a level.
    pub kwh: f64,
    pub cost: f64,
}

impl Point {
    /// The cost of each kWh from here to `next`.
    #[inline]
    pub fn slope_to(self, next: Self) -> f64 {
        (next.cost - self.cost) / (next.kwh - self.kwh)
    }
}

/// Corners closer than this share of the range are one.
const NARROW: f64 = 1e-12;

/// The cost of `line` at `kwh`.
pub(crate) fn cost_at(line: &[Point], kwh: f64) -> f64 {
    let after = line.partition_point(|point| point.kwh <= kwh);
    if line.len() == 1 {
        return line[0].cost;
    }
    let from = after.clamp(1, line.len() - 1) - 1;
    line[from].cost + line[from].slope_to(line[from + 1]) * (kwh - line[from].kwh)
}

/// The same costs, with each level's sign turned.
pub(super) fn mirror(line: &mut [Point]) {
    line.reverse();
    for point in line {
        point.kwh = -point.kwh;
    }
}

/// Walks along a line, which is moved `shift_kwh` towards lower levels.
struct Walker<'a> {
    line: &'a [Point],
    shift_kwh: f64,
    /// The corner that the present piece begins at.
    index: usize,
    slope: f64,
    /// Where the present piece ends; infinite once the line has.
    until_kwh: f64,
}

impl<'a> Walker<'a> {
    fn new(line: &'a [Point], shift_kwh: f64) -> Self {
        Self {
            line,
            shift_kwh,
            index: 0,
            slope: line[0].slope_to(line[1]),
            until_kwh: line[1].kwh - shift_kwh,
        }
    }

    /// Goes on to the piece that leads up from `kwh`.
    #[inline]
    fn pass(&mut self, kwh: f64) {
        while self.until_kwh <= kwh {
            self.index += 1;
            match self.line.get(self.index + 1) {
                Some(&next) => {
                    self.slope = self.line[self.index].slope_to(next);
                    self.until_kwh = next.kwh - self.shift_kwh;
                }
                None => self.until_kwh = f64::INFINITY,
            }
        }
    }

    #[inline]
    fn has_ended(&self) -> bool {
        self.until_kwh == f64::INFINITY
    }

    #[inline]
    fn cost(&self, kwh: f64) -> f64 {
        let from = self.line[self.index];
        from.cost + self.slope * (kwh + self.shift_kwh - from.kwh)
    }
}

/// A straight cost between two levels.
#[derive(Clone, Copy)]
struct Straight {
    from: f64,
    to: f64,
}

/// Builds a line from left to right.
struct Pen {
    line: Vec<Point>,
    narrow_kwh: f64,
}

impl Pen {
    fn over(like: &[Point]) -> Self {
        Self {
            line: Vec::with_capacity(2 * like.len() + 4),
            narrow_kwh: NARROW * (like[like.len() - 1].kwh - like[0].kwh),
        }
    }

    #[inline]
    fn to(&mut self, kwh: f64, cost: f64) {
        let is_new = |last: &Point| kwh - last.kwh > self.narrow_kwh;
        if self.line.last().is_none_or(is_new) {
            self.line.push(Point { kwh, cost });
        }
    }

    /// Draws the lowest of `straights`, from `from_kwh` up to `to_kwh` but without that end.
    #[inline]
    fn along_lowest(&mut self, from_kwh: f64, to_kwh: f64, straights: &[Straight]) {
        let mut lowest = straights[0];
        for &other in &straights[1..] {
            if other.from < lowest.from {
                lowest = other;
            }
        }
        self.to(from_kwh, lowest.from);
        loop {
            let mut first: Option<(f64, Straight)> = None;
            for &other in straights.iter().filter(|other| other.to < lowest.to) {
                let above = (other.from - lowest.from).max(0.0);
                let share = above / (above + lowest.to - other.to);
                if first.is_none_or(|(earliest, _)| share < earliest) {
                    first = Some((share, other));
                }
            }
            let Some((share, other)) = first else { return };
            self.to(
                from_kwh + share * (to_kwh - from_kwh),
                lowest.from + share * (lowest.to - lowest.from),
            );
            lowest = other;
        }
    }

    fn end_at(mut self, kwh: f64, cost: f64) -> Vec<Point> {
        if self.line.len() > 1 && kwh - self.line[self.line.len() - 1].kwh <= self.narrow_kwh {
            self.line.pop();
        }
        self.line.push(Point { kwh, cost });
        self.line
    }
}

/// `a` + `factor`·`b`.
pub(crate) fn add(a: &[Point], factor: f64, b: &[Point]) -> Vec<Point> {
    let end = a[a.len() - 1];
    let mut pen = Pen::over(a);
    let (mut on_a, mut on_b) = (Walker::new(a, 0.0), Walker::new(b, 0.0));
    let mut kwh = a[0].kwh;
    while kwh < end.kwh {
        on_a.pass(kwh);
        on_b.pass(kwh);
        pen.to(kwh, on_a.cost(kwh) + factor * on_b.cost(kwh));
        kwh = on_a.until_kwh.min(on_b.until_kwh);
    }
    pen.end_at(end.kwh, end.cost + factor * b[b.len() - 1].cost)
}

/// The lower of `a` and `b` at each level.
pub(super) fn lower(a: &[Point], b: &[Point]) -> Vec<Point> {
    let end = a[a.len() - 1];
    let mut pen = Pen::over(a);
    let mut walkers = [Walker::new(a, 0.0), Walker::new(b, 0.0)];
    let mut kwh = a[0].kwh;
    while kwh < end.kwh {
        for walker in &mut walkers {
            walker.pass(kwh);
        }
        let to_kwh = walkers[0].until_kwh.min(walkers[1].until_kwh);
        let straights = walkers.each_ref().map(|walker| Straight {
            from: walker.cost(kwh),
            to: walker.cost(to_kwh),
        });
        pen.along_lowest(kwh, to_kwh, &straights);
        kwh = to_kwh;
    }
    pen.end_at(end.kwh, end.cost.min(b[b.len() - 1].cost))
}

/// From each level, the least cost of rising by up to `length_kwh` at `slope` and then paying
/// `stopping`; or of rising by all of it, and then paying `going_on`, which is nowhere more.
pub(super) fn rise(
    stopping: &[Point],
    going_on: &[Point],
    slope: f64,
    length_kwh: f64,
) -> Vec<Point> {
    // A rise that stops short does so in a hollow of the cost, or at the highest level.
    let tilted = |point: &Point| point.cost + slope * point.kwh;
    let mut hollows = Vec::new();
    for index in 1..stopping.len() {
        let here = tilted(&stopping[index]);
        let is_floor = |next: &Point| here <= tilted(next);
        if here < tilted(&stopping[index - 1]) && stopping.get(index + 1).is_none_or(is_floor) {
            hollows.push(stopping[index]);
        }
    }

    let end = stopping[stopping.len() - 1];
    let mut pen = Pen::over(going_on);
    let mut still = Walker::new(stopping, 0.0);
    let mut risen = Walker::new(going_on, length_kwh);
    // The hollows within reach.
    let (mut nearest, mut beyond) = (0, 0);
    let mut kwh = stopping[0].kwh;
    while kwh < end.kwh {
        still.pass(kwh);
        risen.pass(kwh);
        while beyond < hollows.len() && hollows[beyond].kwh - length_kwh <= kwh {
            beyond += 1;
        }
        while nearest < beyond && hollows[nearest].kwh <= kwh {
            nearest += 1;
        }
        let mut to_kwh = still.until_kwh.min(risen.until_kwh);
        if let Some(next) = hollows.get(beyond) {
            to_kwh = to_kwh.min(next.kwh - length_kwh);
        }

        let mut straights = [Straight {
            from: still.cost(kwh),
            to: still.cost(to_kwh),
        }; 3];
        if !risen.has_ended() {
            straights[1] = Straight {
                from: risen.cost(kwh) + slope * length_kwh,
                to: risen.cost(to_kwh) + slope * length_kwh,
            };
        }
        if let Some(least) = hollows[nearest..beyond].iter().map(tilted).reduce(f64::min) {
            straights[2] = Straight {
                from: least - slope * kwh,
                to: least - slope * to_kwh,
            };
        }
        pen.along_lowest(kwh, to_kwh, &straights);
        kwh = to_kwh;
    }
    pen.end_at(end.kwh, end.cost)
}

/// Drops corners, moving the line by at most `tolerance`. Returns the most by which it rose.
pub(super) fn thin(line: &mut Vec<Point>, tolerance: f64) -> f64 {
    let mut risen: f64 = 0.0;
    let mut kept = 1;
    let mut anchor = 0;
    while anchor + 1 < line.len() {
        let from = line[kept - 1];
        // The slopes from the anchor that pass near enough to every corner so far.
        let (mut least, mut most) = (f64::NEG_INFINITY, f64::INFINITY);
        let mut reached = anchor + 1;
        let mut reached_slope = 0.0;
        for index in anchor + 1..line.len() {
            let per_kwh = 1.0 / (line[index].kwh - from.kwh);
            let slope = (line[index].cost - from.cost) * per_kwh;
            if slope < least || slope > most {
                break;
            }
            (reached, reached_slope) = (index, slope);
            least = least.max(slope - tolerance * per_kwh);
            most = most.min(slope + tolerance * per_kwh);
        }
        for dropped in &line[anchor + 1..reached] {
            risen = risen.max(from.cost + reached_slope * (dropped.kwh - from.kwh) - dropped.cost);
        }
        line[kept] = line[reached];
        kept += 1;
        anchor = reached;
    }
    line.truncate(kept);
    risen
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::assert_all_near;

    /// The costs at the levels 0, 1, 2 and so on.
    fn line(costs: &[f64]) -> Vec<Point> {
        let point = |(level, &cost): (usize, &f64)| Point {
            kwh: level as f64,
            cost,
        };
        costs.iter().enumerate().map(point).collect()
    }

    #[test]
    fn a_rise_stops_in_the_best_hollow_within_its_reach() {
        let hills = line(&[4.0, 1.0, 5.0, 0.0, 3.0]);
        let risen = rise(&hills, &hills, 0.5, 1.5);
        let costs = [0.0, 1.0, 1.25, 1.5, 2.0, 3.5, 4.0].map(|kwh| cost_at(&risen, kwh));
        assert_all_near(&costs, &[1.5, 1.0, 2.0, 0.75, 0.5, 1.5, 3.0]);
    }

    #[test]
    fn the_lower_of_two_lines_turns_where_they_cross() {
        let lowest = lower(&line(&[0.0, 3.0]), &line(&[1.0, 0.0]));
        assert_all_near(&[lowest[1].kwh, lowest[1].cost], &[0.25, 0.75]);
    }

    #[test]
    fn thinning_tells_only_of_what_it_adds() {
        for (middle, corners, risen) in [(0.95, 2, 0.05), (1.05, 2, 0.0), (0.5, 3, 0.0)] {
            let mut thinned = line(&[0.0, middle, 2.0]);
            assert_all_near(&[thin(&mut thinned, 0.1)], &[risen]);
            assert_eq!(thinned.len(), corners);
        }
    }
}
