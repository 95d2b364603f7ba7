//! A job's progress and result, and the list of jobs.

use super::problems;
use crate::console::jobs::Job;
use crate::console::site::{hidden, tag};
use crate::console::state::Console;
use crate::console::uploads::in_the_forms_words;
use crate::presentation::wording::minute;
use anyhow::Context;
use enspost_science::Time;
use jiff::{SignedDuration, Timestamp};
use maud::{Markup, html};

/// More warnings than this are folded away.
const WARNINGS_SHOWN: usize = 20;

fn started(job: &Job) -> String {
    minute(Time(job.started.as_second()))
}

fn duration(job: &Job) -> String {
    let end = job.end.get().map_or_else(Timestamp::now, |(_, time)| *time);
    format!("{:#}", SignedDuration::from_secs(end.duration_since(job.started).as_secs()))
}

/// A line for each job that has not ended.
pub fn running(console: &Console) -> Markup {
    let all = console.jobs.all();
    html! {
        @for (number, job) in all.iter().filter(|(_, job)| job.output().is_none()) {
            p.note.running { "Running for " (duration(job)) ": " a href={ "/job?n=" (number) } { (job.order.title) } ". " (job.progress.read().2) }
        }
    }
}

pub fn list(console: &Console) -> Markup {
    let all = console.jobs.all();
    let content = html! {
        @if all.is_empty() {
            p.note { "Nothing has run since the console started. Select some " a href="/" { "locations" } " to estimate." }
        } @else {
            table {
                thead { tr { @for heading in ["Number", "Job", "State", "Started", "Took"] { th { (heading) } } } }
                tbody {
                    @for (number, job) in all.iter().rev() {
                        tr {
                            td { (number) }
                            td { a href={ "/job?n=" (number) } { (job.order.title) } }
                            td { (tag(job.state())) }
                            td { (started(job)) }
                            td { (duration(job)) }
                        }
                    }
                }
            }
        }
    };
    console.site.page("Jobs", content)
}

pub fn page(console: &Console, number: u64) -> anyhow::Result<Markup> {
    let job = console.jobs.all().get(&number).cloned();
    let job = job.context("there is no such job: the console remembers its last hundred, until it stops")?;
    let worded = |line: &String| {
        job.order.upload.as_ref().map_or(line.clone(), |folder| in_the_forms_words(line, folder))
    };
    let (warnings, left): (Vec<String>, _) = (job.warnings().iter().map(worded).collect(), job.left());
    let (first, further) = warnings.split_at(warnings.len().min(WARNINGS_SHOWN));
    let content = html! {
        p { span #state { (tag(job.state())) } " Started " (started(&job)) @if job.output().is_some() { ", and took " (duration(&job)) } "." }
        @if let Some(output) = job.output() {
            p { a #back href=(job.order.back) autofocus { "Continue" } }
            @if !left.is_empty() { p #left { "Left to do: " (left.join(", ")) "." } }
            (problems(&output.errors.iter().chain(&output.held_back).map(worded).collect::<Vec<_>>()))
            @if !output.held_back.is_empty() {
                p { "Answer the findings on the location's page, or correct the data, and estimate again. To publish regardless, give a reason." }
            }
        } @else {
            progress data-url={ "/progress/" (number) } aria-labelledby="doing" {}
            p #doing role="status" { "Starting…" }
            form method="post" action="/job" {
                (hidden("n", &number.to_string()))
                button { "Cancel" } " What is finished is kept. You can also leave this page."
            }
        }
        @for warning in first { p.note { (warning) } }
        @if !further.is_empty() {
            details { summary { (further.len()) " more warnings" } @for warning in further { p.note { (warning) } } }
        }
        @if let Some(output) = job.output().filter(|output| !output.text.is_empty()) {
            pre tabindex="0" { (worded(&output.text)) }
        }
    };
    Ok(console.site.page(&job.order.title, content))
}
