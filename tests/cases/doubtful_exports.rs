//! Exports that come in pieces give the same forecast, and those that look wrong draw a warning.

use enspost_tests::Sandbox;
use enspost_tests::chps::Module;
use enspost_tests::data::{DAY, scaled};

fn calibrated() -> (Sandbox, Module) {
    let sandbox = Sandbox::with_basins(&["A"], 6);
    sandbox.enspost("run history --seasons annual --models ers,erm").exits(0);
    (sandbox, Module::synthetic("A", 5, 10))
}

#[test]
fn series_in_pieces_give_the_same_forecast() {
    let (sandbox, whole) = calibrated();
    let mut split = whole.with("errorModel", "ERM");
    split.inputs.clear();
    for (header, series) in &whole.inputs {
        let cut = series.start + 4 * DAY + DAY / 2;
        let pieces = [series.between(cut, series.end()), series.between(series.start, cut)];
        split.inputs.extend(pieces.map(|piece| (header.clone(), piece)));
    }
    assert!(
        split.run(&sandbox).succeeds().text == whole.with("errorModel", "ERM").run(&sandbox).succeeds().text
    );
}

#[test]
fn wrong_units_and_a_second_correction_draw_warnings() {
    let (sandbox, module) = calibrated();
    let usual = module.run(&sandbox).succeeds().diagnostics;
    assert!(!["factor", "on record", "twice"].iter().any(|word| usual.contains(word)), "{usual}");
    for parameter in ["QIN", "SQIN"] {
        let wrong = module.changing(parameter, |_, series| *series = scaled(series, 35.3));
        wrong.run(&sandbox).warns(&["the units of both"]);
    }
    module.changing("SQIN", |_, series| *series = scaled(series, 1e3)).run(&sandbox).warns(&["extrapolated"]);
    module
        .changing("SQIN", |header, _| header.ensemble = Some("HEFSENSPOST".into()))
        .run(&sandbox)
        .warns(&["corrected twice"]);
    module
        .changing("QIN", |header, series| (header.units, series.units) = Default::default())
        .run(&sandbox)
        .warns(&["QIN has no units", "taken as CFS"]);
}
