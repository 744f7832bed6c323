//! Reads the data and the tariff of each variant of a study, once for all that share them.

use std::collections::HashMap;

use serde::Serialize;
use wattfront_billing::Rates;
use wattfront_data::Error;
use wattfront_study::spec::{Market, Replay, Spec, Tariff};

use super::numbering::Numbering;
use super::same_days::align_days;
use crate::inputs::{DataOrder, Files, Needs, OwnSchedule, World, load_world, read_rates};

/// What the variants of a study have read.
#[derive(Default)]
pub(super) struct Variants {
    pub worlds: Vec<World>,
    pub rates: Vec<Rates>,
    /// For each of the study's settings.
    pub inputs: Vec<VariantInputs>,
}

/// Numbers that stand for all that one variant and size of PV give their jobs, but their equipment and policy.
#[derive(Clone, Copy, Serialize)]
pub(super) struct VariantInputs {
    /// A position among the worlds.
    pub world: usize,
    /// A position among the rates, under a tariff.
    pub rates: Option<usize>,
    market: usize,
    /// Variants with the same number see the same futures.
    pub futures: usize,
}

#[derive(Serialize)]
struct RatesKey<'a> {
    world: usize,
    tariff: &'a Tariff,
}

#[derive(Serialize)]
struct FuturesKey<'a> {
    world: usize,
    replay: &'a Option<Replay>,
    price_band: Option<f64>,
}

#[derive(Default)]
struct Numberings {
    worlds: Numbering,
    rates: Numbering,
    markets: Numbering,
    futures: Numbering,
}

impl Variants {
    /// Reads and checks every variant's files.
    pub fn read(files: &mut Files) -> Result<Self, Error> {
        let study = files.study;
        let needs = Needs::of(study);
        let mut variants = Self::default();
        let mut numbers = Numberings::default();
        let mut choices = Numbering::default();
        let choice_of_setting: Vec<usize> = study
            .settings
            .iter()
            .map(|setting| choices.of(&(setting.variant, setting.policy.pv_kwp)))
            .collect();
        // The first world describes the study, so a policy's own size of PV comes after the study's.
        let mut settings: Vec<usize> = (0..study.settings.len()).collect();
        settings.sort_by_key(|&index| {
            (
                study.settings[index].policy.pv_kwp.is_some(),
                study.settings[index].variant,
                choice_of_setting[index],
            )
        });
        settings.dedup_by_key(|index| choice_of_setting[*index]);
        let schedules = OwnSchedule::all(study);
        let order_of = |index: usize| {
            DataOrder::new(
                study.spec(index),
                study.settings[index].policy.pv_kwp,
                &schedules,
            )
        };

        let mut orders = Vec::new();
        for order in settings.iter().map(|&index| order_of(index)) {
            if numbers.worlds.of(&order) == orders.len() {
                variants
                    .worlds
                    .push(load_with_history(files, &order, needs)?);
                orders.push(order);
            }
        }
        align_days(files, &orders, &mut variants.worlds)?;
        let mut by_choice = HashMap::new();
        for index in settings {
            let world = numbers.worlds.of(&order_of(index));
            let inputs = variants.add(files, study.spec(index), world, &mut numbers)?;
            by_choice.insert(choice_of_setting[index], inputs);
        }
        variants.inputs = choice_of_setting
            .iter()
            .map(|choice| by_choice[choice])
            .collect();
        Ok(variants)
    }

    fn add(
        &mut self,
        files: &mut Files,
        spec: &Spec,
        world: usize,
        numbers: &mut Numberings,
    ) -> Result<VariantInputs, Error> {
        // Every table is named here, so a new one does not compile until it is given a place.
        let Spec {
            market,
            tariff,
            replay,
            // These make the `DataOrder`.
            timezone: _,
            step_minutes: _,
            period: _,
            data: _,
            forecast: _,
            // This makes a part of each.
            pv: _,
            // These make each setting's `EquipmentOrder`, and its policy.
            battery: _,
            water_heater: _,
            appliance: _,
            policy: _,
            // This is applied after the run, point by point.
            economics: _,
            // No axis can change these.
            format: _,
            title: _,
            currency: _,
            sweep: _,
            front: _,
            output: _,
        } = spec;

        let mut rates = None;
        if let Some(tariff) = tariff {
            let number = numbers.rates.of(&RatesKey { world, tariff });
            if number == self.rates.len() {
                self.rates
                    .push(read_rates(files, tariff, &self.worlds[world])?);
            }
            rates = Some(number);
        }
        let price_band = market.as_ref().map(|market: &Market| market.price_band);
        Ok(VariantInputs {
            world,
            rates,
            market: numbers.markets.of(market),
            futures: numbers.futures.of(&FuturesKey {
                world,
                replay,
                price_band,
            }),
        })
    }
}

/// A market of only perfect plans needs forecasts for its replay alone, and goes without them where
/// the data have too little history.
fn load_with_history(files: &mut Files, order: &DataOrder, needs: Needs) -> Result<World, Error> {
    let is_optional = files.study.common().market.is_some() && !needs.plans_on_forecasts;
    match load_world(files, order, needs) {
        Err(refusal) if is_optional => {
            let without = Needs {
                forecasts: None,
                ..needs
            };
            let world = load_world(files, order, without).map_err(|_| refusal)?;
            files.warn(
                "there is too little history for forecasts, so every future has the measured load: \
                 the spread of costs is that of the prices alone"
                    .into(),
            );
            Ok(world)
        }
        loaded => loaded,
    }
}
