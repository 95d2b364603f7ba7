//! What the gate finds by setting a candidate beside the published version: in their data, and in their archives.

use crate::fleet::Fleet;
use crate::options::LocationOptions;
use crate::screening::{check_forecasts, series_of};
use enspost_formats::archive::ParameterArchive;
use enspost_science::internal::{earlier_forecasts, same_as_best, score_simulation};
use enspost_science::models::{FittedModels, History, ModelName};
use enspost_science::series::quality::{Changes, Dates, Effect, Finding, Version};
use enspost_science::series::record::PairedRecord;
use enspost_science::verify::{CalibrationData, Verification, new_period};
use enspost_science::{LocationId, Period, Role, Series};
use enspost_store::state::Calibration;
use std::collections::BTreeMap;

/// The two archives are run on one day in this many. They meet the same noise, so few forecasts tell them apart.
const EVERY: i64 = 5;

#[derive(Default)]
pub(super) struct Comparison {
    /// The periods in which values were added or revised.
    pub changed: Vec<Dates>,
    pub findings: Vec<Finding>,
    /// For each model that both have, the CRPS of the candidate's archive over that of the published one.
    pub ratios: Vec<(ModelName, f64)>,
    /// What forecasts would get from the published archive, and not from the candidate.
    pub losses: Vec<String>,
}

/// One version with its data.
struct Side {
    set: Calibration,
    archive: ParameterArchive,
    observed: Series,
    simulated: Option<Series>,
    upstream: Vec<(LocationId, Series)>,
}

impl Side {
    async fn load(fleet: &Fleet, set: &Calibration) -> anyhow::Result<Self> {
        let (observed, simulated) = series_of(&fleet.store, &set.inputs).await?;
        let in_period = |series: Series| series.within(set.inputs.options.pairing.period);
        let archive = fleet.store.parameter_archive(set.archive).await?;
        let mut upstream = Vec::new();
        for gauge in &set.inputs.upstream {
            upstream
                .push((gauge.location.clone(), in_period(fleet.store.series(gauge.observed.digest).await?)));
        }
        Ok(Self {
            upstream,
            set: set.clone(),
            archive,
            observed: in_period(observed),
            simulated: simulated.map(in_period),
        })
    }

    fn version(&self) -> Version<'_> {
        Version { observed: &self.observed, simulated: self.simulated.as_ref() }
    }

    /// The candidate's observations beside `simulated`, as this version's models take them, if they can.
    fn data(&self, candidate: &Self, simulated: &Series) -> Option<CalibrationData> {
        let (manifest, mut pairing) = (self.archive.manifest(), self.set.inputs.options.pairing.clone());
        pairing.period = Period::default();
        let observed = candidate.observed.converted(&manifest.units).ok()?;
        let mut data = CalibrationData::with_simulation(observed, simulated.clone(), &pairing).ok()?;
        for own in &self.upstream {
            let (gauge, series) = candidate.upstream.iter().find(|(gauge, _)| *gauge == own.0).unwrap_or(own);
            data.add_upstream(gauge.clone(), series).ok()?;
        }
        (data.paired_record()?.quantity == manifest.quantity).then_some(data)
    }
}

/// `held_out` is the candidate's verification on its simulation, if it has one.
pub(super) async fn compare(
    fleet: &Fleet,
    location: &LocationId,
    [candidate, published]: [&Calibration; 2],
    held_out: Option<Verification>,
    options: &LocationOptions,
    history: History,
) -> anyhow::Result<Comparison> {
    let has_other_simulation = candidate.inputs.simulated.is_some()
        && published.inputs.simulated.is_some()
        && candidate.inputs.simulated != published.inputs.simulated;
    let checks = match has_other_simulation {
        true => check_forecasts(fleet, location, &candidate.inputs, false).await?,
        false => None,
    };
    let _reader = fleet.readers.acquire().await?;
    let (now, before) = (Side::load(fleet, candidate).await?, Side::load(fleet, published).await?);
    let limits = [(Role::Observed, options.gate_max_revision.0), (Role::Simulated, options.gate.max_shift)];
    let work = move || {
        let changes = Changes::between(before.version(), now.version());
        let mut comparison = Comparison {
            changed: changes.changed(),
            findings: changes.findings(),
            ratios: Vec::new(),
            losses: losses(&now.archive, &before.archive),
        };
        if let Some(held_out) = held_out {
            let published = before.archive.all_models()?;
            comparison.findings.extend(errors_on_new_days(&now, &before, &published, &changes, &held_out)?);
            comparison.ratios = crps_ratios(&now, &before, &published, history)?;
        }
        // The checks of the whole record may have named the fault already, and the user may have answered them.
        let is_told = |new: &Finding| {
            let of_series =
                now.set.findings().iter().filter(|old| !old.is_of_forecasts() && !old.is_upstream());
            of_series.into_iter().any(|old| old.effect >= new.effect && old.overlaps(new.dates()))
        };
        comparison.findings.retain(|finding| !is_told(finding));
        let revisions = limits.into_iter().flat_map(|(role, limit)| changes.revisions(role, limit));
        comparison.findings.extend(revisions.filter(|revision| !mends(revision, &now.set, &before.set)));
        comparison.findings.extend(checks.and_then(|(checks, _)| earlier_forecasts(&changes, &checks)));
        Ok(comparison)
    };
    fleet.cores.run(work).await
}

/// Flags count for one run only, so a run without `--step 6h` or `--models` would otherwise undo them unnoticed.
fn losses(candidate: &ParameterArchive, published: &ParameterArchive) -> Vec<String> {
    let (now, before) = (candidate.manifest(), published.manifest());
    let mut losses = Vec::new();
    if (now.time_step, now.quantity) != (before.time_step, before.quantity) {
        let remedy = match now.time_step == before.time_step {
            true => "check which series are imported and chosen".to_owned(),
            false => format!("set step to {} to keep that", before.time_step),
        };
        losses.push(format!(
            "it is fitted to {} {} flows, and the published version to {} {} ones: {remedy}, or override the gate if the change is meant",
            now.time_step, now.quantity, before.time_step, before.quantity
        ));
    }
    let models_of = |archive: &ParameterArchive| -> Vec<ModelName> {
        let ers = archive.manifest().inputs.simulated.as_ref().map(|_| ModelName::ERS);
        ers.into_iter().chain(archive.versions().into_iter().map(|model| model.name)).collect()
    };
    let kept = models_of(candidate);
    losses.extend(models_of(published).into_iter().filter(|model| !kept.contains(model)).map(|model| {
        format!(
            "it has no {model}, which the published version has and a forecast may ask for: check the option models and the data that {model} needs, or override the gate if the loss is meant"
        )
    }));
    losses
}

/// Whether `revision` is of days that the published version had a finding on, and the candidate has none.
fn mends(revision: &Finding, candidate: &Calibration, published: &Calibration) -> bool {
    let days = |[first, last]: Dates| (last - first).get_days() + 1;
    let covers = |finding: &Finding| {
        finding.effect != Effect::LeftOut
            && !finding.is_of_forecasts()
            && !finding.is_upstream()
            && finding.overlaps(revision.dates())
            && 2 * days(finding.dates()) >= days(revision.dates())
    };
    published.findings().iter().any(covers) && !candidate.findings().iter().any(covers)
}

fn errors_on_new_days(
    now: &Side,
    before: &Side,
    published: &FittedModels,
    changes: &Changes,
    held_out: &Verification,
) -> anyhow::Result<Vec<Finding>> {
    let model = ModelName::ERS;
    let data = now.simulated.as_ref().and_then(|simulated| before.data(now, simulated));
    let record = data.as_ref().and_then(CalibrationData::paired_record);
    let is_comparable = |record: &&PairedRecord| published.has(model) && record.units == held_out.units;
    let (Some(record), Some(months)) =
        (record.filter(is_comparable), held_out.monthly.get(&model.to_string()))
    else {
        return Ok(Vec::new());
    };
    let judged =
        changes.added().into_iter().map(|added| new_period::judge(published, model, record, added, months));
    Ok(judged.filter_map(Result::transpose).collect::<Result<_, _>>()?)
}

/// Each archive runs on its own simulation, and both are scored against the candidate's observations. The published
/// one gets the candidate's simulation for the days that it has not seen.
fn crps_ratios(
    now: &Side,
    before: &Side,
    published: &FittedModels,
    history: History,
) -> anyhow::Result<Vec<(ModelName, f64)>> {
    let (Some(new), Some(old)) = (&now.simulated, &before.simulated) else { return Ok(Vec::new()) };
    let extended = new.merged(old).map_or_else(|_| old.clone(), |(extended, _)| extended);
    let (Some(own), Some(rivals)) = (now.data(now, new), before.data(now, &extended)) else {
        return Ok(Vec::new());
    };
    let (ours, theirs) = (now.archive.manifest(), before.archive.manifest());
    let is_alike = (ours.time_step, ours.quantity) == (theirs.time_step, theirs.quantity);
    let Some(factor) = theirs.units.factor_to(&ours.units).ok().filter(|_| is_alike) else {
        return Ok(Vec::new());
    };
    let (candidate, mut ratios) = (now.archive.all_models()?, Vec::<(ModelName, f64)>::new());
    // Where past forecasts have chosen BEST's models, it is judged on those.
    let rests_on_simulation = [&candidate, published].iter().all(|models| models.best().ranges.is_empty());
    let runs_on_simulation = |model: &ModelName| match *model {
        ModelName::BEST => rests_on_simulation,
        model => !model.needs_past_forecasts(),
    };
    let twin = same_as_best(&candidate).filter(|twin| same_as_best(published) == Some(*twin));
    for model in
        candidate.names().into_iter().filter(|model| published.has(*model)).filter(runs_on_simulation)
    {
        if let Some((_, ratio)) =
            ratios.iter().find(|(other, _)| model == ModelName::BEST && Some(*other) == twin)
        {
            ratios.push((model, *ratio));
            continue;
        }
        let score = |models, data| score_simulation(models, model, data, history, EVERY);
        let rival: BTreeMap<_, _> =
            score(published, &rivals)?.into_iter().map(|score| (score.t0, score.crps)).collect();
        let common = score(&candidate, &own)?
            .into_iter()
            .filter_map(|score| Some((score.crps, rival.get(&score.t0)?)));
        let (own_sum, rival_sum) =
            common.fold((0.0, 0.0), |sums, (own, rival)| (sums.0 + own, sums.1 + rival));
        ratios.extend((rival_sum > 0.0).then(|| (model, own_sum / (factor * rival_sum))));
    }
    Ok(ratios)
}
