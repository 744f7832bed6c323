//! Reads the data and the tariff of each variant of a study, once for all that share them.

use serde::Serialize;
use wattfront_billing::Rates;
use wattfront_data::Error;
use wattfront_study::spec::{Market, Replay, Spec, Tariff};

use super::numbering::Numbering;
use super::same_days::align_days;
use crate::inputs::{DataOrder, Files, Needs, World, load_world, read_rates};

/// What the variants of a study have read.
#[derive(Default)]
pub(super) struct Variants {
    pub worlds: Vec<World>,
    pub rates: Vec<Rates>,
    /// For each of the study's variants.
    pub inputs: Vec<VariantInputs>,
}

/// Numbers that stand for all that one variant gives its jobs, but their equipment and policy.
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
        let mut orders = Vec::new();
        for spec in &study.variants {
            let order = DataOrder::new(spec);
            if numbers.worlds.of(&order) == orders.len() {
                variants
                    .worlds
                    .push(load_with_history(files, &order, needs)?);
                orders.push(order);
            }
        }
        align_days(files, &orders, &mut variants.worlds)?;
        for spec in &study.variants {
            variants.add(files, spec, &mut numbers)?;
        }
        Ok(variants)
    }

    fn add(
        &mut self,
        files: &mut Files,
        spec: &Spec,
        numbers: &mut Numberings,
    ) -> Result<(), Error> {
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

        let world = numbers.worlds.of(&DataOrder::new(spec));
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
        self.inputs.push(VariantInputs {
            world,
            rates,
            market: numbers.markets.of(market),
            futures: numbers.futures.of(&FuturesKey {
                world,
                replay,
                price_band,
            }),
        });
        Ok(())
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
