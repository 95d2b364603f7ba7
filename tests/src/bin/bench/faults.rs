//! How many planted faults the gate catches, and how often it stops real data.

use enspost_science::series::quality;
use enspost_tests::faults::{self, Due, FAULTS, Pair, basins, driest_and_wettest, real, without};
use enspost_tests::{Ran, Sandbox};
use std::process::Command;

/// The checks of the data do not depend on these options, which make 450 runs take minutes.
const QUICK: &str = "--seasons annual --models ers";

/// A store that has published a history, and can be put back to that.
struct Published {
    sandbox: Sandbox,
    command: String,
}

impl Published {
    fn new(pair: &Pair, options: &str) -> Self {
        let (sandbox, command) = (Sandbox::default(), format!("run history --gate {options}"));
        sandbox.pair("A", pair);
        sandbox.enspost(&format!("{command} --override 'a first version'")).exits(0);
        std::fs::rename(sandbox.path("enspost-store"), sandbox.path("published")).unwrap();
        Self { sandbox, command }
    }

    fn update(&self, pair: &Pair) -> Ran {
        let _ = std::fs::remove_dir_all(self.sandbox.path("enspost-store"));
        assert!(
            Command::new("cp")
                .args(["-r", "published", "enspost-store"])
                .current_dir(self.sandbox.path(""))
                .status()
                .unwrap()
                .success()
        );
        self.sandbox.pair("A", pair);
        self.sandbox.enspost(&self.command)
    }
}

fn findings(ran: &Ran) -> Vec<&str> {
    ran.stderr.lines().filter(|line| line.ends_with(']')).collect()
}

/// Each fault comes with a basin's last water year, after its other years were published.
pub fn caught() {
    let mut outcomes = FAULTS.each_ref().map(|_| (0, Vec::new()));
    for id in basins() {
        let (pair, years) = real(&id);
        let year = &years[years.len() - 1];
        let published = Published::new(&without(&pair, year), QUICK);
        let clean = published.update(&pair);
        for (fault, (planted, missed)) in FAULTS.iter().zip(&mut outcomes) {
            let Some(spoilt) = fault.planted(&pair, year) else { continue };
            let ran = published.update(&spoilt);
            let is_stopped = ran.code == Some(3) || ran.stderr.contains("left out");
            let is_warned = findings(&ran).len() > findings(&clean).len();
            *planted += 1;
            missed.extend((!is_stopped && (fault.due == Due::Stopped || !is_warned)).then(|| id.clone()));
        }
    }
    for (fault, (planted, missed)) in FAULTS.iter().zip(outcomes) {
        println!(
            "{}: {:?} at {} of {planted}; not at {missed:?}",
            fault.name,
            fault.due,
            planted - missed.len()
        );
    }
}

/// Sound updates, with the default options.
pub fn false_alarms() {
    let names = [
        "the driest year added",
        "the wettest year added",
        "a year revised by 5 %",
        "a year with a month's gap",
    ];
    let mut counts = [(0, 0); 4];
    for id in basins() {
        let (pair, years) = real(&id);
        let ([driest, wettest], last) = (driest_and_wettest(&pair, &years), &years[years.len() - 1]);
        let (mut revised, mut gappy) = (pair.clone(), pair.clone());
        faults::scale(&mut revised[0].values[last.clone()], 1.05);
        gappy[0].values[last.start + 150..last.start + 180].fill(f64::NAN);
        let updates = [
            (without(&pair, &driest), &pair),
            (without(&pair, &wettest), &pair),
            (pair.clone(), &revised),
            (without(&pair, last), &gappy),
        ];
        for (((before, after), name), (held, warned)) in updates.into_iter().zip(names).zip(&mut counts) {
            let ran = Published::new(&before, "").update(after);
            let warnings: Vec<&str> = ran
                .stderr
                .lines()
                .filter(|line| line.trim_start().starts_with("WARN") && !line.contains("values conflict"))
                .collect();
            *held += usize::from(ran.code != Some(0));
            *warned += usize::from(!warnings.is_empty());
            warnings.iter().chain(&ran.errors()).for_each(|line| println!("{id}, {name}: {line}"));
        }
    }
    for (name, (held, warned)) in names.into_iter().zip(counts) {
        println!("{name}: {held} held back and {warned} warned of, of {}", basins().len());
    }
}

/// Thirty days at six places in each record, in each of four wrong units. Only the checks of the whole record run.
pub fn weeks_in_another_unit() {
    let (mut planted, mut to_the_day, mut missed) = (0, 0, std::collections::BTreeMap::new());
    for id in basins() {
        let (pair, years) = real(&id);
        for (place, factor) in
            (0..6).flat_map(|place| [35.3, 1.0 / 35.3, 1000.0, 0.001].map(|factor| (place, factor)))
        {
            let first = years[place * years.len() / 6].start + 20 + 60 * place;
            let ([mut observed, mut simulated], days) = (pair.clone(), first..first + 30);
            if !observed.values[days.clone()].iter().all(|flow| *flow > 0.0) {
                continue;
            }
            faults::scale(&mut observed.values[days.clone()], factor);
            let dates =
                [days.start, days.end - 1].map(|day| (observed.time(day) + -1).clock(observed.zone).date());
            let found =
                quality::screen(&mut observed, Some(&mut simulated), Default::default(), &Default::default());
            planted += 1;
            match found.iter().any(|one| one.kind == "units-observed" && one.dates() == dates) {
                true => to_the_day += 1,
                false => *missed.entry(id.clone()).or_insert(0) += 1,
            }
        }
    }
    println!("{to_the_day} of {planted} are found to the day; not {missed:?}");
}
