//! What a manager asks first: how much better than the raw forecast, where it is worse, and on what evidence.

use crate::console::site::Site;
use crate::presentation::table::Table;
use crate::presentation::wording::counted;
use enspost_science::stats::sample;
use enspost_science::verify::{Conclusion, Skill};
use enspost_workflow::Status;
use maud::{Markup, html};
use std::collections::BTreeMap;

const DAYS: &str = "Flow at days 1 to 7";
/// So many of the worst are named.
const NAMED: usize = 15;

/// One location's skill against the raw forecast, for the days or for a product.
struct Gain<'a> {
    status: &'a Status,
    conclusion: &'a Conclusion,
    measure: String,
    skill: Skill,
    events: Option<usize>,
}

impl Gain<'_> {
    fn is_surely(&self, sign: f64) -> bool {
        self.skill.interval.is_some_and(|ends| ends.iter().all(|end| sign * end > 0.0))
    }

    /// Each location has its own levels, so the chances of all count as one measure.
    fn kind(&self) -> String {
        match self.measure.split(':').collect::<Vec<_>>()[..] {
            [side, _, window] => format!("{side}:LEVEL:{window}"),
            _ => self.measure.clone(),
        }
    }
}

fn gains(all: &[Status]) -> Vec<Gain<'_>> {
    let mut gains = Vec::new();
    for (status, conclusion) in all.iter().filter_map(|status| Some((status, status.conclusion.as_ref()?))) {
        let products =
            conclusion.products.iter().map(|one| (one.product.as_str(), one.against_raw, Some(one.events)));
        for (measure, skill, events) in [(DAYS, conclusion.against_raw, None)].into_iter().chain(products) {
            gains.extend(skill.map(|skill| Gain {
                status,
                conclusion,
                measure: measure.into(),
                skill,
                events,
            }));
        }
    }
    gains
}

fn percent(skill: f64) -> String {
    format!("{:.0} % {}", 100.0 * skill.abs(), if skill < 0.0 { "worse" } else { "better" })
}

fn by_measure(gains: &[Gain<'_>]) -> Table {
    let mut groups: BTreeMap<_, Vec<&Gain<'_>>> = BTreeMap::new();
    for gain in gains {
        groups
            .entry((gain.conclusion.basis() != "real forecasts", gain.measure != DAYS, gain.kind()))
            .or_default()
            .push(gain);
    }
    let mut table = Table::new(&[
        "What is forecast",
        "Evidence",
        "Locations",
        "Median against raw",
        "Surely better at",
        "Surely worse at",
    ]);
    for ((.., kind), group) in groups {
        let surely = |sign: f64| group.iter().filter(|gain| gain.is_surely(sign)).count().to_string();
        let median = sample::median(group.iter().map(|gain| gain.skill.value));
        table.row([
            kind,
            group[0].conclusion.basis().into(),
            group.len().to_string(),
            percent(median),
            surely(1.0),
            surely(-1.0),
        ]);
    }
    table
}

pub fn summary(site: &Site, all: &[Status]) -> Markup {
    let gains = gains(all);
    let mut worse: Vec<&Gain<'_>> = gains.iter().filter(|gain| gain.skill.value <= -0.005).collect();
    worse.sort_by(|a, b| a.skill.value.total_cmp(&b.skill.value));
    let count = |is_so: fn(&Conclusion) -> bool| {
        all.iter().filter(|status| status.conclusion.as_ref().is_some_and(is_so)).count()
    };
    let (verified, on_forecasts) = (count(|_| true), count(|conclusion| conclusion.on_real_forecasts));
    html! { section #gain {
        h2 { "How much better than the raw forecast" }
        p {
            "Of " (counted(all.len(), "location")) ", " (on_forecasts) " were scored on real forecasts, " (verified - on_forecasts)
            " on a simulation, and " (all.len() - verified) " not at all. All scores are of data that were not fitted to."
            @if verified > on_forecasts { " A simulation is one trace with perfect weather, so its gains are larger than those on real forecasts." }
            @if count(|conclusion| !conclusion.products.is_empty()) < all.len() { " Run " code { "enspost verify" } " to score the days and the products of every location." }
        }
        @if !gains.is_empty() {
            (Markup::from(&by_measure(&gains)))
            small { "Better is a smaller average miss: the CRPS, or for a chance the Brier score. Surely means that the whole 90 % interval says so." }
            h2 { "Where it is worse" }
            @if worse.is_empty() { p { "Nowhere, in what was scored." } }
            ul { @for gain in worse.iter().take(NAMED) { li {
                a href=(site.location(&gain.status.location)) { (gain.status.location) } ", " (gain.measure) ": " (percent(gain.skill.value))
                @if !gain.is_surely(-1.0) { ", which may be chance" } ", on "
                @if let Some(events) = gain.events { (counted(events, "separate event")) " of " }
                            (gain.conclusion.basis())
                            @if let Some(subject) = &gain.status.scores_of { ", for " (subject) }
            } } }
            @if worse.len() > NAMED { p { "There are " (worse.len() - NAMED) " smaller losses." } }
        }
        h2 { "Every location" }
    } }
}
