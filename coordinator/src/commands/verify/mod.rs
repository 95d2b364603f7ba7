//! `verify`: scores on data that the parameters were not fitted to.

mod hindcasts;
mod tables;

use super::estimate::{self, FleetFlags};
use crate::context::Context;
use crate::estimation::{Fleet, Request, recipe, verification};
use crate::output::Output;
use crate::progress::Progress;
use crate::settings::OptionFlags;
use anyhow::Context as _;
use enspost_science::verify::{Verification, folds::Scheme};
use enspost_science::{LocationId, erm::History};
use enspost_store::state::{Event, Record, State};
use futures::{StreamExt, stream};
use jiff::civil::Date;
use serde::Serialize;
use std::path::PathBuf;

/// How to divide the record into what is fitted to and what is scored.
#[derive(clap::Args, Clone, Default)]
pub struct SchemeFlags {
    /// Cross-validate over this many blocks of whole water years [default: 5]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(2..=100))]
    folds: Option<u32>,
    /// Instead, fit to the days before this one, and score the forecasts issued from it on
    #[arg(long, value_name = "DATE", conflicts_with = "folds")]
    fit_until: Option<Date>,
    /// What ERM knows of the past: full, or short as in an unchanged CHPS module [default: full]
    #[arg(long, value_name = "full|short", value_parser = ["full", "short"], hide_possible_values = true)]
    history: Option<String>,
}

impl SchemeFlags {
    pub fn trial(&self) -> (Scheme, History) {
        let scheme = self
            .fit_until
            .map_or(Scheme::Folds(self.folds.unwrap_or(verification::DEFAULT_FOLDS)), Scheme::FitUntil);
        (scheme, if self.history.as_deref() == Some("short") { History::Short } else { History::Full })
    }
}

#[derive(clap::Args, Clone, Default)]
#[group(id = "verify")]
pub struct Flags {
    #[command(flatten)]
    pub scheme: SchemeFlags,
    /// Score real ensemble hindcasts, from a folder or tar archive of PI files, in this process
    #[arg(long, value_name = "PATH")]
    pub hindcasts: Option<PathBuf>,
    /// Write the post-processed hindcasts as PI-XML, in a folder for each model
    #[arg(long, value_name = "DIR", requires = "hindcasts")]
    pub write_hindcasts: Option<PathBuf>,
    /// The seed of the hindcasts' noise [default: 0]
    #[arg(long, value_name = "N", requires = "hindcasts")]
    pub seed: Option<i64>,
    /// Also write every score as CSV
    #[arg(long, value_name = "FILE")]
    pub csv: Option<PathBuf>,
    /// Print the scores by season and for the top tenth of forecasts too
    #[arg(long)]
    pub subsets: bool,
    /// Compute again, and report any difference from the stored result
    #[arg(long)]
    pub force: bool,
    #[command(flatten)]
    pub fleet: FleetFlags,
    #[command(flatten)]
    pub options: OptionFlags,
}

#[derive(Serialize)]
pub struct Scored {
    location: LocationId,
    #[serde(flatten)]
    scores: Verification,
}

pub async fn run(context: &Context, patterns: &[String], flags: &Flags) -> anyhow::Result<Output> {
    let selection = context.select(patterns).await?;
    let fleet = flags.fleet.fleet(&selection.store)?;
    // With no option given, it is the candidate's that the user wants proved.
    let flags_of = |record: &Record| match &record.state.candidate {
        Some(set) if flags.options.0.is_empty() => set.flags.clone(),
        _ => flags.options.0.clone(),
    };
    let (mut requests, mut errors) =
        (estimate::requests(context, selection.records, flags.force, flags_of)?, selection.errors);
    let mut hindcasts = None;
    if let Some(path) = &flags.hindcasts {
        let found = hindcasts.insert(hindcasts::read(path, &requests, &fleet.cores).await?);
        requests.retain(|request| !patterns.is_empty() || found.contains_key(&request.record.location));
    }

    let progress = Progress::new(context, "verifying", requests.len(), "locations");
    let fleet = &fleet;
    let verifications = stream::iter(requests).map(|request| {
        let own = hindcasts.as_mut().map(|all| all.remove(&request.record.location).unwrap_or_default());
        async move {
            let scores = match own {
                Some(own) => hindcasts::score(fleet, &request, own, flags).await,
                None => on_history(fleet, &request, flags.scheme.trial()).await,
            };
            (request.record.location, scores)
        }
    });
    let mut verifications =
        std::pin::pin!(verifications.buffered(fleet.window).take_until(context.stopped()));
    let mut rows = Vec::new();
    while let Some((location, scores)) = verifications.next().await {
        progress.advance(format_args!("{location} {}", if scores.is_ok() { "verified" } else { "failed" }));
        match scores {
            Ok(scores) => {
                rows.push(Scored { location, scores: Verification { monthly: Default::default(), ..scores } })
            }
            Err(error) => errors.push(format!("{location}: {error:#}")),
        }
    }
    if flags.hindcasts.is_none() {
        tracing::info!("{}", fleet.tally());
    }
    if let Some(path) = &flags.csv {
        let written = std::fs::write(path, tables::csv(&rows)?)
            .with_context(|| format!("cannot write {}", path.display()));
        errors.extend(written.err().map(|error| format!("{error:#}")));
    }
    Output::new(rows.iter().map(|row| tables::text(row, flags.subsets)).collect(), rows, errors)
}

async fn on_history(
    fleet: &Fleet,
    request: &Request,
    trial: (Scheme, History),
) -> anyhow::Result<Verification> {
    let Record { location, state, .. } = &request.record;
    let (recipe, choices) = recipe::choose(state, &request.settings)?;
    choices.iter().for_each(|warning| tracing::warn!("{location}: {warning}"));
    let (scores, task) = verification::obtain(fleet, location, &recipe, trial, request.force).await?;
    let verified = Some(verification::note(&recipe, &scores, task));
    let note = |state: &mut State, _| {
        // A trial of other options must not displace the candidate's own scores.
        let is_wanted =
            state.verified != verified && state.candidate.as_ref().is_none_or(|set| set.recipe == recipe);
        state.verified = verified.clone();
        Ok(is_wanted.then(|| (Event::Verified, vec![format!("task {}", task.short())])))
    };
    fleet.store.update(location, note).await?;
    Ok(scores)
}
