//! `init --from`: writes a first study for a user's own downloads.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use wattfront_data::meaning::{Line, Meaning, Role, meaning_of};
use wattfront_data::{Error, create_whole, find_files, listed, parse_zone};
use wattfront_simulator::{Method, Work};

use crate::args::{Init, StudyChoice};
use crate::console::say;
use crate::inspect::{Reading, SourceKeys, Suggestion, inline_table, keys_of};
use crate::shell::quote_path;

const HOUR: i64 = 3600;
/// A gap up to this long is interpolated. A longer one loses its days.
const SHORT_GAP: i64 = 3 * HOUR;
/// With fewer days of data, a policy that forecasts would leave few to judge it on.
const DAYS_TO_FORECAST: f64 = 42.0;

/// One line of the study, and what its series are like.
struct Part {
    role: Role,
    keys: SourceKeys,
    days: f64,
    /// At a mean site.
    daily_kwh: f64,
    step_seconds: i64,
    /// Whether it is a load less its PV.
    is_net: bool,
}

/// Writes the study, checks it, and says what is left to do.
pub fn write(arguments: &Init) -> Result<(), Error> {
    let dir = arguments.dir.clone().unwrap_or_default();
    let path = dir.join(format!(
        "{}.toml",
        arguments
            .name
            .as_deref()
            .unwrap_or("study")
            .trim_end_matches(".toml")
    ));
    if path.symlink_metadata().is_ok() {
        return Err(Error::input(
            format!("{} exists already, so nothing is written", path.display()),
            "give another name: wattfront init NAME --from FILE...",
        ));
    }
    let mut flags = keys_of(&arguments.keys)?;
    let zone = zone(arguments)?;
    flags.insert("timezone".into(), zone.clone().into());
    let mut parts = Vec::new();
    for files in alike(&find_files(Path::new(""), &arguments.from)?, &flags)? {
        parts.extend(parts_of(&files, &flags, &dir)?);
    }
    settle_roles(&mut parts)?;
    std::fs::create_dir_all(&dir).map_err(|error| Error::io("create", &dir, error))?;
    create_whole(&path, study_text(&parts, &zone).as_bytes())?;
    say(format_args!(
        "Wrote {}. Fill in your tariff and the battery's price there, then:\n  wattfront run {}",
        path.display(),
        quote_path(&path)
    ));
    let study = StudyChoice {
        data: Vec::new(),
        study: path,
        set: Vec::new(),
    };
    Work::prepare(study.read()?, Method::Auto).map(drop)
}

/// The one given, or else this computer's.
fn zone(arguments: &Init) -> Result<String, Error> {
    if let Some(zone) = &arguments.keys.timezone {
        return Ok(zone.clone());
    }
    let link = std::fs::read_link("/etc/localtime").unwrap_or_default();
    let linked = link
        .to_string_lossy()
        .split_once("zoneinfo/")
        .map(|(_, name)| name.to_owned());
    let zone = std::env::var("TZ")
        .ok()
        .into_iter()
        .chain(linked)
        .find(|name| parse_zone(name).is_ok());
    let zone = zone.unwrap_or_else(|| "UTC".into());
    say(format_args!(
        "The study's `timezone` is {zone}, as on this computer. If the site's is another, change it or give --timezone."
    ));
    Ok(zone)
}

/// The files in groups that have the same series, and so are to be joined in time.
fn alike(files: &[String], flags: &SourceKeys) -> Result<Vec<Vec<String>>, Error> {
    let mut kinds = Vec::new();
    let mut groups: Vec<Vec<String>> = Vec::new();
    for file in files {
        let reading = Reading::new(std::slice::from_ref(file), flags)?;
        let line = &reading.proposal().lines[0];
        // A winter's file may have no exports, and so `load` where the others have `import`.
        let is_taken = matches!(line.role, Role::Load | Role::Import);
        let kind = (
            is_taken,
            line.role == Role::Price,
            line.series[0].bare_name().to_lowercase(),
        );
        match kinds.iter().position(|known| *known == kind) {
            Some(position) => groups[position].push(file.clone()),
            None => {
                kinds.push(kind);
                groups.push(vec![file.clone()]);
            }
        }
    }
    Ok(groups)
}

/// The lines for `files`, in a study that stands in `dir`. It prints what `inspect` would advise.
fn parts_of(files: &[String], flags: &SourceKeys, dir: &Path) -> Result<Vec<Part>, Error> {
    let reading = Reading::new(files, flags)?;
    let suggestion = Suggestion::new(&reading);
    let roles = suggestion.sources.iter().map(|(role, _)| role.key());
    say(format_args!(
        "{}: {}",
        files.join(", "),
        roles.collect::<Vec<_>>().join(" and ")
    ));
    for advice in &suggestion.advice {
        say(format_args!("  {advice}"));
    }
    let from_dir = |file: &String| -> Value {
        let path = if dir == Path::new("") {
            Ok(PathBuf::from(file))
        } else {
            std::path::absolute(file)
        };
        path.map_or(file.clone(), |path| path.to_string_lossy().into_owned())
            .into()
    };
    let part = |(line, (role, mut keys)): (&Line, (Role, SourceKeys))| {
        keys["file"] = match files {
            [only] => from_dir(only),
            several => several.iter().map(from_dir).collect(),
        };
        // The study has the zone.
        keys.shift_remove("timezone");
        let gaps = line.series.iter().flat_map(|series| series.gaps());
        if let Some(longest) = gaps.map(|gap| gap.end - gap.start).max() {
            keys.entry("gaps").or_insert(json!(if longest <= SHORT_GAP {
                "interpolate"
            } else {
                "skip-days"
            }));
        }
        let span = line.series[0].span().unwrap_or_default();
        let days = (span.end - span.start) as f64 / (24 * HOUR) as f64;
        let total_kwh: f64 = line
            .series
            .iter()
            .filter_map(|series| series.total_kwh())
            .sum();
        let daily_kwh = total_kwh.abs() / days / suggestion.sites.max(1) as f64;
        Part {
            role,
            keys,
            days,
            daily_kwh,
            is_net: meaning_of(line.series[0], None) == Meaning::Net,
            step_seconds: line.series[0].step_seconds(),
        }
    };
    Ok(reading
        .proposal()
        .lines
        .iter()
        .zip(suggestion.sources.clone())
        .map(part)
        .collect())
}

/// Makes the parts those of one site, or refuses.
fn settle_roles(parts: &mut Vec<Part>) -> Result<(), Error> {
    let has = |parts: &[Part], role: Role| parts.iter().any(|part| part.role == role);
    if has(parts, Role::Export) {
        for part in parts.iter_mut().filter(|part| part.role == Role::Load) {
            part.role = Role::Import;
        }
    }
    if has(parts, Role::Pv)
        && parts
            .iter()
            .any(|part| part.role == Role::Export || part.role == Role::Load && part.is_net)
    {
        say(
            "The PV is left out, since the meter has its exports already, which is all that a battery would see.",
        );
        parts.retain(|part| part.role != Role::Pv);
    }
    for part in parts.iter() {
        let rivals: Vec<String> = parts
            .iter()
            .filter(|other| other.role == part.role)
            .map(|other| other.keys["file"].to_string().replace('"', ""))
            .collect();
        if rivals.len() > 1 {
            return Err(Error::input(
                format!("{} would each be `{}`", listed(rivals), part.role.key()),
                "give one of them, or files with the same columns",
            ));
        }
    }
    if !has(parts, Role::Load) && !has(parts, Role::Import) {
        return Err(Error::input(
            "none of the files has a load",
            "add your meter's download; `wattfront inspect FILE` shows what a file is taken for",
        ));
    }
    Ok(())
}

/// The nearest of 1, 1.5, 2, 3, 5 and 7 times a power of ten.
fn round_size(kwh: f64) -> f64 {
    let sizes = (0..8)
        .flat_map(|power| [1.0, 1.5, 2.0, 3.0, 5.0, 7.0].map(|size| size * 10f64.powi(power)));
    sizes
        .min_by(|a, b| (a - kwh).abs().total_cmp(&(b - kwh).abs()))
        .unwrap_or(1.0)
}

fn study_text(parts: &[Part], zone: &str) -> String {
    let find = |roles: &[Role]| parts.iter().find(|part| roles.contains(&part.role));
    let load = find(&[Role::Load, Role::Import]).expect("the roles are settled");
    let has_surplus = find(&[Role::Pv, Role::Export]).is_some() || load.is_net;
    let mut sizes_kwh = [0.15, 0.3, 0.6, 1.0]
        .map(|share| round_size(share * load.daily_kwh))
        .to_vec();
    sizes_kwh.dedup();

    let mut text = format!(
        "format = 1\ntitle = \"Does a battery pay? (With example prices: fill in your own.)\"\ntimezone = {}\n# currency = \"EUR\"\n",
        json!(zone)
    );
    if load.step_seconds < 300 {
        text += "step_minutes = 15\n";
    }
    text += "\n[data]\n";
    for part in parts.iter().filter(|part| part.role != Role::Price) {
        text += &format!("{} = {}\n", part.role.key(), inline_table(&part.keys));
    }
    text += "\n# Fill in your own. Prices are per kWh, and demand charges per kW and month.\n[tariff]\n";
    text += &match find(&[Role::Price]) {
        Some(price) => format!(
            "energy = {}\nfee = 0.15    # What your bill adds to that price.\n",
            inline_table(&price.keys)
        ),
        None => "energy = [{ price = 0.25 }, { price = 0.35, hours = [17, 21] }]\n".into(),
    };
    text += "export = 0.05\n# tax = 0.2\n# demand = [{ price = 10 }]\n";
    text += &format!(
        "\n[battery.new]\ncapacity_kwh = {}\nc_rate = 0.5\nround_trip_efficiency = 0.9\ncost_per_kwh = 500    # Fill in your quote.\n",
        sizes_kwh[0]
    );
    text += "\n[policy.no-battery]\nplan = \"none\"\n";
    if has_surplus {
        text += "\n# Stores surplus and serves the load, as home inverters do.\n[policy.inverter]\nplan = \"self-consumption\"\n";
    }
    if load.days >= DAYS_TO_FORECAST {
        text += "\n# Weighs prices and peaks against its forecast, slot by slot.\n[policy.smart]\nplan = \"adaptive\"\n";
    }
    text += "\n# Knows the future: the most that this battery could save.\n[policy.optimum]\nplan = \"perfect\"\nhorizon = \"period\"\n";
    text += &format!("\n[sweep]\n\"battery.new.capacity_kwh\" = {sizes_kwh:?}\n");
    text + "\n[economics]\nyears = 12\ndiscount_rate = 0.04\nbaseline = \"no-battery\"\n"
}
