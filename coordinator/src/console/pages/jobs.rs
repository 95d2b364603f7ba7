//! A job's progress and result, and the list of jobs.

use super::problems;
use crate::console::jobs::Job;
use crate::console::site::{hidden, tag};
use crate::console::state::Console;
use anyhow::Context;
use maud::{Markup, html};

fn state(job: &Job) -> &'static str {
    match job.output.get() {
        None => "running",
        Some(output) if output.interrupted => "cancelled",
        Some(output) if !output.errors.is_empty() => "failed",
        Some(output) if !output.held_back.is_empty() => "held back",
        Some(_) => "done",
    }
}

pub fn list(console: &Console) -> Markup {
    let all = console.jobs.all();
    let content = html! {
        @if all.is_empty() {
            p.note {
                "Nothing has run since the console started. Select some " a href="/" { "locations" }
                " to estimate."
            }
        }
        table {
            @for (number, job) in all.iter().rev() {
                tr {
                    td { (number) }
                    td { a href={ "/job?n=" (number) } { (job.title) } }
                    td { (tag(state(job))) }
                }
            }
        }
    };
    console.site.page("Jobs", content)
}

pub fn page(console: &Console, number: u64) -> anyhow::Result<Markup> {
    let job = console
        .jobs
        .all()
        .get(&number)
        .cloned()
        .context("there is no such job: the console remembers its last hundred, until it stops")?;
    let content = html! {
        p #state { (tag(state(&job))) }
        @match job.output.get() {
            None => {
                progress data-url={ "/progress/" (number) } aria-labelledby="doing" {}
                p #doing role="status" { "Starting…" }
                form method="post" action="/job" {
                    (hidden("n", &number.to_string())) button { "Cancel" }
                    " What is finished is kept. You can also leave this page."
                }
            }
            Some(output) => {
                p { a #back href=(job.back) autofocus { "Continue" } }
                (problems(output.errors.iter().chain(&output.held_back)))
                @if !output.held_back.is_empty() {
                    p {
                        "Correct the data and estimate again. To publish regardless, accept without the gate."
                    }
                }
                @for note in &output.notes { p.note { (note) } }
                @if !output.text.is_empty() { pre tabindex="0" { (output.text) } }
            }
        }
    };
    Ok(console.site.page(&job.title, content))
}
