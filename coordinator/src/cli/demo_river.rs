//! The demo's river with two gauges. It is left for the reader of the guide to fit.

use enspost_formats::{Header, Member, pi::write};
use enspost_science::internal::River;
use enspost_science::series::synthetic::daily_means;
use enspost_science::{Series, Time, TimeStep};
use std::{fs, io::BufWriter, path::Path};

pub const GAUGES: [&str; 2] = ["DEMO_UPPER", "DEMO_LOWER"];

/// Writes the history, and a forecast with its `run_file`. That is issued on the day of the year before `until` on which
/// the upper gauge has risen most.
pub fn generate(
    dir: &Path,
    years: u32,
    until: Time,
    (members, days): (usize, usize),
    run_file: impl Fn(Time) -> anyhow::Result<String>,
) -> anyhow::Result<()> {
    fs::create_dir_all(dir.join("history"))?;
    fs::create_dir_all(dir.join("input"))?;
    let save = |name: &str, series: &[(Header, Series)]| {
        write::time_series(BufWriter::new(fs::File::create(dir.join(name))?), series)
    };
    let (river, day) = (River::new("DEMO_RIVER", years), TimeStep::DAY.seconds());
    let gauges = river.gauges();
    let upper = daily_means(&gauges[0].observed);
    let rise = |t0: &Time| upper.at(*t0) - upper.at(*t0 + -day);
    let t0 =
        (0..365).map(|back| until + -back * day).max_by(|a, b| rise(a).total_cmp(&rise(b))).unwrap_or(until);
    let mut inputs = Vec::new();
    for ((name, gauge), forecast) in GAUGES.into_iter().zip(&gauges).zip(river.hindcast(t0, members, days)) {
        let headed = |parameter: &str, series: Series| (Header::of(name, parameter, &series), series);
        save(&format!("history/{name}.QME.xml"), &[headed("QME", daily_means(&gauge.observed))])?;
        save(&format!("history/{name}.SQME.xml"), &[headed("SQME", daily_means(&gauge.simulated))])?;
        inputs.push(headed("QIN", gauge.observed.between(t0 + -5 * day, t0)));
        for (member, year) in forecast.into_iter().zip(1991..) {
            let (header, series) = headed("SQIN", member);
            let member = Some(Member::Index(format!("{year}")));
            inputs.push((
                Header { ensemble: Some("ESP".into()), member, forecast: Some(t0), ..header },
                series,
            ));
        }
    }
    save("input/inputs.xml", &inputs)?;
    Ok(fs::write(dir.join("run_info.xml"), run_file(t0)?)?)
}
