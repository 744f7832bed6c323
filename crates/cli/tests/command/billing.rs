//! Bills of a site without devices, against sums worked out by hand.

use crate::support::{Scratch, Slots, assert_near, numbers, site_under};

/// A year at 1 kW, but for each month's peak at noon on the 15th.
fn with_monthly_peaks(peaks_kw: [u32; 12]) -> Scratch {
    let scratch = Scratch::new();
    let year = Slots::hourly("2023-01-01T00:00Z", 365);
    scratch.series("load.csv", "site", year, |_, time| {
        let time = time.in_tz("UTC").unwrap();
        if time.day() == 15 && time.hour() == 12 {
            peaks_kw[time.month() as usize - 1].to_string()
        } else {
            "1".into()
        }
    });
    scratch
}

#[test]
fn ratchets_give_the_known_charges() {
    let peaks_kw = [200, 100, 100, 400, 100, 500, 100, 100, 100, 100, 100, 300];
    let scratch = with_monthly_peaks(peaks_kw);
    let same_peaks = format!("{peaks_kw:?}");
    let three_months = "lookback = 11, months = [1, 4, 12]";
    for (ratchet, history_kw, wanted) in [
        (three_months, same_peaks.as_str(), 74_500.0),
        (three_months, "0", 69_000.0),
        ("lookback = 6", same_peaks.as_str(), 79_375.0),
        ("lookback = 6", "0", 76_875.0),
    ] {
        let study = site_under(&format!(
            "energy = 0
             [[tariff.demand]]
             price = [10, 10, 20, 50, 20, 10, 20, 20, 20, 20, 20, 5]
             ratchet = {{ {ratchet}, share = 0.75, history_kw = {history_kw} }}"
        ));
        let points = scratch.run(&study, &[]);
        assert_near(points[0].number("demand_charge"), wanted);
    }
}

#[test]
fn koreas_rule_says_which_term_set_each_month() {
    let scratch = with_monthly_peaks([500, 480, 450, 900, 400, 700, 650, 680, 600, 420, 460, 520]);
    let study = site_under(
        "energy = 0
         [[tariff.demand]]
         price = 1
         ratchet = { lookback = 11, months = [12, 1, 2, 7, 8, 9], floor_kw = 300 }",
    );
    scratch.run(&study, &[]);
    let bills = scratch.table("bills");
    let wanted_kw = [500, 500, 500, 900, 500, 700, 650, 680, 680, 680, 680, 680];
    assert_eq!(
        numbers(&bills, "billing_demand_kw"),
        wanted_kw.map(f64::from)
    );
    let april = &bills[3];
    let may = &bills[4];
    assert_eq!(april.text("set_by"), "peak");
    assert_eq!(may.text("set_by"), "ratchet");
}

#[test]
fn a_window_averages_its_slots() {
    let scratch = Scratch::new();
    let day = Slots {
        start: "2024-01-01T00:00Z",
        step_minutes: 5,
        count: 288,
    };
    scratch.series("load.csv", "site", day, |slot, _| {
        if slot == 5 { "70" } else { "10" }.into()
    });
    let study = site_under("energy = 0\ndemand = [{ price = 1, window_minutes = 30 }]");
    assert_near(scratch.run(&study, &[])[0].number("demand_charge"), 20.0);
    scratch
        .try_run(&study, &["tariff.demand.0.window_minutes=12"])
        .expect(2, &["tariff.demand.0.window_minutes", "cannot make"]);
}

#[test]
fn the_calendar_is_the_real_one() {
    let scratch = Scratch::new();
    let two_years = Slots::hourly("2023-01-01T00:00Z", 731);
    let spikes = ["2024-02-28 12", "2024-02-29 12", "2024-12-31 23"];
    scratch.series("load.csv", "site", two_years, |_, time| {
        let hour = time.strftime("%F %H").to_string();
        let load_kw = if spikes.contains(&hour.as_str()) {
            10
        } else {
            0
        };
        load_kw.to_string()
    });
    let study = site_under(
        "energy = [{ price = 1 }, { price = 2, days = ['holiday'] }]
         holidays = [2024-02-29]
         fixed_per_day = 0.16
         demand = [{ price = 3 }]",
    );
    let points = scratch.run(&study, &[]);
    assert_eq!(points[0].number("energy_charge"), 40.0);
    assert_eq!(points[0].number("demand_charge"), 60.0);

    let fixed_charges = numbers(&scratch.table("bills"), "fixed_charge");
    let (common_year, leap_year) = fixed_charges.split_at(12);
    assert_near(common_year[0], 4.96);
    assert_near(common_year.iter().sum(), 58.40);
    assert_near(leap_year.iter().sum(), 58.56);

    let minimum_for_a_year = ["tariff.minimum_per_month=20", "period.to=2023-12-31"];
    let points = scratch.run(&study, &minimum_for_a_year);
    assert_near(points[0].number("bill"), 240.0);
}

#[test]
fn a_urdb_record_bills_its_tiers_and_names_what_it_leaves_out() {
    let scratch = Scratch::new();
    let april = Slots::hourly("2023-04-01T00:00Z", 30);
    scratch.series("load.csv", "site", april, |slot, _| {
        if slot == 0 { "20" } else { "10" }.into()
    });
    let record = r#"{ "items": [{
        "energyRateStructure": [[
            { "max": 100, "rate": 0.1, "adj": 0.02, "unit": "kWh/kW" },
            { "rate": 0.05, "unit": "kWh/kW" }
        ]],
        "flatdemandstructure": [[{ "max": 5, "rate": 3 }, { "rate": 2 }]],
        "fixedchargefirstmeter": 1,
        "fixedchargeunits": "$/day",
        "demandreactivepowercharge": 0.5
    }] }"#;
    let study = site_under("urdb = 'rate.json'");

    // A record is read even if it is wrapped in a JSON string.
    scratch.write("rate.json", serde_json::to_string(record).unwrap());
    scratch
        .try_run(&study, &[])
        .expect(0, &["demandreactivepowercharge"]);
    let energy = 2000.0 * 0.12 + 5210.0 * 0.05;
    let demand = 5.0 * 3.0 + 15.0 * 2.0;
    let fixed = 30.0;
    let bill = scratch.table("points")[0].number("bill");
    assert_near(bill, energy + demand + fixed);

    let faulty = record.replace(r#""rate": 3"#, r#""rate": "three""#);
    scratch.write("rate.json", faulty);
    scratch
        .try_run(&study, &[])
        .expect(2, &["rate.json", "flatdemandstructure.0.0.rate"]);
}
