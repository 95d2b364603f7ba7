//! Forecasts of another river model than the simulation's. A forecast starts from its model's state, so its first day
//! is near that model's simulation, or else nearer to the gauge.

use super::Start;
use super::digest::{Issue, dates, finding};
use super::limits::LIMITS;
use crate::Role;
use crate::series::quality::days::Days;
use crate::series::quality::finding::{Effect, Finding};
use crate::stats::sample;

const REMEDY: &str = "so ERH and BEST would correct errors that this model does not make; import the present model's past forecasts with --hindcasts and --replace";

/// A doubt only, since poor forecasts of the weather look the same.
pub fn find(days: &Days, issues: &[Issue]) -> Vec<Finding> {
    let usual =
        |misfit: &dyn Fn(&Issue) -> f64| sample::median(issues.iter().map(|issue| misfit(issue).abs()));
    let from_river = usual(&|issue| issue.misfit(days, Role::Observed, 0));
    let from_simulation = usual(&|issue| issue.misfit(days, Role::Simulated, 0));
    let simulation_error =
        usual(&|issue| issue.misfit(days, Role::Observed, 0) - issue.misfit(days, Role::Simulated, 0));
    let is_foreign = issues.len() >= LIMITS.fewest_forecasts
        && from_simulation
            > libm::log(LIMITS.model.revised_by).max(LIMITS.model.from_simulation * from_river)
        && simulation_error < LIMITS.model.simulation_error * from_river;
    let fault = format!(
        "do not seem to come from this simulation, which is much nearer to the river than their first days are, {REMEDY}"
    );
    Vec::from_iter(is_foreign.then(|| finding("model", dates(issues), Effect::Warning, &fault)))
}

/// A finding if forecasts with these `starts` follow the `earlier` simulation, and not that of `days`.
pub fn of_earlier_simulation(days: &Days, earlier: &[f64], starts: &[Start]) -> Option<Finding> {
    let log = |flow: f64| days.log(Role::Simulated, flow);
    let is_nearer_to_earlier = |Start(_, first_day, flow): &Start| {
        let day = days.range([*first_day; 2]).next()?;
        let [own, old, new] = [*flow, earlier[day], days.flows(Role::Simulated)[day]].map(log);
        ((old - new).abs() > libm::log(LIMITS.model.revised_by))
            .then(|| (own - old).abs() < (own - new).abs())
    };
    let follows_earlier = |year: &&[Start]| {
        let verdicts: Vec<bool> = year.iter().filter_map(is_nearer_to_earlier).collect();
        let nearer = verdicts.iter().filter(|is_nearer| **is_nearer).count();
        2 * verdicts.len() > year.len() && nearer as f64 > LIMITS.model.share_nearer * verdicts.len() as f64
    };
    let years: Vec<&[Start]> =
        starts.chunk_by(|a, b| a.0.year() == b.0.year()).filter(follows_earlier).collect();
    if years.iter().map(|year| year.len()).sum::<usize>() < LIMITS.fewest_forecasts {
        return None;
    }
    // Where most of the archive is the earlier model's, the years that do not show it are too.
    let is_most = 2 * years.iter().map(|year| year.len()).sum::<usize>() > starts.len()
        && !starts
            .chunk_by(|a, b| a.0.year() == b.0.year())
            .any(|year| follows_present(year, &is_nearer_to_earlier));
    let (first, last) = if is_most { (starts, starts) } else { (years[0], years[years.len() - 1]) };
    let fault = format!("do not come from this simulation, but from the published version's, {REMEDY}");
    Some(finding("model", [first[0].0, last[last.len() - 1].0], Effect::HoldsBack, &fault))
}

fn follows_present(year: &[Start], is_nearer_to_earlier: &impl Fn(&Start) -> Option<bool>) -> bool {
    let nearer = year.iter().filter(|start| is_nearer_to_earlier(start) == Some(false)).count();
    nearer >= LIMITS.fewest_forecasts && nearer as f64 > LIMITS.model.share_nearer * year.len() as f64
}
