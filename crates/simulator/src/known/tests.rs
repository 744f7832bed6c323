//! What a view shows does not depend on what it hides.

use wattfront_billing::Ledger;

use super::site::{SiteFlows, SiteKnowledge, measured_flows};
use super::view::Reason;
use crate::fixtures::{HOME, prepare};
use crate::planners::{DayPlanner, Overload};
use crate::runs::TariffJob;
use crate::stepping::State;

/// What was measured, but for a spike in the load at the end of `day` and of every later one.
fn with_spikes_from<'a>(job: &TariffJob<'a>, day: usize) -> SiteFlows<'a> {
    let mut flows = measured_flows(job.world, job.case.site);
    let load_kw = flows.load.as_mut().unwrap().to_mut();
    for later in &job.world.calendar().days[day..] {
        load_kw[later.slots.end - 1] += 50.0;
    }
    flows
}

#[test]
fn a_site_sees_its_past_and_only_the_door_shows_more() {
    let work = prepare(HOME, &[]);
    let job = work.job(0, 0).unwrap().under_tariff().unwrap();
    let knowledge = SiteKnowledge::new(job.world, 0, job.case.rates, job.policy);
    let today = job.world.days[2];
    let actual = with_spikes_from(&job, today);
    let known = knowledge.on(today, &actual);
    let has_spike = |load_kw: &[f64]| load_kw.iter().any(|&kw| kw >= 50.0);

    let past = known.past_days(known.month());
    assert_eq!(
        past.iter().map(|day| day.day).collect::<Vec<_>>(),
        job.world.days[..2]
    );
    assert!(!past.iter().any(|day| has_spike(day.load_kw)));
    assert!(!has_spike(known.forecast().load_kw));
    assert!(has_spike(
        known.foresee(Reason::PerfectPlan).actual(today).load_kw
    ));
}

#[test]
fn only_a_perfect_plan_moves_with_the_future() {
    let cases = [
        ("perfect", true),
        ("forecast", false),
        ("robust", false),
        ("stochastic", false),
    ];
    for (plan, moves) in cases {
        let set = format!("policy.p.plan={plan}");
        let work = prepare(
            HOME,
            &[
                &set,
                "policy.p.peak=last-month",
                "tariff.demand=[{ price = 9 }]",
            ],
        );
        let job = work.job(0, 0).unwrap().under_tariff().unwrap();
        let today = job.world.days[0];
        let planned_kw = |actual: &SiteFlows| {
            let knowledge = SiteKnowledge::new(job.world, 0, job.case.rates, job.policy);
            let state = State {
                locked_kw: vec![[0.0]],
                ..State::at_levels([2.5])
            };
            let ledger = Ledger::new(job.case.rates, job.world.calendar(), today);
            let mut planner = DayPlanner::new(job.brief(), Overload::Refuse);
            planner
                .plan(&knowledge.on(today, actual), &state, &ledger)
                .ok()
                .unwrap()
                .fixed_kw()
        };
        let as_measured = planned_kw(&measured_flows(job.world, 0));
        assert_eq!(
            planned_kw(&with_spikes_from(&job, today)) != as_measured,
            moves,
            "{plan}"
        );
    }
}
