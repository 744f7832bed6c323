//! The devices that a policy has, site by site.

use std::collections::HashMap;

use wattfront_data::{listed, nearest};
use wattfront_solver::{self as solver, ApplianceSet, Duty, Limit, Shortfall, Tank};

use crate::Error;
use crate::inputs::{Files, Flow, World};
use crate::statistics::{quantile, sorted};
use crate::study::spec::{self, Hours, Plan, Policy, Spec, WearModel};

pub(crate) struct BatteryUnit {
    /// Its position among the study's battery tables.
    pub table: usize,
    pub site: usize,
    /// As the planner sees it: its price is zero unless wear is planned for.
    pub battery: solver::Battery,
    /// Its share of the table's capacity and price.
    pub share: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Heater {
    pub table: usize,
    pub site: usize,
    pub capacity_kwh: f64,
    pub power_kw: f64,
    pub keep: f64,
}

pub(crate) struct ApplianceUnit {
    pub table: usize,
    pub site: usize,
    duty: Duty,
    window: Option<Hours>,
}

/// Each list is in the order of the sites.
#[derive(Default)]
pub(crate) struct Equipment {
    pub batteries: Vec<BatteryUnit>,
    pub heaters: Vec<Heater>,
    pub appliances: Vec<ApplianceUnit>,
    /// For each battery table: its total capacity, and how many times its fixed price is paid.
    totals: Vec<(f64, f64)>,
}

/// Whether a battery's price can change what it does.
pub(crate) fn price_matters(spec: &Spec, policy: &Policy, battery: &spec::Battery) -> bool {
    let reacts = policy.recourse && spec.market.is_some();
    !policy.ignore_wear
        && battery
            .wear
            .as_ref()
            .is_some_and(|wear| wear.model != WearModel::Density || reacts)
}

fn at_site<T>(items: &[T], site: usize, site_of: impl Fn(&T) -> usize) -> &[T] {
    &items[items.partition_point(|item| site_of(item) < site)
        ..items.partition_point(|item| site_of(item) <= site)]
}

impl Equipment {
    pub fn new(
        files: &mut Files,
        spec: &Spec,
        policy: &Policy,
        world: &World,
    ) -> Result<Self, Error> {
        let study = files.study;
        let index: HashMap<&String, usize> = world.sites.iter().zip(0..).collect();
        let sites = |key: String, names: &Option<Vec<String>>| {
            let Some(names) = names else {
                return Ok((0..world.sites.len()).collect());
            };
            if let Some(name) = names
                .iter()
                .find(|name| !index.contains_key(name) && !world.other_sites.contains(*name))
            {
                let like =
                    nearest(name, world.sites.iter().map(String::as_str)).unwrap_or_default();
                return Err(study.refuse(
                    &key,
                    format!("names {name:?}, which is no site"),
                    format!(
                        "did you mean {like:?}? The sites are {}",
                        listed(&world.sites)
                    ),
                ));
            }
            let mut sites: Vec<usize> = names
                .iter()
                .filter_map(|name| index.get(name).copied())
                .collect();
            sites.sort_unstable();
            match sites.windows(2).find(|pair| pair[0] == pair[1]) {
                Some(pair) => Err(study.refuse(
                    &key,
                    format!("has {:?} twice", world.sites[pair[0]]),
                    "name each site once",
                )),
                None => Ok(sites),
            }
        };
        let (mut equipment, hours) = (Self::default(), world.calendar.hours());
        for (table, (name, battery)) in spec.battery.iter().enumerate() {
            let sites = sites(format!("battery.{name}.sites"), &battery.sites)?;
            equipment.add_batteries(
                files,
                spec,
                policy,
                world,
                table,
                if policy.has_battery(name) {
                    &sites
                } else {
                    &[]
                },
            );
        }
        for (table, (name, heater)) in spec.water_heater.iter().enumerate() {
            let keep = heater
                .resistance_c_per_kw
                .zip(heater.capacitance_kwh_per_c)
                .map_or(1.0, |(r, c)| 1.0 - hours / (r * c));
            let sites = sites(format!("water_heater.{name}.sites"), &heater.sites)?;
            let flexible = sites
                .into_iter()
                .filter(|_| heater.flexible.unwrap_or(true) && policy.plan != Plan::None);
            equipment.heaters.extend(flexible.map(|site| Heater {
                table,
                site,
                capacity_kwh: heater.capacity_kwh,
                power_kw: heater.power_kw,
                keep,
            }));
        }
        for (table, (name, appliance)) in spec.appliance.iter().enumerate() {
            let duty = duty(appliance, hours);
            if let Duty::Variable {
                energy_kwh,
                min_kw,
                max_kw,
                min_run_slots,
            } = duty
            {
                let slots = ((energy_kwh / max_kw / hours - 1e-9).ceil()).max(min_run_slots as f64);
                if slots * hours * min_kw > energy_kwh + 1e-9 {
                    let problem = format!(
                        "is {energy_kwh}, but its shortest run of {} h at `min_kw` takes {} kWh",
                        slots * hours,
                        slots * hours * min_kw
                    );
                    return Err(study.refuse(
                        &format!("appliance.{name}.energy_kwh"),
                        problem,
                        "raise it, lower `min_kw` or `min_run_hours`, or shorten the step",
                    ));
                }
            }
            let sites = sites(format!("appliance.{name}.sites"), &appliance.sites)?;
            equipment
                .appliances
                .extend(sites.into_iter().map(|site| ApplianceUnit {
                    table,
                    site,
                    duty: duty.clone(),
                    window: appliance.window.clone(),
                }));
        }
        equipment.batteries.sort_by_key(|unit| unit.site);
        equipment.heaters.sort_by_key(|unit| unit.site);
        equipment.appliances.sort_by_key(|unit| unit.site);
        if let Some(pair) = equipment
            .heaters
            .windows(2)
            .find(|pair| pair[0].site == pair[1].site)
        {
            let key = format!("water_heater.{}.sites", spec.water_heater[pair[1].table].0);
            return Err(study.refuse(
                &key,
                format!(
                    "gives {:?} a second tank, but a site has one draw",
                    world.sites[pair[0].site]
                ),
                "give each site one water heater",
            ));
        }
        Ok(equipment)
    }

    fn add_batteries(
        &mut self,
        files: &mut Files,
        spec: &Spec,
        policy: &Policy,
        world: &World,
        table: usize,
        sites: &[usize],
    ) {
        let (name, battery) = &spec.battery[table];
        let charge_efficiency = battery
            .charge_efficiency
            .or(battery.efficiency)
            .unwrap_or(1.0);
        let (low, high) = (battery.soc_min, battery.soc_max.unwrap_or(1.0));
        let capacity = policy
            .capacity_kwh
            .as_ref()
            .unwrap_or(&battery.capacity_kwh)
            .number();
        // Each unit is `part` of what the table describes.
        let (parts, whole): (Vec<f64>, f64) = match &battery.shared {
            Some(shared) => {
                let needs: Vec<f64> = sites
                    .iter()
                    .map(|&site| {
                        daily_surplus(world, site, shared.quantile)
                            / ((high - low) * charge_efficiency)
                    })
                    .collect();
                let total: f64 = needs.iter().sum();
                let left_out: Vec<&String> = sites
                    .iter()
                    .zip(&needs)
                    .filter(|(_, need)| **need <= 0.0)
                    .map(|(&site, _)| &world.sites[site])
                    .collect();
                if !left_out.is_empty() {
                    files.warn(format!(
                        "no share of `battery.{name}` goes to {}: no PV surplus at the quantile {}",
                        listed(left_out),
                        shared.quantile
                    ));
                }
                (
                    needs
                        .iter()
                        .map(|need| if total > 0.0 { need / total } else { 0.0 })
                        .collect(),
                    capacity.unwrap_or(total),
                )
            }
            None => (vec![1.0; sites.len()], capacity.unwrap_or(0.0)),
        };
        let units = if whole > 0.0 {
            parts.iter().fold(0.0, |sum, part| sum + part)
        } else {
            0.0
        };
        self.totals.push((whole * units, units));
        let price =
            battery.cost_fixed + policy.cost_per_kwh.unwrap_or(battery.cost_per_kwh) * whole;
        let wear = battery.wear.as_ref().map(|wear| {
            let model = [
                solver::WearModel::CycleStart,
                solver::WearModel::Rainflow,
                solver::WearModel::Density,
            ][wear.model as usize];
            solver::Wear::new(
                model,
                wear.cycles,
                wear.at_depth.unwrap_or(1.0),
                wear.exponent,
                wear.segments.unwrap_or(5),
            )
        });
        for (&site, part) in sites
            .iter()
            .zip(parts)
            .filter(|(_, part)| part * whole > 0.0)
        {
            let capacity_kwh = part * whole;
            let unit = solver::Battery {
                capacity_kwh,
                power_kw: battery
                    .power_kw
                    .map_or(battery.c_rate.unwrap_or(0.0) * capacity_kwh, |kw| part * kw),
                charge_efficiency,
                discharge_efficiency: battery
                    .discharge_efficiency
                    .or(battery.efficiency)
                    .unwrap_or(1.0),
                min_kwh: low * capacity_kwh,
                max_kwh: high * capacity_kwh,
                start_kwh: battery
                    .soc_start
                    .or(spec.tariff.as_ref().map(|_| 0.5))
                    .map(|soc| soc * capacity_kwh),
                price: if price_matters(spec, policy, battery) {
                    part * price
                } else {
                    0.0
                },
                wear: wear.clone(),
            };
            self.batteries.push(BatteryUnit {
                table,
                site,
                battery: unit,
                share: part / units,
            });
        }
    }

    pub fn tables(&self) -> usize {
        self.totals.len()
    }

    /// The price of all the units of each battery table.
    pub fn prices(&self, spec: &Spec, policy: &Policy) -> Vec<f64> {
        let price = |((_, battery), (kwh, units)): (&(String, spec::Battery), &(f64, f64))| {
            battery.cost_fixed * units + policy.cost_per_kwh.unwrap_or(battery.cost_per_kwh) * kwh
        };
        spec.battery.iter().zip(&self.totals).map(price).collect()
    }

    pub fn batteries_at(&self, site: usize) -> &[BatteryUnit] {
        at_site(&self.batteries, site, |unit| unit.site)
    }

    pub fn heater_at(&self, site: usize) -> Option<&Heater> {
        at_site(&self.heaters, site, |unit| unit.site).first()
    }

    pub fn appliances_at(&self, site: usize) -> &[ApplianceUnit] {
        at_site(&self.appliances, site, |unit| unit.site)
    }

    /// A site's appliances on one day, beside a load of `load_kw`.
    pub fn appliance_set(
        &self,
        world: &World,
        site: usize,
        day: usize,
        load_kw: &[f64],
    ) -> ApplianceSet {
        let minutes = (world.calendar.step_seconds / 60) as f64;
        let appliance = |unit: &ApplianceUnit| {
            let inside = |hours: &Hours, slot: usize| {
                [0.0, minutes - 0.5]
                    .iter()
                    .all(|into| hours.contains(f64::from(world.calendar.clock[slot]) + into))
            };
            solver::Appliance {
                duty: unit.duty.clone(),
                window: world
                    .slots(day)
                    .map(|slot| unit.window.as_ref().is_none_or(|hours| inside(hours, slot)))
                    .collect(),
            }
        };
        let appliances: Vec<_> = self.appliances_at(site).iter().map(appliance).collect();
        let signal = world.peak_signal[site]
            .as_ref()
            .filter(|_| !appliances.is_empty());
        ApplianceSet {
            appliances,
            headroom_kw: signal.map(|signal| {
                signal[world.slots(day)]
                    .iter()
                    .zip(load_kw)
                    .map(|(cap, kw)| cap - kw)
                    .collect()
            }),
        }
    }
}

impl Heater {
    pub fn tank(&self, draw_kw: Vec<f64>) -> Tank {
        Tank {
            capacity_kwh: self.capacity_kwh,
            power_kw: self.power_kw,
            keep: self.keep,
            draw_kw,
        }
    }
}

/// A block that does not fill its last slot draws less there.
fn duty(appliance: &spec::Appliance, hours: f64) -> Duty {
    let slots = |length: f64| (length / hours - 1e-6).ceil().max(1.0) as usize;
    match appliance.power_kw.zip(appliance.hours) {
        Some((kw, length)) => Duty::Block {
            kw: (0..slots(length))
                .map(|t| kw * (length / hours - t as f64).min(1.0))
                .collect(),
        },
        None => Duty::Variable {
            energy_kwh: appliance.energy_kwh.unwrap_or(0.0),
            min_kw: appliance.min_kw.unwrap_or(0.0),
            max_kw: appliance.max_kw.unwrap_or(0.0),
            min_run_slots: slots(appliance.min_run_hours.unwrap_or(0.0)),
        },
    }
}

/// A quantile of the site's daily Σ max(0, PV − load)·Δt.
fn daily_surplus(world: &World, site: usize, level: f64) -> f64 {
    let Some((pv, load)) = world.flow(Flow::Pv, site).zip(world.flow(Flow::Load, site)) else {
        return 0.0;
    };
    let surplus = |&day: &usize| {
        world
            .slots(day)
            .map(|slot| (pv[slot] - load[slot]).max(0.0))
            .sum::<f64>()
            * world.calendar.hours()
    };
    quantile(&sorted(world.days.iter().map(surplus).collect()), level)
}

/// Says which device fell short, when, and by how much. `heaters` and `appliances` are those that the solver was given.
pub(crate) fn explain(
    short: Shortfall,
    spec: &Spec,
    world: &World,
    day: usize,
    heaters: &[&Heater],
    appliances: &[&[ApplianceUnit]],
) -> String {
    let time = world.calendar.iso(world.slots(day).start + short.slot);
    let [needed, available] =
        [short.needed, short.available].map(|value| (value * 1e4).round() / 1e4);
    let appliance = |set: usize, index: usize| {
        let unit = &appliances[set][index];
        format!(
            "appliance.{}@{}",
            spec.appliance[unit.table].0, world.sites[unit.site]
        )
    };
    match short.limit {
        Limit::Connection => {
            let table = if spec.market.is_some() {
                "market"
            } else {
                "tariff"
            };
            format!(
                "the grid connection would have to carry {needed} kW at {time}, but `{table}.connection_kw` is {available} kW"
            )
        }
        Limit::Tank(i) => {
            let name = format!(
                "water_heater.{}@{}",
                spec.water_heater[heaters[i].table].0, world.sites[heaters[i].site]
            );
            format!(
                "{name} must give {needed} kWh at {time}, but its tank and heater can give {available} kWh"
            )
        }
        Limit::Window { set, appliance: i } => {
            format!(
                "{} needs {needed} h, but its `window` from {time} has {available} h",
                appliance(set, i)
            )
        }
        Limit::PeakSignal { set, appliance: i } => format!(
            "{} needs {needed} kW, but `data.peak_signal` leaves at most {available} kW, at {time}",
            appliance(set, i)
        ),
    }
}
