//! Forecasts that say nothing: one flow throughout, or the same forecast under a new date.

use super::digest::{Issue, dates, finding};
use super::limits::LIMITS;
use crate::Role;
use crate::series::quality::days::{Days, third_longest};
use crate::series::quality::finding::{Effect, Finding, flow_text};

pub fn find(days: &Days, issues: &[Issue]) -> Vec<Finding> {
    let runs: Vec<&[Issue]> = issues
        .chunk_by(|before, one| before.flows == one.flows || is_flat(before) && is_flat(one))
        .filter(|run| run.len() > 1 || is_flat(&run[0]))
        .collect();
    // A river that dries, or a dam that plans its releases, has many such runs.
    let usual = third_longest(runs.iter().map(|run| run.len()));
    let is_fault = |run: &&[Issue]| run.len() > 2 * usual && river_moves_during(days, run);
    runs.into_iter().filter(is_fault).map(|run| describe(days, run)).collect()
}

fn is_flat(issue: &Issue) -> bool {
    let has_spread = issue.width > 0.0;
    issue.flows.len() > 1 && !has_spread && issue.flows.iter().all(|flow| *flow == issue.flows[0])
}

fn river_moves_during(days: &Days, run: &[Issue]) -> bool {
    let (first, last) = (&run[0], &run[run.len() - 1]);
    let end = last.first_day + if run.len() == 1 { last.length } else { 1 };
    let flows = &days.flows(Role::Observed)[first.first_day..end.min(days.count())];
    let [lowest, highest] = [f64::min, f64::max].map(|pick| flows.iter().copied().fold(f64::NAN, pick));
    let floor = days.floor(Role::Observed);
    let is_moving = highest + floor > LIMITS.constant.river_moves_by * (lowest + floor);
    let is_wrongly_dry = first.flows[0] == 0.0 && lowest > floor;
    flows.len() >= LIMITS.constant.days && (is_moving || is_wrongly_dry)
}

fn describe(days: &Days, run: &[Issue]) -> Finding {
    let what = match is_flat(&run[0]) {
        true => format!("are constant, at first at {} {}", flow_text(run[0].flows[0]), days.units),
        false => "all repeat one forecast".to_owned(),
    };
    let fault = format!("{what}, and the river is not so steady: import the right ones");
    finding("constant", dates(run), Effect::HoldsBack, &fault)
}
