//! Verification on real past ensembles, with observations from the store.

use super::held_out::HoldOut;
use crate::fleet::Fleet;
use crate::import::pass_over;
use crate::location_request::LocationRequest;
use crate::series_choice;
use anyhow::{Context, bail, ensure};
use enspost_adapter::{Ensemble, Inputs, output_header};
use enspost_formats::source::{self, Hints};
use enspost_formats::{TimeSeries, pi::write};
use enspost_science::verify::{Hindcast, Hindcaster, Verification};
use enspost_science::{LocationId, Series, Time, UtcOffset};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::{fs, io::BufWriter};

/// Past ensemble forecasts to score, in place of the historical simulation.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct HindcastFiles {
    /// A folder or tar archive of PI files.
    pub path: PathBuf,
    /// Where to write the post-processed hindcasts as PI-XML, in a folder for each model.
    pub write_to: Option<PathBuf>,
    /// The seed of their noise.
    pub seed: i64,
}

impl HindcastFiles {
    /// The hindcasts at `path`, with seed 0, and nothing written.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self { path: path.into(), write_to: None, seed: 0 }
    }
}

/// A location's hindcasts by their time of issue.
pub(super) type ByIssue = BTreeMap<Time, Vec<TimeSeries>>;

/// The hindcasts of the `wanted` locations. Fails if a file cannot be read, or there are none.
pub(super) fn read(
    path: &Path,
    wanted: &BTreeSet<LocationId>,
) -> anyhow::Result<BTreeMap<LocationId, ByIssue>> {
    let (mut all, mut undated) = (BTreeMap::<LocationId, ByIssue>::new(), None);
    for file in source::files(path)? {
        let mut keep = |series: TimeSeries| {
            let header = &series.header;
            let Some(location) = header.location.parse().ok().filter(|id| wanted.contains(id)) else {
                return;
            };
            match header.forecast {
                Some(t0) => all.entry(location).or_default().entry(t0).or_default().push(series),
                None if header.member.is_some() => undated = Some(format!("{}: {header}", file.display())),
                None => {}
            }
        };
        source::stream(&file, &Hints::default(), &mut keep).or_else(|error| pass_over(path, &file, error))?;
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

pub(super) async fn score(
    fleet: &Fleet,
    request: &LocationRequest,
    hindcasts: ByIssue,
    files: HindcastFiles,
    HoldOut { scheme, history }: HoldOut,
) -> anyhow::Result<Verification> {
    ensure!(!hindcasts.is_empty(), "there are no hindcasts of this location");
    let (inputs, _) = series_choice::choose(&request.record.state, &request.options)?;
    let (observed, simulated) = fleet.series(&inputs).await?;
    let (location, reporter) = (request.record.location.clone(), fleet.reporter.clone());
    let score_all = move || {
        let mut scorer = Scorer {
            hindcaster: Hindcaster::new(observed, simulated, inputs.options, &scheme, history, files.seed)?,
            location: &location,
            write_to: files.write_to.as_deref(),
            left_out: 0,
            corrections: BTreeSet::new(),
        };
        hindcasts.into_iter().try_for_each(|(t0, series)| scorer.add_issue(t0, series))?;
        let Scorer { hindcaster, left_out, corrections, .. } = scorer;
        reporter.warn_about(&location, corrections);
        if left_out > 0 {
            reporter.note(format!(
                "{location}: {left_out} hindcasts reach into days that were fitted to, and are left out"
            ));
        }
        Ok(hindcaster.finish()?)
    };
    fleet.cores.run(score_all).await
}

/// Scores one location's hindcasts, one by one.
struct Scorer<'a> {
    hindcaster: Hindcaster,
    location: &'a LocationId,
    write_to: Option<&'a Path>,
    left_out: usize,
    corrections: BTreeSet<String>,
}

impl Scorer<'_> {
    fn add_issue(&mut self, t0: Time, series: Vec<TimeSeries>) -> anyhow::Result<()> {
        match Inputs::sort(series).ensembles.as_slice() {
            [] => Ok(()),
            [ensemble] => self.add_ensemble(t0, ensemble).with_context(|| format!("the hindcast of {t0}")),
            many => bail!("there are {} ensembles for {t0}: keep one parameter and qualifier", many.len()),
        }
    }

    fn add_ensemble(&mut self, t0: Time, ensemble: &Ensemble) -> anyhow::Result<()> {
        let (members, warnings) = ensemble.flows()?;
        self.corrections.extend(warnings);
        let hindcast = Hindcast { t0, members: &members };
        self.left_out += usize::from(!self.hindcaster.score(hindcast)?);
        match self.write_to {
            Some(folder) => {
                write_models(&mut self.hindcaster, hindcast, &ensemble.members, folder, self.location)
            }
            None => Ok(()),
        }
    }
}

fn write_models(
    hindcaster: &mut Hindcaster,
    hindcast: Hindcast<'_>,
    raw: &[TimeSeries],
    folder: &Path,
    location: &LocationId,
) -> anyhow::Result<()> {
    for model in hindcaster.models() {
        let Some(members) = hindcaster.issue(hindcast, model, true)? else { continue };
        let headed = |(raw, flows): (&TimeSeries, Series)| (output_header(&raw.header, true, &flows), flows);
        let stamp = hindcast.t0.clock(UtcOffset(0)).strftime("%Y%m%d%H%M");
        let path = folder
            .join(model.to_string())
            .join(format!("{stamp}_{}.xml", enspost_store::layout::file_name(location)));
        let save = || {
            fs::create_dir_all(path.with_file_name(""))?;
            write::time_series(
                BufWriter::new(fs::File::create(&path)?),
                &raw.iter().zip(members).map(headed).collect::<Vec<_>>(),
            )
        };
        save().with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}
