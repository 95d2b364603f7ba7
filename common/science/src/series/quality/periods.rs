//! Comparing each year, and each quarter, with the same days of the other years.

use super::days::{Choice, Days};
use super::finding::{Effect, Finding};
use super::{bias, shift, swap};
use std::ops::Range;

const YEAR: usize = 365;
const QUARTER: usize = 91;

/// What stands out anywhere in the record. A fault may start in any month, so years start in each quarter.
pub fn anywhere(days: &Days) -> Vec<Finding> {
    let changes = shift::Changes::of(days);
    if let Some((whole, _)) =
        changes.shift(&(0..days.count()), Choice::Given).filter(|_| days.count() > 3 * YEAR)
    {
        return vec![whole];
    }
    let first_of =
        |month: i8| (0..=YEAR).find(|day| days.date(*day).month() == month && days.date(*day).day() == 1);
    let end = days.complete(&(0..days.count())).last().map_or(0, |last| last + 1);
    let (mut suspects, mut step) = (Vec::new(), None);
    for start in [10, 1, 4, 7].into_iter().filter_map(first_of).chain(end.checked_sub(YEAR)) {
        let years = days.in_every_year(&(start..start + YEAR));
        step = step.or_else(|| bias::step(days, &years));
        suspects.extend(among(days, &changes, &years, Choice::Searched));
        suspects.extend(bias::outlying(
            days,
            &days.in_every_year(&(start..start + QUARTER)),
            Choice::Searched,
        ));
    }
    let mut findings = strongest(suspects);
    // A step is the better account of the years after it, unless they are out by a unit's factor.
    findings.retain(|finding| {
        finding.effect == Effect::HoldsBack
            || step.as_ref().is_none_or(|step| !step.overlaps(finding.dates()))
    });
    findings.extend(step);
    findings
}

/// What stands out in exactly `window`, a year at a time.
pub fn within(days: &Days, window: &Range<usize>) -> Vec<Finding> {
    let (changes, parts) = (shift::Changes::of(days), (window.len() + YEAR / 2).div_euclid(YEAR).max(1));
    let edge = |part: usize| window.start + part * window.len() / parts;
    let in_part = |part: Range<usize>| {
        let mut suspects = among(days, &changes, &days.in_every_year(&part), Choice::Given);
        suspects.retain(|(finding, _)| finding.dates() == days.dates(&part));
        strongest(suspects)
    };
    (0..parts).flat_map(|part| in_part(edge(part)..edge(part + 1))).collect()
}

fn among(
    days: &Days,
    changes: &shift::Changes<'_>,
    years: &[Range<usize>],
    choice: Choice,
) -> Vec<(Finding, f64)> {
    let shifts = years.iter().filter_map(|year| changes.shift(year, choice));
    shifts.chain(swap::find(days, years, choice)).chain(bias::outlying(days, years, choice)).collect()
}

/// Of findings that overlap, the gravest; then the one that names the cause best; then the strongest.
fn strongest(mut suspects: Vec<(Finding, f64)>) -> Vec<Finding> {
    let precedence = |finding: &Finding| {
        ["level", "bias", "swap", "shift"].iter().position(|kind| finding.kind.starts_with(kind))
    };
    let rank = |finding: &Finding| (finding.effect, precedence(finding));
    suspects.sort_by(|a, b| rank(&b.0).cmp(&rank(&a.0)).then(b.1.total_cmp(&a.1)));
    let mut kept: Vec<Finding> = Vec::new();
    for (finding, _) in suspects {
        if !kept.iter().any(|other| other.overlaps(finding.dates())) {
            kept.push(finding);
        }
    }
    kept
}
