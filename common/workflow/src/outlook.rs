//! The products of the ensembles in files, as they are. It needs no store.

use crate::batch_files::{StopOnDrop, blocking};
use crate::error::{Error, Problem, Result};
use crate::options::LocationOptions;
use crate::products::rating_of;
use crate::workflow::Workflow;
use enspost_adapter::ProductList;
use enspost_adapter::internal::{Flows, SpooledBatch, known_at};
use enspost_formats::internal::Stop;
use enspost_formats::source::FileOptions;
use enspost_science::products::{Outlook, Product};
use enspost_science::{LocationId, Role, Series, Time, Units};
use enspost_store::Store;
use std::path::PathBuf;
use tokio::runtime::Handle;

/// Only so many warnings are told as they come.
const TOLD: usize = 20;

/// The ensembles, and what to give of them.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct OutlookRequest {
    /// Files or folders with the forecasts, and the observations of any period that is under way.
    pub paths: Vec<PathBuf>,
    /// What they do not say themselves.
    pub file_options: FileOptions,
    /// With none, each location's own, or else the usual ones.
    pub products: Vec<Product>,
    /// A rating to use in place of each location's own.
    pub rating: Option<PathBuf>,
    /// How many forecasts, from the first on, keep their members for a chart.
    pub charted: usize,
}

/// The products of one forecast.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ForecastOutlook {
    /// Its location.
    pub location: String,
    /// Its time of issue.
    pub issued: Time,
    /// Those that could be given.
    pub products: Vec<Outlook>,
    /// Its members, if it is to be charted.
    pub members: Vec<Series>,
}

/// What `outlook` found.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct OutlookOutcome {
    /// The forecasts, by location and then in the order of the input.
    pub forecasts: Vec<ForecastOutlook>,
    /// What was left out, filled in or guessed.
    pub warnings: Vec<String>,
    /// The forecasts and the products that could not be given.
    pub problems: Vec<Problem>,
}

impl Workflow {
    /// Gives the products of every ensemble in the files. It holds one forecast at a time, and gives nothing if it is stopped.
    ///
    /// Fails if a file cannot be read, or there is no forecast.
    pub async fn outlook(&self, request: OutlookRequest) -> Result<OutlookOutcome> {
        let store = match self.store().await {
            Err(Error::NotFound(_)) => None,
            found => Some(found?),
        };
        let guard = StopOnDrop(Stop::default());
        let (workflow, stop) = (self.clone(), guard.0.clone());
        let outcome = tokio::select! {
            biased;
            () = self.stopped() => return Ok(OutlookOutcome::default()),
            outcome = blocking(move || workflow.outlook_of_all(&request, store.as_ref(), &stop)) => outcome?,
        };
        outcome.warnings.iter().take(TOLD).for_each(|warning| self.reporter.warn(warning));
        if let more @ 1.. = outcome.warnings.len().saturating_sub(TOLD) {
            self.reporter.warn(format!("there are {more} more warnings"));
        }
        Ok(outcome)
    }

    fn outlook_of_all(
        &self,
        request: &OutlookRequest,
        store: Option<&Store>,
        stop: &Stop,
    ) -> anyhow::Result<OutlookOutcome> {
        let beside = std::env::temp_dir().join("outlook");
        let (batch, _) = self.read_batch(&request.paths, &request.file_options, &beside, stop)?;
        let (mut outcome, locations) = (OutlookOutcome::default(), batch.by_location());
        anyhow::ensure!(
            request.rating.is_none() || locations.len() == 1,
            "a rating is of one gauge, and the files hold {} locations: choose one with --stations, or set each one's option rating",
            locations.len()
        );
        for (location, numbers) in locations {
            stop.check()?;
            if let Err(error) =
                self.add_location(&mut outcome, request, store, (&batch, location, &numbers), stop)
            {
                outcome.problems.push(Problem::new(format_args!("{location}: {error:#}")));
            }
        }
        Ok(outcome)
    }

    fn add_location(
        &self,
        outcome: &mut OutlookOutcome,
        request: &OutlookRequest,
        store: Option<&Store>,
        (batch, location, numbers): (&SpooledBatch, &str, &[usize]),
        stop: &Stop,
    ) -> anyhow::Result<()> {
        let (mut list, mut past) = (None, Vec::new());
        for number in numbers {
            let (t0, ensemble) = batch.forecast(*number)?;
            let about = |text: &dyn std::fmt::Display| format!("{location}, issued {t0}: {text:#}");
            let list: &ProductList = match &mut list {
                Some(list) => list,
                none => {
                    let (units, mut notes) = (&ensemble.members[0].header.units, Vec::new());
                    let list = Handle::current()
                        .block_on(self.product_list(request, store, location, units, &mut notes))?;
                    outcome.warnings.extend(notes.iter().map(|note| format!("{location}: {note}")));
                    if list.products.iter().any(Product::is_of_calendar) {
                        past = batch.past(location, stop)?;
                    }
                    none.insert(list)
                }
            };
            let flows = match Flows::of(&ensemble, &known_at(&past, t0), t0) {
                Ok(flows) => flows,
                Err(error) => {
                    outcome.problems.push(Problem::new(about(&error)));
                    continue;
                }
            };
            let mut products = Vec::new();
            for product in list.of(flows.t0, &flows.members, flows.observed.as_ref()) {
                match product {
                    Ok(product) => products.push(product),
                    Err(error) => outcome.problems.push(Problem::new(about(&error))),
                }
            }
            let warnings = flows.warnings.iter().chain(products.iter().flat_map(|product| &product.warnings));
            outcome.warnings.extend(warnings.map(|warning| about(warning)));
            let members = if outcome.forecasts.len() < request.charted { flows.members } else { Vec::new() };
            outcome.forecasts.push(ForecastOutlook {
                location: location.into(),
                issued: t0,
                products,
                members,
            });
        }
        Ok(())
    }

    /// What the request says, or else the location's options, or else its published archive.
    async fn product_list(
        &self,
        request: &OutlookRequest,
        store: Option<&Store>,
        name: &str,
        units: &Units,
        notes: &mut Vec<String>,
    ) -> anyhow::Result<ProductList> {
        let location: Option<LocationId> =
            self.configuration.gauges.get(name).map_or(name, String::as_str).parse().ok();
        let state = match store.zip(location.as_ref()) {
            Some((store, location)) => {
                store.last_record(location).await?.map(|record| record.state).unwrap_or_default()
            }
            None => Default::default(),
        };
        let mut options = match &location {
            Some(location) => self.options_in(location, &state, &Default::default())?,
            None => LocationOptions::default(),
        };
        options.rating = request.rating.clone().or(options.rating);
        let own_units =
            state.series.iter().find(|series| series.role == Role::Observed).map(|series| &series.units);

        let mut list = ProductList::default();
        list.rating = rating_of(&options, own_units.unwrap_or(units), notes)?;
        list.products = options.products;
        if let Some((store, set)) = store.zip(state.published()) {
            if list.products.is_empty() {
                list.products = set.inputs.known_products();
            }
            if list.rating.is_none() && set.inputs.rating.is_some() {
                list.rating = store.parameter_archive(set.archive).await?.rating()?;
            }
        }
        if request.products.is_empty() {
            list.level_units = own_units.cloned();
        } else {
            list.products = request.products.clone();
        }
        Ok(list)
    }
}
