//! Extends one stored series by its new parts.

use super::extract::SeriesPart;
use anyhow::{Context, ensure};
use enspost_science::series::quality::Answers;
use enspost_science::{Corrections, Period, Series, Time};
use enspost_store::Store;
use enspost_store::state::Imported;

/// The most names of files that are remembered for a series.
const SOURCES_KEPT: usize = 5;

#[derive(Clone)]
pub struct Joined {
    pub series: Imported,
    pub warnings: Vec<String>,
}

/// Where values conflict, the later file wins. `None` if nothing is stored and the parts have no value.
///
/// A stored series that is damaged gives way to parts that have all of its time, and so is mended.
pub async fn join(
    store: &Store,
    stored: Option<&Imported>,
    parts: &[SeriesPart],
    answers: &Answers,
) -> anyhow::Result<Option<Joined>> {
    let Some(stored) = stored else { return join_onto(store, None, Vec::new(), parts, answers).await };
    let Some(whole) = unless_damaged(store.series(stored.digest).await)? else {
        let Imported { first, last, valid, .. } = *stored;
        let covers_it = |Joined { series, .. }: &Joined| {
            series.first <= first && series.last >= last && series.valid >= valid
        };
        let mut anew = join_onto(store, None, Vec::new(), parts, answers).await?.filter(covers_it).with_context(|| {
            format!(
                "the stored {} is damaged, and these files have only a part of it: import its {valid} values from \
                 {first} to {last} all at once",
                stored.label()
            )
        })?;
        anew.warnings.push("the stored series was damaged, and this import takes its place".into());
        return Ok(Some(anew));
    };
    join_onto(store, Some(whole), stored.sources.clone(), parts, answers).await
}

/// `None` in place of an object that is absent or damaged.
pub fn unless_damaged<T>(read: enspost_store::Result<T>) -> enspost_store::Result<Option<T>> {
    match read {
        Err(enspost_store::Error::Damaged { .. }) => Ok(None),
        other => other.map(Some),
    }
}

async fn join_onto(
    store: &Store,
    mut whole: Option<Series>,
    mut sources: Vec<String>,
    parts: &[SeriesPart],
    answers: &Answers,
) -> anyhow::Result<Option<Joined>> {
    let (mut warnings, mut corrections) = (Vec::new(), Corrections::default());
    for part in parts {
        warnings.extend(part.fill_values.iter().map(ToString::to_string));
        let (mut series, named) = without_named_values(&part.series, answers);
        corrections += series.correct();
        if let Some(whole) = &mut whole {
            warnings.extend(retract(whole, &part.retracted, &part.source));
            forget(whole, &named);
        }
        whole = match whole {
            _ if series.values.is_empty() => whole,
            Some(whole) => Some(extend(whole, &series, part, &mut warnings)?),
            None => Some(series),
        };
        sources.retain(|known| *known != part.source);
        sources.push(part.source.clone());
    }
    let Some(whole) = whole.map(|whole| whole.within(Period::default())) else { return Ok(None) };
    let SeriesPart { role, parameter, qualifiers, source, .. } = &parts[0];
    ensure!(
        !whole.values.is_empty(),
        "{source} withdraws every value of {parameter}: to drop the series, use `enspost remove --data`"
    );
    warnings.extend(corrections.warnings());
    if whole.units.0.trim().is_empty() {
        warnings.push(
            "it has no units, so no forecast can be converted to it: import it again with its units".into(),
        );
    }
    warnings.dedup();
    let series = Imported {
        role: *role,
        parameter: parameter.clone(),
        qualifiers: qualifiers.clone(),
        step: whole.step,
        quantity: whole.quantity,
        units: whole.units.clone(),
        first: whole.start,
        last: whole.end(),
        valid: whole.valid(),
        missing: whole.values.len() - whole.valid(),
        sources: sources.split_off(sources.len().saturating_sub(SOURCES_KEPT)),
        digest: store.put_series(whole).await?,
    };
    Ok(Some(Joined { series, warnings }))
}

/// `series` without the values that the user has named as missing, and those values with their stamps.
fn without_named_values(series: &Series, answers: &Answers) -> (Series, Vec<(Time, f64)>) {
    let (mut kept, mut named) = (series.clone(), Vec::new());
    for (index, value) in kept.values.iter_mut().enumerate().filter(|(_, value)| answers.is_missing(**value))
    {
        named.push((series.time(index), std::mem::replace(value, f64::NAN)));
    }
    (kept.within(Period::default()), named)
}

/// Removes what an earlier import, which did not know them to be missing, made of the `named` values.
fn forget(whole: &mut Series, named: &[(Time, f64)]) {
    for (stamp, value) in named {
        if Series::agree(whole.at(*stamp), value.max(0.0)) {
            erase(whole, *stamp);
        }
    }
}

fn retract(whole: &mut Series, stamps: &[Time], source: &str) -> Option<String> {
    let stored: Vec<Time> = stamps.iter().copied().filter(|stamp| !whole.at(*stamp).is_nan()).collect();
    stored.iter().for_each(|stamp| erase(whole, *stamp));
    Some(format!(
        "{source} retracts {} values by a flag, from {} to {}: they are removed",
        stored.len(),
        stored.first()?,
        stored.last()?
    ))
}

/// `stamp` must be one of the series'.
fn erase(series: &mut Series, stamp: Time) {
    series.values[((stamp - series.start) / series.step.seconds()) as usize] = f64::NAN;
}

fn extend(
    mut whole: Series,
    series: &Series,
    SeriesPart { source, parameter, .. }: &SeriesPart,
    warnings: &mut Vec<String>,
) -> anyhow::Result<Series> {
    // The same numbers, sent again with the units that they lacked.
    let repeats_it = || {
        (0..series.values.len()).any(|index| {
            series.values[index] > 0.0 && Series::agree(whole.at(series.time(index)), series.values[index])
        })
    };
    if whole.units.0.trim().is_empty() && repeats_it() {
        whole.units = series.units.clone();
    }
    let refusal = || {
        format!("{parameter} in {source} cannot extend what was imported before (--replace starts afresh)")
    };
    let (merged, conflicts) = whole.merged(series).with_context(refusal)?;
    if let Some(first) = conflicts.first() {
        let (old, new) = (whole.at(*first) as f32, merged.at(*first) as f32);
        warnings.push(format!("{} values conflict with earlier ones, and those of {source} win (first at {first}: {old} became {new})", conflicts.len()));
    }
    if series.units.factor_to(&whole.units)? != 1.0 {
        warnings.push(format!("{source} was converted from {} to {}", series.units, whole.units));
    }
    let gaps = (0..series.values.len())
        .filter(|index| series.values[*index].is_nan())
        .map(|index| series.time(index));
    let kept: Vec<Time> = gaps.filter(|stamp| !whole.at(*stamp).is_nan()).collect();
    if let (Some(first), Some(last)) = (kept.first(), kept.last()) {
        warnings.push(format!(
            "{source} has {} missing values amid its own, from {first} to {last}, where earlier ones are kept: if those are wrong, flag them as unreliable or use leave-out",
            kept.len()
        ));
    }
    Ok(merged)
}

#[cfg(test)]
mod tests {
    use crate::test_basins::{basin, id, imported, names};
    use crate::{ImportRequest, ImportedSeries, Workflow};
    use enspost_formats::TimeSeries;
    use enspost_science::series::{quality::Answers, synthetic::daily_means};

    /// Imports the observations of `A` again, with the tenth replaced by `value`.
    async fn again_with(workflow: &Workflow, value: f64) -> ImportedSeries {
        let mut observed = daily_means(&basin("A", 1).observed());
        observed.values[9] = value;
        workflow
            .import(ImportRequest::default().with_series(id("A"), "QME", observed))
            .await
            .unwrap()
            .series
            .remove(0)
    }

    #[tokio::test]
    async fn only_a_retraction_erases_a_value_and_each_kind_of_gap_is_told() {
        let workflow = imported(&["A"], 1).await;
        for (value, missing, said) in [
            (f64::NAN, 0, "1 missing values amid"),
            (-999_999.0, 0, "of -999999 are fill"),
            (TimeSeries::RETRACTED, 1, "retracts 1"),
        ] {
            let row = again_with(&workflow, value).await;
            assert!(row.series.missing == missing && row.warnings[0].contains(said), "{row:?}");
        }
    }

    #[tokio::test]
    async fn a_negative_number_that_is_named_later_is_no_longer_zero() {
        let workflow = imported(&["A"], 1).await;
        assert_eq!(again_with(&workflow, -5.0).await.series.missing, 0);
        let mut answers = Answers::default();
        answers.missing_values.push(-5.0);
        workflow.answer(&names(&["A"]), &answers, false).await.unwrap();
        assert_eq!(again_with(&workflow, -5.0).await.series.missing, 1);
    }
}
