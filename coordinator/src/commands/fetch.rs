//! `fetch`: lists or imports history from a FEWS PI web service (manual 4.2.4.3 and 4.5.2.1).

use super::import::gather::{Gathered, gather};
use super::import::{Importer, PeriodFlags, StoringFlags};
use crate::context::{Context, usage};
use crate::output::Output;
use crate::pi_service::Service;
use crate::progress::Progress;
use crate::table::{Table, minute};
use anyhow::{anyhow, ensure};
use enspost_formats::source::Contents;
use enspost_formats::{Header, TimeSeries};
use enspost_science::{Period, Time, TimeStep, UtcOffset};
use serde_json::json;
use std::collections::BTreeSet;
use std::num::NonZeroU16;
use std::time::Duration;

#[derive(clap::Args)]
#[group(id = "fetch")]
pub struct Flags {
    /// The service, as http://host:8080; a token is read from ENSPOST_PI_TOKEN
    pub url: String,
    /// The service's location ids [default: all that have streamflow]
    #[arg(value_name = "LOC")]
    pub locations: Vec<String>,
    /// Only list what the service has
    #[arg(long)]
    pub list: bool,
    #[command(flatten)]
    pub period: PeriodFlags,
    /// The FEWS filter
    #[arg(long, value_name = "ID")]
    pub filter: Option<String>,
    /// Only this parameterId; may be repeated
    #[arg(long = "parameter", value_name = "ID")]
    pub parameters: Vec<String>,
    /// Only this moduleInstanceId; may be repeated
    #[arg(long = "module-instance", value_name = "ID")]
    pub modules: Vec<String>,
    /// The days to ask for in one request
    #[arg(long, value_name = "N", default_value_t = PIECE_DAYS)]
    pub piece_days: NonZeroU16,
    /// The seconds that one request may take
    #[arg(long, value_name = "SECONDS", default_value_t = TIMEOUT)]
    pub timeout: NonZeroU16,
    /// How often to try a failed request again
    #[arg(long, value_name = "N", default_value_t = RETRIES)]
    pub retries: u8,
    #[command(flatten)]
    pub storing: StoringFlags,
}

const PIECE_DAYS: NonZeroU16 = NonZeroU16::new(732).unwrap();
const TIMEOUT: NonZeroU16 = NonZeroU16::new(60).unwrap();
const RETRIES: u8 = 3;

impl Flags {
    /// The defaults, for the service at `url`.
    pub fn of(url: String) -> Self {
        let (locations, list, filter, parameters, modules, storing) = Default::default();
        Self {
            url,
            locations,
            list,
            period: PeriodFlags::new(None, None),
            filter,
            parameters,
            modules,
            piece_days: PIECE_DAYS,
            timeout: TIMEOUT,
            retries: RETRIES,
            storing,
        }
    }

    fn query<'a>(
        &self,
        locations: impl IntoIterator<Item = &'a String>,
        parameters: impl IntoIterator<Item = &'a String>,
    ) -> Vec<(&'static str, String)> {
        let mut query: Vec<_> = self.filter.iter().map(|id| ("filterId", id.clone())).collect();
        query.extend(locations.into_iter().map(|id| ("locationIds", id.clone())));
        query.extend(parameters.into_iter().map(|id| ("parameterIds", id.clone())));
        query.extend(self.modules.iter().map(|id| ("moduleInstanceIds", id.clone())));
        query
    }
}

pub async fn run(context: &Context, flags: &Flags) -> anyhow::Result<Output> {
    let token = std::env::var("ENSPOST_PI_TOKEN").ok().filter(|token| !token.is_empty());
    let service =
        Service::new(&flags.url, token, Duration::from_secs(flags.timeout.get().into()), flags.retries)
            .map_err(usage)?;
    let period = flags.period.period()?;
    if !flags.list && period.start.is_none() {
        return Err(usage(anyhow!("give --start, the first day after the simulation's warm-up, or --list")));
    }
    let span = span(period);
    let listing =
        [flags.query(&flags.locations, &flags.parameters), vec![("onlyHeaders", "true".into())]].concat();
    let headers: Vec<Header> =
        service.series(&listing, span).await?.series.into_iter().map(|series| series.header).collect();
    if flags.list {
        return list(&headers);
    }

    let is_flow = |header: &&Header| {
        header.role().is_some() || flags.storing.roles.iter().any(|(id, _)| *id == header.parameter)
    };
    let found: BTreeSet<&String> = headers.iter().filter(is_flow).map(|header| &header.location).collect();
    let wanted = if flags.locations.is_empty() { found } else { flags.locations.iter().collect() };
    ensure!(
        !wanted.is_empty(),
        "{} has no streamflow that matches: --list shows what it has",
        service.name()
    );
    let (mut importer, progress) = (
        Importer::new(context, &flags.storing, period),
        Progress::new(context, "fetching", wanted.len(), "locations"),
    );
    for location in wanted.into_iter().take_while(|_| !context.is_stopped()) {
        let parameters: BTreeSet<&String> = headers
            .iter()
            .filter(is_flow)
            .filter(|header| header.location == *location)
            .map(|header| &header.parameter)
            .collect();
        let fetched = match parameters.is_empty() {
            true => Err(anyhow!("{} has no streamflow for it: --list shows what it has", service.name())),
            false => in_pieces(&service, &flags.query([location], parameters), span, flags.piece_days).await,
        };
        progress.advance(format_args!("{location} {}", if fetched.is_ok() { "fetched" } else { "failed" }));
        let gathered = fetched
            .map(|series| gather(&service.name(), Contents { series, notes: Vec::new() }, &importer.rules));
        importer
            .add(gathered.unwrap_or_else(|error| Gathered::failure(format!("{location}: {error:#}"))))
            .await?;
    }
    importer.finish().await?.output()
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

/// A location is imported whole or not at all, so a failed piece cannot leave a silent gap.
async fn in_pieces(
    service: &Service,
    query: &[(&str, String)],
    [start, end]: [Time; 2],
    days: NonZeroU16,
) -> anyhow::Result<Vec<TimeSeries>> {
    let (length, mut all) = (TimeStep::DAY.times(days.get().into()), Vec::<TimeSeries>::new());
    let identity = |header: &Header| Header {
        start: None,
        end: None,
        forecast: None,
        descriptions: Vec::new(),
        ..header.clone()
    };
    let module =
        |header: &Header| header.descriptions.iter().find(|(name, _)| name == "moduleInstanceId").cloned();
    for from in (start.0..end.0).step_by(length as usize).map(Time) {
        for piece in service.series(query, [from, (from + length).min(end)]).await?.series {
            match all.iter_mut().find(|series| identity(&series.header) == identity(&piece.header)) {
                Some(series) if module(&series.header) != module(&piece.header) => {
                    anyhow::bail!(
                        "several module instances have {}: pick one with --module-instance",
                        piece.header.parameter
                    )
                }
                Some(series) => series.events.extend(piece.events),
                None => all.push(piece),
            }
        }
    }
    Ok(all.into_iter().map(|series| TimeSeries::new(series.header, series.zone, series.events)).collect())
}

fn list(headers: &[Header]) -> anyhow::Result<Output> {
    let (mut table, mut rows) = (
        Table::new(&["location", "parameter", "role", "step", "units", "start", "end", "module instance"]),
        Vec::new(),
    );
    for header in headers {
        let module =
            header.descriptions.iter().find(|(name, _)| name == "moduleInstanceId").map(|(_, id)| id.clone());
        let known = [
            header.role().map(|role| role.to_string()),
            header.step.map(|step| step.to_string()),
            Some(header.units.to_string()),
            header.start.map(minute),
            header.end.map(minute),
            module.clone(),
        ];
        table.row(
            [header.location.clone(), header.parameter.clone()]
                .into_iter()
                .chain(known.map(|cell| cell.unwrap_or_else(|| "-".into()))),
        );
        rows.push(json!({
            "location": header.location, "parameter": header.parameter, "qualifiers": header.qualifiers, "role": header.role(),
            "step_hours": header.step.map(TimeStep::hours), "units": header.units, "start": header.start, "end": header.end, "module_instance": module,
        }));
    }
    Output::new(
        if rows.is_empty() { "The service has no series that match.".into() } else { table.to_string() },
        rows,
        Vec::new(),
    )
}
