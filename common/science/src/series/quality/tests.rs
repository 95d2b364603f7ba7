use super::*;
use crate::series::synthetic::{Basin, Climate, daily_means};
use std::ops::Range;

const YEAR: Range<usize> = 2922..3287;

fn pair() -> [Series; 2] {
    let basin = Basin::new("creek", Climate::Rainy, 14);
    [basin.observed(), basin.simulated()].map(|series| daily_means(&series))
}

/// The kinds and effects of the findings after `spoil`, and how many observations are left out.
fn found(answers: &Answers, spoil: impl Fn(&mut [f64], &mut [f64])) -> (Vec<(String, Effect)>, usize) {
    let [mut observed, mut simulated] = pair();
    spoil(&mut observed.values, &mut simulated.values);
    let findings = screen(&mut observed, Some(&mut simulated), Period::default(), answers);
    (
        findings.into_iter().map(|finding| (finding.kind, finding.effect)).collect(),
        observed.values.len() - observed.valid(),
    )
}

fn scale(flows: &mut [f64], factor: f64) {
    flows.iter_mut().for_each(|flow| *flow *= factor);
}

#[test]
fn each_fault_is_named_once() {
    use Effect::{HoldsBack, LeftOut, Warning};
    type Spoil = fn(&mut [f64], &mut [f64]);
    let cases: [(Spoil, &str, Effect, usize); 13] = [
        (|o, _| o[500..503].fill(1e20), "fill-observed", LeftOut, 3),
        (|o, _| o[500..530].fill(99_999.0), "fill-observed", LeftOut, 30),
        (|o, _| o[500] = 765_432.0, "spike-observed", LeftOut, 1),
        (|_, s| s[500] = 7_654_321.0, "spike-simulated", LeftOut, 0),
        (
            |o, _| {
                let flow = o[500];
                o[500..590].fill(flow)
            },
            "stuck-observed",
            Warning,
            0,
        ),
        (|_, s| s[500..1200].fill(0.0), "zeros-simulated", HoldsBack, 0),
        (|o, s| o[YEAR].copy_from_slice(&s[YEAR]), "copy", HoldsBack, 0),
        (|o, _| scale(&mut o[YEAR], 5.0), "bias", HoldsBack, 0),
        (|o, _| scale(&mut o[YEAR], 10.0), "units-observed", HoldsBack, 0),
        (|_, s| scale(&mut s[YEAR], 1.0 / 35.3), "units-simulated", HoldsBack, 0),
        (|o, _| o[500..620].fill(0.5), "stuck-observed", HoldsBack, 0),
        (|o, _| o[YEAR].rotate_right(30), "shift", HoldsBack, 0),
        (|o, _| scale(&mut o[YEAR.start..], 0.4), "step", Warning, 0),
    ];
    for (spoil, kind, effect, left_out) in cases {
        assert_eq!(found(&Answers::default(), spoil), (vec![(kind.to_owned(), effect)], left_out));
    }
}

#[test]
fn a_record_flood_and_six_weeks_of_steady_release_are_no_findings() {
    let real = |observed: &mut [f64], simulated: &mut [f64]| {
        let record = observed.iter().copied().fold(0.0, f64::max);
        for (day, share) in [0.5, 5.0, 2.0, 0.8, 0.3].into_iter().enumerate() {
            (observed[500 + day], simulated[500 + day]) = (share * record, 0.4 * share * record);
        }
        let flow = observed[900];
        observed[900..942].fill(flow);
    };
    assert_eq!(found(&Answers::default(), real), (vec![], 0));
}

#[test]
fn answers_leave_out_days_and_values_and_keep_an_accepted_spike() {
    let day = date_of(&pair()[0], 500);
    let spike = |observed: &mut [f64], _: &mut [f64]| observed[500] = 765_432.0;
    let mut answers = [Answers::default(), Answers::default(), Answers::default()];
    answers[0].leave_out.push(format!("observed:{day}").parse().unwrap());
    answers[1].missing_values.push(765_432.0);
    answers[2].accepted.push(format!("spike-observed-{day}: a dam broke").parse().unwrap());
    assert_eq!(
        answers.map(|answers| found(&answers, spike)).map(|(found, left_out)| (found.len(), left_out)),
        [(0, 1), (0, 1), (1, 0)]
    );
}

#[test]
fn a_week_in_other_units_does_not_join_and_a_revision_is_judged_by_its_size() {
    let [observed, simulated] = pair();
    let changes = |before: &Series, days: Range<usize>, factor| {
        let mut now = observed.clone();
        scale(&mut now.values[days], factor);
        let version = |observed| Version { observed, simulated: Some(&simulated) };
        Changes::between(version(before), version(&now))
    };
    let (end, earlier) =
        (observed.values.len(), observed.between(observed.start, observed.end() + -7 * 86_400));
    assert_eq!(changes(&earlier, 0..0, 1.0).findings(), []);
    assert_eq!(changes(&earlier, end - 7..end, 1.0 / 35.3).findings()[0].kind, "jump-observed");
    let revisions =
        [0.55, 1.08].map(|factor| changes(&observed, 0..end, factor).revisions(Role::Observed, 1.25).len());
    assert_eq!(revisions, [1, 0]);
}

#[test]
fn weeks_in_another_unit_are_found_to_the_day_wherever_they_lie_and_with_no_simulation() {
    let [sound, simulated] = pair();
    let end = sound.values.len();
    for (days, factor) in [(700..720, 0.001), (700..735, 35.3), (0..40, 35.3), (end - 30..end, 1.0 / 35.3)] {
        for mut simulated in [Some(simulated.clone()), None] {
            let mut observed = sound.clone();
            scale(&mut observed.values[days.clone()], factor);
            let findings = screen(&mut observed, simulated.as_mut(), Period::default(), &Answers::default());
            let found: Vec<_> =
                findings.iter().map(|finding| (finding.kind.as_str(), finding.dates())).collect();
            let dates = [days.start, days.end - 1].map(|index| date_of(&sound, index));
            assert_eq!(found, [("units-observed", dates)]);
        }
    }
}
