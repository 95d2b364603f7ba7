//! `verify --hindcasts`: real past ensembles, with observations from the store.

use super::Flags;
use crate::commands::reading::pass_over;
use crate::estimation::{Fleet, Request, recipe};
use anyhow::{Context, bail, ensure};
use enspost_adapter::{Inputs, output_header};
use enspost_formats::source::{self, Hints};
use enspost_formats::{TimeSeries, pi::write};
use enspost_science::verify::{Hindcast, Hindcaster, Verification};
use enspost_science::{LocationId, Series, Time, UtcOffset};
use enspost_worker::Cores;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::{fs, io::BufWriter};

/// A location's hindcasts by their time of issue.
pub type ByIssue = BTreeMap<Time, Vec<TimeSeries>>;

/// The hindcasts of the requested locations. Fails if a file cannot be read, or there are none.
pub async fn read(
    path: &Path,
    requests: &[Request],
    cores: &Cores,
) -> anyhow::Result<BTreeMap<LocationId, ByIssue>> {
    let (path, wanted): (_, BTreeSet<LocationId>) =
        (path.to_owned(), requests.iter().map(|request| request.record.location.clone()).collect());
    let read = move || {
        let (mut all, mut undated) = (BTreeMap::<LocationId, ByIssue>::new(), None);
        for file in source::files(&path)? {
            source::stream(&file, &Hints::default(), &mut |series| {
                let header = &series.header;
                let location = header.location.parse().ok().filter(|id| wanted.contains(id));
                match (location, header.forecast) {
                    (Some(location), Some(t0)) => {
                        all.entry(location).or_default().entry(t0).or_default().push(series)
                    }
                    (Some(_), None) if header.member.is_some() => {
                        undated = Some(format!("{}: {header}", file.display()))
                    }
                    _ => {}
                }
            })
            .or_else(|error| pass_over(&path, &file, error))?;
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
    };
    cores.run(read).await
}

pub async fn score(
    fleet: &Fleet,
    request: &Request,
    hindcasts: ByIssue,
    flags: &Flags,
) -> anyhow::Result<Verification> {
    ensure!(!hindcasts.is_empty(), "there are no hindcasts of this location");
    let (recipe, _) = recipe::choose(&request.record.state, &request.settings)?;
    let (observed, simulated) = futures::try_join!(
        fleet.store.series(recipe.observed.digest),
        fleet.store.series(recipe.simulated.digest)
    )?;
    let (location, flags) = (request.record.location.clone(), flags.clone());
    let score_all = move || {
        let (scheme, history) = flags.scheme.trial();
        let mut hindcaster =
            Hindcaster::new(observed, simulated, recipe.options, &scheme, history, flags.seed.unwrap_or(0))?;
        let (mut left_out, mut corrections) = (0, BTreeSet::new());
        for (t0, series) in hindcasts {
            let ensembles = Inputs::sort(series).ensembles;
            ensure!(
                ensembles.len() < 2,
                "there are {} ensembles for {t0}: keep one parameter and qualifier",
                ensembles.len()
            );
            let Some(ensemble) = ensembles.first() else { continue };
            let mut one = || {
                let (members, warnings) = ensemble.flows()?;
                corrections.extend(warnings);
                let hindcast = Hindcast { t0, members: &members };
                left_out += usize::from(!hindcaster.score(hindcast)?);
                flags.write_hindcasts.iter().try_for_each(|folder| {
                    write_models(&mut hindcaster, hindcast, &ensemble.members, folder, &location)
                })
            };
            one().with_context(|| format!("the hindcast of {t0}"))?;
        }
        corrections.iter().for_each(|warning| tracing::warn!("{location}: {warning}"));
        if left_out > 0 {
            tracing::info!(
                "{location}: {left_out} hindcasts reach into days that were fitted to, and are left out"
            );
        }
        Ok(hindcaster.finish()?)
    };
    fleet.cores.run(score_all).await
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
