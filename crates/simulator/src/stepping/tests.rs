//! What the loop does, whatever its controller.

use wattfront_billing::Connection;

use super::controller::{Controller, Reading};
use crate::fixtures::{Bench, battery};

/// Asks every bank for the same draw in every slot.
struct Steady(f64);

impl Controller<1> for Steady {
    fn act(&mut self, _bank: usize, _level_kwh: &[f64; 1], reading: &Reading<1>) -> [f64; 1] {
        assert_eq!(
            reading.earlier_kw.len(),
            reading.slot,
            "only the past may be read"
        );
        [self.0]
    }
}

#[test]
fn banks_share_the_room_in_the_connection_in_turn() {
    let mut bench = Bench::new([battery(), battery()]);
    bench.connection = Connection {
        import_kw: 6.0,
        export_kw: 6.0,
    };
    let log = bench.run(&[1.0, 5.0], &mut Steady(4.0));
    assert_eq!(log.meter_kw, [[6.0], [6.0]]);
    assert_eq!(
        log.levels_kwh,
        [[[5.0], [9.0], [10.0]], [[5.0], [6.0], [6.0]]]
    );
}

#[test]
fn without_export_banks_serve_only_the_load_and_surplus_is_curtailed() {
    let mut bench = Bench::new([battery(), battery()]);
    bench.connection = Connection::IMPORTS_ONLY;
    bench.pv_kw = Some(vec![0.0, 3.0]);
    let log = bench.run(&[5.0, 0.0], &mut Steady(-4.0));
    assert_eq!(
        log.levels_kwh,
        [[[5.0], [1.0], [1.0]], [[5.0], [4.0], [4.0]]]
    );
    assert_eq!(log.net_kw, [[0.0], [-3.0]]);
    assert_eq!(log.meter_kw, [[0.0], [0.0]]);
}

#[test]
fn the_levels_at_midnight_carry_over() {
    let mut bench = Bench::new([battery()]);
    bench.run(&[0.0], &mut Steady(2.0));
    let log = bench.run(&[0.0], &mut Steady(2.0));
    assert_eq!(log.levels_kwh, [[[7.0], [9.0]]]);
}
