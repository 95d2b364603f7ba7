//! Runs of days: a stuck gauge, zeros, and one series copied from the other.

use super::bias;
use super::days::{Days, ROLES, other, stretches, third_longest};
use super::finding::{Dates, Effect, Finding, flow_text};
use super::limits::LIMITS;
use crate::Role;
use crate::stats::sample;

pub fn find(days: &Days) -> Vec<Finding> {
    ROLES.into_iter().flat_map(|role| constant_runs(days, role)).chain(copies(days)).collect()
}

fn dates(days: &Days, run: &[usize]) -> Dates {
    [days.date(run[0]), days.date(run[run.len() - 1])]
}

fn constant_runs(days: &Days, role: Role) -> Vec<Finding> {
    let (flows, units) = (days.flows(role), &days.units);
    let runs = stretches(flows, |before, day| flows[before] == flows[day]);
    let (dry, steady): (Vec<_>, Vec<_>) = runs.into_iter().partition(|run| flows[run[0]] == 0.0);
    let [usual_dry, usual_steady] = [&dry, &steady].map(|runs| third_longest(runs.iter().map(Vec::len)));
    let effect =
        |run: &[usize], too_long| if run.len() >= too_long { Effect::HoldsBack } else { Effect::Warning };
    let other_mean = |run: &[usize]| {
        sample::mean(run.iter().map(|day| days.flows(other(role))[*day]).filter(|flow| !flow.is_nan()))
    };

    let edges = |run: &[usize]| {
        [run[0].wrapping_sub(1), run[run.len() - 1] + 1]
            .map(|day| flows.get(day).copied().unwrap_or(f64::NAN))
    };

    let mut findings = Vec::new();
    for run in steady
        .iter()
        .filter(|run| run.len() >= LIMITS.runs.days.max(LIMITS.runs.over_third_longest * usual_steady))
    {
        let flow = flows[run[0]];
        let is_far_off = bias::is_far_off(days, &(run[0]..run[run.len() - 1] + 1));
        // A trickle that is too small to measure stays the same for months, but a river does not leap to one.
        let leaps = edges(run)
            .iter()
            .any(|edge| *edge > days.floor(role) && *edge > LIMITS.runs.sudden_factor * flow);
        if flow > days.floor(role) || run.len() >= LIMITS.runs.stuck_holds_back_days || is_far_off || leaps {
            let text = format!(
                "the {role} flow stays at {} {units} for {} days, as if stuck",
                flow_text(flow),
                run.len()
            );
            findings.push(Finding::new(
                "stuck",
                Some(role),
                dates(days, run),
                if is_far_off { Effect::HoldsBack } else { effect(run, LIMITS.runs.stuck_holds_back_days) },
                text,
            ));
        }
    }
    for run in dry.iter().filter(|run| run.len() > LIMITS.runs.over_third_longest * usual_dry) {
        let is_sudden = edges(run).iter().all(|flow| *flow > LIMITS.runs.sudden_zeros_from * days.mean(role));
        let other_flows = other_mean(run) > LIMITS.runs.other_flows * days.mean(other(role));
        if run.len() >= LIMITS.runs.stuck_holds_back_days
            || run.len() >= LIMITS.runs.days && other_flows
            || run.len() >= LIMITS.runs.sudden_zeros_days && is_sudden
        {
            let text = format!(
                "the {role} flow is zero for {} days, which is unlike the rest of its record",
                run.len()
            );
            findings.push(Finding::new(
                "zeros",
                Some(role),
                dates(days, run),
                effect(run, LIMITS.runs.zeros_hold_back_days),
                text,
            ));
        }
    }
    findings
}

fn copies(days: &Days) -> Vec<Finding> {
    let [observed, simulated] = ROLES.map(|role| days.flows(role));
    let is_same =
        |day: usize| (observed[day] - simulated[day]).abs() <= LIMITS.runs.copy_within * observed[day];
    // Two series that are both dry, or both steady, agree by chance.
    let changes =
        |run: &Vec<usize>| run.windows(2).filter(|pair| observed[pair[0]] != observed[pair[1]]).count();
    let runs = stretches(observed, |before, day| is_same(before) && is_same(day));
    let describe = |run: Vec<usize>| {
        let (count, first) = (run.len(), flow_text(observed[run[0]]));
        let text = format!(
            "the observations equal the simulation on {count} days, starting at {first} {}: one is a copy of the other",
            days.units
        );
        Finding::new(
            "copy",
            None,
            dates(days, &run),
            if count >= LIMITS.runs.days { Effect::HoldsBack } else { Effect::Warning },
            text,
        )
    };
    runs.into_iter().filter(|run| changes(run) >= LIMITS.runs.copy_days).map(describe).collect()
}
