//! What was read in uploaded files, and the questions that they leave, before anything is stored.

use super::{everything, problems, setup};
use crate::console::form::Form;
use crate::console::site::hidden;
use crate::console::state::Console;
use crate::console::uploads::{self, QUESTIONS, Question, in_the_forms_words};
use crate::presentation::table::Table;
use enspost_science::Quantity;
use enspost_workflow::{Preview, Previewed, format_number};
use maud::{Markup, html};
use std::collections::BTreeSet;

const ROWS_SHOWN: usize = 200;

fn table(rows: &[Previewed]) -> Table {
    let mut table = Table::new(&[
        "Location",
        "Parameter",
        "Taken as",
        "Values",
        "Units",
        "First day",
        "Last day",
        "Count",
        "Mean",
    ]);
    for row in rows.iter().take(ROWS_SHOWN) {
        let values = row.kind.map(|(step, quantity)| match quantity {
            Quantity::Mean => format!("{step} means"),
            _ => format!("readings every {step}"),
        });
        table.row([
            row.location.clone(),
            row.parameter.clone(),
            row.role.clone(),
            values.unwrap_or_default(),
            row.units.to_string(),
            row.days[0].to_string(),
            row.days[1].to_string(),
            row.count.to_string(),
            format_number(row.mean),
        ]);
    }
    table
}

fn fields(questions: &[&Question], form: &Form) -> Markup {
    html! {
        @for Question { name, label, example, choices } in questions {
            label {
                (label)
                @if choices.is_empty() {
                    input name=(name) value=[form.get(name)] placeholder=(example);
                } @else {
                    select name=(name) {
                        option value="" { "as the file shows" }
                        @for (value, meaning) in *choices {
                            option value=(value) selected[form.get(name).as_deref() == Some(value)] { (meaning) }
                        }
                    }
                }
            }
        }
    }
}

/// Neither choice is safe for both an update and a correction, so there is no default.
fn fate_of_stored(locations: &BTreeSet<&str>) -> Markup {
    let named: Vec<&str> = locations.iter().copied().take(10).collect();
    html! {
        fieldset {
            legend { "The store has such data already, of " (named.join(", ")) @if locations.len() > named.len() { " and others" } }
            p { label { input type="radio" name="stored" value="extend" required; " Add to them. Where both have a value, the new one wins." } }
            p { label { input type="radio" name="stored" value="replace" required; " Replace them, as after an import in the wrong units or from too early a day." } }
        }
    }
}

pub async fn page(console: &Console, form: &Form) -> anyhow::Result<Markup> {
    let folder = console.uploads.of(form)?;
    let (preview, mut faults) = match uploads::request(folder.path(), form) {
        Ok(request) => (console.workflow.preview(request), Vec::new()),
        Err(error) => (Preview::default(), vec![format!("{error:#}")]),
    };
    let worded = |message: &String| in_the_forms_words(message, folder.path());
    faults.extend(preview.problems.iter().map(|problem| worded(&problem.to_string())));
    let notes: Vec<String> = preview.notes.iter().map(worded).collect();
    let is_asked = |question: &&Question| {
        let label = format!("“{}”", question.label);
        let lacks_units =
            question.name == "units" && preview.rows.iter().any(|row| !row.units.is_discharge());
        lacks_units
            || form.has(question.name)
            || faults.iter().chain(&notes).any(|message| message.contains(&label))
    };
    let (asked, others): (Vec<_>, Vec<_>) = QUESTIONS.iter().partition(is_asked);
    let (records, _) = everything(&console.workflow).await?;
    let mut stored = BTreeSet::new();
    for record in &records {
        let series = record.state.series.iter().map(|series| &series.parameter);
        let parameters = series.chain(record.state.past_forecasts.iter().map(|set| &set.parameter));
        stored.extend(parameters.map(|parameter| (record.location.as_str(), parameter.to_ascii_uppercase())));
    }
    let is_stored =
        |row: &&Previewed| stored.contains(&(row.location.as_str(), row.parameter.to_ascii_uppercase()));
    let known: BTreeSet<&str> =
        preview.rows.iter().filter(is_stored).map(|row| row.location.as_str()).collect();
    let content = html! {
        p { "Nothing is stored yet. Check the days, the units and the means. A daily mean is listed under the day that it covers." }
        (problems(&faults))
        @for note in &notes { p.note { (note) } }
        @if preview.rows.is_empty() {
            p.lead { "No streamflow was read." }
        } @else {
            (Markup::from(&table(&preview.rows)))
            @if preview.rows.len() > ROWS_SHOWN { p { "There are " (preview.rows.len() - ROWS_SHOWN) " more." } }
        }
        form action="/import" autocomplete="off" {
            (hidden("upload", &form.required("upload")?))
            fieldset {
                legend { "What the files do not say" }
                .fields { (fields(&asked, form)) (setup::period(form)) }
                details { summary { "More ways to read them" } .fields { (fields(&others, form)) } }
                p { button #again formnovalidate { "Read them again" } }
            }
            @if !known.is_empty() { (fate_of_stored(&known)) }
            @if !preview.rows.is_empty() {
                button #import.main formmethod="post" { @if faults.is_empty() { "Import" } @else { "Import what could be read" } }
            }
        }
    };
    Ok(console.site.page("What was read", content))
}
