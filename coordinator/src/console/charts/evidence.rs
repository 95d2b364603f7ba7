//! Everything in the store that a location's charts are made from.

use crate::commands::show::Which;
use crate::context::Context;
use crate::describe;
use crate::estimation::recipe;
use anyhow::Context as _;
use enspost_formats::archive::Recipe;
use enspost_queue::task::{TaskResult, VERIFICATION};
use enspost_science::error_model::Parameters;
use enspost_science::record::Record as Paired;
use enspost_science::{Series, survey::Survey, verify::Verification};
use enspost_store::Store;
use enspost_store::state::{ParameterSet, Record};

pub struct Version {
    pub which: Which,
    pub name: String,
    pub recipe: Recipe,
    pub parameters: Parameters,
    pub survey: Survey,
    pub remarks: Vec<String>,
}

#[derive(Default)]
pub struct Evidence {
    /// The two series that an estimation would use now, or whichever of them is there.
    pub(super) imported: Vec<(&'static str, Series)>,
    /// The candidate, then the accepted version if it is another.
    pub versions: Vec<Version>,
    /// The record that the first of those was fitted to.
    pub(super) record: Option<Paired>,
    pub(super) scores: Option<Verification>,
    /// What could not be read. The rest is still shown.
    pub problems: Vec<String>,
}

impl Evidence {
    pub async fn load(context: &Context, store: &Store, record: &Record) -> Self {
        let mut evidence = Self::default();
        let outcomes = [
            evidence.load_imported(context, store, record).await,
            evidence.load_versions(store, record).await,
        ];
        evidence
            .problems
            .extend(outcomes.into_iter().filter_map(Result::err).map(|error| format!("{error:#}")));
        evidence
    }

    async fn load_imported(
        &mut self,
        context: &Context,
        store: &Store,
        record: &Record,
    ) -> anyhow::Result<()> {
        let state = &record.state;
        let flags = state.candidate.as_ref().map(|set| set.flags.clone()).unwrap_or_default();
        let chosen = recipe::choose(state, &context.settings(record, &flags)?)
            .map(|(recipe, _)| [recipe.observed.digest, recipe.simulated.digest])
            .ok();
        for (role, name) in
            [(enspost_science::Role::Observed, "Observed"), (enspost_science::Role::Simulated, "Simulated")]
        {
            if let Some(series) = state
                .series
                .iter()
                .find(|series| series.role == role && chosen.is_none_or(|pair| pair.contains(&series.digest)))
            {
                self.imported.push((name, store.series(series.digest).await?));
            }
        }
        Ok(())
    }

    async fn load_versions(&mut self, store: &Store, record: &Record) -> anyhow::Result<()> {
        let state = &record.state;
        let accepted = state.accepted.as_ref().map(|accepted| {
            (Which::Accepted, format!("Accepted version {}", accepted.version), &accepted.set)
        });
        let candidate = state
            .candidate
            .as_ref()
            .filter(|_| !state.is_accepted())
            .map(|set| (Which::Candidate, "Candidate".to_owned(), set));
        for (which, name, set) in candidate.into_iter().chain(accepted) {
            self.versions.push(Version::load(store, which, name, set).await?);
        }
        if let Some(Version { recipe, .. }) = self.versions.first() {
            let (observed, simulated) = futures::try_join!(
                store.series(recipe.observed.digest),
                store.series(recipe.simulated.digest)
            )?;
            self.record = Some(Paired::pair(&observed, &simulated, &recipe.options.pairing)?);
        }
        let verified = state
            .verified
            .as_ref()
            .filter(|verified| self.versions.first().is_none_or(|version| version.recipe == verified.recipe));
        if let Some(verified) = verified
            && let Some(bytes) = store.result(verified.task).await?
        {
            self.scores = Some(TaskResult::unpack(&bytes)?.member(VERIFICATION)?);
        }
        Ok(())
    }

    /// The version that is being judged, and its record.
    pub(super) fn fitted(&self) -> anyhow::Result<(&Version, &Paired)> {
        self.versions
            .first()
            .zip(self.record.as_ref())
            .context("There are no parameters yet. Estimate this location to see them.")
    }
}

impl Version {
    async fn load(store: &Store, which: Which, name: String, set: &ParameterSet) -> anyhow::Result<Self> {
        let archive = store.archive(set.archive).await?;
        let parameters = archive.parameters()?;
        let choice = archive.choice()?.as_ref().map(describe::choice);
        let remarks =
            choice.into_iter().chain(parameters.erm().into_iter().flat_map(describe::fallbacks)).collect();
        Ok(Self { which, name, recipe: set.recipe.clone(), survey: archive.survey()?, parameters, remarks })
    }
}
