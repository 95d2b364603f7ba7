//! The estimation options by name. This one table serves the flags, the environment and `enspost.toml`.

use anyhow::{Context, bail};
use clap::{Arg, ArgMatches};
use enspost_formats::archive::Recipe;
use enspost_science::gate::Limits;
use enspost_science::options::Options;
use enspost_store::state::Flags;
use std::{fmt::Display, str::FromStr};

/// What one location is estimated with.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Settings {
    pub options: Options,
    /// The observed series to use, where several are imported.
    pub observed: Option<String>,
    /// The simulated one.
    pub simulated: Option<String>,
    pub gate: Limits,
}

pub struct Setting {
    pub name: &'static str,
    pub value: &'static str,
    pub help: &'static str,
    set: fn(&mut Settings, &str) -> anyhow::Result<()>,
    /// The value as text, which is empty where there is none.
    pub get: fn(&Settings) -> String,
}

fn parse<T: FromStr<Err: Display>>(text: &str) -> anyhow::Result<T> {
    text.trim().parse().map_err(|error| anyhow::anyhow!("{error}"))
}

macro_rules! setting {
    ($name:literal, $value:literal, $($field:ident).+, $help:literal) => {
        Setting {
            name: $name,
            value: $value,
            help: $help,
            set: |settings, text| parse(text).map(|value| settings.$($field).+ = value),
            get: |settings| settings.$($field).+.to_string(),
        }
    };
    ($name:literal, $value:literal, optional $($field:ident).+, $help:literal) => {
        Setting {
            name: $name,
            value: $value,
            help: $help,
            set: |settings, text| parse(text).map(|value| settings.$($field).+ = Some(value)),
            get: |settings| settings.$($field).+.as_ref().map(ToString::to_string).unwrap_or_default(),
        }
    };
}

#[rustfmt::skip]
pub const SETTINGS: &[Setting] = &[
    setting!("seasons", "SEASONS", options.seasons, "auto, annual, quarterly, monthly, or ranges such as 11-4,5-10"),
    setting!("models", "ers|ers,erm", options.models, "The models to fit; ERS, with ER0 and ERD, always is"),
    setting!("step", "24h|6h", options.pairing.step, "The calibration time step"),
    setting!("start", "DATE", optional options.pairing.period.start, "The first day to use, as 1982-10-01"),
    setting!("end", "DATE", optional options.pairing.period.end, "The last day to use"),
    setting!("obs-parameter", "ID", optional observed, "The observed series to use, as QME, QME/qualifier or QIN@6h"),
    setting!("sim-parameter", "ID", optional simulated, "The simulated series to use"),
    setting!("day-ends", "TIME", optional options.pairing.day_ends,
        "When days end if neither series is at the calibration step: 06:00 in the observations' zone, or 12Z"),
    setting!("cutoff", "P", options.fit.cutoff, "The probability of the simulated flow that divides low from high"),
    setting!("omega-obs", "X", options.fit.omega_obs, "The exponent of the observed distribution's upper tail"),
    setting!("omega-sim", "X", options.fit.omega_sim, "The exponent of the simulated distribution's upper tail"),
    setting!("integration-min", "Z", options.fit.integration_min, "The lower bound of the predictive mean's integral"),
    setting!("integration-max", "Z", options.fit.integration_max, "The upper bound of that integral"),
    setting!("integration-intervals", "N", options.fit.integration_intervals, "The intervals of that integral"),
    setting!("lead-days", "N", options.fit.lead_days, "The days that each hindcast of the fit runs"),
    setting!("issue-step", "24h|12h|6h", options.fit.issue_step, "The time between hindcasts, with step 6h"),
    setting!("crps-weight", "X", options.fit.crps_weight, "The weight of the CRPS in the error measure"),
    setting!("rmse-weight", "X", options.fit.rmse_weight, "The weight of the predictive mean's RMSE"),
    setting!("qrmse-weight", "X", options.fit.qrmse_weight, "The weight of the RMSE between sorted means and observations"),
    setting!("objective", "exact|sampled", options.fit.objective, "Score exact quantiles, or random members as the manual does"),
    setting!("members", "N", options.fit.members, "The members of each hindcast, with objective sampled"),
];

/// These judge parameters, and do not change them.
#[rustfmt::skip]
pub const GATE_SETTINGS: &[Setting] = &[
    setting!("gate-model", "MODEL", gate.model, "The error model that the gate judges, over days 1 to 7"),
    setting!("gate-max-crps-ratio", "X", gate.max_crps_ratio, "Its held-out CRPS must be under this share of the raw simulation's"),
    setting!("gate-min-coverage", "P", gate.min_coverage, "The least that its 90 % intervals may cover"),
    setting!("gate-max-coverage", "P", gate.max_coverage, "The most that they may cover"),
    setting!("gate-tolerance", "X", gate.tolerance, "How much higher than the accepted version's its CRPS may be"),
    setting!("gate-max-shift", "X", gate.max_shift, "The factor by which quantiles may move from the accepted version's"),
    setting!("gate-min-correlation", "X", gate.min_correlation, "The least rank correlation of the two series within months"),
];

impl Settings {
    /// The defaults with `flags` on top. Fails, naming the option, on any that is unknown or out of range.
    pub fn from_flags(flags: &Flags) -> anyhow::Result<Self> {
        Self::default().with(flags.iter().map(|(name, text)| (name.as_str(), text.as_str())))
    }

    fn with<'a>(mut self, flags: impl IntoIterator<Item = (&'a str, &'a str)>) -> anyhow::Result<Self> {
        for (name, text) in flags {
            let Some(setting) = SETTINGS.iter().chain(GATE_SETTINGS).find(|setting| setting.name == name)
            else {
                let known: Vec<&str> =
                    SETTINGS.iter().chain(GATE_SETTINGS).map(|setting| setting.name).collect();
                bail!("{name} is not an option; the options are {}", known.join(", "));
            };
            (setting.set)(&mut self, text).with_context(|| format!("{name} cannot be {text:?}"))?;
        }
        self.options.validate()?;
        self.gate.validate()?;
        Ok(self)
    }

    /// Checks one option alone: whether it suits the others shows only when all layers are merged.
    pub fn check(name: &str, text: &str) -> anyhow::Result<()> {
        Self::default().with([("rmse-weight", "1"), (name, text)]).map(drop)
    }

    /// Each option whose value is not the same in `other`: its name, and the two values.
    pub fn differences(options: &Options, other: &Options) -> Vec<(&'static str, String, String)> {
        let [these, others] =
            [options, other].map(|options| Self { options: options.clone(), ..Self::default() });
        let values =
            SETTINGS.iter().map(|setting| (setting.name, (setting.get)(&these), (setting.get)(&others)));
        values.filter(|(_, this, other)| this != other).collect()
    }

    /// The flags that would give `recipe` again, on whatever its series hold now.
    pub fn as_flags(recipe: &Recipe) -> Flags {
        let (observed, simulated) =
            (Some(recipe.observed.parameter.clone()), Some(recipe.simulated.parameter.clone()));
        let settings = Self { options: recipe.options.clone(), observed, simulated, ..Self::default() };
        let values = SETTINGS.iter().map(|setting| (setting.name.to_owned(), (setting.get)(&settings)));
        values.filter(|(_, value)| !value.is_empty()).collect()
    }

    /// The options that are not the defaults, in words.
    pub fn describe(options: &Options) -> String {
        let changed = Self::differences(options, &Options::default())
            .into_iter()
            .map(|(name, value, _)| format!("{name} {value}"));
        Some(changed.collect::<Vec<_>>().join(", "))
            .filter(|text| !text.is_empty())
            .unwrap_or_else(|| "the defaults".into())
    }
}

/// The options that were given as flags or in the environment: those of the estimation, or of the gate.
#[derive(Debug, Clone, Default)]
pub struct OptionFlags<const GATE: bool = false>(pub Flags);

impl<const GATE: bool> OptionFlags<GATE> {
    const TABLE: &[Setting] = if GATE { GATE_SETTINGS } else { SETTINGS };
}

impl<const GATE: bool> clap::Args for OptionFlags<GATE> {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(Self::TABLE.iter().map(|Setting { name, value, help, get, .. }| {
            let usual = Some(get(&Settings::default())).filter(|text| !text.is_empty());
            Arg::new(name)
                .long(name)
                .value_name(value)
                .env(format!("ENSPOST_{}", name.to_uppercase().replace('-', "_")))
                .hide_env(true)
                .allow_negative_numbers(true)
                .value_parser(|text: &str| {
                    Settings::check(name, text)
                        .map(|()| text.to_owned())
                        .map_err(|error| format!("{error:#}"))
                })
                .help(usual.map_or_else(|| help.to_string(), |usual| format!("{help} [default: {usual}]")))
                .help_heading(format!(
                    "{} (also as ENSPOST_<NAME>, and in enspost.toml)",
                    if GATE { "Limits of the gate" } else { "Estimation options" }
                ))
        }))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl<const GATE: bool> clap::FromArgMatches for OptionFlags<GATE> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let given = Self::TABLE.iter().filter_map(|setting| {
            Some((setting.name.to_owned(), matches.get_one::<String>(setting.name)?.clone()))
        });
        Ok(Self(given.collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.extend(Self::from_arg_matches(matches)?.0);
        Ok(())
    }
}
