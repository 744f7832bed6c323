//! The loop itself: a meter, stepped through a day.

use multiversion::multiversion;
use wattfront_billing::Connection;
use wattfront_data::lanes::{add, raise, smaller};

use super::controller::{Controller, Reading};
use super::loads::Loads;
use super::log::DayLog;
use super::settlement::{FinishedDay, Settlement};
use super::state::State;
use super::supply::{Allowance, Supply};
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
    let wiring = loads.gear.wiring(connection);
    let is_plain = wiring.is_plain() && !banks.iter().any(|bank| bank.battery.is_barred());
    let plain_floor_kw = [0.0 - connection.export_kw; N];
    let (mut supply, mut left) = (Supply::EMPTY, Allowance::EMPTY);
    log.begin(loads.slots(), &state.levels_kwh);
    for slot in 0..loads.slots() {
        let consumed_kw = loads.consumed_kw(slot);
        let bare_kw = loads.less_pv(slot, &consumed_kw);
        let (pv_kw, prices) = (loads.pv_in(slot), settlement.prices(slot));
        let mut idle_kw = bare_kw;
        if !is_plain {
            supply.begin(wiring, &consumed_kw, pv_kw, &prices, &mut left);
            add(&mut idle_kw, &supply.off_kw);
        }
        let mut reading = Reading {
            slot,
            net_kw: idle_kw,
            pv_kw,
            supply: (!is_plain).then_some(&supply),
            earlier_kw: &log.meter_kw[..slot],
            prices,
        };
        controller.observe(&state.levels_kwh, &reading);

        let mut batteries_kw = [0.0; N];
        for (index, bank) in banks.iter().enumerate() {
            let mut level_kwh = state.levels_kwh[index];
            let wanted_kw = controller.act(index, &level_kwh, &reading);
            let mut room = room(connection, &consumed_kw, &batteries_kw, &reading.net_kw);
            if !is_plain {
                left.narrow(bank, &mut room);
            }
            let drawn_kw = bank.step(&wanted_kw, &room, &mut level_kwh);
            if !is_plain {
                left.take(bank, &drawn_kw);
            }
            for lane in 0..N {
                batteries_kw[lane] += bank.count * drawn_kw[lane];
                reading.net_kw[lane] = idle_kw[lane] + batteries_kw[lane];
            }
            state.levels_kwh[index] = level_kwh;
            log.levels_kwh[index][slot + 1] = level_kwh;
        }

        let mut meter_kw = reading.net_kw;
        raise(
            &mut meter_kw,
            if is_plain {
                &plain_floor_kw
            } else {
                &supply.floor_kw
            },
        );
        let (buy, sell) = (reading.prices.buy[0], reading.prices.sell[0]);
        if wiring.leaves_pv_open(buy, sell) {
            for lane in (0..N).filter(|&lane| !left.needs_pv(lane)) {
                meter_kw[lane] = wiring.cheapest_meter_kw(
                    meter_kw[lane],
                    consumed_kw[lane] + batteries_kw[lane],
                    buy,
                    sell,
                );
            }
        }
        let mut net_kw = bare_kw;
        add(&mut net_kw, &batteries_kw);
        log.consumed_kw[slot] = consumed_kw;
        log.bare_kw[slot] = bare_kw;
        log.net_kw[slot] = net_kw;
        log.meter_kw[slot] = meter_kw;
    }
    log.both_kw.clear();
    log.both_kw.extend(loads.both_ways_kw());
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
    let export_kw = connection.export_kw;
    let mut room = Room {
        draw_kw: [0.0; N],
        delivery_kw: [0.0; N],
    };
    for lane in 0..N {
        let unserved_kw = consumed_kw[lane] + smaller(batteries_kw[lane], 0.0);
        room.delivery_kw[lane] = unserved_kw + export_kw;
        room.draw_kw[lane] = connection.import_kw - net_kw[lane];
    }
    room
}
