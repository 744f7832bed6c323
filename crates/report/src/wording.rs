//! How numbers, columns and settings are written for people.

use crate::results::{Results, Row};

/// To about four significant digits, with thousands marked.
pub(crate) fn amount(value: f64) -> String {
    if !value.is_finite() {
        return "–".into();
    }
    let decimals = if value.abs() < 1e-9 {
        0
    } else {
        (3 - value.abs().log10().floor() as i32).clamp(0, 5)
    };
    with_decimals(value, decimals as usize)
}

pub(crate) fn with_decimals(value: f64, decimals: usize) -> String {
    let text = format!("{:.decimals$}", value.abs());
    let (whole, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
    let marked = |(i, digit): (usize, char)| {
        (i > 0 && (whole.len() - i) % 3 == 0)
            .then_some(',')
            .into_iter()
            .chain([digit])
    };
    let sign = if value < 0.0 && text.contains(|c: char| c.is_ascii_digit() && c != '0') {
        "-"
    } else {
        ""
    };
    format!(
        "{sign}{}{fraction}",
        whole
            .chars()
            .enumerate()
            .flat_map(marked)
            .collect::<String>()
    )
}

pub(crate) fn percent(share: f64) -> String {
    if share.is_finite() {
        format!(
            "{}%",
            with_decimals(
                100.0 * share,
                usize::from(share.abs() < 0.0995 && share != 0.0)
            )
        )
    } else {
        "–".into()
    }
}

/// (column, name, unit). `¤` stands for the currency.
const COLUMNS: [(&str, &str, &str); 31] = [
    ("cost_actual", "Measured cost with wear", "¤"),
    ("wear_cost", "Wear", "¤"),
    ("cost_mean", "Mean cost", "¤"),
    ("cost_sd", "SD of cost", "¤"),
    ("cost_cvar95", "CVaR 95 of cost", "¤"),
    ("cost_p95", "95th percentile of cost", "¤"),
    ("holdout_cost_mean", "Holdout mean", "¤"),
    ("objective", "Planned cost", "¤"),
    ("bill", "Bill", "¤"),
    ("bill_mean", "Mean bill", "¤"),
    ("energy_charge", "Energy charge", "¤"),
    ("demand_charge", "Demand charge", "¤"),
    ("peak_kw", "Peak import", "kW"),
    ("peak_mean_kw", "Mean peak import", "kW"),
    ("peak_export_kw", "Peak export", "kW"),
    ("billing_demand_kw", "Billing demand", "kW"),
    ("peak_reduction", "Peak reduction", "share"),
    ("self_consumption", "PV self-consumption", "share"),
    ("fluctuation", "Fluctuation", "× mean power"),
    ("cycles", "Battery cycles", "full cycles"),
    ("storage_kwh", "Storage", "kWh"),
    ("investment", "Investment", "¤"),
    ("annual_saving", "Saving", "¤/year"),
    ("lcoe", "LCOE", "¤/kWh"),
    ("payback_years", "Payback", "years"),
    ("npv", "NPV", "¤"),
    ("irr", "IRR", "share"),
    ("break_even_per_kwh", "Break-even price", "¤/kWh"),
    ("front_probability", "On the front", "share"),
    ("p_beats_baseline", "Beats baseline", "share"),
    ("interval_index", "Interval index", "%"),
];

/// The unit of any other column or key, by how its name ends.
const ENDINGS: [(&str, &str); 18] = [
    ("cost_per_kwh", "¤/kWh"),
    ("_kwh", "kWh"),
    ("_kw", "kW"),
    ("cost", "¤"),
    ("cost_fixed", "¤"),
    ("_charge", "¤"),
    ("price", "¤"),
    ("price_budget", "slots"),
    ("_budget", "share"),
    ("proportion", "share"),
    ("efficiency", "share"),
    ("error_sd", "share"),
    ("_weight", "share"),
    ("_rate", "share"),
    ("scale", "×"),
    ("_minutes", "min"),
    ("hours", "h"),
    ("_days", "days"),
];

impl Results {
    /// As much of an axis's key as tells it from the others.
    pub(crate) fn short_key<'a>(&self, key: &'a str) -> &'a str {
        let leaf = |key: &'a str| key.rsplit('.').next().unwrap_or(key);
        let rivals = self
            .axes()
            .into_iter()
            .filter(|other| *other != key && other.rsplit('.').next() == Some(leaf(key)));
        let is_clear = !["scale", "price", "file", "column", "model", "method"]
            .contains(&leaf(key))
            && rivals
                .clone()
                .all(|other| other.starts_with("policy.") && key.starts_with("policy."));
        if is_clear {
            leaf(key)
        } else {
            key.strip_prefix("data.").unwrap_or(key)
        }
    }

    pub(crate) fn name(&self, column: &str) -> String {
        COLUMNS.iter().find(|known| known.0 == column).map_or_else(
            || self.short_key(column).to_owned(),
            |known| known.1.to_owned(),
        )
    }

    pub(crate) fn unit(&self, column: &str) -> String {
        let by_ending = || {
            ENDINGS
                .iter()
                .find(|ending| column.ends_with(ending.0) && !column.ends_with("c_rate"))
                .map(|ending| ending.1)
        };
        let is_money =
            column.starts_with("cost_") || column.starts_with("npv") || column == "bound";
        COLUMNS
            .iter()
            .find(|known| known.0 == column)
            .map(|known| known.2)
            .or_else(by_ending)
            .unwrap_or(if is_money { "¤" } else { "" })
            .replace('¤', self.currency())
    }

    /// For an axis or a header.
    pub(crate) fn label(&self, column: &str) -> String {
        let unit = self.unit(column);
        if unit.is_empty() {
            self.name(column)
        } else {
            format!("{} ({unit})", self.name(column))
        }
    }

    pub(crate) fn money(&self, what: &str) -> String {
        format!("{what} ({})", self.currency())
    }

    /// A row's values on `axes`, such as `load_budget 0.2, heat_budget 0`.
    pub(crate) fn settings_on(&self, row: Row, axes: &[&str]) -> String {
        let set = axes.iter().filter(|axis| !row.text(axis).is_empty());
        set.map(|axis| format!("{} {}", self.short_key(axis), row.text(axis)))
            .collect::<Vec<_>>()
            .join(", ")
    }

    pub(crate) fn settings(&self, row: Row) -> String {
        self.settings_on(row, &self.axes())
    }

    /// The policy, with the values that were chosen for it.
    pub(crate) fn choice(&self, row: Row) -> String {
        let has_devices = self.plan_of(&row.text("policy")) != "none";
        let settings = self.settings_on(
            row,
            &self
                .axes()
                .into_iter()
                .filter(|axis| !crate::selection::is_condition(axis) && has_devices)
                .collect::<Vec<_>>(),
        );
        if settings.is_empty() {
            row.text("policy").into_owned()
        } else {
            format!("{} ({settings})", row.text("policy"))
        }
    }
}
