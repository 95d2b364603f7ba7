//! How many faults planted in real past forecasts are found, and how often the gate stops sound ones.

use enspost_tests::forecast_faults::{ARCHIVES, Archive};
use enspost_tests::{Sandbox, faults::scale};
use std::ops::Range;

/// A fault is planted in this many places of each archive.
const PLACES: usize = 6;

type Spoil = fn(&mut Archive, Range<usize>);

fn delay(archive: &mut Archive, places: Range<usize>) {
    for (t0, members) in &mut archive.forecasts[places] {
        *t0 = *t0 + enspost_tests::data::DAY;
        members.iter_mut().for_each(|member| member.start = member.start + enspost_tests::data::DAY);
    }
}

/// The forecasts of the year before stand for another river of the same climate and size.
fn take_the_year_before(archive: &mut Archive, places: Range<usize>) {
    let (count, all) = (places.len(), archive.forecasts.clone());
    for place in places {
        let source = &all[(place + all.len() - count) % all.len()].1;
        for (member, flows) in archive.forecasts[place].1.iter_mut().zip(source.iter().cycle()) {
            member.values.clone_from(&flows.values);
        }
    }
}

pub fn caught() {
    let faults: [(&str, &str, bool, Spoil); 6] = [
        ("a month x 35.3", "units", false, |all, month| all.change(month, |flows| scale(flows, 35.3))),
        ("a month / 35.3", "units", false, |all, month| all.change(month, |flows| scale(flows, 1.0 / 35.3))),
        ("a month constant", "constant", false, |all, month| all.change(month, |flows| flows.fill(500.0))),
        ("a year a day late", "shift", true, delay),
        ("a year of another river", "river", true, take_the_year_before),
        ("from a year on x 2", "system", true, |all, year| {
            all.change(year.start..all.forecasts.len(), |flows| scale(flows, 2.0));
        }),
    ];
    for id in ARCHIVES {
        let archive = Archive::real(id);
        println!("{id}: as it is, {:?}", archive.findings().iter().map(|one| one.id()).collect::<Vec<_>>());
        for (name, kind, is_of_a_year, spoil) in faults {
            let parts = if is_of_a_year { archive.years() } else { archive.months() };
            let (mut named, mut noticed) = (0, 0);
            for place in 0..PLACES {
                let mut spoilt = archive.clone();
                spoil(&mut spoilt, parts[1 + place * (parts.len() - 1) / PLACES].clone());
                let findings = spoilt.findings();
                named += usize::from(findings.iter().any(|finding| finding.kind.starts_with(kind)));
                noticed += usize::from(!findings.is_empty());
            }
            println!("  {name}: named at {named} and noticed at {noticed} of {PLACES}");
        }
    }
}

/// Each archive's last five water years come one at a time, with their history and the default options.
pub fn false_alarms() {
    let (mut updates, mut held) = (0, 0);
    for id in ARCHIVES {
        let (archive, sandbox) = (Archive::real(id), Sandbox::default());
        let years = archive.years();
        for (index, year) in years[years.len() - 6..].iter().enumerate() {
            archive.write(&sandbox, archive.forecasts[year.end - 1].0 + 20 * enspost_tests::data::DAY);
            let ran = sandbox.enspost("run history --hindcasts past.xml --gate");
            if ran.code != Some(0) {
                println!(
                    "{id}, {} {index}: {:?}",
                    if index > 0 { "update" } else { "first version" },
                    ran.stdout
                );
                sandbox.enspost("accept").exits(0);
            }
            updates += usize::from(index > 0);
            held += usize::from(index > 0 && ran.code != Some(0));
        }
    }
    println!("{held} of {updates} updates were held back");
}
