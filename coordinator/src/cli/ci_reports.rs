//! An acceptance told to CI: Markdown for people, JUnit XML for the test tab.

use crate::presentation::{outcomes::is_held_back, wording::counted};
use enspost_workflow::{Acceptance, Status};
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};
use std::collections::BTreeMap;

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

/// `statuses` are those of the locations of the run, the worst first.
pub fn markdown(accepted: &[Acceptance], statuses: &[Status], errors: &[String]) -> String {
    let (held, rest): (Vec<_>, Vec<_>) = accepted.iter().partition(|row| is_held_back(row));
    let mut text = format!(
        "## enspost: {} in order, {} held back, {}\n\n",
        counted(rest.len(), "location"),
        held.len(),
        counted(errors.len(), "error")
    );
    errors.iter().for_each(|error| text += &format!("- **Error:** {}\n", literal(error)));
    let flagged: Vec<&Status> = statuses.iter().filter(|status| !status.attention.is_empty()).collect();
    if !flagged.is_empty() {
        text += &format!("\n### In need of a look: {}\n\n", flagged.len());
    }
    for status in flagged {
        let name = literal(status.station.name.as_deref().unwrap_or_default());
        text += &format!("- **{}** {name}\n", literal(status.location.as_str()));
        status.attention.iter().for_each(|reason| text += &format!("  - {}\n", literal(reason)));
    }
    text += "\nSkill is held out, over days 1 to 7: 0.25 means a CRPS that is 25 % lower. The last skill is that of the model to use, against the better of persistence and climatology.\n\n";
    text += "| Location | Model | Skill against raw | 90 % coverage | Skill | Rests on | Result |\n|---|---|--:|--:|--:|---|---|\n";
    let skills: BTreeMap<_, _> =
        statuses.iter().map(|status| (&status.location, status.reference_skill())).collect();
    for row in held.into_iter().chain(rest) {
        let (model, remarks) = row.gate.as_ref().map_or(("-", &[][..]), |gate| (&gate.model, &gate.remarks));
        let gate = row.gate.as_ref();
        let scores = [
            gate.map(|gate| 1.0 - gate.crps / gate.raw_crps),
            gate.map(|gate| gate.coverage_90),
            skills.get(&row.location).copied().flatten(),
        ]
        .map(|score| {
            score.filter(|score| score.is_finite()).map_or("-".into(), |score| format!("{score:.2}"))
        });
        let scores =
            format!("{} | {}", scores.join(" | "), gate.map_or("-".into(), |gate| gate.basis.to_string()));
        let result = [&[row.decision.to_string()], remarks].concat().join("; ");
        text +=
            &format!("| {} | {model} | {scores} | {} |\n", literal(row.location.as_str()), literal(&result));
    }
    text
}

/// A test case for each location, which fails if it was held back, and one for each error.
pub fn junit(accepted: &[Acceptance], errors: &[String]) -> anyhow::Result<String> {
    let mut suite = TestSuite::new("enspost");
    for row in accepted {
        let (name, result) = (row.location.as_str(), row.decision.to_string());
        suite.add_test_case(match is_held_back(row) {
            true => unsuccessful_case(name, NonSuccessKind::Failure, &result),
            false => successful_case(name, &result),
        });
    }
    for error in errors {
        let subject = error.split(": ").next().unwrap_or(error);
        suite.add_test_case(unsuccessful_case(subject, NonSuccessKind::Error, error));
    }
    for case in &mut suite.test_cases {
        case.set_classname("enspost");
    }
    Ok(Report::new("enspost").add_test_suite(suite).to_string()?)
}

fn successful_case(name: &str, result: &str) -> TestCase {
    let mut case = TestCase::new(name, TestCaseStatus::success());
    case.set_system_out(result);
    case
}

fn unsuccessful_case(name: &str, kind: NonSuccessKind, message: &str) -> TestCase {
    let mut status = TestCaseStatus::non_success(kind);
    status.set_message(message);
    TestCase::new(name, status)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_cannot_break_out_of_a_markdown_cell() {
        assert_eq!(literal("<a|b>\n*"), r"\<a\|b\> \*");
    }

    #[test]
    fn an_error_is_a_test_case_named_after_its_subject_and_holds_only_what_xml_allows() {
        let xml = junit(&[], &["<A>: no\u{1} simulation".into()]).unwrap();
        for part in [r#"failures="0" errors="1""#, r#"name="&lt;A&gt;""#, "<error message="] {
            assert!(xml.contains(part), "{xml}");
        }
        assert!(!xml.contains('\u{1}'));
    }
}
