//! One ensemble: find its parameters and observations, and post-process it (manual 5.1.7).

use crate::inputs::{Ensemble, Inputs, OUTPUT_ENSEMBLE};
use crate::log::Log;
use crate::parameter_source::{ParameterSource, Parameters};
use crate::properties::Properties;
use anyhow::bail;
use enspost_formats::pi::diagnostics::Level;
use enspost_formats::{Header, Member, TimeSeries};
use enspost_science::forecast::{self, Corrected, Forecast, Method, Notes};
use enspost_science::models::{FittedModels, ModelName};
use enspost_science::{LocationId, Series, Time, series::aggregate, stats::noise::Noise};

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

/// The raw members with their headers, a single trace repeated if the module asks for that.
fn raw_members(
    ensemble: &Ensemble,
    properties: &Properties,
    notes: &mut Notes,
) -> anyhow::Result<Vec<(Header, Series)>> {
    let (flows, corrections) = ensemble.flows()?;
    notes.warnings.extend(corrections);
    let members: Vec<_> = ensemble.members.iter().map(|member| member.header.clone()).zip(flows).collect();
    match (members.as_slice(), properties.output_members) {
        ([(header, trace)], Some(count)) => return Ok(repeated_trace(header, trace, count)),
        ([_], None) if properties.model.is_random() => notes.remarks.push(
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

pub fn post_process(
    ensemble: &Ensemble,
    inputs: &Inputs,
    t0: Time,
    properties: &Properties,
    source: &mut ParameterSource,
    log: &mut Log,
) -> anyhow::Result<Vec<(Header, Series)>> {
    let mut notes = Notes::default();
    let outcome = run(ensemble, inputs, t0, properties, source, &mut notes);
    for (level, lines) in [(Level::Info, notes.remarks), (Level::Warning, notes.warnings)] {
        lines.into_iter().for_each(|line| log.add(level, format!("{}: {line}", ensemble.location)));
    }
    for (header, flows) in outcome.iter().flatten() {
        let peak = flows.values.iter().copied().fold(0.0, f64::max) as f32;
        log.add(
            Level::Debug,
            format!(
                "{header}: {} values to {}, peak {peak} {}",
                flows.values.len(),
                flows.end(),
                flows.units
            ),
        );
    }
    outcome
}

fn run(
    ensemble: &Ensemble,
    inputs: &Inputs,
    t0: Time,
    properties: &Properties,
    source: &mut ParameterSource,
    notes: &mut Notes,
) -> anyhow::Result<Vec<(Header, Series)>> {
    let parameters = parameters(ensemble, properties, source, notes)?;
    let (headers, members): (Vec<Header>, Vec<Series>) =
        raw_members(ensemble, properties, notes)?.into_iter().unzip();
    let observed = freshest(&observations(ensemble, inputs, properties, notes), &parameters, t0, notes)?;

    let is_own = |series: &&TimeSeries| {
        !ModelName::MANUAL.contains(&properties.model) && series.header.location == ensemble.location
    };
    let simulated =
        freshest(&inputs.simulated.iter().filter(is_own).collect::<Vec<_>>(), &parameters, t0, notes)?;

    let mut method = Method::new(properties.model, Noise::new(properties.seed, &ensemble.location));
    (method.sampling, method.disaggregate) = (properties.sampling, properties.disaggregate);
    let forecast =
        Forecast { t0, members: &members, observed: observed.as_ref(), simulated: simulated.as_ref() };
    let Corrected { members: flows, notes: more, .. } = forecast::correct(&parameters, forecast, method)?;
    notes.warnings.extend(more.warnings);
    notes.remarks.extend(more.remarks);
    notes.remarks.push(format!("post-processed {} members with {}", flows.len(), properties.model));
    let headed = headers.iter().zip(flows);
    Ok(headed.map(|(raw, flows)| (output_header(raw, properties.disaggregate, &flows), flows)).collect())
}

fn parameters(
    ensemble: &Ensemble,
    properties: &Properties,
    source: &mut ParameterSource,
    notes: &mut Notes,
) -> anyhow::Result<FittedModels> {
    let location: LocationId = ensemble.location.parse()?;
    let own_file = properties.files.get(&ensemble.location);
    let named = own_file.or(properties.file.as_ref());
    let Parameters { name, manifest, models } =
        source.find(&location, &ensemble.parameter, named.map(String::as_str), properties.model, notes)?;
    if manifest.location != location {
        let fact = format!("the parameter file {name} was made for {}", manifest.location);
        if own_file.is_none() && (named.is_none() || properties.multi_location) {
            bail!(
                "{fact}: estimate this location, or name that file in the property parameterFile.{location} if it is meant"
            );
        }
        notes.warnings.push(format!("{fact}, not for this location"));
    }
    let [first, last] = manifest.period;
    notes.remarks.push(format!(
        "using {name}, fitted to {} {} flows from {first} to {last}",
        manifest.time_step, manifest.quantity
    ));
    Ok(models)
}

/// The observed series that may serve this ensemble.
fn observations<'a>(
    ensemble: &Ensemble,
    inputs: &'a Inputs,
    properties: &Properties,
    notes: &mut Notes,
) -> Vec<&'a TimeSeries> {
    let own: Vec<&TimeSeries> =
        inputs.observed.iter().filter(|series| series.header.location == ensemble.location).collect();
    match inputs.observed.as_slice() {
        [lone] if own.is_empty() && !properties.multi_location => {
            notes.warnings.push(format!(
                "using the observations of {}, the only ones in the input",
                lone.header.location
            ));
            vec![lone]
        }
        _ => own,
    }
}

/// Of several series, the one that can give the calibrated quantity and reaches closest to T0.
fn freshest(
    candidates: &[&TimeSeries],
    parameters: &FittedModels,
    t0: Time,
    notes: &mut Notes,
) -> anyhow::Result<Option<Series>> {
    let mut usable = Vec::new();
    for candidate in candidates.iter().filter(|candidate| candidate.valid().next().is_some()) {
        let mut series = candidate.series()?;
        notes.warnings.extend(
            series
                .correct()
                .warnings()
                .map(|warning| format!("in {}, {warning}", candidate.header.parameter)),
        );
        usable.push((&candidate.header, series.between(series.start, t0)));
    }
    let rank = |(_, series): &(&Header, Series)| {
        let fits = aggregate::check(series, "", parameters.step, parameters.quantity).is_ok();
        (series.valid() > 0, fits, series.end(), std::cmp::Reverse(series.step))
    };
    let count = usable.len();
    let chosen = usable.into_iter().rev().max_by_key(rank);
    if let Some((header, series)) = chosen.as_ref().filter(|_| count > 1) {
        notes.warnings.push(format!(
            "of {count} series that could serve, using {header} at {}, which reaches closest to T0",
            series.step
        ));
    }
    Ok(chosen.map(|(_, series)| series))
}
