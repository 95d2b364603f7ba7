//! An acceptance told to CI: Markdown for people, JUnit XML for the test tab.

use super::{Row, Summary};
use crate::table::{counted, number};
use enspost_formats::pi::escaped;

/// Text that Markdown shows as it is, inside a table too.
fn literal(text: &str) -> String {
    let escape = |c: char| {
        [
            "\\".repeat("\\`*_[]<>|#&~!".contains(c).into()),
            if c.is_control() { " ".into() } else { c.to_string() },
        ]
        .concat()
    };
    text.chars().map(escape).collect()
}

pub fn markdown(summary: &Summary) -> String {
    let (held, rest): (Vec<&Row>, Vec<&Row>) = summary.rows.iter().partition(|row| row.held_back);
    let mut text = format!(
        "## enspost: {} in order, {} held back, {}\n\n",
        counted(rest.len(), "location"),
        held.len(),
        counted(summary.errors.len(), "error")
    );
    summary.errors.iter().for_each(|error| text += &format!("- **Error:** {}\n", literal(error)));
    text += "\nScores are held out, over days 1 to 7.\n\n| Location | Model | CRPS | Raw CRPS | 90 % coverage | Result |\n|---|---|--:|--:|--:|---|\n";
    for row in held.into_iter().chain(rest) {
        let (model, remarks) = row.gate.as_ref().map_or(("-", &[][..]), |gate| (&gate.model, &gate.remarks));
        let scores = row
            .gate
            .as_ref()
            .map_or([f64::NAN; 3], |gate| [gate.crps, gate.raw_crps, gate.coverage_90])
            .map(number)
            .join(" | ");
        let result = [std::slice::from_ref(&row.result), remarks].concat().join("; ");
        text +=
            &format!("| {} | {model} | {scores} | {} |\n", literal(row.location.as_str()), literal(&result));
    }
    text
}

pub fn junit(summary: &Summary) -> String {
    let case = |name: &str, inside: String| {
        format!("  <testcase classname=\"enspost\" name=\"{}\">{inside}</testcase>\n", escaped(name))
    };
    let rows = summary.rows.iter().map(|row| match row.held_back {
        true => case(row.location.as_str(), format!("<failure message=\"{}\"/>", escaped(&row.result))),
        false => case(row.location.as_str(), format!("<system-out>{}</system-out>", escaped(&row.result))),
    });
    let errors = summary.errors.iter().map(|error| {
        case(error.split(": ").next().unwrap_or(error), format!("<error message=\"{}\"/>", escaped(error)))
    });
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuite name=\"enspost\" tests=\"{}\" failures=\"{}\" errors=\"{}\">\n{}</testsuite>\n",
        summary.rows.len() + summary.errors.len(),
        summary.rows.iter().filter(|row| row.held_back).count(),
        summary.errors.len(),
        rows.chain(errors).collect::<String>()
    )
}
