//! The benchmarks of `docs/figures.md`; `tests/measure bench` runs them. Each ratio is measured side by side.
#![allow(clippy::unwrap_used)]

mod apply;
mod faults;
mod first_release;
mod forecast_faults;
mod hindcasts;
mod monitor;
mod national;
mod rivers;
mod single;
mod timing;
mod traces;

fn main() {
    let all: [(&str, fn()); 27] = [
        ("build", first_release::build),
        ("gated", first_release::gated_run),
        ("objective", single::objective),
        ("inspect", single::inspect),
        ("csv", single::csv),
        ("adapter", single::adapter),
        ("crps", single::crps),
        ("hindcasts", hindcasts::first_run_and_update),
        ("hindcasts-on-broker", hindcasts::on_a_broker),
        ("files-by-day", hindcasts::files_by_day),
        ("apply", apply::large_files),
        ("faults", faults::caught),
        ("false-alarms", faults::false_alarms),
        ("wrong-units", faults::weeks_in_another_unit),
        ("forecast-faults", forecast_faults::caught),
        ("forecast-false-alarms", forecast_faults::false_alarms),
        ("within-the-day", traces::at_six_hours),
        ("monitor", monitor::alarms),
        ("witness", rivers::witness),
        ("upstream", rivers::extra_time),
        ("suggest", rivers::suggestions),
        ("attention", monitor::clean_basins),
        ("overview", monitor::overview),
        ("cores", national::cores),
        ("broker", national::broker),
        ("national", national::gated_run),
        ("many", national::many_locations),
    ];
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    let unknown = wanted.iter().find(|name| !all.iter().any(|(known, _)| known == name));
    assert!(unknown.is_none(), "the benchmarks are {:?}", all.map(|(name, _)| name));
    for (name, run) in
        all.into_iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|wanted| wanted == name))
    {
        println!("## {name}");
        run();
    }
}
