//! A location's findings, each with its answers.

use crate::console::site::{Site, button, hidden};
use enspost_science::series::quality::{Effect, Finding};
use enspost_store::state::LocationRecord;
use enspost_workflow::LocationFinding;
use maud::{Markup, html};

fn effect(one: &LocationFinding) -> Markup {
    let (class, words) = match one.finding.effect {
        _ if one.accepted.is_some() => ("passed", "accepted"),
        Effect::HoldsBack => ("held", "holds back"),
        Effect::LeftOut => ("stale", "only warns, and its values are left out"),
        _ => ("stale", "only warns"),
    };
    html! { span class={ "tag " (class) } { (words) } }
}

/// The finding's days, of the data that it is about, as `leave-out` takes them.
fn days(finding: &Finding) -> String {
    let data = ["observed", "simulated", "forecasts"].into_iter().find(|data| finding.kind.ends_with(data));
    format!("{}{}..{}", data.map(|data| format!("{data}:")).unwrap_or_default(), finding.first, finding.last)
}

fn answers(one: &LocationFinding) -> Markup {
    let answer = |field: Markup, action: &str| {
        html! {
            form.bar method="post" action="/act" autocomplete="off" {
                (hidden("id", one.location.as_str())) (field) (button("answer", action, None))
            }
        }
    };
    let leave_out = html! { input name="leave-out" value=(days(&one.finding)) size="30" aria-label="The days to leave out" required; };
    let missing = html! { input name="missing-value" size="8" placeholder="as 8888" aria-label="A number that stands for no value" required; };
    let reason = html! { (hidden("finding", &one.id)) input name="reason" placeholder="why it is no fault" aria-label="Why it is no fault" required; };
    html! {
        .answers {
            // The data of a gauge upstream are mended on that gauge's own page.
            @if !one.finding.is_upstream() {
                (answer(leave_out, "Leave out these days"))
                (answer(missing, "Take this number as missing"))
            }
            (answer(reason, "Accept it as no fault"))
        }
    }
}

pub fn section(site: &Site, record: &LocationRecord, findings: &[LocationFinding]) -> Markup {
    let saved = &record.state.answers;
    let said: Vec<String> = (saved.leave_out.iter().map(|days| format!("leave out {days}")))
        .chain(saved.missing_values.iter().map(|value| format!("take {value} as missing")))
        .chain(saved.accepted.iter().map(|accepted| format!("accept {accepted}")))
        .collect();
    html! {
        @if !findings.is_empty() || !said.is_empty() { h2 #findings { "Findings in the data" } }
        @for one in findings {
            .finding data-id=(one.id) {
                p { (effect(one)) " " (one.finding) @if let Some(reason) = &one.accepted { ". The reason: " (reason) } }
                @if site.is_live && one.accepted.is_none() { (answers(one)) }
            }
        }
        @if !said.is_empty() {
            p { "Saved answers, which count from the next estimation on: " (said.join("; ")) "." }
            @if site.is_live {
                form method="post" action="/act" {
                    (hidden("id", record.location.as_str()))
                    (button("forget", "Forget these answers", Some("Forget all the saved answers?")))
                }
            }
        }
    }
}
