//! Reading past forecasts that are to be scored without being stored.

use crate::import::pass_over;
use crate::progress::Reporter;
use anyhow::{Context, bail, ensure};
use enspost_adapter::Inputs;
use enspost_formats::source::{self, FileOptions};
use enspost_formats::{Header, TimeSeries};
use enspost_science::{LocationId, Series, Time};
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A location's hindcasts by their time of issue.
pub(super) type ByIssue = BTreeMap<Time, Vec<TimeSeries>>;

/// The hindcasts of the `wanted` locations. Fails if a file cannot be read, or there are none.
pub(super) fn read(
    path: &Path,
    options: &FileOptions,
    wanted: &BTreeSet<LocationId>,
    reporter: &Reporter,
) -> anyhow::Result<BTreeMap<LocationId, ByIssue>> {
    let (mut all, mut undated) = (BTreeMap::<LocationId, ByIssue>::new(), None);
    for file in source::files(path)? {
        let mut keep = |series: TimeSeries| {
            let header = &series.header;
            let Some(location) = header.location.parse().ok().filter(|id| wanted.contains(id)) else {
                return;
            };
            // An archive pads the forecasts that have fewer members.
            if series.valid().next().is_none() {
                return;
            }
            match header.forecast {
                Some(t0) => all.entry(location).or_default().entry(t0).or_default().push(series),
                None if header.member.is_some() => undated = Some(format!("{}: {header}", file.display())),
                None => {}
            }
        };
        let notes =
            source::stream_with(&file, options, &mut keep).or_else(|error| pass_over(path, &file, error))?;
        notes.iter().for_each(|note| reporter.warn(note));
    }
    if let Some(series) = undated {
        bail!("{series} has no forecastDate, which is a hindcast's T0: export it with one");
    }
    ensure!(
        !all.is_empty(),
        "{} has no hindcasts of these locations: `enspost inspect` shows what it holds",
        path.display()
    );
    Ok(all)
}

/// A past forecast, with a header for each member.
pub(super) struct HeadedForecast {
    pub t0: Time,
    pub headers: Vec<Header>,
    pub members: Vec<Series>,
}

/// The ensemble of each time of issue, as the adapter would take it, and what was corrected in them.
pub(super) fn ensembles(by_issue: ByIssue) -> anyhow::Result<(Vec<HeadedForecast>, BTreeSet<String>)> {
    let (mut forecasts, mut corrections) = (Vec::new(), BTreeSet::new());
    for (t0, series) in by_issue {
        match Inputs::sort(series).ensembles.as_slice() {
            [] => {}
            [ensemble] => {
                let (members, warnings) =
                    ensemble.flows().with_context(|| format!("the hindcast of {t0}"))?;
                let headers = ensemble.members.iter().map(|member| member.header.clone()).collect();
                corrections.extend(warnings);
                forecasts.push(HeadedForecast { t0, headers, members });
            }
            many => bail!("there are {} ensembles for {t0}: keep one parameter and qualifier", many.len()),
        }
    }
    Ok((forecasts, corrections))
}
