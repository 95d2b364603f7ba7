//! What to do about an error, for each front end to put in its own users' words.

use std::fmt;

/// A remedy that differs with the program that its user has. It displays in the words of the command line.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Say what a file does not say itself.
    #[non_exhaustive]
    Give {
        /// The setting, by the name of its flag, as in `time-zone`.
        setting: &'static str,
        /// The advice, with `{}` where the setting is named.
        advice: &'static str,
    },
    /// Fit a model that the parameters lack, or else use BEST.
    #[non_exhaustive]
    FitModel {
        /// The value of the option `models` that fits it.
        models: String,
        /// Whether it needs a simulation that the location lacks.
        needs_simulation: bool,
        /// Whether it needs past forecasts.
        needs_past_forecasts: bool,
    },
    /// Install a later release.
    Upgrade,
}

impl Remedy {
    /// [`Remedy::Give`].
    pub fn give(setting: &'static str, advice: &'static str) -> Self {
        Self::Give { setting, advice }
    }

    /// The part that is done with `enspost`, whichever program met the error.
    #[doc(hidden)]
    pub fn on_the_command_line(&self) -> String {
        let Self::FitModel { models, needs_simulation, needs_past_forecasts } = self else {
            return self.to_string();
        };
        let import = match (needs_past_forecasts, needs_simulation) {
            (true, _) => "import past forecasts with --hindcasts, ",
            (_, true) => "import a simulation, ",
            _ => "",
        };
        format!("{import}estimate with --models {models} and accept")
    }
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Give { setting, advice } => f.write_str(&advice.replace("{}", &format!("--{setting}"))),
            Self::FitModel { .. } => write!(f, "{}, or give --model BEST", self.on_the_command_line()),
            Self::Upgrade => f.write_str("upgrade enspost"),
        }
    }
}
