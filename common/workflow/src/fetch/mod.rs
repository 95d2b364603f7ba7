//! Listing and importing history from a FEWS PI web service (manual 4.2.4.3 and 4.5.2.1).

mod pi_service;

use crate::error::{Error, Result};
use crate::import::{Extracted, ImportOutcome, ImportRules, Importer, take_out_forecasts};
use crate::progress::{Completion, Stage};
use crate::workflow::Workflow;
use enspost_formats::source::Contents;
use enspost_formats::{Header, TimeSeries};
use enspost_science::{Period, Role, Time, TimeStep, UtcOffset};
use pi_service::{BadRequest, PiService};
use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroU16;
use std::time::Duration;

/// A FEWS PI web service, and what to ask of it. It has no `Debug`, which would show the token.
#[derive(Clone)]
#[non_exhaustive]
pub struct FetchRequest {
    /// The service, as `http://host:8080`.
    pub url: String,
    /// Its bearer token.
    pub token: Option<String>,
    /// The service's location ids; none means all that have streamflow.
    pub locations: Vec<String>,
    /// The FEWS filter.
    pub filter: Option<String>,
    /// Only these `parameterId`s, if there are any.
    pub parameters: Vec<String>,
    /// Only these `moduleInstanceId`s, if there are any.
    pub module_instances: Vec<String>,
    /// The days to ask for in one request.
    pub days_per_request: NonZeroU16,
    /// How long one request may take.
    pub timeout: Duration,
    /// How often to try a failed request again.
    pub retries: u8,
    /// What to take. An import needs the period's start.
    pub rules: ImportRules,
}

impl Default for FetchRequest {
    fn default() -> Self {
        Self {
            url: String::new(),
            token: None,
            locations: Vec::new(),
            filter: None,
            parameters: Vec::new(),
            module_instances: Vec::new(),
            days_per_request: const { NonZeroU16::new(732).expect("it is not zero") },
            timeout: Duration::from_secs(60),
            retries: 3,
            rules: ImportRules::default(),
        }
    }
}

impl FetchRequest {
    fn query<'a>(
        &self,
        locations: impl IntoIterator<Item = &'a String>,
        parameters: impl IntoIterator<Item = &'a String>,
    ) -> Vec<(&'static str, String)> {
        let mut query: Vec<_> = self.filter.iter().map(|id| ("filterId", id.clone())).collect();
        query.extend(locations.into_iter().map(|id| ("locationIds", id.clone())));
        query.extend(parameters.into_iter().map(|id| ("parameterIds", id.clone())));
        query.extend(self.module_instances.iter().map(|id| ("moduleInstanceIds", id.clone())));
        query
    }

    async fn headers_of(
        &self,
        service: &PiService,
        locations: &[String],
        with_dates: bool,
    ) -> anyhow::Result<Vec<Header>> {
        let mut query = self.query(locations, &self.parameters);
        query.push(("onlyHeaders", "true".into()));
        query.extend(with_dates.then(|| ("showStatistics", "true".into())));
        let listing = service.series(&query, span(self.rules.period)).await?;
        Ok(listing.series.into_iter().map(|series| series.header).collect())
    }

    /// The headers, and why each location that the service refuses was refused.
    async fn headers(
        &self,
        service: &PiService,
        with_dates: bool,
    ) -> Result<(Vec<Header>, BTreeMap<&String, String>)> {
        let (mut headers, mut refused) = (Vec::new(), BTreeMap::new());
        match self.headers_of(service, &self.locations, with_dates).await {
            Ok(all) => headers = all,
            // One unknown id fails a whole request, so each is asked for alone.
            Err(error) if error.is::<BadRequest>() && self.locations.len() > 1 => {
                for location in &self.locations {
                    match self.headers_of(service, std::slice::from_ref(location), with_dates).await {
                        Ok(own) => headers.extend(own),
                        Err(error) => drop(refused.insert(location, format!("{error:#}"))),
                    }
                }
                if refused.len() == self.locations.len() {
                    return Err(Error::failed(error));
                }
            }
            Err(error) => return Err(Error::failed(error)),
        }
        Ok((headers, refused))
    }

    fn is_streamflow(&self, header: &Header) -> bool {
        header.role().is_some() || self.rules.roles.iter().any(|(id, _)| *id == header.parameter)
    }

    /// Those of `flows` that are of `location`, with their values.
    async fn series_of(
        &self,
        service: &PiService,
        location: &String,
        flows: &[Header],
        role: impl Fn(&Header) -> Option<Role>,
    ) -> anyhow::Result<Contents> {
        let own = flows.iter().filter(|header| header.location == *location);
        let parameters: BTreeSet<&String> = own.map(|header| &header.parameter).collect();
        anyhow::ensure!(
            !parameters.is_empty(),
            "{} has no streamflow for it: --list shows what it has",
            service.name()
        );
        let query = self.query([location], parameters);
        let mut series = in_pieces(service, &query, span(self.rules.period), self.days_per_request).await?;
        series.retain(|series| !series.events.is_empty());
        let forecasts = take_out_forecasts(&mut series, role);
        let note = |(header, reason): (Header, &str)| {
            format!("passing over {location} {}: {reason}", header.parameter)
        };
        let has_values = |series: &&TimeSeries| series.valid().next().is_some();
        let histories: Vec<&Header> = series.iter().filter(has_values).map(|series| &series.header).collect();
        let are_rivals =
            |one: &Header, other: &Header| identity(one) == identity(other) && module(one) != module(other);
        if let Some(header) =
            histories.iter().find(|one| histories.iter().any(|other| are_rivals(one, other)))
        {
            anyhow::bail!(
                "several module instances have {}: pick one with --module-instance",
                header.parameter
            );
        }
        anyhow::ensure!(
            !histories.is_empty(),
            "{} has no history for it in the period: --list shows what it has",
            service.name()
        );
        Ok(Contents { series, notes: forecasts.into_iter().map(note).collect() })
    }
}

impl Workflow {
    /// The header of each series that a service has, with the times of its first and last value for its dates.
    ///
    /// Fails if the URL or the period is wrong, or the service does not answer.
    pub async fn list_service(&self, request: &FetchRequest) -> Result<Vec<Header>> {
        let service = self.service(request)?;
        request.rules.validate()?;
        let (mut headers, refused) = request.headers(&service, true).await?;
        refused.iter().for_each(|(location, reason)| self.reporter.warn(format!("{location}: {reason}")));
        for header in &mut headers {
            [header.start, header.end] =
                ["firstValueTime", "lastValueTime"].map(|name| described(header, name)?.parse().ok());
        }
        Ok(headers)
    }

    /// Imports history from a service, each location whole or not at all.
    ///
    /// Fails as [`list_service`](Self::list_service) does, if the period has no start, or if the service has no streamflow.
    pub async fn fetch(&self, request: &FetchRequest) -> Result<ImportOutcome> {
        let service = self.service(request)?;
        let mut importer = Importer::new(self, request.rules.clone())?;
        if request.rules.period.start.is_none() {
            return Err(Error::invalid(
                "give --start, the first day after the simulation's warm-up, or --list",
            ));
        }
        let (mut flows, refused) = request.headers(&service, false).await?;
        flows.retain(|header| request.is_streamflow(header));
        let wanted: BTreeSet<&String> = match request.locations.is_empty() {
            true => flows.iter().map(|header| &header.location).collect(),
            false => request.locations.iter().collect(),
        };
        if wanted.is_empty() {
            let name = service.name();
            return Err(Error::Failed(format!(
                "{name} has no streamflow that matches: --list shows what it has"
            )));
        }
        let stage = self.reporter.start(Stage::Fetch, wanted.len());
        for location in wanted.into_iter().take_while(|_| !self.is_stopped()) {
            let fetched = match refused.get(location) {
                Some(reason) => Err(anyhow::anyhow!("{reason}")),
                None => {
                    request
                        .series_of(&service, location, &flows, |header| importer.extractor.role(header))
                        .await
                }
            };
            stage.advance(location, Completion::of(&fetched));
            let extracted = match fetched {
                Ok(contents) => importer.extractor.contents(&service.name(), contents),
                Err(error) => Extracted::failure(format!("{location}: {error:#}")),
            };
            importer.add(extracted).await?;
        }
        importer.finish().await
    }

    fn service(&self, request: &FetchRequest) -> Result<PiService> {
        let FetchRequest { url, token, timeout, retries, .. } = request;
        PiService::new(url, token.clone(), *timeout, *retries, self.reporter.clone()).map_err(Error::invalid)
    }
}

/// The period in UTC, and a day more at each end, since the series' own zone is not known yet.
fn span(period: Period) -> [Time; 2] {
    let known = Period {
        start: period.start.or(Some(jiff::civil::date(1900, 1, 1))),
        end: period.end.or(Some(Time(jiff::Timestamp::now().as_second()).clock(UtcOffset(0)).date())),
    };
    let (start, end) = known.bounds(UtcOffset(0));
    [start + -TimeStep::DAY.seconds(), end + TimeStep::DAY.seconds()]
}

fn identity(header: &Header) -> Header {
    Header { start: None, end: None, forecast: None, descriptions: Vec::new(), ..header.clone() }
}

fn described<'a>(header: &'a Header, name: &str) -> Option<&'a str> {
    header.descriptions.iter().find(|(own, _)| own == name).map(|(_, text)| text.as_str())
}

fn module(header: &Header) -> Option<&str> {
    described(header, "moduleInstanceId")
}

/// A location is imported whole or not at all, so a failed piece cannot leave a silent gap.
async fn in_pieces(
    service: &PiService,
    query: &[(&str, String)],
    [start, end]: [Time; 2],
    days: NonZeroU16,
) -> anyhow::Result<Vec<TimeSeries>> {
    let (length, mut all) = (TimeStep::DAY.times(days.get().into()), Vec::<TimeSeries>::new());
    let is_same = |one: &Header, other: &Header| {
        identity(one) == identity(other) && module(one) == module(other) && one.forecast == other.forecast
    };
    for from in (start.0..end.0).step_by(length as usize).map(Time) {
        for piece in service.series(query, [from, (from + length).min(end)]).await?.series {
            match all.iter_mut().find(|series| is_same(&series.header, &piece.header)) {
                Some(series) => series.events.extend(piece.events),
                None => all.push(piece),
            }
        }
    }
    Ok(all.into_iter().map(|series| TimeSeries::new(series.header, series.zone, series.events)).collect())
}
