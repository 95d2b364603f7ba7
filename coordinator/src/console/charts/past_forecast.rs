//! One stored past forecast, raw and corrected, against what happened.

use super::version::Version;
use super::{Axis, BLUE, Chart, OBSERVED, SIMULATED, Style, held};
use crate::console::form::Form;
use crate::presentation::{table::Table, wording::minute};
use anyhow::Context;
use enspost_adapter::{Batch, Issued, Parameters, Settings, internal::known_at, post_process};
use enspost_formats::stored_forecasts::{ForecastIndex, ForecastMember, StoredMonth};
use enspost_formats::{Header, TimeSeries, Zone};
use enspost_science::models::{History, ModelName};
use enspost_science::products::Outlook;
use enspost_science::{Quantity, Series, Time, TimeStep, UtcOffset, forecast::Notes, stats::sample};
use enspost_store::Store;
use enspost_store::state::{ImportedForecasts, LocationRecord};
use jiff::civil::Date;

const DAY: i64 = TimeStep::DAY.seconds();
const FLOODS: usize = 5;
/// Peaks that are closer than this are one flood, and a forecast from longer before is not of it.
const FLOOD_SPAN: i64 = 14 * DAY;
const MEMBERS_DRAWN: usize = 50;
/// What an unchanged module exports, and what the chart shows, before T0.
const SHORT_HISTORY: i64 = 5 * DAY;

pub struct Flood {
    pub day: Date,
    pub flow: f64,
    peak: Time,
}

impl Flood {
    /// The forecast to show for it is the last one up to this time.
    pub fn warned_at(&self) -> Time {
        self.peak + -2 * DAY
    }
}

pub struct PastForecast {
    pub issued: Issued,
    /// The times of issue on either side.
    pub earlier: Option<Time>,
    pub later: Option<Time>,
    /// The largest that there are forecasts of, the largest first.
    pub floods: Vec<Flood>,
    pub products: Table,
    pub warnings: Vec<String>,
    observed: Series,
    caption: String,
}

fn largest_floods(observed: &Series, index: &ForecastIndex) -> Vec<Flood> {
    let flood = |(place, flow): (usize, &f64)| {
        let peak = observed.time(place);
        Flood {
            day: observed.quantity.centre(peak, observed.step).clock(observed.zone).date(),
            flow: *flow,
            peak,
        }
    };
    let mut highest: Vec<_> = observed.values.iter().enumerate().filter(|(_, flow)| **flow > 0.0).collect();
    highest.sort_by(|a, b| b.1.total_cmp(a.1));
    let mut floods: Vec<Flood> = Vec::new();
    for one in highest.into_iter().map(flood) {
        let is_of_it = |month: &StoredMonth| {
            month.issued[0] <= one.warned_at() && one.peak - month.issued[1] < FLOOD_SPAN
        };
        if floods.iter().all(|other| (one.peak - other.peak).abs() > FLOOD_SPAN)
            && index.months.values().any(is_of_it)
        {
            floods.push(one);
        }
        if floods.len() == FLOODS {
            break;
        }
    }
    floods
}

fn as_read(header: Header, series: &Series) -> TimeSeries {
    let events = series.values.iter().enumerate().map(|(place, flow)| (series.time(place), *flow));
    TimeSeries::new(header, Zone::Fixed(series.zone), events.collect())
}

/// What the location's module would have exported of the past at `t0`.
async fn past(
    store: &Store,
    record: &LocationRecord,
    version: &Version,
    imported: &[(&str, Series)],
    t0: Time,
) -> anyhow::Result<Vec<TimeSeries>> {
    let is_short = version.inputs.history == History::Short;
    let own = imported.iter().filter(|(name, _)| *name == "Observed" || !is_short);
    let mut all: Vec<_> = own.map(|(name, series)| (&record.location, *name, series.clone())).collect();
    for gauge in &version.inputs.upstream {
        all.push((&gauge.location, "Observed", store.series(gauge.observed.digest).await?));
    }
    let exported = all.into_iter().map(|(location, name, series)| {
        let parameter = if series.quantity == Quantity::Mean { "QME" } else { "QIN" };
        let parameter = if name == "Observed" { parameter.to_owned() } else { format!("S{parameter}") };
        let series = if is_short { series.between(t0 + -SHORT_HISTORY, t0) } else { series };
        as_read(Header::of(location.as_str(), &parameter, &series), &series)
    });
    Ok(exported.collect())
}

/// Each product of the forecast, and of the `observed` river.
fn products(issued: &Issued, parameters: &Parameters, observed: &Series) -> Table {
    let mut list = parameters.products.clone();
    let river = [observed.between(issued.t0, issued.raw.iter().map(Series::end).max().unwrap_or(issued.t0))];
    let heading = format!("Observed, in {} {} flows", observed.step, observed.quantity);
    let mut table = Table::new(&["Product", "Raw: median (10 to 90 %)", "Corrected", &heading]);
    for change in &issued.products {
        list.products = vec![change.raw.product.clone()];
        let outcome = list.of(issued.t0, &river, Some(observed)).into_iter().flatten().next();
        let in_words = |outcome: Outlook| match (outcome.chance, outcome.quantiles) {
            (Some(chance), _) => Some(if chance > 0.5 { "it came" } else { "it did not come" }.to_owned()),
            (_, all) => all.map(|all| format!("{} {}", sample::readable(all.median), outcome.units)),
        };
        let happened = outcome.and_then(in_words).unwrap_or_else(|| "-".into());
        table.row([
            change.raw.product.to_string(),
            change.raw.to_string(),
            change.corrected.to_string(),
            happened,
        ]);
    }
    table
}

impl PastForecast {
    /// The last forecast of `set` up to the form's `issued` or `date`, or else one before the largest flood.
    pub(super) async fn load(
        store: &Store,
        record: &LocationRecord,
        (version, set): (&Version, &ImportedForecasts),
        imported: &[(&str, Series)],
        form: &Form,
    ) -> anyhow::Result<Self> {
        let observed =
            imported.iter().find(|(name, _)| *name == "Observed").context("There are no observations.")?;
        let (observed, index) = (observed.1.clone(), store.forecast_index(set.digest).await?);
        let floods = largest_floods(&observed, &index);
        let by_date = form.parsed::<Date>("date")?.map(|date| Time::midnight(date, UtcOffset(0)) + (DAY - 1));
        let wanted = form.parsed("issued")?.or(by_date).or(floods.first().map(Flood::warned_at));
        let wanted = wanted.unwrap_or(set.last).max(set.first);

        let months: Vec<StoredMonth> = index.months.into_values().collect();
        let place = months
            .iter()
            .rposition(|month| month.issued[0] <= wanted)
            .context("There is no past forecast.")?;
        let month = store.forecast_month(months[place]).await?;
        let (&t0, members) = month.range(..=wanted).next_back().context("There is no past forecast.")?;
        let times = || month.keys().copied().chain(months.iter().flat_map(|month| month.issued));

        let member = |ForecastMember { label, flows }: &ForecastMember| {
            let header = Header::of(record.location.as_str(), &set.parameter, flows);
            as_read(Header { member: label.clone(), forecast: Some(t0), ..header }, flows)
        };
        let batch = Batch::sort(members.iter().map(member).collect(), Some(t0))?;
        let (_, ensemble) = batch.forecasts.first().context("That forecast has no members.")?;
        let model = form.parsed("model")?.unwrap_or(ModelName::BEST);
        let parameters =
            Parameters::read(&version.name, &store.archive_bytes(version.archive).await?, model)?;
        let (mut settings, mut notes) = (Settings::new(model, Some(0)), Notes::default());
        settings.output_members = Some(MEMBERS_DRAWN);
        let known = known_at(&past(store, record, version, imported, t0).await?, t0);
        let issued = post_process(ensemble, &known, t0, &parameters, &settings, &mut notes)?;

        let observed = observed.converted(&members[0].flows.units).unwrap_or(observed);
        let caveat = if t0 < version.summary.last {
            "These days were fitted to, so this shows behaviour, not skill."
        } else {
            ""
        };
        Ok(Self {
            earlier: times().filter(|time| *time < t0).max(),
            later: times().filter(|time| *time > t0).min(),
            floods,
            products: products(&issued, &parameters, &observed),
            warnings: notes.warnings,
            caption: format!("{}, with {model}. Thin lines are members. {caveat}", version.name),
            issued,
            observed,
        })
    }

    /// The day of issue, in UTC.
    pub fn day(&self) -> Date {
        self.issued.t0.clock(UtcOffset(0)).date()
    }

    pub(super) fn chart(&self) -> anyhow::Result<Chart> {
        let Issued { t0, raw, members, .. } = &self.issued;
        let longest =
            raw.iter().max_by_key(|member| member.end()).context("That forecast has no members.")?;
        let start = (*t0 + -SHORT_HISTORY).floor(longest.step, longest.start);
        let steps = (0..).map(|count| start + longest.step.times(count));
        let times: Vec<Time> = steps.take_while(|time| *time <= longest.end()).collect();
        let mut chart = Chart::new(
            "forecast",
            [&format!("The forecast of {}", minute(*t0)), &self.caption],
            (Axis::Time, "Time (UTC)"),
            &format!("Flow ({})", longest.units),
            times.iter().map(|time| time.0 as f64),
        );
        let corrected: Vec<&Series> = members.iter().map(|(_, flows)| flows).collect();
        let both = [("Raw", SIMULATED, raw.iter().collect()), ("Corrected", BLUE, corrected)];
        for (name, colour, members) in &both {
            for (member, number) in members.iter().zip(1..=MEMBERS_DRAWN) {
                let flows = times.iter().map(|time| member.at(*time));
                chart = chart.line(&format!("{name} member {number}"), Style::Member, *colour, flows);
            }
        }
        for (name, colour, members) in &both {
            let flows =
                |time: Time| members.iter().map(move |member| member.at(time)).filter(|flow| !flow.is_nan());
            let medians = times.iter().map(|time| sample::median(flows(*time)));
            chart = chart.line(&format!("{name} median"), Style::Bold, *colour, medians);
        }
        Ok(chart.line(
            "Observed",
            Style::Bold,
            OBSERVED,
            times.iter().map(|time| held(&self.observed, *time)),
        ))
    }
}
