//! The options by name. This one table serves requests, flags, the environment and `enspost.toml`.

use crate::error::{Error, Result};
use crate::known_gauges::UpstreamSeries;
use enspost_formats::archive::CalibrationInputs;
use enspost_science::LocationId;
use enspost_science::models::{History, ModelList, ModelName, erm};
use enspost_science::options::{Models, Options};
use enspost_science::products::Product;
use enspost_science::series::quality::{AcceptedFinding, Answers};
use enspost_science::verify::gate::Limits;
use enspost_store::state::{Calibration, Flags, LocationState};
use std::{fmt::Display, path::PathBuf, str::FromStr};

/// What one location is estimated and judged with.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct LocationOptions {
    /// The options that decide the parameters.
    pub estimation: Options,
    /// The models to fit beside the manual's.
    pub models: ModelList,
    /// The observed series to use, where several are imported.
    pub observed: Option<String>,
    /// The simulated one.
    pub simulated: Option<String>,
    /// What the gate demands.
    pub gate: Limits,
    /// The model that the gate judges on the simulation. It stands in place of the one in `gate`.
    pub gate_model: GateModel,
    /// The factor by which the gate lets observations be revised.
    pub gate_max_revision: MaxRevision,
    /// The answers to findings in the data.
    pub answers: Answers,
    /// The history that the location's module exports.
    pub history: ModuleHistory,
    /// The day by which the correction has ended, if it does.
    pub last_day: Option<std::num::NonZeroU16>,
    /// What the location's forecasters publish.
    pub products: Vec<Product>,
    /// The file of its table of stage and flow.
    pub rating: Option<PathBuf>,
    /// The gauges above it, in order of id.
    pub upstream: Vec<LocationId>,
    /// What the store holds of those.
    pub(crate) upstream_series: UpstreamSeries,
}

/// The history that a location's module exports. The default is the short one, as in an unchanged CHPS module.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ModuleHistory(pub History);

impl Default for ModuleHistory {
    fn default() -> Self {
        Self(History::Short)
    }
}

fn parse_history(text: &str) -> std::result::Result<History, String> {
    match text.trim() {
        "short" => Ok(History::Short),
        "full" => Ok(History::Full),
        _ => Err("write short or full".into()),
    }
}

/// The model that the gate judges on the simulation. The default is ERS.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct GateModel(pub ModelName);

impl Default for GateModel {
    fn default() -> Self {
        Self(ModelName::ERS)
    }
}

/// The factor by which observations may differ from the published ones that they replace. The default is 1.25.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct MaxRevision(pub f64);

impl Default for MaxRevision {
    fn default() -> Self {
        Self(1.25)
    }
}

/// An option that users set by name.
#[derive(Debug)]
pub struct NamedOption {
    /// Its name, as in `lead-days`.
    pub name: &'static str,
    /// What its value looks like, as in `DATE`.
    pub value_name: &'static str,
    /// What it does, in a line.
    pub help: &'static str,
    set: fn(&mut LocationOptions, &str) -> std::result::Result<(), String>,
    get: fn(&LocationOptions) -> String,
}

impl NamedOption {
    /// Its value in `options` as text, which is empty where there is none.
    pub fn value_in(&self, options: &LocationOptions) -> String {
        (self.get)(options)
    }

    /// Checks a value alone: whether it suits the other options shows only when all layers are merged.
    pub fn check(&self, text: &str) -> Result<()> {
        // With a second weight, any one of the three may be 0.
        LocationOptions::default().with([("rmse-weight", "1"), (self.name, text)]).map(drop)
    }

    pub(crate) fn named(name: &str) -> Result<&'static Self> {
        let all = || ESTIMATION.iter().chain(GATE);
        all().find(|option| option.name == name).ok_or_else(|| {
            let known: Vec<&str> = all().map(|option| option.name).collect();
            Error::Invalid(format!("{name} is not an option; the options are {}", known.join(", ")))
        })
    }
}

fn parse<T: FromStr<Err: Display>>(text: &str) -> std::result::Result<T, String> {
    text.trim().parse().map_err(|error: T::Err| error.to_string())
}

fn parse_list<T: FromStr<Err: Display>>(text: &str) -> std::result::Result<Vec<T>, String> {
    text.split(',').filter(|item| !item.trim().is_empty()).map(parse).collect()
}

fn parse_gauges(text: &str) -> std::result::Result<Vec<LocationId>, String> {
    let mut gauges = parse_list(text)?;
    gauges.sort();
    gauges.dedup();
    Ok(gauges)
}

fn list_text<T: ToString>(items: &[T]) -> String {
    items.iter().map(ToString::to_string).collect::<Vec<_>>().join(",")
}

macro_rules! named_option {
    ($name:literal, $value:literal, $($field:ident).+, $help:literal) => {
        NamedOption {
            name: $name,
            value_name: $value,
            help: $help,
            set: |all, text| parse(text).map(|value| all.$($field).+ = value),
            get: |all| all.$($field).+.to_string(),
        }
    };
    ($name:literal, $value:literal, optional $($field:ident).+, $help:literal) => {
        NamedOption {
            name: $name,
            value_name: $value,
            help: $help,
            set: |all, text| parse(text).map(|value| all.$($field).+ = Some(value)),
            get: |all| all.$($field).+.as_ref().map(ToString::to_string).unwrap_or_default(),
        }
    };
}

/// The options that decide the parameters.
#[rustfmt::skip]
pub const ESTIMATION: &[NamedOption] = &[
    named_option!("seasons", "SEASONS", estimation.seasons, "auto, annual, quarterly, monthly, or ranges such as 11-4,5-10"),
    named_option!("models", "MODELS", models, "The models to fit, where their data are there; with a simulation ERS always is"),
    named_option!("step", "24h|6h", estimation.pairing.step, "The calibration time step"),
    NamedOption {
        name: "history",
        value_name: "short|full",
        help: "What the location's module exports: five days of observations, or a year of them and of the simulation",
        set: |all, text| parse_history(text).map(|history| all.history = ModuleHistory(history)),
        get: |all| if all.history.0 == History::Full { "full" } else { "short" }.into(),
    },
    NamedOption {
        name: "products",
        value_name: "SPECS",
        help: "What is published for the location, as crest:5d,above:12.5ft:5d; the gate holds back what harms them",
        set: |all, text| parse_list(text).map(|products| all.products = products),
        get: |all| list_text(&all.products),
    },
    NamedOption {
        name: "rating",
        value_name: "FILE",
        help: "The location's table of stage and flow, as CSV or a USGS rating file",
        set: |all, text| parse(text).map(|path: PathBuf| all.rating = (!path.as_os_str().is_empty()).then_some(path)),
        get: |all| all.rating.as_ref().map(|path| path.display().to_string()).unwrap_or_default(),
    },
    NamedOption {
        name: "upstream",
        value_name: "IDS",
        help: "The gauges above the location, whose latest observations ERM and ERH then use",
        set: |all, text| parse_gauges(text).map(|gauges| all.upstream = gauges),
        get: |all| list_text(&all.upstream),
    },
    named_option!("last-day", "N", optional last_day, "End the correction by ERM, ERH and BEST after this day, fading over its last third"),
    named_option!("start", "DATE", optional estimation.pairing.period.start, "The first day to use, as 1982-10-01"),
    named_option!("end", "DATE", optional estimation.pairing.period.end, "The last day to use"),
    named_option!("obs-parameter", "ID", optional observed, "The observed series to use, as QME, QME/qualifier or QIN@6h"),
    named_option!("sim-parameter", "ID", optional simulated, "The simulated series to use"),
    named_option!("day-ends", "TIME", optional estimation.pairing.day_ends,
        "When days end if neither series is at the calibration step: 06:00 in the observations' zone, or 12Z"),
    named_option!("cutoff", "P", estimation.fit.cutoff, "The probability of the simulated flow that divides low from high"),
    named_option!("omega-obs", "X", estimation.fit.omega_obs, "The exponent of the observed distribution's upper tail"),
    named_option!("omega-sim", "X", estimation.fit.omega_sim, "The exponent of the simulated distribution's upper tail"),
    named_option!("integration-min", "Z", estimation.fit.integration_min, "The lower bound of the predictive mean's integral"),
    named_option!("integration-max", "Z", estimation.fit.integration_max, "The upper bound of that integral"),
    named_option!("integration-intervals", "N", estimation.fit.integration_intervals, "The intervals of that integral"),
    named_option!("lead-days", "N", estimation.fit.lead_days, "The days that each hindcast of the fit runs"),
    named_option!("issue-step", "24h|12h|6h", estimation.fit.issue_step, "The time between hindcasts, with step 6h"),
    named_option!("crps-weight", "X", estimation.fit.crps_weight, "The weight of the CRPS in the error measure"),
    named_option!("rmse-weight", "X", estimation.fit.rmse_weight, "The weight of the predictive mean's RMSE"),
    named_option!("qrmse-weight", "X", estimation.fit.qrmse_weight, "The weight of the RMSE between sorted means and observations"),
    named_option!("objective", "exact|sampled", estimation.fit.objective, "Score exact quantiles, or random members as the manual does"),
    named_option!("members", "N", estimation.fit.members, "The members of each hindcast, with objective sampled"),
    NamedOption {
        name: "leave-out",
        value_name: "PERIODS",
        help: "Days not to fit to, as 1999-10-01..2000-09-30,observed:2004-06-02,forecasts:2015-01-01..2015-01-31",
        set: |all, text| parse_list(text).map(|days| all.answers.leave_out = days),
        get: |all| list_text(&all.answers.leave_out),
    },
    NamedOption {
        name: "missing-values",
        value_name: "NUMBERS",
        help: "Numbers that stand for no value, beside the usual fill values",
        set: |all, text| parse_list(text).map(|values| all.answers.missing_values = values),
        get: |all| list_text(&all.answers.missing_values),
    },
    NamedOption {
        name: "accept-findings",
        value_name: "ID: REASON",
        help: "Findings that are no fault, each with why",
        set: |all, text| AcceptedFinding::list(text).map(|list| all.answers.accepted = list).map_err(|error| error.to_string()),
        get: |all| list_text(&all.answers.accepted),
    },
];

/// The limits of the gate. They judge parameters, and do not change them.
#[rustfmt::skip]
pub const GATE: &[NamedOption] = &[
    NamedOption {
        name: "gate-model",
        value_name: "MODEL",
        help: "The model that the candidate must have, and whose scores the gate reports",
        set: |all, text| parse(text).map(|model| all.gate_model = GateModel(model)),
        get: |all| all.gate_model.0.to_string(),
    },
    named_option!("gate-max-crps-ratio", "X", gate.max_crps_ratio, "Its held-out CRPS must be under this share of the raw forecast's"),
    named_option!("gate-min-coverage", "P", gate.min_coverage, "The least that its 90 % intervals may cover"),
    named_option!("gate-max-coverage", "P", gate.max_coverage, "The most that they may cover"),
    named_option!("gate-tolerance", "X", gate.tolerance, "How much higher than the accepted version's its CRPS may be"),
    named_option!("gate-max-shift", "X", gate.max_shift, "The factor by which quantiles may move from the accepted version's"),
    NamedOption {
        name: "gate-max-revision",
        value_name: "X",
        help: "The factor by which observations may differ from the published ones that they replace",
        set: |all, text| parse(text).map(|factor| all.gate_max_revision = MaxRevision(factor)),
        get: |all| all.gate_max_revision.0.to_string(),
    },
    named_option!("gate-min-correlation", "X", gate.min_correlation, "The least rank correlation of the two series within months"),
];

impl LocationOptions {
    /// The defaults with `flags` on top. Fails, naming the option, on any that is unknown or out of range.
    ///
    /// ```
    /// # use enspost_workflow::options::LocationOptions;
    /// let flags = |cutoff: &str| [("cutoff".to_owned(), cutoff.to_owned())].into();
    /// assert_eq!(LocationOptions::from_flags(&flags("0.3"))?.estimation.fit.cutoff, 0.3);
    /// assert!(LocationOptions::from_flags(&flags("3")).is_err());
    /// # Ok::<(), enspost_workflow::Error>(())
    /// ```
    pub fn from_flags(flags: &Flags) -> Result<Self> {
        Self::default().with(flags.iter().map(|(name, text)| (name.as_str(), text.as_str())))
    }

    /// The options that gave `inputs`, apart from the choice of series.
    pub(crate) fn of(inputs: &CalibrationInputs) -> Self {
        let names: Vec<_> = inputs.models().iter().map(|model| model.name).collect();
        // A model that lacked its data was not left out by the user.
        let usual = ModelList::default();
        let is_usual =
            usual.fitted_to(&inputs.bases()).iter().map(|model| model.name).eq(names.iter().copied());
        let models = if is_usual { usual } else { ModelList::of(&names) };
        Self {
            estimation: inputs.options.clone(),
            models,
            history: ModuleHistory(inputs.history),
            products: inputs.known_products(),
            last_day: inputs.last_day,
            upstream: inputs.upstream.iter().map(|gauge| gauge.location.clone()).collect(),
            ..Self::default()
        }
    }

    /// The options of the fit that are not the defaults, in words.
    pub(crate) fn describe(&self) -> String {
        let fit = Self { observed: None, simulated: None, ..self.clone() };
        let changed = differences(&Self::default(), &fit);
        let changed: Vec<String> =
            changed.iter().map(|Difference { name, new, .. }| format!("{name} {new}")).collect();
        if changed.is_empty() { "the defaults".into() } else { changed.join(", ") }
    }

    fn with<'a>(mut self, flags: impl IntoIterator<Item = (&'a str, &'a str)>) -> Result<Self> {
        for (name, text) in flags {
            (NamedOption::named(name)?.set)(&mut self, text)
                .map_err(|cause| Error::Invalid(format!("{name} cannot be {text:?}: {cause}")))?;
        }
        self.estimation.models =
            if self.models.contains(erm::NAME) { Models::ErsAndErm } else { Models::Ers };
        self.estimation.validate().map_err(Error::invalid)?;
        self.gate.validate().map_err(Error::invalid)?;
        if !(1.0..).contains(&self.gate_max_revision.0) {
            return Err(Error::invalid("gate-max-revision must be 1 or more"));
        }
        if !self.answers.missing_values.iter().all(|value| value.is_finite()) {
            return Err(Error::invalid("missing-values must be numbers, as in -1,8888"));
        }
        Ok(self)
    }
}

/// An option that has two values, each as text.
pub(crate) struct Difference {
    pub name: &'static str,
    pub old: String,
    pub new: String,
}

pub(crate) fn differences(old: &LocationOptions, new: &LocationOptions) -> Vec<Difference> {
    ESTIMATION
        .iter()
        .map(|option| Difference { name: option.name, old: option.value_in(old), new: option.value_in(new) })
        .filter(|difference| difference.old != difference.new)
        .collect()
}

/// The flags that would give `inputs` again, on whatever their series hold now.
pub fn as_flags(inputs: &CalibrationInputs) -> Flags {
    let options = LocationOptions {
        observed: Some(inputs.observed.parameter.clone()),
        simulated: inputs.simulated.as_ref().map(|input| input.parameter.clone()),
        ..LocationOptions::of(inputs)
    };
    let values = ESTIMATION.iter().map(|option| (option.name.to_owned(), option.value_in(&options)));
    values.filter(|(_, value)| !value.is_empty()).collect()
}

/// The options that are saved in `state`, after `changes`. An empty value removes one.
#[doc(hidden)]
pub fn with_changes(state: &LocationState, changes: &Flags) -> Flags {
    let mut options = state.options.clone().unwrap_or_default();
    options.extend(changes.clone());
    options.retain(|name, value| !(value.is_empty() && changes.contains_key(name)));
    options
}

/// The options of `inputs` that are not the defaults, in words.
pub fn describe(inputs: &CalibrationInputs) -> String {
    LocationOptions::of(inputs).describe()
}

/// The same for some parameters, with the answers to findings that they were made with.
pub fn describe_with_answers(set: &Calibration) -> String {
    LocationOptions { answers: set.answers(), ..LocationOptions::of(&set.imported_inputs()) }.describe()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_basins::flags;

    #[test]
    fn every_default_reads_back_from_its_text() {
        let usual = LocationOptions::default();
        for option in ESTIMATION.iter().chain(GATE).filter(|option| !option.value_in(&usual).is_empty()) {
            let given = flags(&[(option.name, &option.value_in(&usual))]);
            assert_eq!(LocationOptions::from_flags(&given).as_ref(), Ok(&usual), "{}", option.name);
        }
    }

    #[test]
    fn an_option_is_checked_alone_and_then_with_the_others() {
        assert_eq!(NamedOption::named("crps-weight").unwrap().check("0"), Ok(()));
        assert!(LocationOptions::from_flags(&flags(&[("crps-weight", "0")])).is_err());
    }

    #[test]
    fn only_what_is_not_the_default_is_described() {
        let options = LocationOptions::from_flags(&flags(&[("cutoff", "0.3"), ("step", "24h")])).unwrap();
        assert_eq!(options.describe(), "cutoff 0.3");
        assert_eq!(LocationOptions::default().describe(), "the defaults");
    }
}
