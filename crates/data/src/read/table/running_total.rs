//! A meter's running total, with its glitches and restarts, as energy in each slot.

use super::samples::{Sample, Stretch, stretches, sum_per_slot};
use crate::DataError;
use crate::series::TimedValues;
use crate::text::listed_plainly;
use crate::time::{DAY, HOUR};

/// A dip that lasts longer than this, or for more readings, is no glitch.
const GLITCH_SECONDS: i64 = 7 * DAY;
const GLITCH_READINGS: usize = 10_000;

/// Whether a column looks like a running total: it hardly ever falls, and has long been counting.
pub(super) fn looks_like_one(values: &[f64]) -> bool {
    let present = present(values);
    let count = present.len();
    let changes = || present.array_windows().map(|[value, next]| next - value);
    let Moves { falls, rises } = Moves::of(&present);
    if starts_again_daily(&present) {
        return true;
    }
    if count < 4 || falls * 100 > count || rises < 3 {
        return false;
    }
    let mean_rise = (present[count - 1] - present[0]) / count as f64;
    let has_long_counted = present[0] > 100.0 * mean_rise && (falls == 0 || rises * 4 >= count);
    // A counter may also start from zero, but then it does not climb as evenly as a made-up ramp.
    let is_uneven = changes().any(|change| (change - mean_rise).abs() > 0.2 * mean_rise);
    let climbs =
        count >= 72 && rises * 2 >= count || count >= 24 && falls == 0 && rises * 6 >= count;
    mean_rise > 0.0 && (has_long_counted || climbs && is_uneven)
}

/// Whether it climbs unevenly, and falls only to next to nothing and at most once a day, as "energy today" does.
fn starts_again_daily(present: &[f64]) -> bool {
    // A day has at least so many hourly readings, less a few that may be missing.
    const DAY_READINGS: usize = 20;
    let (mut rises, mut restarts) = (Vec::new(), Vec::new());
    for (index, &[value, next]) in present.array_windows().enumerate() {
        if next > value {
            rises.push(next - value);
        } else if next < value {
            if next > 0.2 * value {
                return false;
            }
            restarts.push(index);
        }
    }
    restarts.len() >= 2
        && restarts
            .array_windows()
            .all(|[one, next]| next - one >= DAY_READINGS)
        && rises.len() >= 6 * restarts.len()
        && rises
            .iter()
            .any(|rise| (rise - rises[0]).abs() > 0.2 * rises[0])
}

/// Whether a column could be one: it seldom falls.
pub(super) fn may_be_one(values: &[f64]) -> bool {
    let Moves { falls, rises } = Moves::of(&present(values));
    falls * 4 <= rises
}

fn present(values: &[f64]) -> Vec<f64> {
    let mut present = values.to_vec();
    present.retain(|value| !value.is_nan());
    present
}

/// How often a column goes each way.
struct Moves {
    falls: usize,
    rises: usize,
}

impl Moves {
    fn of(present: &[f64]) -> Self {
        let steps = || present.array_windows();
        Self {
            falls: steps().filter(|[value, next]| next < value).count(),
            rises: steps().filter(|[value, next]| next > value).count(),
        }
    }
}

/// The energy between readings, spread evenly over slots of `step` seconds.
pub(crate) fn energy_per_slot(
    readings: &[Sample],
    step: i64,
    notes: &mut Vec<String>,
) -> Result<TimedValues, DataError> {
    let Total { kept, dropped, .. } = Total::follow(readings, notes)?;
    check_no_leap(&kept)?;
    if !dropped.is_empty() {
        notes.push(format!(
            "the meter steps back, so {} readings are left out: line {}",
            dropped.len(),
            listed_plainly(dropped.iter().map(|reading| reading.line.to_string()))
        ));
    }
    if let Some(longest) = stretches(&kept).max_by_key(|stretch| stretch.seconds())
        && longest.seconds() > step
    {
        notes.push(format!(
            "energy is spread evenly between readings; \
             the longest stretch is {:.1} h, before line {}",
            longest.seconds() as f64 / HOUR as f64,
            longest.to.line
        ));
    }
    sum_per_slot(&kept, step, |stretch, seconds| {
        stretch.rise() * seconds / stretch.seconds() as f64
    })
}

/// Why a reading is lower than the one before it.
enum Fall {
    /// So many readings from this one on are faulty.
    Glitch {
        readings: usize,
    },
    /// The one before it was faulty.
    AfterSpike,
    /// The meter counts from zero again.
    Restart,
    Unexplained,
}

/// A total that never falls, built up reading by reading.
#[derive(Default)]
struct Total {
    /// The sound readings, each with what had been carried by then.
    kept: Vec<Sample>,
    dropped: Vec<Sample>,
    /// What the meter had counted before it last started again.
    carried: f64,
}

impl Total {
    fn follow(readings: &[Sample], notes: &mut Vec<String>) -> Result<Self, DataError> {
        let mut total = Self::default();
        let mut rest = readings;
        while let Some(&reading) = rest.first() {
            let value = reading.value + total.carried;
            if value >= total.latest() {
                total.kept.push(Sample { value, ..reading });
                rest = &rest[1..];
                continue;
            }
            match total.explain_fall(rest) {
                Fall::Glitch { readings } => {
                    total.dropped.extend(&rest[..readings]);
                    rest = &rest[readings..];
                }
                Fall::AfterSpike => {
                    if let Some(spike) = total.kept.pop() {
                        total.dropped.push(spike);
                    }
                }
                Fall::Restart => {
                    let line = reading.line;
                    notes.push(format!("the meter starts again from zero on line {line}"));
                    total.carried = total.latest();
                }
                Fall::Unexplained => return Err(total.unexplained_fall(reading)),
            }
        }
        Ok(total)
    }

    fn latest(&self) -> f64 {
        self.kept
            .last()
            .map_or(f64::NEG_INFINITY, |last| last.value)
    }

    /// Judges the first of the readings that are left, by those that follow soon.
    fn explain_fall(&self, rest: &[Sample]) -> Fall {
        let low = rest[0];
        let latest = self.latest();
        let soon = || {
            let is_soon = |reading: &&Sample| reading.instant - low.instant <= GLITCH_SECONDS;
            rest.iter().take(GLITCH_READINGS).take_while(is_soon)
        };
        let recovery = soon().position(|reading| reading.value + self.carried >= latest);
        // A counter that starts again climbs back gradually; a glitch jumps back.
        let is_gradual = |readings: usize| readings > 2 && rest[readings - 1].value > low.value;
        let is_near_zero = low.value < 0.05 * (latest - self.carried);
        let seems_restart = is_near_zero && recovery.is_none_or(is_gradual);
        if !seems_restart && let Some(readings) = recovery {
            return Fall::Glitch { readings };
        }
        if let [.., before_latest, _] = self.kept[..]
            && low.value + self.carried >= before_latest.value
        {
            return Fall::AfterSpike;
        }
        if seems_restart && low.value >= 0.0 {
            return Fall::Restart;
        }
        // The file may end before a slight dip has had time to recover.
        let is_slight = latest - low.value - self.carried < 1e-3 * latest.abs();
        let readings = rest.len();
        if is_slight && soon().count() == readings {
            return Fall::Glitch { readings };
        }
        Fall::Unexplained
    }

    fn unexplained_fall(&self, low: Sample) -> DataError {
        let problem = format!(
            "the meter falls from {} to {} and does not recover",
            self.latest() - self.carried,
            low.value
        );
        let fix = "split the file there, or remove `cumulative` if these are not running totals";
        DataError::new(problem, fix).on_line(low.line as usize)
    }
}

/// Refuses a meter that counts nearly everything in one short stretch, as after a false zero.
fn check_no_leap(readings: &[Sample]) -> Result<(), DataError> {
    let Some(whole) = Stretch::over_all(readings) else {
        return Ok(());
    };
    let is_leap = |stretch: &Stretch| {
        stretch.rise() > 0.95 * whole.rise() && stretch.seconds() * 20 < whole.seconds()
    };
    let rises = stretches(readings).filter(|stretch| stretch.rise() > 0.0);
    if let Some(leap) = stretches(readings).find(is_leap)
        && rises.count() >= 10
    {
        let problem = format!(
            "the meter leaps by {}, over twenty times what it counts in all the rest of the file",
            leap.rise()
        );
        let fix = "delete the faulty readings here or just before";
        return Err(DataError::new(problem, fix).on_line(leap.to.line as usize));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn hourly_energy(readings: [f64; 4]) -> Option<Vec<f64>> {
        let sample = |hour: usize| Sample {
            instant: hour as i64 * HOUR,
            line: hour as u32 + 2,
            value: readings[hour],
        };
        let samples: Vec<Sample> = (0..readings.len()).map(sample).collect();
        let energy = energy_per_slot(&samples, HOUR, &mut Vec::new()).ok()?;
        Some(energy.values)
    }

    #[test]
    fn each_kind_of_fall_has_its_remedy() {
        for (kind, readings, expected) in [
            (
                "glitch",
                [100.0, 0.0, 104.0, 105.0],
                Some(vec![2.0, 2.0, 1.0]),
            ),
            (
                "spike",
                [100.0, 900.0, 104.0, 105.0],
                Some(vec![2.0, 2.0, 1.0]),
            ),
            (
                "restart",
                [100.0, 101.0, 2.0, 5.0],
                Some(vec![1.0, 2.0, 3.0]),
            ),
            (
                "last dip",
                [9000.0, 9001.0, 9002.0, 9000.0],
                Some(vec![1.0, 1.0]),
            ),
            ("other meter", [100.0, 101.0, 50.0, 51.0], None),
        ] {
            assert_eq!(hourly_energy(readings), expected, "{kind}");
        }
    }

    #[test]
    fn a_counter_is_told_from_a_ramp() {
        let rising = |from: f64, ripple: f64| -> Vec<f64> {
            let value = |hour: i32| from + f64::from(hour) + ripple * f64::from(hour % 2);
            (0..100).map(value).collect()
        };
        assert!(looks_like_one(&rising(5000.0, 0.0)));
        assert!(looks_like_one(&rising(0.0, 0.5)));
        assert!(!looks_like_one(&rising(0.0, 0.0)));
        assert!(!looks_like_one(&rising(5000.0, 3.0)));
    }

    #[test]
    fn a_load_that_drops_several_times_a_day_is_no_daily_counter() {
        let sawtooth = |length: usize| -> Vec<f64> {
            (0..96).map(|slot| (slot % length).pow(2) as f64).collect()
        };
        assert!(looks_like_one(&sawtooth(24)));
        assert!(!looks_like_one(&sawtooth(12)));
    }
}
