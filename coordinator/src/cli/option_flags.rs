//! The workflow's named options, as flags and environment variables.

use clap::{Arg, ArgMatches};
use enspost_store::state::Flags;
use enspost_workflow::options::{self, LocationOptions, NamedOption};

/// The options that were given as flags or in the environment: those of the estimation, or of the gate.
#[derive(Debug, Clone, Default)]
pub struct OptionFlags<const GATE: bool = false>(pub Flags);

impl<const GATE: bool> OptionFlags<GATE> {
    const TABLE: &[NamedOption] = if GATE { options::GATE } else { options::ESTIMATION };
}

/// Flags are saved in the store, so a path must not depend on the folder that it was typed in.
fn lasting(option: &NamedOption, text: &str) -> String {
    let path = std::path::absolute(text).ok().filter(|_| option.value_name == "FILE");
    path.map_or(text.to_owned(), |path| path.to_string_lossy().into_owned())
}

impl<const GATE: bool> clap::Args for OptionFlags<GATE> {
    fn augment_args(command: clap::Command) -> clap::Command {
        command.args(Self::TABLE.iter().map(|option @ NamedOption { name, value_name, help, .. }| {
            let usual = Some(option.value_in(&LocationOptions::default())).filter(|text| !text.is_empty());
            Arg::new(name)
                .long(name)
                .value_name(value_name)
                .env(format!("ENSPOST_{}", name.to_uppercase().replace('-', "_")))
                .hide_env(true)
                .allow_negative_numbers(true)
                .allow_hyphen_values(*name == "missing-values")
                .value_parser(|text: &str| option.check(text).map(|()| lasting(option, text)))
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
        let given = Self::TABLE.iter().filter_map(|option| {
            Some((option.name.to_owned(), matches.get_one::<String>(option.name)?.clone()))
        });
        Ok(Self(given.collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        self.0.extend(Self::from_arg_matches(matches)?.0);
        Ok(())
    }
}
