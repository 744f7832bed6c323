//! Every key of the study file, once. Validation, sweeps and the JSON Schema all read this table.

use wattfront_data::limits::MAGNITUDE;

use crate::limits;
use Kind::{Bool, Choice, Date, Either, Int, List, Named, Number, Positive, Table, Text};

#[derive(Debug)]
pub(super) enum Kind {
    Number(f64, f64),
    /// Above zero, up to this.
    Positive(f64),
    Int(i64, i64),
    Bool,
    Text,
    Date,
    Choice(&'static [&'static str]),
    List(&'static Kind),
    Table(&'static [Key]),
    /// A table whose keys the user names.
    Named(&'static Kind),
    Either(&'static [Kind]),
    /// Checked elsewhere.
    Any,
}

#[derive(Debug)]
pub(super) struct Key {
    pub name: &'static str,
    pub kind: Kind,
    pub required: bool,
    pub about: &'static str,
}

const fn key(name: &'static str, kind: Kind, about: &'static str) -> Key {
    Key {
        name,
        kind,
        required: false,
        about,
    }
}

const fn required(name: &'static str, kind: Kind, about: &'static str) -> Key {
    Key {
        name,
        kind,
        required: true,
        about,
    }
}

const LARGE: f64 = 1e9;
const SHARE: Kind = Number(0.0, 1.0);
const AMOUNT: Kind = Number(0.0, LARGE);
const MONEY: Kind = Number(0.0, MAGNITUDE);
const PRICE: Kind = Number(-LARGE, LARGE);
const EFFICIENCY: Kind = Number(0.01, 1.0);
const SITES: Kind = List(&Text);
const HOUR_RANGE: Kind = List(&Number(0.0, 24.0));
const HOURS: Kind = Either(&[List(&HOUR_RANGE), HOUR_RANGE]);
const MONTHS: Kind = List(&Int(1, 12));
const DAYS: Kind = List(&Choice(&["weekday", "saturday", "sunday", "holiday"]));
const MEASURES: Kind = Choice(&["import", "export", "both"]);
const CAPACITY: Kind = Either(&[AMOUNT, Choice(&["optimal"])]);
const CORRELATION: Kind = Either(&[SHARE, Choice(&["fitted"])]);
const SEED: Kind = Int(0, i64::MAX);
const UNIT: Kind = Choice(&[
    "W",
    "kW",
    "MW",
    "Wh",
    "kWh",
    "MWh",
    "per kWh",
    "per MWh",
    "cents per kWh",
]);

const SOURCE: Kind = Table(&[
    key("file", Text, "A data file, relative to the study file"),
    key(
        "unit",
        UNIT,
        "The values' unit, where the file does not say",
    ),
    key("column", Text, "The one column to read"),
    key("scale", PRICE, "Multiplies every value (1)"),
    key(
        "timezone",
        Text,
        "The zone of stamps that state none (the study's)",
    ),
    key(
        "stamps",
        Choice(&["start", "end"]),
        "Whether a stamp opens or closes its slot",
    ),
    key("date_format", Text, "Such as \"%d/%m/%Y %H:%M\""),
    key(
        "where",
        Named(&Either(&[Text, List(&Text)])),
        "Keeps the rows with these values in these columns",
    ),
    key("cumulative", Bool, "The values are a meter's running total"),
    key("sheet", Text, "The sheet of a workbook"),
    key(
        "start",
        Text,
        "The first slot's start, for a file without times",
    ),
    key(
        "step_minutes",
        Int(1, 1440),
        "The step of a file without regular times",
    ),
    key(
        "gaps",
        Choice(&["refuse", "interpolate", "skip-days"]),
        "What to do where values are missing (refuse)",
    ),
    key(
        "decimal",
        Choice(&[".", ","]),
        "The decimal mark, where the numbers do not show it",
    ),
    key(
        "encoding",
        Text,
        "Such as \"windows-1250\", for text that is not Unicode",
    ),
    key(
        "blank",
        Choice(&["missing", "zero"]),
        "What an empty cell means (missing)",
    ),
    key(
        "synthetic",
        Choice(&["household", "pv", "hot-water", "factory", "price"]),
        "A made-up series, in place of a file",
    ),
    key(
        "sites",
        Either(&[Int(1, limits::SITES as i64), SITES]),
        "Synthetic: how many sites, or their names",
    ),
    key("seed", SEED, "Synthetic: the random seed (1)"),
]);

const PERIOD: &[Key] = &[
    key("days", List(&Date), "The days to study"),
    key("from", Date, "The first day"),
    key("to", Date, "The last day, inclusive"),
    key(
        "pick",
        Choice(&["interval-index"]),
        "Keeps the days of highest, median and lowest uncertainty",
    ),
    key("score_from", Date, "Earlier days are a warm-up"),
];

const DATA: &[Key] = &[
    required("load", SOURCE, "Each site's load"),
    key("pv", SOURCE, "Each site's PV"),
    key("hot_water", SOURCE, "The heat that each site draws"),
    key(
        "temperature",
        SOURCE,
        "The outdoor temperature, as known the day before",
    ),
    key(
        "peak_signal",
        SOURCE,
        "Caps a site's load with its appliances",
    ),
    key("sites", SITES, "The sites to study (every column of load)"),
];

const FORECAST: &[Key] = &[
    key(
        "method",
        Choice(&["quantile-regression", "holt-winters", "last-week", "file"]),
        "How tomorrow is forecast (quantile-regression)",
    ),
    key(
        "file",
        Text,
        "Columns time, site, series, q10, …, q90, in kW",
    ),
    key(
        "history_days",
        Int(8, 730),
        "The days that the method learns from",
    ),
];

const MARKET: &[Key] = &[
    required("price", SOURCE, "Day-ahead prices"),
    key(
        "price_forecast",
        Choice(&["given", "last-week"]),
        "The prices that plans see (given)",
    ),
    key("price_band", SHARE, "How far each price may move (0.1)"),
    key(
        "shortage",
        Either(&[
            Table(&[required(
                "markup",
                Number(0.0, 100.0),
                "Added, as a share of the price",
            )]),
            SOURCE,
        ]),
        "The price of use above the bid",
    ),
    key(
        "surplus",
        Either(&[
            Table(&[required(
                "markdown",
                Number(0.0, 100.0),
                "Taken off, as a share of the price",
            )]),
            SOURCE,
        ]),
        "The price of use below the bid",
    ),
    key("connection_kw", AMOUNT, "The limit on the bid, either way"),
];

const RULE: Kind = Table(&[
    required("price", PRICE, "Per kWh"),
    key(
        "hours",
        HOURS,
        "Ranges such as [[7, 14], [20, 22]] (all day)",
    ),
    key("months", MONTHS, "1 to 12 (all)"),
    key("days", DAYS, "Kinds of day (all)"),
]);

const RATCHET: &[Key] = &[
    required("lookback", Int(0, 120), "How many earlier months count"),
    key("months", MONTHS, "Which months' peaks carry over (all)"),
    key("share", SHARE, "The share of a peak that carries over (1)"),
    key("floor_kw", AMOUNT, "The least billing demand (0)"),
    key(
        "history_kw",
        Either(&[AMOUNT, List(&AMOUNT)]),
        "The peak of months before the period: one for all, or January to December (0)",
    ),
];

const DEMAND: Kind = Table(&[
    required(
        "price",
        Either(&[AMOUNT, List(&AMOUNT)]),
        "Per kW and month: one for all, or January to December",
    ),
    key("measures", MEASURES, "Which flow is measured (import)"),
    key("hours", HOURS, "The hours measured (all day)"),
    key("months", MONTHS, "The months charged (all)"),
    key("days", DAYS, "The kinds of day measured (all)"),
    key(
        "window_minutes",
        Int(1, 1440),
        "The metering window (the step)",
    ),
    key(
        "ratchet",
        Table(RATCHET),
        "Carries earlier peaks into the billing demand",
    ),
]);

const TARIFF: &[Key] = &[
    key(
        "energy",
        Either(&[List(&RULE), SOURCE, PRICE]),
        "Rules, of which the last match wins; or a source; or one price per kWh",
    ),
    key(
        "export",
        Either(&[Choice(&["forbidden", "retail"]), PRICE, SOURCE]),
        "What exports earn (forbidden)",
    ),
    key("holidays", List(&Date), "Days of the kind holiday"),
    key("fixed_per_month", MONEY, "A fixed charge"),
    key("fixed_per_day", MONEY, "A fixed charge"),
    key("minimum_per_month", MONEY, "The least bill"),
    key(
        "connection_kw",
        AMOUNT,
        "The limit on the meter, either way",
    ),
    key(
        "urdb",
        Text,
        "A record of the Utility Rate Database, as JSON",
    ),
    key("demand", List(&DEMAND), "Demand charges"),
];

const WEAR: &[Key] = &[
    required(
        "model",
        Choice(&["cycle-start", "rainflow", "density"]),
        "How cycles are counted",
    ),
    required("cycles", Number(1.0, LARGE), "The life in cycles"),
    key(
        "at_depth",
        Number(0.01, 1.0),
        "The depth of those cycles (1)",
    ),
    required(
        "exponent",
        Positive(10.0),
        "A cycle's cost grows with its depth to this power",
    ),
    key("segments", Int(1, 100), "Pieces of the cost curve (5)"),
];

const BATTERY: Kind = Table(&[
    key("sites", SITES, "One unit at each (all)"),
    required(
        "capacity_kwh",
        CAPACITY,
        "Of one unit, or of the whole shared battery",
    ),
    key("power_kw", AMOUNT, "Charging and discharging power"),
    key("c_rate", Number(0.0, 100.0), "Power per kWh of capacity"),
    key("efficiency", EFFICIENCY, "One way (1)"),
    key("charge_efficiency", EFFICIENCY, "In place of efficiency"),
    key("discharge_efficiency", EFFICIENCY, "In place of efficiency"),
    key("soc_min", SHARE, "The lowest state of charge (0)"),
    key("soc_max", SHARE, "The highest state of charge (1)"),
    key(
        "soc_start",
        SHARE,
        "At midnight (market: free; tariff: 0.5)",
    ),
    key("cost_per_kwh", AMOUNT, "Price per kWh of capacity (0)"),
    key("cost_fixed", MONEY, "Price per unit (0)"),
    key(
        "shared",
        Table(&[required("quantile", SHARE, "Of each site's daily surplus")]),
        "One battery, split among its sites by need",
    ),
    key("wear", Table(WEAR), "What cycling costs"),
]);

const WATER_HEATER: Kind = Table(&[
    key("sites", SITES, "One tank at each (all)"),
    required("capacity_kwh", AMOUNT, "The heat that it can hold"),
    required("power_kw", AMOUNT, "The heater's rating"),
    key(
        "resistance_c_per_kw",
        Positive(LARGE),
        "Thermal resistance; without it nothing is lost",
    ),
    key(
        "capacitance_kwh_per_c",
        Positive(LARGE),
        "Thermal capacitance",
    ),
    key("flexible", Bool, "Whether it may heat ahead (true)"),
]);

const APPLIANCE: Kind = Table(&[
    key("sites", SITES, "One at each (all)"),
    key("power_kw", Positive(LARGE), "A fixed block's power"),
    key("hours", Positive(48.0), "A fixed block's length"),
    key(
        "energy_kwh",
        Positive(LARGE),
        "Variable power: the energy each day",
    ),
    key("min_kw", AMOUNT, "Variable power: the least while on (0)"),
    key("max_kw", Positive(LARGE), "Variable power: the most"),
    key(
        "min_run_hours",
        Number(0.0, 48.0),
        "Variable power: the shortest run (one slot)",
    ),
    key(
        "window",
        HOURS,
        "When it may run, such as [8, 20] (all day)",
    ),
]);

const POLICY: Kind = Table(&[
    required(
        "plan",
        Choice(&["none", "perfect", "forecast", "robust", "stochastic"]),
        "What the plan knows",
    ),
    key(
        "centre",
        Choice(&["median", "mean"]),
        "The central forecast (median)",
    ),
    key(
        "batteries",
        List(&Text),
        "The batteries that this policy has (all)",
    ),
    key(
        "capacity_kwh",
        CAPACITY,
        "Replaces its batteries' capacity, for this policy alone",
    ),
    key(
        "cost_per_kwh",
        AMOUNT,
        "Replaces its batteries' price per kWh, for this policy alone",
    ),
    key("ignore_wear", Bool, "Plans as if wear were free (false)"),
    key("recourse", Bool, "Batteries react to the meter (false)"),
    key(
        "gap",
        SHARE,
        "The gap at which a market plan stops (0.0001)",
    ),
    key(
        "price_budget",
        AMOUNT,
        "Market, robust: in how many slots the price may move (0)",
    ),
    key(
        "load_budget",
        SHARE,
        "Market, robust: the share of the net load's interval (0)",
    ),
    key(
        "heat_budget",
        SHARE,
        "Market, robust: the share of hot water's interval (0)",
    ),
    key(
        "proportion",
        SHARE,
        "Tariff, robust: the margin on load and PV (0)",
    ),
    key(
        "peak",
        Choice(&["billed", "last-month", "daily", "ignore", "switch"]),
        "Tariff: the threshold above which a peak costs (billed)",
    ),
    key(
        "guard",
        Number(0.0, 10.0),
        "Tariff: peak = \"switch\" acts from this share of the locked demand (1)",
    ),
    key(
        "measures",
        MEASURES,
        "Tariff: plans as if the demand charges measured this; the bill is unchanged",
    ),
    key(
        "horizon",
        Choice(&["day", "month"]),
        "Tariff: what is planned at once (day)",
    ),
    key(
        "goal",
        Choice(&["bill", "flatten"]),
        "Tariff: what is minimised (bill)",
    ),
    key(
        "risk_weight",
        SHARE,
        "Stochastic: the weight of CVaR against the mean (0)",
    ),
    key(
        "scenarios",
        Int(2, limits::SCENARIOS as i64),
        "Stochastic: planning scenarios (market: 1000; tariff: 20)",
    ),
]);

const REPLAY: &[Key] = &[
    key(
        "samples",
        Int(2, limits::SAMPLES as i64),
        "Futures per point (1000)",
    ),
    key("seed", SEED, "The random seed (1)"),
    key(
        "errors",
        Choice(&["quantiles", "normal", "history"]),
        "How futures are drawn (quantiles)",
    ),
    key(
        "error_mean",
        Number(-0.5, 1.0),
        "Normal errors: the mean of (forecast − real)/real (0)",
    ),
    key("error_sd", SHARE, "Normal errors: its standard deviation"),
    key("site_correlation", CORRELATION, "Between sites (fitted)"),
    key(
        "time_correlation",
        CORRELATION,
        "From one hour to the next (fitted)",
    ),
    key(
        "replan",
        Bool,
        "Tariff: plans again in every sample (false)",
    ),
];

pub(super) static STUDY: Kind = Table(&[
    required("format", Int(1, 1), "The version of this file's format"),
    key("title", Text, "Heads the report"),
    required(
        "timezone",
        Text,
        "An IANA name; days run from midnight to midnight there",
    ),
    key("currency", Text, "Labels money"),
    key(
        "step_minutes",
        Int(5, 60),
        "The length of a slot (the load's)",
    ),
    key(
        "period",
        Table(PERIOD),
        "The days to study (all that the data allow)",
    ),
    required("data", Table(DATA), "The sites' series"),
    key("forecast", Table(FORECAST), "What plans know of tomorrow"),
    key("market", Table(MARKET), "One bid for all sites"),
    key("tariff", Table(TARIFF), "A bill for each site"),
    key("battery", Named(&BATTERY), "Batteries, by name"),
    key(
        "water_heater",
        Named(&WATER_HEATER),
        "Water heaters, by name",
    ),
    key(
        "appliance",
        Named(&APPLIANCE),
        "Shiftable appliances, by name",
    ),
    required("policy", Named(&POLICY), "Ways to run the devices, by name"),
    key(
        "sweep",
        Named(&Kind::Any),
        "\"dotted.key\" = [values] or { from, to, step }",
    ),
    key("replay", Table(REPLAY), "The Monte Carlo replay"),
    key(
        "front",
        Table(&[
            key(
                "objectives",
                List(&Text),
                "Columns to minimise; a leading - maximises",
            ),
            key("baseline", Text, "The policy to compare with"),
        ]),
        "The non-dominated front",
    ),
    key(
        "economics",
        Table(&[
            required("years", Int(1, 100), "The lifetime"),
            required("discount_rate", Number(-0.5, 1.0), "Per year"),
            required(
                "baseline",
                Text,
                "The policy that savings are measured against",
            ),
        ]),
        "Whether storage pays",
    ),
    key(
        "output",
        Table(&[
            key("plans", Bool, "Writes every schedule (false)"),
            key("samples", Bool, "Writes every sample's cost (true)"),
        ]),
        "The large tables",
    ),
]);
