//! Bills under invented records, with the arithmetic written out.

use jiff::civil::{Date, date};
use serde_json::{Value, json};
use wattfront_data::Calendar;

use super::{UrdbRates, read_urdb};
use crate::testing::{assert_near, calendar, statement, try_rates};

/// 30 days, of which 20 are weekdays.
fn april() -> Calendar {
    calendar("2023-04-01", "2023-04-30", 60)
}

/// A record of these fields. Unless they say otherwise, energy is 0.1 per kWh.
fn record(mut fields: Value) -> String {
    let by_name = fields.as_object_mut().unwrap();
    by_name
        .entry("energyratestructure")
        .or_insert(json!([[{ "rate": 0.1 }]]));
    fields.to_string()
}

fn read(fields: &Value, calendar: &Calendar) -> UrdbRates {
    read_urdb(&record(fields.clone()), calendar, &[]).unwrap()
}

/// A schedule with one period from noon to 18:00, and period 0 at other hours.
fn afternoons(period: usize) -> Value {
    let day: Vec<usize> = (0..24)
        .map(|hour| if (12..18).contains(&hour) { period } else { 0 })
        .collect();
    json!(vec![day; 12])
}

/// A list of twelve months, with one value for April and another for the rest.
fn in_april(value: f64, otherwise: f64) -> Value {
    let mut months = [otherwise; 12];
    months[3] = value;
    json!(months)
}

#[test]
fn energy_is_billed_by_period_and_tier() {
    // At 10 kW, April takes 7,200 kWh, of which 1,200 on weekday afternoons.
    let two_tiers = |max: f64, unit: &str| json!({ "energyratestructure": [[{ "max": max, "unit": unit, "rate": 0.1 }, { "rate": 0.2 }]] });
    let time_of_use = |periods: Value| {
        json!({
            "energyratestructure": periods,
            "energyweekdayschedule": afternoons(1),
            "energyweekendschedule": afternoons(0),
        })
    };
    let cases = [
        (json!({}), 720.0),
        (
            json!({ "energyratestructure": [[{ "rate": " 0.1", "adj": 0.05 }]] }),
            1080.0,
        ),
        (
            json!({ "fueladjustmentsmonthly": in_april(0.02, 9.0) }),
            864.0,
        ),
        (two_tiers(1000.0, "kWh"), 100.0 + 6200.0 * 0.2),
        (two_tiers(100.0, "kWh daily"), 300.0 + 4200.0 * 0.2),
        (two_tiers(200.0, "kWh/kW"), 200.0 + 5200.0 * 0.2),
        (two_tiers(20.0, "kWh/kW daily"), 600.0 + 1200.0 * 0.2),
        (two_tiers(1e38, "kWh"), 720.0),
        // The first 2,000 kWh are a block with two steps of its own.
        (
            json!({ "energyratestructure": [[
    { "max": 200, "unit": "kWh/kW" },
    { "max": 500, "unit": "kWh", "rate": 0.3 },
    { "max": 9000, "unit": "kWh", "rate": 0.2 },
    { "unit": "kWh/kW", "rate": 0.1 },
]] }),
            500.0 * 0.3 + 1500.0 * 0.2 + 5200.0 * 0.1,
        ),
        (
            time_of_use(json!([[{ "rate": 0.1 }], [{ "rate": 0.3 }]])),
            600.0 + 360.0,
        ),
        // Half of the month is in the second tier, and so is half of each period.
        (
            time_of_use(json!([
                [{ "max": 3600, "rate": 0.1 }, { "rate": 0.2 }],
                [{ "max": 3600, "rate": 0.3 }, { "rate": 0.5 }],
            ])),
            6000.0 * 0.15 + 1200.0 * 0.4,
        ),
    ];
    let april = april();
    for (fields, expected) in cases {
        let [charges] = statement(&read(&fields, &april).rates, &april, |_, _| 10.0).charges;
        assert_near(charges.energy, expected, &fields.to_string());
    }
}

#[test]
fn a_holiday_is_priced_as_a_weekend() {
    let text = record(json!({
        "energyratestructure": [[{ "rate": 0.1 }], [{ "rate": 0.3 }]],
        "energyweekdayschedule": afternoons(1),
        "energyweekendschedule": afternoons(0),
    }));
    let thursday_and_friday = calendar("2023-04-06", "2023-04-07", 60);
    let read = read_urdb(&text, &thursday_and_friday, &[date(2023, 4, 7)]).unwrap();
    let buy = read.rates.prices.buy;
    assert_eq!([buy[11], buy[12], buy[24 + 12]], [0.1, 0.3, 0.1]);
}

#[test]
fn exports_earn_what_the_record_says_unless_the_study_overrides_it() {
    // April imports 6,000 kWh and exports 1,200. The first 1,000 cost 0.1, and the rest 0.2.
    let meter_kw = |_, hour| if hour < 4.0 { -10.0 } else { 10.0 };
    let tiers = json!([[{ "max": 1000, "rate": 0.1 }, { "rate": 0.2 }]]);
    let silent = json!({ "energyratestructure": tiers });
    let net_metering = json!({ "energyratestructure": tiers, "dgrules": "Net Metering" });
    let older_flag = json!({ "energyratestructure": tiers, "usenetmetering": true });
    let selling = json!({
        "energyratestructure": [[{ "max": 1000, "rate": 0.1, "sell": 0.05 }, { "rate": 0.2 }]],
    });
    let gross = 100.0 + 5000.0 * 0.2;
    let net = 100.0 + 3800.0 * 0.2;
    // The record, the study's key, the limit on exports and the energy charge.
    let cases = [
        (&silent, "", 0.0, gross),
        (&net_metering, "", f64::INFINITY, net),
        (&older_flag, "connection_kw = 25", 25.0, net),
        (&selling, "", f64::INFINITY, gross - 60.0),
        (&silent, "export = 'retail'", f64::INFINITY, net),
        (&net_metering, "export = 0.01", f64::INFINITY, gross - 12.0),
        (&selling, "export = 'forbidden'", 0.0, gross),
    ];
    let april = april();
    for (fields, key, export_kw, expected) in cases {
        let keys = format!("urdb = 'rate.json'\n{key}");
        let record = Some(read(fields, &april));
        let rates = try_rates(&keys, &april, record, &mut Vec::new()).unwrap();
        let case = format!("{fields} {key}");
        assert_eq!(rates.terms.connection.export_kw, export_kw, "{case}");
        assert_near(
            statement(&rates, &april, meter_kw).charges[0].energy,
            expected,
            &case,
        );
    }
}

#[test]
fn demand_is_billed_flat_and_by_period() {
    // 10 kW, but for 30 on a Monday afternoon and 50 on a Saturday afternoon.
    let meter_kw = |date: Date, hour| match (date.day(), hour) {
        (3, 14.0) => 30.0,
        (8, 14.0) => 50.0,
        _ => 10.0,
    };
    let cases = [
        (
            json!({ "flatdemandstructure": [[{ "max": 5, "rate": 3 }, { "rate": 2 }]] }),
            vec!["demand.flat"],
            15.0 + 90.0,
        ),
        (
            json!({ "flatdemandstructure": [[{ "rate": 2 }]], "energyratestructure": [] }),
            vec!["demand.flat"],
            100.0,
        ),
        (
            json!({ "flatdemandstructure": [[{ "rate": 2 }]], "demandwindow": 120 }),
            vec!["demand.flat"],
            2.0 * 30.0,
        ),
        (
            json!({
                "flatdemandstructure": [[{ "rate": 2 }], [{ "rate": 7 }]],
                "flatdemandmonths": in_april(1.0, 0.0),
                "demandratestructure": [[{ "rate": 0 }], [{ "rate": 4 }]],
                "demandweekdayschedule": afternoons(1),
                "demandweekendschedule": afternoons(0),
            }),
            vec!["demand.flat", "demand.period1"],
            7.0 * 50.0 + 4.0 * 30.0,
        ),
    ];
    let april = april();
    for (fields, names, expected) in cases {
        let rates = read(&fields, &april).rates;
        let charges = &rates.terms.demand_charges;
        let found: Vec<&str> = charges.iter().map(|charge| charge.name.as_str()).collect();
        assert_eq!(found, names);
        let [charges] = statement(&rates, &april, meter_kw).charges;
        assert_near(charges.demand, expected, &fields.to_string());
    }
}

#[test]
fn both_kinds_of_ratchet_hold_up_the_flat_charge() {
    let months = calendar("2023-01-01", "2023-04-30", 60);
    let meter_kw = |date: Date, _| [100.0, 60.0, 10.0, 10.0][date.month() as usize - 1];
    let only_february = [0, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
    let cases = [
        (json!({ "lookbackpercent": 0 }), [100.0, 60.0, 10.0, 10.0]),
        (
            json!({ "lookbackpercent": 0.5, "lookbackrange": 2 }),
            [100.0, 60.0, 50.0, 30.0],
        ),
        (
            json!({ "lookbackpercent": 0.5, "lookbackmonths": only_february }),
            [100.0, 60.0, 30.0, 30.0],
        ),
        // The older kind always looks back eleven months.
        (
            json!({ "demandratchetpercentage": in_april(0.75, 0.25), "lookbackrange": 1 }),
            [100.0, 60.0, 25.0, 75.0],
        ),
    ];
    for (mut fields, expected) in cases {
        fields["flatdemandstructure"] = json!([[{ "rate": 1 }]]);
        let bills = statement(&read(&fields, &months).rates, &months, meter_kw).bills;
        let found: Vec<f64> = bills.iter().map(|bill| bill.charges.demand).collect();
        assert_eq!(found, expected, "{fields}");
    }
}

#[test]
fn fixed_and_minimum_charges_follow_their_units() {
    // The fields, the fixed charge, and what the minimum adds to that and to 72 for energy.
    let cases = [
        (json!({ "fixedchargefirstmeter": 12 }), 12.0, 0.0),
        (
            json!({ "fixedchargefirstmeter": 2, "fixedchargeunits": "$/day" }),
            60.0,
            0.0,
        ),
        (
            json!({ "fixedchargefirstmeter": 60, "fixedchargeunits": "$/year" }),
            5.0,
            0.0,
        ),
        (
            json!({ "fixedmonthlycharge": 8, "minmonthlycharge": 100 }),
            8.0,
            20.0,
        ),
        (
            json!({ "mincharge": 3, "minchargeunits": "$/day" }),
            0.0,
            18.0,
        ),
        (
            json!({ "mincharge": 70, "minchargeunits": "$/month" }),
            0.0,
            0.0,
        ),
        (
            json!({ "mincharge": 9000, "minchargeunits": "$/year" }),
            0.0,
            0.0,
        ),
    ];
    let april = april();
    for (fields, fixed, minimum) in cases {
        let [charges] = statement(&read(&fields, &april).rates, &april, |_, _| 1.0).charges;
        assert_near(charges.fixed, fixed, &fields.to_string());
        assert_near(charges.minimum, minimum, &fields.to_string());
    }
}

#[test]
fn a_record_is_found_however_it_was_saved() {
    let plain = json!({ "energyratestructure": [[{ "rate": 0.25 }]] });
    let cases = [
        json!([plain]),
        json!({ "items": [plain] }),
        json!(plain.to_string()),
        json!({ "energyRateStrux": [{ "energyRateTiers": [{ "Rate": 0.25, "max": null }] }] }),
        plain,
    ];
    for saved in cases {
        let read = read_urdb(&saved.to_string(), &april(), &[]).unwrap();
        assert_eq!(read.rates.prices.buy, [0.25; 720], "{saved}");
    }
}

#[test]
fn what_is_not_modelled_is_named_in_order() {
    let harmless = json!({ "annualmincharge": 0, "energyattrs": [], "demandrateunit": "kW" });
    assert_eq!(read(&harmless, &april()).unmodelled, [""; 0]);

    let fields = json!({
        "energyratestructure": [[
            { "max": 5, "rate": 1, "sell": 1, "unit": "kWh/hp" },
            { "rate": 1, "sell": 2 },
        ]],
        "demandreactivepowercharge": 0.5,
        "dgrules": "Buy All Sell All",
        "demandwindow": 15,
        "lookbackpercent": 0.5,
        "lookbackrange": 3,
        "demandratchetpercentage": in_april(0.5, 0.0),
        "flatdemandunit": "kVA",
        "mincharge": 100,
        "minchargeunits": "$/year",
        "description": "Minimum bill: $500 a month.",
    });
    let expected = [
        "`demandreactivepowercharge`",
        "the unit \"kwh/hp\" of `energyratestructure.0.0` (read as kW)",
        "`energyratestructure.0.1.sell` (the first tier's is used)",
        "`dgrules` = \"buy all sell all\" (each slot's export is settled by itself)",
        "`demandwindow` = 15 (demand is measured over the step of 60 minutes)",
        "`demandratchetpercentage` (beside `lookbackpercent`)",
        "the ratchet of `lookbackpercent` or `demandratchetpercentage` \
         (there is no flat demand charge for it)",
        "`flatdemandunit` = \"kva\" (read as kW a month)",
        "the yearly `mincharge`",
        "a minimum that only `description` mentions",
    ];
    assert_eq!(read(&fields, &april()).unmodelled, expected);
}

#[test]
fn a_broken_record_is_refused_by_its_field() {
    let energy = |periods: Value| json!({ "energyratestructure": periods });
    let two_periods = json!([[{ "rate": 1 }], [{ "rate": 2 }]]);
    let cases = [
        (
            json!({ "items": [{}, {}] }),
            "`items` holds 2 records, not one",
        ),
        (json!({ "items": 3 }), "`items` holds no record"),
        (energy(json!([])), "`energyratestructure` is missing"),
        (
            energy(json!(0.1)),
            "`energyratestructure` is not a list of periods",
        ),
        (energy(json!([[]])), "`energyratestructure.0` has no tiers"),
        (
            energy(json!([[0.1]])),
            "`energyratestructure.0.0` is not a tier with a `rate`",
        ),
        (
            energy(json!([[{ "rate": 1e38 }]])),
            "`energyratestructure.0.0.rate` is not a number in range",
        ),
        (
            energy(json!([[{ "max": 9 }, { "max": 8 }]])),
            "`energyratestructure.0.1.max` is below the limit of the tier before it",
        ),
        (
            energy(two_periods.clone()),
            "`energyweekdayschedule` is missing",
        ),
        (
            json!({ "energyweekendschedule": [[0]] }),
            "`energyweekendschedule` is not 12 months of 24 hours",
        ),
        (
            json!({ "energyweekdayschedule": afternoons(1) }),
            "`energyweekdayschedule` names period 1, but there are 1, counted from 0",
        ),
        (
            json!({ "flatdemandstructure": two_periods }),
            "`flatdemandmonths` is missing",
        ),
        (
            json!({ "fueladjustmentsmonthly": [1, 2] }),
            "`fueladjustmentsmonthly` does not have twelve months",
        ),
        (
            json!({ "lookbackpercent": 80 }),
            "`lookbackpercent` is not a fraction from 0 to 1",
        ),
        (
            json!({ "lookbackpercent": 0.8 }),
            "`lookbackpercent` has no eligible month: it needs `lookbackrange` or `lookbackmonths`",
        ),
        (
            json!({ "mincharge": 1, "minchargeunits": "$/week" }),
            "`minchargeunits` is per \"week\", not per day, month or year",
        ),
    ];
    let april = april();
    for (fields, expected) in cases {
        let error = read_urdb(&record(fields), &april, &[]).unwrap_err();
        assert_eq!(error.problem, format!("the URDB field {expected}"));
    }
    assert_eq!(read_urdb("{\n\n]", &april, &[]).unwrap_err().line, Some(3));
}
