//! A battery in operation: it draws what it is asked for, as far as its limits allow.

use wattfront_data::lanes::{larger, smaller};
use wattfront_solver::{Battery, IDLE_KW};

use super::id::DeviceId;

/// One battery at one site.
pub(crate) struct BatteryUnit {
    pub id: DeviceId,
    /// Its position among the study's battery tables.
    pub table: usize,
    /// As plans see it: its price is zero unless they weigh its wear.
    pub battery: Battery,
    /// Its share of the table's capacity and price.
    pub share: f64,
    /// What it uses itself, at all times.
    pub standby_kw: f64,
}

/// Batteries that are alike and do the same, so that one is stepped for all.
pub(crate) struct Bank<'a> {
    /// Any one of them.
    pub battery: &'a Battery,
    pub units: Vec<&'a BatteryUnit>,
    /// Of the units.
    pub count: f64,
    /// The kWh by which a kW raises the level in one slot.
    rise_per_kw: f64,
    /// The kWh by which a kW lowers it.
    fall_per_kw: f64,
    /// This and the next two are reciprocals, since division is too slow for the loop.
    kw_per_rise: f64,
    kw_per_fall: f64,
    each: f64,
}

/// What the site leaves for a bank in one slot.
pub(crate) struct Room<const N: usize> {
    pub draw_kw: [f64; N],
    pub delivery_kw: [f64; N],
}

impl<'a> Bank<'a> {
    /// The bank of those `units` that stand at `positions`, in slots of `hours`.
    pub fn new(units: &'a [BatteryUnit], positions: &[usize], hours: f64) -> Self {
        let battery = &units[positions[0]].battery;
        let count = positions.len() as f64;
        let rise_per_kw = battery.gain(1.0, hours);
        let fall_per_kw = -battery.gain(-1.0, hours);
        Self {
            battery,
            units: positions.iter().map(|&position| &units[position]).collect(),
            count,
            rise_per_kw,
            fall_per_kw,
            kw_per_rise: 1.0 / rise_per_kw,
            kw_per_fall: 1.0 / fall_per_kw,
            each: 1.0 / count,
        }
    }

    /// As much of `wanted_kw` as each battery's own limits allow at `level_kwh`.
    #[inline(always)]
    pub fn possible_kw<const N: usize>(
        &self,
        wanted_kw: &[f64; N],
        level_kwh: &[f64; N],
    ) -> [f64; N] {
        let unlimited = Room {
            draw_kw: [f64::INFINITY; N],
            delivery_kw: [f64::INFINITY; N],
        };
        self.step(wanted_kw, &unlimited, &mut level_kwh.clone())
    }

    /// One slot. Each battery draws `wanted_kw`, cut short where it would pass a limit of its own
    /// or the bank would pass its `room`. Moves the level, and returns the draw of one battery.
    #[inline(always)]
    pub fn step<const N: usize>(
        &self,
        wanted_kw: &[f64; N],
        room: &Room<N>,
        level_kwh: &mut [f64; N],
    ) -> [f64; N] {
        let Battery {
            min_kwh,
            max_kwh,
            power_kw,
            ..
        } = *self.battery;
        let Self {
            rise_per_kw,
            fall_per_kw,
            kw_per_rise,
            kw_per_fall,
            each,
            ..
        } = *self;
        let mut drawn_kw = [0.0; N];
        for lane in 0..N {
            let until_empty = (level_kwh[lane] - min_kwh) * kw_per_fall;
            let until_full = (max_kwh - level_kwh[lane]) * kw_per_rise;
            let most_out = smaller(
                smaller(until_empty, power_kw),
                each * room.delivery_kw[lane],
            );
            let most_in = smaller(smaller(until_full, power_kw), each * room.draw_kw[lane]);
            let kw = larger(wanted_kw[lane], -larger(most_out, 0.0));
            let kw = smaller(kw, larger(most_in, 0.0));
            let kw = if kw.abs() < IDLE_KW { 0.0 } else { kw };
            level_kwh[lane] += kw * if kw > 0.0 { rise_per_kw } else { fall_per_kw };
            drawn_kw[lane] = kw;
        }
        drawn_kw
    }
}

/// Under a tariff, the level at which a battery begins the period, and to which a day plan
/// returns it each midnight.
pub(crate) fn soc_start_kwh(battery: &Battery) -> f64 {
    battery
        .start_kwh
        .expect("under a tariff, `soc_start` has a default")
}

#[cfg(test)]
impl BatteryUnit {
    /// The whole of the first battery table.
    pub fn whole(battery: Battery) -> Self {
        let id = DeviceId {
            kind: super::id::DeviceKind::Battery,
            name: "test".into(),
            site: 0,
        };
        Self {
            id,
            table: 0,
            battery,
            share: 1.0,
            standby_kw: 0.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::battery;

    #[test]
    fn a_draw_is_cut_short_at_each_limit() {
        struct Case {
            level_kwh: f64,
            wanted_kw: f64,
            room_kw: f64,
            drawn_kw: f64,
            reached_kwh: f64,
        }
        let case = |level_kwh, wanted_kw, room_kw, drawn_kw, reached_kwh| Case {
            level_kwh,
            wanted_kw,
            room_kw,
            drawn_kw,
            reached_kwh,
        };
        let cases = [
            ("losses in", case(5.0, 2.0, 99.0, 2.0, 6.0)),
            ("losses out", case(5.0, -1.0, 99.0, -1.0, 3.0)),
            ("power", case(5.0, 9.0, 99.0, 4.0, 7.0)),
            ("full", case(9.5, 4.0, 99.0, 1.0, 10.0)),
            ("empty", case(1.0, -4.0, 99.0, -0.5, 0.0)),
            ("room for two to draw", case(5.0, 4.0, 3.0, 1.5, 5.75)),
            ("room for two to deliver", case(5.0, -2.0, 1.0, -0.5, 4.0)),
            ("an overloaded connection", case(5.0, 4.0, -3.0, 0.0, 5.0)),
            ("noise", case(5.0, 1e-8, 99.0, 0.0, 5.0)),
        ];
        let lossy = Battery {
            charge_efficiency: 0.5,
            discharge_efficiency: 0.5,
            ..battery()
        };
        let units = [BatteryUnit::whole(lossy.clone()), BatteryUnit::whole(lossy)];
        let bank = Bank::new(&units, &[0, 1], 1.0);
        for (name, case) in cases {
            let room = Room {
                draw_kw: [case.room_kw],
                delivery_kw: [case.room_kw],
            };
            let mut level_kwh = [case.level_kwh];
            let drawn_kw = bank.step(&[case.wanted_kw], &room, &mut level_kwh);
            assert_eq!(
                (drawn_kw, level_kwh),
                ([case.drawn_kw], [case.reached_kwh]),
                "{name}"
            );
        }
    }
}
