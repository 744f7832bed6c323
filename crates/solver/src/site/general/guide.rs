//! A real plan near a relaxed one, from which a program can take its choices.

use crate::device::{ApplianceSet, Schedule};
use crate::site::day::{Outlook, SiteDay};
use crate::site::kernel::Kernel;
use crate::site::plan::SitePlan;
use crate::site::terms::SiteTerms;

/// Has the kernel steer each battery in turn, on the mean outlook, while the other devices do as in
/// `plan`. Block appliances are placed with the first. `None` if the kernel finds no way.
pub(super) fn guide(
    kernel: &mut Kernel,
    terms: &SiteTerms,
    day: &SiteDay,
    mut plan: SitePlan,
) -> Option<SitePlan> {
    let places_blocks = day.appliances.blocks().is_some();
    for unit in 0..day.batteries.len().max(1) {
        let places = places_blocks && unit == 0;
        let others = plan
            .batteries
            .iter()
            .enumerate()
            .filter(|&(other, _)| other != unit)
            .map(|(_, schedule)| schedule);
        let loads: Vec<&Schedule> = plan
            .tanks
            .iter()
            .chain(plan.appliances.iter().filter(|_| !places))
            .collect();
        let mut alone = SiteDay {
            outlooks: vec![mean_outlook(day)],
            batteries: Vec::from_iter(day.batteries.get(unit).cloned()),
            tanks: Vec::new(),
            appliances: if places {
                day.appliances.clone()
            } else {
                ApplianceSet::default()
            },
            buy: day.buy.clone(),
            sell: day.sell.clone(),
            delivery_kw: day.delivery_kw.clone(),
            limits: day.limits.clone(),
            windows: day.windows.clone(),
        };
        for load in loads {
            take_in(&mut alone, &load.kw, |kw| kw);
        }
        for battery in others {
            take_in(&mut alone, &battery.kw, |kw| kw.min(0.0));
        }
        let mut steered = kernel.guide(terms, &alone).ok()?;
        if let Some(schedule) = steered.batteries.pop() {
            plan.batteries[unit] = schedule;
        }
        if places {
            plan.appliances = steered.appliances;
        }
    }
    Some(plan)
}

fn mean_outlook(day: &SiteDay) -> Outlook {
    let mean = |of: fn(&Outlook) -> &[f64]| {
        let mean_in = |t: usize| {
            day.outlooks
                .iter()
                .map(|outlook| of(outlook)[t])
                .sum::<f64>()
                / day.outlooks.len() as f64
        };
        (0..day.slots()).map(mean_in).collect()
    };
    Outlook {
        net_kw: mean(|outlook| &outlook.net_kw),
        high_kw: mean(|outlook| &outlook.high_kw),
        low_kw: mean(|outlook| &outlook.low_kw),
    }
}

/// Makes a device's `draw_kw` part of the load. It adds `served` of that to what a battery may deliver.
fn take_in(day: &mut SiteDay, draw_kw: &[f64], served: fn(f64) -> f64) {
    let Outlook {
        net_kw,
        high_kw,
        low_kw,
    } = &mut day.outlooks[0];
    for (t, &kw) in draw_kw.iter().enumerate() {
        net_kw[t] += kw;
        high_kw[t] += kw;
        low_kw[t] += kw;
        if let Some(delivery_kw) = &mut day.delivery_kw {
            delivery_kw[t] += served(kw);
        }
    }
}
