//! The frame of every page, its files, and how pages link to each other.

use enspost_science::LocationId;
use enspost_store::layout::file_name;
use enspost_workflow::{Status, StepStatus};
use maud::{DOCTYPE, Markup, html};

/// Each file's name, media type and content.
pub const ASSETS: [(&str, &str, &str); 5] = [
    ("uplot.css", "text/css", include_str!("../../assets/vendor/uPlot.min.css")),
    ("console.css", "text/css", include_str!("../../assets/console.css")),
    ("uplot.js", "text/javascript", include_str!("../../assets/vendor/uPlot.iife.min.js")),
    ("charts.js", "text/javascript", include_str!("../../assets/charts.js")),
    ("pages.js", "text/javascript", include_str!("../../assets/pages.js")),
];

#[derive(Clone)]
pub struct Site {
    /// Whether this is the console, which can act, rather than a report.
    pub is_live: bool,
    /// Whether tasks can be sent to a broker.
    pub has_broker: bool,
    /// Whether users sign in.
    pub has_sign_in: bool,
    /// What the header says on its right.
    pub subject: String,
}

/// `path` with a query.
pub fn link(path: &str, query: &[(&str, &str)]) -> String {
    format!("{path}?{}", url::form_urlencoded::Serializer::new(String::new()).extend_pairs(query).finish())
}

/// The file of a location's page in a report.
pub fn report_file(location: &LocationId) -> String {
    format!("location-{}.html", file_name(location))
}

impl Site {
    pub fn location(&self, location: &LocationId) -> String {
        if self.is_live {
            link("/location", &[("id", location.as_str())])
        } else {
            report_file(location).replace('%', "%25")
        }
    }

    pub fn page(&self, title: &str, content: Markup) -> Markup {
        let folder = if self.is_live { "/assets" } else { "assets" };
        html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (title) " · enspost" }
                    link rel="icon" href="data:,";
                    @for (name, kind, _) in ASSETS {
                        @if kind == "text/css" { link rel="stylesheet" href={ (folder) "/" (name) }; }
                        @else { script defer src={ (folder) "/" (name) } {} }
                    }
                }
                body {
                    header {
                        strong { "enspost" }
                        a href=(if self.is_live { "/" } else { "index.html" }) { "Locations" }
                        @if self.is_live { a href="/setup" { "Setup" } a href="/explain" { "Explain a run" } a href="/jobs" { "Jobs" } }
                        span { (self.subject) }
                        @if self.has_sign_in { form method="post" action="/sign-out" { button { "Sign out" } } }
                    }
                    main { h1 { (title) } (content) }
                }
            }
        }
    }

    /// A page that only says what went wrong.
    pub fn problem(&self, message: &str) -> Markup {
        self.page("That did not work", html! { p.problem role="alert" { (message) } p { "Go back and correct it, or start from " a href="/" { "the locations" } "." } })
    }
}

/// A state, in words and not by colour alone.
pub fn tag(word: impl std::fmt::Display) -> Markup {
    html! { span class={ "tag " (word) } { (word) } }
}

/// The two steps of a location, in words that say what it has.
pub fn step_tags(status: &Status) -> [Markup; 2] {
    let estimate = match status.estimate {
        StepStatus::Current => "up to date",
        StepStatus::Stale => "out of date",
        StepStatus::Failed => "failed",
        _ => "not estimated",
    };
    let accept = match status.accept {
        StepStatus::Current => "in use",
        StepStatus::Stale => "other version in use",
        StepStatus::Failed => "held back",
        _ => "none in use",
    };
    [(status.estimate, estimate), (status.accept, accept)]
        .map(|(step, words)| html! { span class={ "tag " (step) } { (words) } })
}

pub fn hidden(name: &str, value: &str) -> Markup {
    html! { input type="hidden" name=(name) value=(value); }
}

/// A button that posts `action`, after asking `question` if there is one. The script adds the form's locations to it.
pub fn button(action: &str, label: &str, question: Option<&str>) -> Markup {
    html! {
        button.main[action == "estimate"] name="action" value=(action) data-confirm=[question] { (label) }
    }
}
