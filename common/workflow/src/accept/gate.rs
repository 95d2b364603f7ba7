//! Gathers the evidence for the gate, and judges it.

use super::changes::{self, Comparison};
use super::judgement::{GateReport, Judged};
use super::score_reading::{harm_to_products, models_in, same_blocks, worse_than_ers, years_scored};
use crate::fleet::{Fleet, TaskFailed};
use crate::options::LocationOptions;
use crate::screening::unanswered;
use crate::verify::{HeldOutScores, HoldOut};
use anyhow::Context as _;
use enspost_formats::Digest;
use enspost_formats::archive::CalibrationInputs;
use enspost_queue::task::ModelWork;
use enspost_science::models::{Basis, History, ModelName};
use enspost_science::series::quality::{Effect, Finding};
use enspost_science::verify::gate::{self, ScoredVersion};
use enspost_science::verify::{NOTHING_SCORED, RAW, Verification};
use enspost_science::{LocationId, SeasonRule, Seasons, TimeStep, UtcOffset};
use enspost_store::state::{Calibration, Judgement};

/// Beside a simulation, fewer scored past forecasts than this are not judged: chance would decide.
const FEWEST_FORECASTS: usize = 30;
/// A model with this many times the raw forecast's CRPS is remarked on.
const CLEARLY_WORSE: f64 = 1.05;
/// One wet year can double the flows, and move the scores, of a version that rests on fewer years than this.
const FEWEST_YEARS: usize = 5;
/// With so many scored past forecasts, of which the published version had [`LEAST_SHARE_KNOWN`], its own scores serve.
const MANY_FORECASTS: usize = 3300;
const LEAST_SHARE_KNOWN: f64 = 0.95;
const CANNOT_COMPARE: &str =
    "the gate cannot compare the candidate with the accepted version (accept without --gate skips it)";

/// The data allow no verification. An outage is never this.
#[derive(Debug, thiserror::Error)]
#[error("the gate cannot verify the candidate")]
pub(super) struct CannotVerify;

/// One candidate before the gate.
pub(super) struct Review<'a> {
    pub fleet: &'a Fleet,
    pub location: &'a LocationId,
    pub candidate: &'a Calibration,
    pub published: Option<&'a Calibration>,
    pub options: &'a LocationOptions,
    pub hold_out: &'a HoldOut,
}

/// The candidate's held-out scores on the simulation, or on past forecasts.
struct Scored {
    basis: Basis,
    version: ScoredVersion,
    held_out: HeldOutScores,
}

/// What the gate has gathered so far.
#[derive(Default)]
struct Objections {
    reasons: Vec<String>,
    remarks: Vec<String>,
    tasks: Vec<Digest>,
}

impl Objections {
    /// The checks of the data give the same reason for each model.
    fn add(&mut self, reasons: impl IntoIterator<Item = String>) {
        for reason in reasons {
            if !self.reasons.contains(&reason) {
                self.reasons.push(reason);
            }
        }
    }

    /// Only a model that decides may hold the candidate back. What is found against another is remarked on.
    fn add_about(&mut self, decides: bool, reasons: impl IntoIterator<Item = String>) {
        if decides {
            return self.add(reasons);
        }
        for reason in reasons {
            if !self.reasons.contains(&reason) && !self.remarks.contains(&reason) {
                self.remarks.push(reason);
            }
        }
    }
}

impl Review<'_> {
    /// Judges the candidate's data, and each of its models by itself and against the published version.
    pub async fn judge(&self) -> anyhow::Result<Judged> {
        let mut objections = Objections::default();
        let scored = self.score_candidate(&mut objections).await?;
        let (first, last) =
            scored.first().zip(scored.last()).context(NOTHING_SCORED).context(CannotVerify)?;
        let on_simulation = (first.basis == Basis::Simulation).then(|| first.held_out.scores.clone());
        let comparison = match self.published {
            Some(published) => changes::compare(
                self.fleet,
                self.location,
                [self.candidate, published],
                on_simulation,
                self.options,
                self.history(),
            )
            .await
            .context(CANNOT_COMPARE)?,
            None => Comparison::default(),
        };
        let holding = self.findings_that_hold_back(&comparison, &mut objections);
        objections.add(holding.iter().map(ToString::to_string).chain(comparison.losses.clone()));
        self.judge_levels(&first.version, &mut objections).await?;
        // The scores of faulty forecasts would only give more reasons, none of them the cause.
        let forecasts_are_sound = !holding.iter().any(Finding::is_of_forecasts);
        let sound = || scored.iter().filter(|one| one.basis == Basis::Simulation || forecasts_are_sound);
        objections.add(harm_to_products(sound().filter_map(|one| one.held_out.conclusion()).collect()));
        for one in sound() {
            self.judge_alone(one, &mut objections);
            self.judge_against_published(one, &comparison, &mut objections).await?;
        }

        let Objections { reasons, mut remarks, tasks } = objections;
        remarks.retain(|remark| !reasons.contains(remark));
        self.fleet.reporter.warn_about(self.location, &remarks);
        let (scores, model) =
            (&last.held_out.scores, self.model_to_judge(last.basis, &last.held_out.scores).to_string());
        Ok(Judged {
            judgement: Judgement { archive: self.candidate.archive, reasons: reasons.clone(), tasks },
            skill: last.held_out.skill(&self.candidate.inputs),
            findings: comparison.findings,
            report: GateReport {
                basis: last.basis,
                crps: scores.mean_to_day_7(&model, |row| row.crps),
                raw_crps: scores.mean_to_day_7(RAW, |row| row.crps),
                coverage_90: scores.mean_to_day_7(&model, |row| row.coverage_90),
                correlation: scores.correlation,
                model,
                reasons,
                remarks,
            },
        })
    }

    async fn score_candidate(&self, objections: &mut Objections) -> anyhow::Result<Vec<Scored>> {
        let mut all = Vec::new();
        let bases = self.candidate.inputs.bases();
        for basis in bases.iter().copied() {
            let is_enough = |scored: &Scored| {
                all.is_empty()
                    || scored.held_out.scores.scores.iter().any(|row| row.forecasts >= FEWEST_FORECASTS)
            };
            let inputs = &self.candidate.inputs;
            let scored =
                match self.score(self.candidate, inputs, &self.candidate.seasons, basis, self.hold_out).await
                {
                    Ok(scored) => scored,
                    // One kind of evidence is enough, where the other is too short to divide.
                    Err(error)
                        if error.is::<TaskFailed>() && (!all.is_empty() || Some(&basis) != bases.last()) =>
                    {
                        objections.remarks.push(format!("it is not judged on {basis}: {error}"));
                        continue;
                    }
                    Err(error) if error.is::<TaskFailed>() => return Err(error.context(CannotVerify)),
                    Err(error) => return Err(error),
                };
            match scored.filter(is_enough) {
                Some(scored) => {
                    objections.remarks.extend(scored.held_out.remarks.clone());
                    objections.tasks.push(scored.held_out.task);
                    all.push(scored);
                }
                None => objections.remarks.push(format!(
                    "BEST is not judged on {basis}, since under {FEWEST_FORECASTS} could be scored"
                )),
            }
        }
        Ok(all)
    }

    /// A finding in days that are published already does not hold back a candidate that leaves them as they are.
    fn findings_that_hold_back(&self, comparison: &Comparison, objections: &mut Objections) -> Vec<Finding> {
        let mut answers = self.candidate.answers();
        answers.extend(&self.options.answers);
        let is_new = |finding: &&Finding| match self.published {
            None => true,
            Some(published) if finding.is_of_forecasts() || finding.is_upstream() => {
                !published.findings().iter().any(|old| {
                    (&old.kind, old.effect) == (&finding.kind, finding.effect)
                        && old.first <= finding.first
                        && finding.last <= old.last
                })
            }
            Some(_) => comparison.changed.iter().any(|days| finding.overlaps(*days)),
        };
        let of_record = unanswered(self.candidate.findings(), &answers).filter(is_new);
        let of_changes = || unanswered(&comparison.findings, &answers);
        objections.remarks.extend(
            of_changes().filter(|finding| finding.effect == Effect::Warning).map(ToString::to_string),
        );
        of_record.chain(of_changes()).filter(|finding| finding.effect == Effect::HoldsBack).cloned().collect()
    }

    async fn judge_levels(&self, version: &ScoredVersion, objections: &mut Objections) -> anyhow::Result<()> {
        let Some(published) = self.published else {
            objections.add(version.survey.unit_factor());
            return Ok(());
        };
        if published.inputs.simulated.is_some() == self.candidate.inputs.simulated.is_some() {
            let archive = self.fleet.store.parameter_archive(published.archive).await?;
            let (before, mut limits) = (archive.record_summary()?, self.options.gate.clone());
            if before.pairs < FEWEST_YEARS * 365 * archive.manifest().time_step.per_day()
                && version.survey.pairs > before.pairs
            {
                limits.max_shift *= limits.max_shift;
            }
            objections.add(limits.judge_levels(
                (&version.survey, &version.verification.units),
                (&before, &archive.manifest().units),
            ));
        }
        Ok(())
    }

    /// ER0 and ERD give one value for each member, so only a user who names them has them held to the limits. On
    /// past forecasts, BEST is there because the others may lose to a good ensemble: that is said, and is no fault.
    fn judge_alone(&self, Scored { basis, held_out, .. }: &Scored, objections: &mut Objections) {
        let (scores, limits) = (&held_out.scores, &self.options.gate);
        let named = self.model_to_judge(*basis, scores);
        objections.add(limits.judge_alone(named, *basis, scores));
        objections.remarks.extend(worse_than_ers(scores, self.history()));
        let others = models_in(scores).filter(|model| *model != named && model.is_random());

        let crps = |name: &str| scores.mean_to_day_7(name, |row| row.crps);
        for (model, ratio) in others.map(|model| (model, crps(&model.to_string()) / crps(RAW))) {
            if model == ModelName::BEST || *basis == Basis::Simulation {
                objections.add_about(
                    self.decides(model, *basis, scores),
                    limits.judge_alone(model, *basis, scores),
                );
            } else if ratio > CLEARLY_WORSE {
                objections.remarks.push(format!(
                    "on past forecasts {model}'s CRPS is {ratio:.2} times the raw forecast's: use BEST here"
                ));
            }
        }
    }

    /// Two archives of the same options are compared as they are, which shows a fault of the algorithm too. Other
    /// options may only fit the known years more closely, so then held-out years decide, unless the archives are far apart.
    async fn judge_against_published(
        &self,
        scored: &Scored,
        comparison: &Comparison,
        objections: &mut Objections,
    ) -> anyhow::Result<()> {
        let (Some(published), limits) = (self.published, &self.options.gate) else { return Ok(()) };
        let decides = |model| self.decides(model, scored.basis, &scored.held_out.scores);
        if scored.basis == Basis::Simulation {
            let fit_of = |set: &Calibration| (set.inputs.options.fit.clone(), set.seasons.clone());
            let is_like = fit_of(published) == fit_of(self.candidate) && !comparison.ratios.is_empty();
            let allowance = if is_like { 0.0 } else { 2.0 * limits.tolerance };
            let beyond =
                comparison.ratios.iter().filter(|(_, ratio)| *ratio > 1.0 + limits.tolerance + allowance);
            for (model, ratio) in beyond {
                objections.add_about(decides(*model), limits.judge_ratio(*model, "CRPS", *ratio));
            }
            if is_like {
                return Ok(());
            }
        }
        let rival = match self.known_scores(published, scored, comparison).await? {
            Some(known) => Some(known),
            None => self.refit_published(published, scored).await?,
        };
        let Some(rival) = rival else {
            if scored.basis == self.candidate.inputs.bases()[0] {
                objections.remarks.push(
                    "not compared with the accepted version, which was fitted to another kind of data".into(),
                );
            }
            return Ok(());
        };
        objections.tasks.push(rival.held_out.task);
        let named = self.model_to_judge(scored.basis, &scored.held_out.scores);
        let [years, years_before] = [scored, &rival].map(|one| years_scored(&one.held_out.scores));
        let has_only_grown = scored.basis == Basis::PastForecasts
            && published.inputs.options.fit == self.candidate.inputs.options.fit
            && years_before < years.min(FEWEST_YEARS);
        for model in models_in(&scored.held_out.scores) {
            match gate::crps_ratio(model, &scored.version, &rival.version) {
                Some(ratio) => objections.add_about(decides(model) && !has_only_grown, limits.judge_ratio(model, "held-out CRPS", ratio)),
                None if model == named => objections.remarks.push(format!(
                    "not compared with the accepted version, which has no {model} forecasts of the same days and quantity"
                )),
                None => {}
            }
        }
        Ok(())
    }

    /// Both versions are scored with what the module exports today.
    fn history(&self) -> History {
        self.hold_out.history_of(self.options.history.0)
    }

    /// Only BEST and the `gate-model` may hold a candidate back. Where BEST has no choice to make, it is ERS.
    fn decides(&self, model: ModelName, basis: Basis, scores: &Verification) -> bool {
        let best = if models_in(scores).any(|model| model == ModelName::BEST) {
            ModelName::BEST
        } else {
            ModelName::ERS
        };
        model == best || model == self.model_to_judge(basis, scores)
    }

    /// A model that needs past forecasts is judged on those. On the simulation, what stands behind it is.
    fn model_to_judge(&self, basis: Basis, scores: &Verification) -> ModelName {
        let asked = self.options.gate_model.0;
        let needs_forecasts = asked.needs_past_forecasts();
        let has_best = scores.scores.iter().any(|row| row.model == ModelName::BEST.to_string());
        match (basis, needs_forecasts) {
            (Basis::PastForecasts, true) => asked,
            (Basis::PastForecasts, false) => ModelName::BEST,
            _ if needs_forecasts && self.candidate.inputs.past_forecasts.is_none() => asked,
            _ if needs_forecasts || asked == ModelName::BEST => {
                if has_best {
                    ModelName::BEST
                } else {
                    ModelName::ERS
                }
            }
            _ => asked,
        }
    }

    /// The published version's own scores on past forecasts, if a long record has only grown a little since. Fitting it
    /// again would give nearly the same.
    async fn known_scores(
        &self,
        published: &Calibration,
        scored: &Scored,
        comparison: &Comparison,
    ) -> anyhow::Result<Option<Scored>> {
        let count =
            |one: &Scored| one.held_out.scores.scores.iter().map(|row| row.forecasts).max().unwrap_or(0);
        let (before, now) = (&published.inputs, &self.candidate.inputs);
        let is_alike = before.bases() == now.bases() && before.observed.parameter == now.observed.parameter;
        let is_nearly_all = |part: usize, all: usize| part as f64 >= LEAST_SHARE_KNOWN * all as f64;
        if scored.basis != Basis::PastForecasts
            || count(scored) < MANY_FORECASTS
            || !is_alike
            || !is_nearly_all(published.pairs, self.candidate.pairs)
        {
            return Ok(None);
        }
        let last = self.fleet.store.parameter_archive(published.archive).await?.record_summary()?.last;
        let last_known = (last + -TimeStep::DAY.times(2)).clock(UtcOffset(0)).date();
        if comparison.changed.iter().any(|[first, _]| *first < last_known) {
            return Ok(None);
        }
        let known = self.score(published, before, &published.seasons, scored.basis, self.hold_out).await;
        Ok(known.context(CANNOT_COMPARE)?.filter(|known| is_nearly_all(count(known), count(scored))))
    }

    /// The accepted parameters have seen every year, so it is their options and simulation that are fitted again,
    /// to the candidate's observations and on its blocks of years.
    async fn refit_published(
        &self,
        published: &Calibration,
        scored: &Scored,
    ) -> anyhow::Result<Option<Scored>> {
        let (mut inputs, own) = (published.inputs.clone(), &self.candidate.inputs);
        if !inputs.bases().contains(&scored.basis) || inputs.simulated.is_some() != own.simulated.is_some() {
            return Ok(None);
        }
        if inputs.observed.parameter == own.observed.parameter {
            inputs.observed = own.observed.clone();
        }
        for gauge in &mut inputs.upstream {
            *gauge =
                own.upstream.iter().find(|same| same.location == gauge.location).unwrap_or(gauge).clone();
        }
        // Left to choose on these observations, it would take the candidate's seasons too.
        let both_choose = [&inputs, own].iter().all(|inputs| inputs.options.seasons == SeasonRule::Auto);
        let seasons = if both_choose { &self.candidate.seasons } else { &published.seasons };
        self.score(
            published,
            &inputs,
            seasons,
            scored.basis,
            &same_blocks(self.hold_out, &scored.held_out.scores),
        )
        .await
        .context(CANNOT_COMPARE)
    }

    async fn score(
        &self,
        set: &Calibration,
        inputs: &CalibrationInputs,
        seasons: &Seasons,
        basis: Basis,
        hold_out: &HoldOut,
    ) -> anyhow::Result<Option<Scored>> {
        let (archive, own) =
            (self.fleet.store.parameter_archive(set.archive).await?, self.candidate.inputs.known_products());
        // Brief fits end at day 7, and products may not. Both versions must be scored alike.
        let mut plan = match basis {
            Basis::Simulation if own.is_empty() => hold_out.plan(inputs, basis).briefly(seasons.clone()),
            _ => hold_out.plan(inputs, basis),
        };
        plan.history = self.history();
        if !own.is_empty() {
            let candidate = self.fleet.store.parameter_archive(self.candidate.archive).await?;
            plan.products =
                crate::products::own(&own, &candidate.manifest().units, candidate.rating()?.as_ref())?;
        }
        let work = ModelWork::verify(plan, basis);
        let Some(held_out) = HeldOutScores::obtain(self.fleet, self.location, inputs, work, false).await?
        else {
            return Ok(None);
        };
        let version = ScoredVersion {
            step: archive.manifest().time_step,
            quantity: archive.manifest().quantity,
            survey: archive.record_summary()?,
            verification: held_out.scores.clone(),
        };
        Ok(Some(Scored { basis, version, held_out }))
    }
}
