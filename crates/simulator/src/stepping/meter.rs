//! The loop itself: a meter, stepped through a day.

use multiversion::multiversion;
use wattfront_billing::Connection;
use wattfront_data::lanes::{larger, smaller};

use super::controller::{Controller, Reading};
use super::loads::Loads;
use super::log::DayLog;
use super::settlement::{FinishedDay, Settlement};
use super::state::State;
use crate::devices::{Bank, Room};

/// One meter with its batteries, in N futures: a site's under a tariff, or a fleet's in a market.
pub(crate) struct Meter<'a, S, const N: usize> {
    pub banks: &'a [Bank<'a>],
    pub settlement: S,
    pub state: State<N>,
    /// Of the latest day.
    pub log: DayLog<N>,
}

impl<'a, S: Settlement<N>, const N: usize> Meter<'a, S, N> {
    /// Before its first day.
    pub fn new(banks: &'a [Bank<'a>], settlement: S, state: State<N>) -> Self {
        Self {
            banks,
            settlement,
            state,
            log: DayLog::default(),
        }
    }

    /// Runs one day, and settles it. In each slot the controller reads the meter and asks each
    /// bank for a draw, and the bank draws what it can.
    pub fn step_day(&mut self, loads: &Loads<N>, controller: &mut impl Controller<N>) {
        step_slots(self, loads, controller);
    }
}

/// See [`Meter::step_day`]. Only a free function can be compiled for several processors.
#[multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn step_slots<const N: usize, S: Settlement<N>, C: Controller<N>>(
    meter: &mut Meter<'_, S, N>,
    loads: &Loads<'_, N>,
    controller: &mut C,
) {
    let Meter {
        banks,
        settlement,
        state,
        log,
    } = meter;
    let connection = settlement.connection();
    let lowest_kw = 0.0 - connection.export_kw();
    log.begin(loads.slots(), &state.levels_kwh);
    for slot in 0..loads.slots() {
        let consumed_kw = loads.consumed_kw(slot);
        let bare_kw = loads.less_pv(slot, &consumed_kw);
        let mut reading = Reading {
            slot,
            net_kw: bare_kw,
            earlier_kw: &log.net_kw[..slot],
            prices: settlement.prices(slot),
        };
        controller.observe(&state.levels_kwh, &reading);

        let mut batteries_kw = [0.0; N];
        for (index, bank) in banks.iter().enumerate() {
            let mut level_kwh = state.levels_kwh[index];
            let wanted_kw = controller.act(index, &level_kwh, &reading);
            let room = room(connection, &consumed_kw, &batteries_kw, &reading.net_kw);
            let drawn_kw = bank.step(&wanted_kw, &room, &mut level_kwh);
            for lane in 0..N {
                batteries_kw[lane] += bank.count * drawn_kw[lane];
                reading.net_kw[lane] = bare_kw[lane] + batteries_kw[lane];
            }
            state.levels_kwh[index] = level_kwh;
            log.levels_kwh[index][slot + 1] = level_kwh;
        }

        let net_kw = reading.net_kw;
        log.consumed_kw[slot] = consumed_kw;
        log.bare_kw[slot] = bare_kw;
        log.net_kw[slot] = net_kw;
        let meter_kw = &mut log.meter_kw[slot];
        for lane in 0..N {
            meter_kw[lane] = larger(net_kw[lane], lowest_kw);
        }
    }
    settlement.record(&FinishedDay {
        log,
        banks,
        heating: loads.heating,
    });
}

/// What the connection leaves for the next bank, when the earlier ones draw `batteries_kw`.
#[inline(always)]
fn room<const N: usize>(
    connection: Connection,
    consumed_kw: &[f64; N],
    batteries_kw: &[f64; N],
    net_kw: &[f64; N],
) -> Room<N> {
    let export_kw = connection.export_kw();
    let mut room = Room {
        draw_kw: [0.0; N],
        delivery_kw: [0.0; N],
    };
    for lane in 0..N {
        let unserved_kw = consumed_kw[lane] + smaller(batteries_kw[lane], 0.0);
        room.delivery_kw[lane] = unserved_kw + export_kw;
        room.draw_kw[lane] = connection.limit_kw - net_kw[lane];
    }
    room
}
