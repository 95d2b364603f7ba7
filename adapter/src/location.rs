//! One ensemble: find its observations, and post-process it (manual 5.1.7).

use crate::inputs::{Ensemble, Exported, OUTPUT_ENSEMBLE};
use crate::parameters::Parameters;
use crate::past_series::{Clock, PastSeries, assume_units};
use crate::products::ProductChange;
use crate::settings::Settings;
use enspost_formats::{Header, Member, Zone};
use enspost_science::forecast::{self, Change, Corrected, Extras, Forecast, Method, Notes};
use enspost_science::models::FittedModels;
use enspost_science::{Quantity, Role, Series, Time, TimeStep, stats::noise::Noise};

/// The header of a post-processed member: the raw one's, in the ensemble HEFSENSPOST.
pub fn output_header(raw: &Header, disaggregated: bool, flows: &Series) -> Header {
    let kind = if disaggregated { raw.kind.clone() } else { flows.quantity.to_string() };
    Header { kind, ensemble: Some(OUTPUT_ENSEMBLE.into()), ..raw.clone() }
}

/// A single trace as `count` members, labelled from 1.
pub fn repeated_trace(header: &Header, flows: &Series, count: usize) -> Vec<(Header, Series)> {
    let labelled = |label: usize| Header { member: Some(Member::Index(label.to_string())), ..header.clone() };
    (1..=count).map(|label| (labelled(label), flows.clone())).collect()
}

/// A post-processed ensemble, with what it was made from.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Issued {
    /// The `locationId`.
    pub location: String,
    /// The time of issue.
    pub t0: Time,
    /// The corrected members.
    pub members: Vec<(Header, Series)>,
    /// The raw ones.
    pub raw: Vec<Series>,
    /// The observations up to T0, any that were set aside among them.
    pub observed: Option<Series>,
    /// How the forecast was changed, at a few leads and at the peak.
    pub changes: Vec<Change>,
    /// The location's products, or else the usual ones, raw and corrected.
    pub products: Vec<ProductChange>,
    /// The zone, if the members are on its local days. They are then stamped in its standard time.
    pub local_days: Option<Zone>,
}

/// The raw members with their headers, a single trace repeated if the module asks for that.
fn raw_members(
    ensemble: &Ensemble,
    parameters: &Parameters,
    settings: &Settings,
    notes: &mut Notes,
) -> anyhow::Result<Vec<(Header, Series)>> {
    let (mut flows, corrections) = ensemble.flows()?;
    notes.warnings.extend(corrections);
    notes.warnings.extend(assume_units(&mut flows, "the ensemble", Role::Simulated, &parameters.models)?);
    let members: Vec<_> = ensemble.members.iter().map(|member| member.header.clone()).zip(flows).collect();
    match (members.as_slice(), settings.output_members) {
        ([(header, trace)], Some(count)) => return Ok(repeated_trace(header, trace, count)),
        ([_], None) if settings.model.is_random() => notes.remarks.push(
            "one trace gives one member, which shows no uncertainty: set outputMembers for an ensemble"
                .into(),
        ),
        (_, Some(_)) => notes
            .remarks
            .push("outputMembers is for a single trace, so this ensemble keeps its members".into()),
        _ => {}
    }
    Ok(members)
}

/// The raw members of a location that has no parameters, in the form of corrected ones, with a warning that gives the `cause`.
///
/// Fails if the members are not regular, or cannot give the daily means that `settings` ask for.
pub fn pass_through(
    ensemble: &Ensemble,
    t0: Time,
    settings: &Settings,
    cause: &str,
    notes: &mut Notes,
) -> anyhow::Result<Issued> {
    let (raw, corrections) = ensemble.flows()?;
    notes.warnings.extend(corrections);
    notes.warnings.push(format!("the forecast is passed through raw, with no correction, since {cause}"));
    let local_days = ensemble.local_days().cloned();
    let flows = match raw.first().filter(|_| !settings.disaggregate) {
        Some(first) => {
            let t0 = t0 + local_days.as_ref().map_or(0, |zone| zone.daylight_saving(t0));
            let daily = FittedModels::new(TimeStep::DAY, Quantity::Mean, first.units.clone());
            forecast::raw_periods(&daily, Forecast { t0, members: &raw, observed: None, simulated: None })?
        }
        None => raw.clone(),
    };
    let headed = ensemble
        .members
        .iter()
        .zip(flows)
        .map(|(member, flows)| (output_header(&member.header, settings.disaggregate, &flows), flows));
    let mut members: Vec<_> = headed.collect();
    if let ([(header, trace)], Some(count)) = (members.as_slice(), settings.output_members) {
        members = repeated_trace(header, trace, count);
    }
    let (changes, products) = Default::default();
    Ok(Issued {
        location: ensemble.location.clone(),
        t0,
        members,
        raw,
        observed: None,
        changes,
        products,
        local_days,
    })
}

/// Post-processes one ensemble of `exported`, issued at `t0`. The adapter, `apply` and Python all call this.
///
/// Fails if the members are not regular, do not start at T0, or cannot give the units and quantity of the parameters.
pub fn post_process(
    ensemble: &Ensemble,
    exported: &Exported,
    t0: Time,
    parameters: &Parameters,
    settings: &Settings,
    notes: &mut Notes,
) -> anyhow::Result<Issued> {
    notes.remarks.push(parameters.describe());
    let (headers, raw): (Vec<Header>, Vec<Series>) =
        raw_members(ensemble, parameters, settings, notes)?.into_iter().unzip();
    let local_days = ensemble.local_days().cloned();
    let clock = Clock { t0, daylight_saving: local_days.as_ref().map_or(0, |zone| zone.daylight_saving(t0)) };
    let past = PastSeries::choose(ensemble, exported, parameters, settings, clock, notes);

    let mut method = Method::new(settings.model, Noise::new(settings.seed, &ensemble.location));
    (method.sampling, method.disaggregate, method.explain) =
        (settings.sampling, settings.disaggregate, settings.explain);
    let labels: Vec<String> =
        headers.iter().map_while(|header| Some(header.member.as_ref()?.to_string())).collect();
    let mut extras = Extras::default();
    (extras.labels, extras.earlier_observed) = (&labels, past.earlier_observed.as_ref());
    extras.upstream = &past.upstream;
    let forecast = Forecast {
        t0: t0 + clock.daylight_saving,
        members: &raw,
        observed: past.observed.as_ref(),
        simulated: past.simulated.as_ref(),
    };
    let Corrected { members: flows, notes: more, changes, .. } =
        forecast::correct_with(&parameters.models, forecast, extras, method)?;

    notes.warnings.extend(more.warnings);
    notes.remarks.extend(more.remarks);
    let (step, quantity) = (parameters.models.step, parameters.models.quantity);
    let measure = if changes.is_empty() {
        String::new()
    } else {
        format!("; the next lines are of {step} {quantity} flows")
    };
    notes.remarks.push(format!("post-processed {} members with {}{measure}", flows.len(), settings.model));
    notes.remarks.extend(changes.iter().filter(|change| !change.is_peak).map(ToString::to_string));
    let mut products = Vec::new();
    if settings.explain {
        // Like is set beside like: output at the calibration step has lower crests.
        let periods = (!settings.disaggregate)
            .then(|| forecast::raw_periods(&parameters.models, forecast))
            .transpose()?;
        let observed = past.earlier_observed.as_ref().or(past.observed.as_ref());
        products = parameters.products.compare(
            forecast.t0,
            [periods.as_ref().unwrap_or(&raw), &flows],
            observed,
            &mut notes.remarks,
        );
    }
    let members = headers
        .iter()
        .zip(flows)
        .map(|(raw, flows)| (output_header(raw, settings.disaggregate, &flows), flows))
        .collect();
    Ok(Issued {
        location: ensemble.location.clone(),
        t0,
        members,
        raw,
        observed: past.observed,
        changes,
        products,
        local_days,
    })
}
