//! Bills under a study's own tariff, with the arithmetic written out.

use jiff::civil::Date;

use super::*;
use crate::bill::SetBy;
use crate::testing::{assert_near, calendar, rates, statement, statement_from};

/// 1 kW, but for each month's peak at noon on the 15th.
fn monthly_peaks(peaks_kw: [u32; 12]) -> impl Fn(Date, f64) -> f64 {
    move |date, hour| {
        if date.day() == 15 && hour == 12.0 {
            f64::from(peaks_kw[date.month() as usize - 1])
        } else {
            1.0
        }
    }
}

#[test]
fn energy_is_priced_slot_by_slot() {
    // Monday to Sunday. Each day imports 2 kW for 22 hours, and exports 3 kW from 11:00 to 13:00.
    let week = calendar("2025-01-06", "2025-01-12", 30);
    let meter_kw = |_, hour| {
        if (11.0..13.0).contains(&hour) {
            -3.0
        } else {
            2.0
        }
    };
    let cases = [
        ("energy = 0.2", 7.0 * 44.0 * 0.2),
        (
            "energy = 0.2\nexport = 0.05",
            7.0 * (44.0 * 0.2 - 6.0 * 0.05),
        ),
        ("energy = 0.2\nexport = 'retail'", 7.0 * 38.0 * 0.2),
        (
            "energy = [{ price = 0.3 }, { price = 0.1, hours = [22, 6.5] }]",
            7.0 * (17.0 * 0.1 + 27.0 * 0.3),
        ),
        (
            "energy = [{ price = 0.1 }, { price = 0.4, hours = [10, 14], days = ['weekday'] }]
             export = 'retail'",
            5.0 * (40.0 * 0.1 + (4.0 - 6.0) * 0.4) + 2.0 * 38.0 * 0.1,
        ),
        (
            "energy = [{ price = 0.1 }, { price = 0.4, days = ['weekday'] }]
             holidays = [2025-01-06]",
            44.0 * (4.0 * 0.4 + 3.0 * 0.1),
        ),
        (
            "energy = [{ price = 0.1 }, { price = 0.4, months = [2] }]",
            7.0 * 44.0 * 0.1,
        ),
    ];
    for (keys, expected) in cases {
        let [charges] = statement(&rates(keys, &week), &week, meter_kw).charges;
        assert_near(charges.energy, expected, keys);
        assert_near(charges.total(), expected, keys);
    }
}

#[test]
fn a_demand_charge_bills_the_highest_of_its_windows() {
    // Friday and Saturday, at 10 kW but for three quarters of an hour.
    let days = calendar("2025-01-10", "2025-01-11", 15);
    let meter_kw = |date: Date, hour| match (date.day(), hour) {
        (10, 9.25) => 50.0,
        (10, 13.0) => -80.0,
        (11, 20.75) => 70.0,
        _ => 10.0,
    };
    let cases = [
        ("price = 2", 2.0 * 70.0),
        ("price = 2, window_minutes = 30", 2.0 * 40.0),
        ("price = 2, window_minutes = 60", 2.0 * 25.0),
        ("price = 2, days = ['weekday']", 2.0 * 50.0),
        ("price = 2, hours = [9, 20.75]", 2.0 * 50.0),
        ("price = 2, hours = [10, 20]", 2.0 * 10.0),
        ("price = 2, months = [2]", 0.0),
        ("price = 2, measures = 'export'", 2.0 * 80.0),
        (
            "price = 2, measures = 'export', window_minutes = 60",
            2.0 * 20.0,
        ),
        ("price = 2, measures = 'both'", 2.0 * 80.0),
        (
            "price = 2, measures = 'both', window_minutes = 60",
            2.0 * 25.0,
        ),
        (
            "price = 2 }, { price = 3, days = ['weekday']",
            2.0 * 70.0 + 3.0 * 50.0,
        ),
    ];
    for (demand, expected) in cases {
        let keys = format!("energy = 0\nexport = 0\ndemand = [{{ {demand} }}]");
        let statement = statement(&rates(&keys, &days), &days, meter_kw);
        assert_near(statement.charges[0].demand, expected, demand);
        assert_eq!(statement.peak_kw, [70.0]);
    }
}

#[test]
fn a_peak_is_costless_only_while_no_later_bill_would_carry_it() {
    // January's peak was 200 kW, and February has just begun.
    let days = calendar("2023-01-31", "2023-04-01", 60);
    let [february, march, april] = [1, 29, 60].map(|day| Month::of_day(&days, day));
    let cases: [(&str, &[Month], f64); 5] = [
        ("lookback = 2, share = 0.5", &[february, march], 100.0),
        ("lookback = 2", &[february, march], 200.0),
        // By April, January's has run out and February's has not.
        ("lookback = 2", &[february, march, april], 0.0),
        ("lookback = 2, floor_kw = 30", &[april], 30.0),
        ("lookback = 2, months = [1]", &[february, april], 200.0),
    ];
    for (ratchet, billed_months, expected_kw) in cases {
        let keys = format!("energy = 0\ndemand = [{{ price = 2, ratchet = {{ {ratchet} }} }}]");
        let mut rates = rates(&keys, &days);
        rates.terms.billed_months = billed_months.to_vec();
        let mut ledger = Ledger::new(&rates, &days, 0);
        ledger.record(0, DayStatus::Billed, &[[200.0]; 24]);
        ledger.turn_to(1);
        let found_kw = ledger.costless_kw(0);
        assert_eq!(found_kw, [expected_kw], "{ratchet}");
    }
}

#[test]
fn a_ratchet_carries_a_share_of_earlier_peaks() {
    let year = calendar("2023-01-01", "2023-12-31", 60);
    let peaks_kw = [200, 100, 100, 400, 100, 500, 100, 100, 100, 100, 100, 300];
    let cases = [
        (
            "lookback = 6, share = 0.75",
            [200, 150, 150, 400, 300, 500, 375, 375, 375, 375, 375, 375],
        ),
        (
            "lookback = 1",
            [200, 200, 100, 400, 400, 500, 500, 100, 100, 100, 100, 300],
        ),
        (
            "lookback = 11, months = [1, 4, 12], share = 0.75",
            [200, 150, 150, 400, 300, 500, 300, 300, 300, 300, 300, 300],
        ),
        // Last November and December still count in January, and December in February.
        (
            "lookback = 2, history_kw = [0, 0, 0, 0, 0, 0, 0, 0, 0, 900, 800, 700]",
            [800, 700, 200, 400, 400, 500, 500, 500, 100, 100, 100, 300],
        ),
        (
            "lookback = 1, share = 0.5, floor_kw = 220",
            [220, 220, 220, 400, 220, 500, 250, 220, 220, 220, 220, 300],
        ),
    ];
    for (ratchet, expected_kw) in cases {
        let keys = format!("energy = 0\ndemand = [{{ price = 2, ratchet = {{ {ratchet} }} }}]");
        let bills = statement(&rates(&keys, &year), &year, monthly_peaks(peaks_kw)).bills;
        assert_eq!(bills.len(), 12);
        for (month, bill) in bills.iter().enumerate() {
            let line = bill.demands[0].unwrap();
            let billing_kw = f64::from(expected_kw[month]);
            assert_eq!(line.billing_kw, billing_kw, "{ratchet} in {}", bill.month);
            assert_eq!(line.peak_kw, f64::from(peaks_kw[month]));
            assert_eq!(line.charge, 2.0 * billing_kw);
        }
    }
}

#[test]
fn a_bill_says_what_set_its_demand() {
    let months = calendar("2023-01-01", "2023-05-31", 60);
    // January is not charged, but its peak carries into February.
    let keys = "energy = 0
        demand = [{ price = 1, months = [2, 3, 4, 5], ratchet = { lookback = 1, floor_kw = 50 } }]";
    let meter_kw = monthly_peaks([90, 40, 30, 60, 60, 0, 0, 0, 0, 0, 0, 0]);
    let bills = statement(&rates(keys, &months), &months, meter_kw).bills;
    let found: Vec<Option<SetBy>> = bills
        .iter()
        .map(|bill| bill.demands[0].map(|line| line.set_by))
        .collect();
    let expected = [
        None,
        Some(SetBy::Ratchet),
        Some(SetBy::Floor),
        Some(SetBy::Peak),
        Some(SetBy::Peak),
    ];
    assert_eq!(found, expected);
}

#[test]
fn a_part_month_pays_for_its_days_and_for_a_whole_month() {
    // Two days of January and all 28 of February, at 24 kWh a day.
    let days = calendar("2025-01-30", "2025-02-28", 60);
    let keys = "energy = 0.25
        fixed_per_month = 10
        fixed_per_day = 0.5
        minimum_per_month = 40
        demand = [{ price = 3 }]";
    let statement = statement(&rates(keys, &days), &days, |_, _| 1.0);
    let charges = |energy, demand, fixed, minimum| Charges {
        energy,
        demand,
        fixed,
        minimum,
    };
    let expected = [
        ("2025-01", 2, charges(12.0, 3.0, 11.0, 14.0)),
        ("2025-02", 28, charges(168.0, 3.0, 24.0, 0.0)),
    ];
    assert_eq!(statement.bills.len(), expected.len());
    for (bill, (month, days, charges)) in statement.bills.iter().zip(expected) {
        assert_eq!(bill.month.to_string(), month);
        assert_eq!(bill.days, days);
        assert_eq!(bill.charges, charges);
    }
    assert_eq!(statement.charges, [charges(180.0, 6.0, 35.0, 14.0)]);
    assert_eq!(statement.charges[0].total(), 235.0);
}

#[test]
fn warm_up_is_not_billed_but_its_peaks_count() {
    // Only 2 February is billed.
    let days = calendar("2025-01-31", "2025-02-02", 60);
    let keys = "energy = 1
        fixed_per_day = 5
        demand = [{ price = 1 }, { price = 1, ratchet = { lookback = 1 } }]";
    let meter_kw = |date: Date, _| match date.day() {
        31 => [9.0],
        1 => [4.0],
        _ => [2.0],
    };
    let statement = statement_from(2, &rates(keys, &days), &days, meter_kw);
    let expected = Charges {
        energy: 48.0,
        demand: 4.0 + 9.0,
        fixed: 5.0,
        minimum: 0.0,
    };
    assert_eq!(statement.charges, [expected]);
    assert_eq!(statement.peak_kw, [2.0]);
    assert_eq!(statement.bills.len(), 1);
}

#[test]
fn each_lane_has_its_own_account() {
    let days = calendar("2025-01-31", "2025-02-01", 60);
    let keys = "energy = 1
        export = 0.5
        demand = [{ price = 10, ratchet = { lookback = 1, share = 0.5, floor_kw = 1 } }]";
    let rates = rates(keys, &days);
    let mut ledger = Ledger::new(&rates, &days, 0);
    assert_eq!(ledger.locked_kw(0), [1.0; 3]);

    let energy_cost = ledger.record(0, DayStatus::Billed, &[[8.0, 3.0, -2.0]; 24]);
    assert_eq!(energy_cost, [192.0, 72.0, -24.0]);
    assert_eq!(ledger.locked_kw(0), [8.0, 3.0, 1.0]);

    ledger.turn_to(1);
    assert_eq!(ledger.locked_kw(0), [4.0, 1.5, 1.0]);
    ledger.record(1, DayStatus::Billed, &[[1.0, 5.0, 0.0]; 24]);

    let statement = ledger.close();
    assert_eq!(
        statement.charges.map(|sum| sum.energy),
        [216.0, 192.0, -24.0]
    );
    assert_eq!(statement.charges.map(|sum| sum.demand), [120.0, 80.0, 20.0]);
    assert_eq!(statement.peak_kw, [8.0, 5.0, 0.0]);
    let first_lane: Vec<f64> = statement.bills.iter().map(|bill| bill.peak_kw).collect();
    assert_eq!(first_lane, [8.0, 1.0]);
}

#[test]
fn fees_and_tax_are_on_what_is_paid_and_not_on_what_is_earned() {
    // January imports 1,364 kWh at 2 kW, and exports 186 from 11:00 to 13:00.
    let january = calendar("2025-01-01", "2025-01-31", 60);
    let meter_kw = |_, hour| {
        if (11.0..13.0).contains(&hour) {
            -3.0
        } else {
            2.0
        }
    };
    let taxed =
        "energy = 0.2\nfee = 0.05\ntax = 0.2\nfixed_per_month = 10\ndemand = [{ price = 5 }]";
    let cases = [
        ("export = 0.1", 186.0 * 0.1),
        ("export = 0.1\nexport_fee = 0.02", 186.0 * 0.08),
        ("export = 'retail'", 186.0 * 0.3),
        (
            "export = [{ price = 0.1 }, { price = 0.2, hours = [12, 13] }]",
            186.0 * 0.15,
        ),
    ];
    for (keys, earned) in cases {
        let rates = rates(&format!("{taxed}\n{keys}"), &january);
        let [charges] = statement(&rates, &january, meter_kw).charges;
        assert_near(charges.energy, 1364.0 * 0.3 - earned, keys);
        assert_near(charges.demand, 12.0, keys);
        assert_near(charges.fixed, 12.0, keys);
    }
}

#[test]
fn banked_kwh_offset_later_energy_until_the_true_up() {
    // January exports 744 kWh. February imports 672, and March 744.
    let quarter = calendar("2025-01-01", "2025-03-31", 60);
    let meter_kw = |date: Date, _| if date.month() == 1 { -1.0 } else { 1.0 };
    let cases = [
        ("{}", [0.0, 0.0, 672.0 * 0.2]),
        (
            "{ true_up_month = 2, leftover = 0.05 }",
            [0.0, -72.0 * 0.05, 744.0 * 0.2],
        ),
        ("{ true_up_month = 1 }", [0.0, 672.0 * 0.2, 744.0 * 0.2]),
    ];
    for (rules, energy) in cases {
        let keys =
            format!("energy = 0.15\nfee = 0.05\nfixed_per_month = 7\nnet_metering = {rules}");
        let bills = statement(&rates(&keys, &quarter), &quarter, meter_kw).bills;
        assert_near(bills[0].banked_kwh, 744.0, rules);
        for (bill, energy) in bills.iter().zip(energy) {
            assert_near(bill.charges.total(), 7.0 + energy, rules);
        }
    }
}

#[test]
fn a_bank_offsets_only_its_own_price_period_or_the_one_that_takes_its_hours() {
    // January exports 6 kWh on each afternoon. February imports 1 kW at all times.
    let months = calendar("2025-01-01", "2025-02-28", 60);
    let meter_kw = |date: Date, hour| match date.month() {
        1 => -f64::from((12.0..18.0).contains(&hour)),
        _ => 1.0,
    };
    let keys = "net_metering = {}
        energy = [{ price = 0.1 }, { price = 0.3, hours = [12, 18] }, { price = 0.4, hours = [12, 18], months = [2] }]";
    let [charges] = statement(&rates(keys, &months), &months, meter_kw).charges;
    assert_near(
        charges.energy,
        28.0 * 18.0 * 0.1,
        "only the other hours are paid for",
    );
}

#[test]
fn yearly_peaks_floors_and_repeated_histories_hold_up_other_months() {
    let year = calendar("2023-01-01", "2023-12-31", 60);
    let peaks_kw = [10, 10, 10, 10, 10, 50, 10, 10, 10, 10, 10, 30];
    let cases = [
        ("price = 12, per = 'year'", 12.0 * 50.0),
        ("price = 1, floor_kw = 20", 10.0 * 20.0 + 50.0 + 30.0),
        (
            "price = 1, ratchet = { lookback = 0, floor_kw = 20 }",
            10.0 * 20.0 + 50.0 + 30.0,
        ),
        (
            "price = 1, ratchet = { lookback = 2 }",
            8.0 * 10.0 + 3.0 * 50.0 + 30.0,
        ),
        (
            "price = 1, ratchet = { lookback = 2, history_kw = 'repeat' }",
            6.0 * 10.0 + 3.0 * 50.0 + 3.0 * 30.0,
        ),
    ];
    for (demand, expected) in cases {
        let rates = rates(&format!("energy = 0\ndemand = [{{ {demand} }}]"), &year);
        let [charges] = statement(&rates, &year, monthly_peaks(peaks_kw)).charges;
        assert_near(charges.demand, expected, demand);
    }
}
