//! Scores every forecast of the same data on the same days.

use std::collections::HashSet;

use jiff::civil::Date;
use wattfront_data::Error;

use super::cases::pick_days;
use super::numbering::Numbering;
use crate::inputs::{DataOrder, Files, World};

/// Leaves each world only the days that all its fellows have, which differ from it in how they
/// forecast and so in the history that they need. There is an order for each world.
pub(super) fn align_days(
    files: &mut Files,
    orders: &[DataOrder],
    worlds: &mut [World],
) -> Result<(), Error> {
    let mut numbers = Numbering::default();
    let families: Vec<usize> = orders
        .iter()
        .map(|order| numbers.of(&order.apart_from_forecasts()))
        .collect();
    let mut shared: Vec<HashSet<Date>> = Vec::new();
    for (world, &family) in worlds.iter().zip(&families) {
        let days = world.days.iter();
        let dates: HashSet<Date> = days.map(|&day| world.calendar().days[day].date).collect();
        match shared.get_mut(family) {
            Some(shared) => shared.retain(|date| dates.contains(date)),
            None => shared.push(dates),
        }
    }

    let mut most_left_out = 0;
    for ((world, order), family) in worlds.iter_mut().zip(orders).zip(families) {
        let before = world.days.len();
        let calendar = &world.history.calendar;
        world
            .days
            .retain(|&day| shared[family].contains(&calendar.days[day].date));
        most_left_out = most_left_out.max(before - world.days.len());
        if world.scored_days().is_empty() {
            let problem = "has no day that every swept forecast can be scored on";
            return Err(files.study.refuse(
                "period",
                problem,
                "add data, or sweep fewer forecasts",
            ));
        }
        if let Some(pick) = order.period.pick {
            pick_days(world, pick);
        }
    }
    if most_left_out > 0 {
        files.warn(format!(
            "every swept forecast is scored on the same days, which leaves out up to {most_left_out} \
             that only some can forecast"
        ));
    }
    Ok(())
}
