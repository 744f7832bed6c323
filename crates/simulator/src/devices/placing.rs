//! Turns the study's device tables into devices at its sites.

use std::collections::HashMap;
use std::sync::Arc;

use wattfront_data::statistics::{quantile, sorted};
use wattfront_data::{Error, did_you_mean, listed};
use wattfront_forecast::Flow;
use wattfront_solver::{self as solver, Duty};
use wattfront_study::spec::{Appliance, Capacity, Entry, WaterHeater, Wear, WearModel};

use super::appliance::{ApplianceUnit, duty_in_slots};
use super::battery::BatteryUnit;
use super::equipment::{Bought, Equipment};
use super::heater::Heater;
use super::id::{DeviceId, DeviceKind};
use super::order::{BatteryPrice, EquipmentOrder, OwnedBattery};
use crate::inputs::{Files, World};

/// The equipment that `order` asks for, at the sites of `world`.
pub(crate) fn place(
    files: &mut Files,
    order: &EquipmentOrder,
    world: &World,
) -> Result<Equipment, Error> {
    let EquipmentOrder {
        batteries,
        water_heaters,
        heats_ahead,
        appliances,
        inverter_kw,
        curtails,
    } = order;
    let mut placer = Placer {
        files,
        world,
        positions: world.sites().iter().map(String::as_str).zip(0..).collect(),
        equipment: Equipment {
            inverter_kw: *inverter_kw,
            curtails: *curtails,
            ..Equipment::default()
        },
    };
    for (table, battery) in batteries.iter().enumerate() {
        let ids = placer.ids(DeviceKind::Battery, battery.name, battery.sites)?;
        let bought = match &battery.owned {
            Some(owned) => placer.add_batteries(table, owned, ids),
            None => Bought::default(),
        };
        placer.equipment.bought.push(bought);
    }
    for Entry { name, table } in water_heaters.iter() {
        let ids = placer.ids(DeviceKind::WaterHeater, name, table.sites.as_deref())?;
        if table.flexible && *heats_ahead {
            placer.add_heaters(table, ids);
        }
    }
    for Entry { name, table } in appliances.iter() {
        placer.add_appliances(name, table)?;
    }
    placer.finish()
}

struct Placer<'a, 'study> {
    files: &'a mut Files<'study>,
    world: &'a World,
    /// Of each site, by its name.
    positions: HashMap<&'a str, usize>,
    equipment: Equipment,
}

/// How a battery table is divided among its sites.
struct Division {
    /// The capacity that the table describes: of one unit, or of the whole shared battery.
    capacity_kwh: f64,
    /// The part of that which each site gets.
    parts: Vec<f64>,
}

impl Placer<'_, '_> {
    /// A device of one table at each of the `listed` sites that is studied, or else at every site.
    fn ids(
        &self,
        kind: DeviceKind,
        name: &str,
        listed: Option<&[String]>,
    ) -> Result<Vec<DeviceId>, Error> {
        let sites = match listed {
            Some(listed) => self.find_sites(&format!("{}.{name}.sites", kind.key()), listed)?,
            None => (0..self.world.sites().len()).collect(),
        };
        let name: Arc<str> = name.into();
        let id = |site| DeviceId {
            kind,
            name: name.clone(),
            site,
        };
        Ok(sites.into_iter().map(id).collect())
    }

    fn find_sites(&self, key: &str, names: &[String]) -> Result<Vec<usize>, Error> {
        let (study, all) = (self.files.study, self.world.sites());
        let mut sites = Vec::new();
        for name in names {
            if let Some(&site) = self.positions.get(name.as_str()) {
                sites.push(site);
            } else if !self.world.other_sites.contains(name) {
                let like = did_you_mean(name, all.iter().map(String::as_str));
                return Err(study.refuse(
                    key,
                    format!("names {name:?}, which is no site"),
                    format!("{like}The sites are {}", listed(all)),
                ));
            }
        }
        sites.sort_unstable();
        if let Some(&[site, _]) = sites.array_windows().find(|[a, b]| a == b) {
            let problem = format!("has {:?} twice", all[site]);
            return Err(study.refuse(key, problem, "name each site once"));
        }
        Ok(sites)
    }

    fn add_batteries(&mut self, table: usize, owned: &OwnedBattery, ids: Vec<DeviceId>) -> Bought {
        let Division {
            capacity_kwh,
            parts,
        } = self.divide(owned, &ids);
        if capacity_kwh <= 0.0 {
            return Bought::default();
        }
        let units = parts.iter().fold(0.0, |sum, part| sum + part);
        for (id, part) in ids.into_iter().zip(parts) {
            if part * capacity_kwh > 0.0 {
                self.equipment.batteries.push(BatteryUnit {
                    id,
                    table,
                    battery: part_of(owned, capacity_kwh, part),
                    share: part / units,
                    standby_kw: part * owned.table.standby_kw,
                });
            }
        }
        Bought {
            capacity_kwh: capacity_kwh * units,
            power_kw: part_of(owned, capacity_kwh, 1.0).power_kw * units,
            units,
        }
    }

    /// A shared battery is divided by what each site needs to store its surplus.
    fn divide(&mut self, owned: &OwnedBattery, ids: &[DeviceId]) -> Division {
        let battery = &owned.table;
        let given_kwh = match owned.capacity.unwrap_or(battery.capacity_kwh) {
            Capacity::Kwh(kwh) => Some(kwh),
            Capacity::Optimal => None,
        };
        let Some(shared) = &battery.shared else {
            return Division {
                capacity_kwh: given_kwh.expect("only a shared battery may be \"optimal\""),
                parts: vec![1.0; ids.len()],
            };
        };
        let usable = (battery.soc_max - battery.soc_min) * battery.charge_efficiency();
        let need = |id: &DeviceId| daily_surplus_kwh(self.world, id.site, shared.quantile) / usable;
        let needs_kwh: Vec<f64> = ids.iter().map(need).collect();
        let total_kwh: f64 = needs_kwh.iter().sum();

        let left_out: Vec<&DeviceId> = (0..ids.len())
            .filter(|&i| needs_kwh[i] <= 0.0)
            .map(|i| &ids[i])
            .collect();
        if let Some(first) = left_out.first() {
            self.files.warn(format!(
                "no share of `battery.{}` goes to {}: no PV surplus at the quantile {}",
                first.name,
                listed(left_out.iter().map(|id| &self.world.sites()[id.site])),
                shared.quantile
            ));
        }
        let part = |need_kwh: &f64| {
            if total_kwh > 0.0 {
                need_kwh / total_kwh
            } else {
                0.0
            }
        };
        Division {
            capacity_kwh: given_kwh.unwrap_or(total_kwh),
            parts: needs_kwh.iter().map(part).collect(),
        }
    }

    fn add_heaters(&mut self, table: &WaterHeater, ids: Vec<DeviceId>) {
        let hours = self.world.calendar().hours();
        let keep = table
            .cooling_hours()
            .map_or(1.0, |cooling| 1.0 - hours / cooling);
        for id in ids {
            self.equipment.heaters.push(Heater {
                id,
                capacity_kwh: table.capacity_kwh,
                power_kw: table.power_kw,
                keep,
            });
        }
    }

    fn add_appliances(&mut self, name: &str, table: &Appliance) -> Result<(), Error> {
        let duty = duty_in_slots(table.duty(), self.world.calendar().hours());
        self.check_shortest_run(name, &duty)?;
        for id in self.ids(DeviceKind::Appliance, name, table.sites.as_deref())? {
            self.equipment.appliances.push(ApplianceUnit {
                id,
                duty: duty.clone(),
                window: table.window.clone(),
            });
        }
        Ok(())
    }

    /// Refuses an appliance that cannot take as little energy as it is to take.
    fn check_shortest_run(&self, name: &str, duty: &Duty) -> Result<(), Error> {
        let Duty::Variable {
            energy_kwh,
            min_kw,
            max_kw,
            min_run_slots,
        } = *duty
        else {
            return Ok(());
        };
        let slot_hours = self.world.calendar().hours();
        let slots_at_full_power = (energy_kwh / max_kw / slot_hours - 1e-9).ceil();
        let hours = slots_at_full_power.max(min_run_slots as f64) * slot_hours;
        let least_kwh = hours * min_kw;
        if least_kwh > energy_kwh + 1e-9 {
            return Err(self.files.study.refuse(
                &format!("appliance.{name}.energy_kwh"),
                format!(
                    "is {energy_kwh}, but its shortest run of {hours} h at `min_kw` takes \
                     {least_kwh} kWh"
                ),
                "raise it, lower `min_kw` or `min_run_hours`, or shorten the step",
            ));
        }
        Ok(())
    }

    /// Puts the devices in the order of the sites.
    fn finish(self) -> Result<Equipment, Error> {
        let mut equipment = self.equipment;
        let Equipment {
            batteries,
            heaters,
            appliances,
            bought: _,
            inverter_kw: _,
            curtails: _,
        } = &mut equipment;
        batteries.sort_by_key(|unit| unit.id.site);
        heaters.sort_by_key(|heater| heater.id.site);
        appliances.sort_by_key(|unit| unit.id.site);
        if let Some([_, second]) = heaters
            .array_windows()
            .find(|[a, b]| a.id.site == b.id.site)
        {
            let site = &self.world.sites()[second.id.site];
            return Err(self.files.study.refuse(
                &format!("water_heater.{}.sites", second.id.name),
                format!("gives {site:?} a second tank, but a site has one draw"),
                "give each site one water heater",
            ));
        }
        Ok(equipment)
    }
}

/// The battery that is `part` of one of `whole_kwh`.
fn part_of(owned: &OwnedBattery, whole_kwh: f64, part: f64) -> solver::Battery {
    let table = &owned.table;
    let capacity_kwh = part * whole_kwh;
    let power_kw = match (table.power_kw, table.c_rate) {
        (Some(power_kw), _) => part * power_kw,
        (None, Some(c_rate)) => c_rate * capacity_kwh,
        (None, None) => unreachable!("a study is refused unless it has one of the two"),
    };
    let price = |price: BatteryPrice| {
        part * (price.fixed + price.per_kwh * whole_kwh) + price.per_kw * power_kw
    };
    solver::Battery {
        capacity_kwh,
        power_kw,
        charge_efficiency: table.charge_efficiency(),
        discharge_efficiency: table.discharge_efficiency(),
        min_kwh: table.soc_min * capacity_kwh,
        max_kwh: table.soc_max * capacity_kwh,
        start_kwh: owned.soc_start.map(|soc| soc * capacity_kwh),
        price: owned.planned_price.map_or(0.0, price),
        wear: table.wear.as_ref().map(wear_of),
        charges_from_grid: table.charge_from_grid,
        discharges_to_grid: table.discharge_to_grid,
    }
}

fn wear_of(wear: &Wear) -> solver::Wear {
    let model = match wear.model {
        WearModel::CycleStart => solver::WearModel::CycleStart,
        WearModel::Rainflow => solver::WearModel::Rainflow,
        WearModel::Density => solver::WearModel::Density,
    };
    solver::Wear::new(
        model,
        wear.cycles,
        wear.at_depth,
        wear.exponent,
        wear.segments,
    )
}

/// A quantile, over the period's days, of the PV that the site's load leaves unused.
fn daily_surplus_kwh(world: &World, site: usize, level: f64) -> f64 {
    let (Some(pv), Some(load)) = (world.series(Flow::Pv, site), world.series(Flow::Load, site))
    else {
        return 0.0;
    };
    let calendar = world.calendar();
    let surplus_kwh = |&day: &usize| {
        let surplus_kw = calendar
            .slots(day)
            .map(|slot| (pv[slot] - load[slot]).max(0.0));
        surplus_kw.sum::<f64>() * calendar.hours()
    };
    quantile(&sorted(world.days.iter().map(surplus_kwh).collect()), level)
}
