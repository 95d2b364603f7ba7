//! Names every public item, field, variant and method of the workflow library of 0dac5d4. Never change it.

#![allow(unused, reason = "it only has to compile")]

use enspost_workflow::options::{
    ESTIMATION, GATE, GateModel, LocationOptions, MaxRevision, NamedOption, as_flags, describe,
};
use enspost_workflow::{
    AcceptOutcome, AcceptRequest, Acceptance, Applied, ApplyOutcome, ApplyRequest, ChangeOutcome, Completion,
    Configuration, Decision, Diagnosis, Error, EstimateOutcome, EstimateRequest, Estimation, FetchRequest,
    FitRemarks, GateReport, GateResult, HoldOut, ImportOutcome, ImportRequest, ImportRules,
    ImportedPastForecasts, ImportedSeries, LocationChange, LocationFinding, LocationScores, MonitorOutcome,
    Monitored, Problem, Progress, Result, RunOutcome, Selection, SeriesChange, Stage, Status, StepStatus,
    TaskCounts, Urgency, VerifyOutcome, VerifyRequest, Workers, Workflow, format_number, pass_over,
};

fn items() {
    let _ = |AcceptOutcome { locations: _, problems: _, .. }: AcceptOutcome| ();
    let _ = |AcceptRequest {
                 gate: _,
                 limits: _,
                 hold_out: _,
                 override_reason: _,
                 dry_run: _,
                 heed_earlier_verdict: _,
                 shown: _,
                 ..
             }: AcceptRequest| ();
    let _ = AcceptRequest::gated;
    let _ = |Acceptance { location: _, decision: _, gate: _, .. }: Acceptance| ();
    let _ = |one: Decision| {
        matches!(
            one,
            Decision::Published { .. }
                | Decision::AlreadyPublished { .. }
                | Decision::WouldPublish
                | Decision::HeldBack { .. }
                | Decision::StaysRolledBack { .. }
                | Decision::StaysRetired
        )
    };
    let _ = |GateReport {
                 model: _,
                 basis: _,
                 crps: _,
                 raw_crps: _,
                 coverage_90: _,
                 correlation: _,
                 reasons: _,
                 remarks: _,
                 ..
             }: GateReport| ();
    let _ =
        |Applied { location: _, issued: _, members: _, changes: _, remarks: _, warnings: _, .. }: Applied| ();
    let _ = |ApplyOutcome { forecasts: _, problems: _, .. }: ApplyOutcome| ();
    let _ = |ApplyRequest { paths: _, file_options: _, settings: _, parameters: _, output: _, .. }: ApplyRequest| ();
    let _ = ApplyRequest::new;
    let _ = |one: Urgency| {
        matches!(
            one,
            Urgency::Decayed | Urgency::Failed | Urgency::HeldBack | Urgency::Doubtful | Urgency::Weak
        )
    };
    let _ = Configuration::load;
    let _ = Configuration::parse;
    let _ = Configuration::options;
    let _ = |Diagnosis { subject: _, ok: _, message: _, .. }: Diagnosis| ();
    let _ = |one: Error| {
        matches!(
            one,
            Error::Invalid { .. } | Error::NotFound { .. } | Error::Store { .. } | Error::Failed { .. }
        )
    };
    let _ = |Problem { location: _, reason: _, .. }: Problem| ();
    let _ = |EstimateOutcome { locations: _, tasks: _, problems: _, .. }: EstimateOutcome| ();
    let _ = |EstimateRequest { options: _, force: _, fail_fast: _, .. }: EstimateRequest| ();
    let _ =
        |Estimation { location: _, completion: _, candidate: _, warnings: _, error: _, .. }: Estimation| ();
    let _ = |FetchRequest {
                 url: _,
                 token: _,
                 locations: _,
                 filter: _,
                 parameters: _,
                 module_instances: _,
                 days_per_request: _,
                 timeout: _,
                 retries: _,
                 rules: _,
                 ..
             }: FetchRequest| ();
    let _ = |LocationFinding { location: _, id: _, finding: _, accepted: _, .. }: LocationFinding| ();
    let _ = |TaskCounts { total: _, computed: _, reused: _, failed: _, .. }: TaskCounts| ();
    let _ = |Workers { jobs: _, broker: _, in_flight: _, .. }: Workers| ();
    let _ = |ImportOutcome { series: _, past_forecasts: _, notes: _, problems: _, .. }: ImportOutcome| ();
    let _ = ImportOutcome::complete_locations;
    let _ = |ImportRequest { paths: _, hindcasts: _, file_options: _, rules: _, .. }: ImportRequest| ();
    let _ = ImportRequest::with_series;
    let _ = |ImportRules { period: _, roles: _, replace: _, .. }: ImportRules| ();
    let _ = |ImportedPastForecasts { location: _, forecasts: _, change: _, warnings: _, .. }: ImportedPastForecasts| ();
    let _ = |ImportedSeries { location: _, series: _, change: _, warnings: _, .. }: ImportedSeries| ();
    let _ = |one: SeriesChange| {
        matches!(one, SeriesChange::New | SeriesChange::Changed | SeriesChange::Unchanged)
    };
    let _ = |ChangeOutcome { locations: _, problems: _, .. }: ChangeOutcome| ();
    let _ = |LocationChange { location: _, description: _, .. }: LocationChange| ();
    let _ = |MonitorOutcome { locations: _, problems: _, .. }: MonitorOutcome| ();
    let _ = |Monitored {
                 location: _,
                 version: _,
                 fitted_until: _,
                 on_real_forecasts: _,
                 performance: _,
                 alarms: _,
                 ..
             }: Monitored| ();
    let _ = |one: Completion| matches!(one, Completion::Done | Completion::Current | Completion::Failed);
    let _ = |one: Progress| {
        matches!(
            one,
            Progress::Started { .. }
                | Progress::Advanced { .. }
                | Progress::Ended { .. }
                | Progress::Warning { .. }
                | Progress::Note { .. }
        )
    };
    let _ = |one: Stage| {
        matches!(
            one,
            Stage::Import | Stage::Fetch | Stage::Estimate | Stage::Verify | Stage::Gate | Stage::Monitor
        )
    };
    let _ = |FitRemarks { season_selection: _, models: _, .. }: FitRemarks| ();
    let _ = FitRemarks::of;
    let _ = |RunOutcome { import: _, estimate: _, accept: _, .. }: RunOutcome| ();
    let _ = |Selection { store: _, records: _, problems: _, .. }: Selection| ();
    let _ = |one: GateResult| matches!(one, GateResult::Passed | GateResult::HeldBack);
    let _ = |Status {
                 location: _,
                 parameter: _,
                 estimate: _,
                 estimate_reason: _,
                 accept: _,
                 accept_reason: _,
                 version: _,
                 backup: _,
                 groups: _,
                 skill: _,
                 gate: _,
                 station: _,
                 conclusion: _,
                 attention: _,
                 urgency: _,
                 ..
             }: Status| ();
    let _ = Status::reference_skill;
    let _ = Status::sort_worst_first;
    let _ = |one: StepStatus| {
        matches!(one, StepStatus::Missing | StepStatus::Stale | StepStatus::Current | StepStatus::Failed)
    };
    let _ = |HoldOut { scheme: _, history: _, .. }: HoldOut| ();
    let _ = |LocationScores { location: _, basis: _, conclusion: _, scores: _, thresholds: _, .. }: LocationScores| ();
    let _ = |VerifyOutcome { locations: _, tasks: _, problems: _, .. }: VerifyOutcome| ();
    let _ = |VerifyRequest {
                 options: _,
                 hold_out: _,
                 hindcasts: _,
                 file_options: _,
                 on_simulation: _,
                 write_to: _,
                 write_format: _,
                 seed: _,
                 thresholds: _,
                 force: _,
                 ..
             }: VerifyRequest| ();
    let _ = Workflow::publications;
    let _ = Workflow::estimation_log;
    let _ = Workflow::monitor;
    let _ = Workflow::findings;
    let _ = Workflow::answer;
    let _ = Workflow::new;
    let _ = Workflow::at;
    let _ = Workflow::with_address;
    let _ = Workflow::with_configuration;
    let _ = Workflow::with_workers;
    let _ = Workflow::with_stop;
    let _ = Workflow::with_wait_limit;
    let _ = Workflow::dead_end;
    let _ = Workflow::is_stopped;
    let _ = Workflow::stopped;
    let _ = Workflow::address;
    let _ = Workflow::store;
    let _ = Workflow::configuration;
    let _ = Workflow::calibration_inputs;
    let _ = Workflow::select;
    let _ = Workflow::location;
    let _ = Workflow::run;
    let _ = Workflow::estimate_and_accept;
    let _ = Workflow::restore;
    let _ = Workflow::remove_candidate;
    let _ = Workflow::discard_candidate;
    let _ = Workflow::remove_series;
    let _ = Workflow::configure;
    let _ = Workflow::retire;
    let _ = Workflow::rollback;
    let _ = Workflow::doctor;
    let _ = Workflow::status;
    let _ = Workflow::worst_first;
    let _ = Workflow::apply;
    let _ = Workflow::estimate;
    let _ = Workflow::retry_failures;
    let _ = Workflow::accept;
    let _ = Workflow::list_service;
    let _ = Workflow::fetch;
    let _ = Workflow::import;
    let _ = Workflow::verify;
    let _ = |LocationOptions {
                 estimation: _,
                 models: _,
                 observed: _,
                 simulated: _,
                 gate: _,
                 gate_model: _,
                 gate_max_revision: _,
                 answers: _,
                 ..
             }: LocationOptions| ();
    let _ = LocationOptions::from_flags;
    let _ = |NamedOption { name: _, value_name: _, help: _, .. }: NamedOption| ();
    let _ = NamedOption::value_in;
    let _ = NamedOption::check;
}
