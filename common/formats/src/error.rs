//! The one error of this crate: where a file is wrong, and how.

use enspost_science::Remedy;
use std::fmt::{self, Display};

/// Why a file was refused, from the outermost place to the cause.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct Error {
    kind: Kind,
    cause: String,
    remedy: Option<Remedy>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    Faulty,
    UnknownFormat,
}

/// A result whose error is [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(cause: String) -> Self {
        Self { kind: Kind::Faulty, cause, remedy: None }
    }

    pub(crate) fn with_remedy(cause: String, remedy: Remedy) -> Self {
        Self { remedy: Some(remedy), ..Self::new(cause) }
    }

    pub(crate) fn unknown_format(cause: &str) -> Self {
        Self { kind: Kind::UnknownFormat, ..Self::new(cause.to_owned()) }
    }

    /// The message without [`remedy`](Self::remedy). Where every user does the same about it, this says what.
    pub fn reason(&self) -> &str {
        &self.cause
    }

    /// What to do, where that differs with the program that the user has.
    pub fn remedy(&self) -> Option<&Remedy> {
        self.remedy.as_ref()
    }

    /// Whether the file is in no format that is read, and so may be no data at all.
    pub fn is_unknown_format(&self) -> bool {
        self.kind == Kind::UnknownFormat
    }

    /// The same error, said to lie in `place`.
    pub fn within(self, place: impl Display) -> Self {
        Self { cause: format!("{place}: {}", self.cause), ..self }
    }

    pub(crate) fn on_line(self, line: usize) -> Self {
        self.within(format_args!("line {line}"))
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)?;
        self.remedy.iter().try_for_each(|remedy| write!(f, ": {remedy}"))
    }
}

/// The message of `error` and its causes, without the remedy of the last, and that remedy.
pub fn reason_and_remedy(error: &(dyn std::error::Error + 'static)) -> (String, Option<Remedy>) {
    let (mut reasons, mut remedy) = (Vec::new(), None);
    for link in std::iter::successors(Some(error), |link| link.source()) {
        let own = link.downcast_ref::<Error>().cloned();
        let own = own.or_else(|| Some(link.downcast_ref::<enspost_science::Error>()?.clone().into()));
        reasons.push(own.as_ref().map_or_else(|| link.to_string(), |own| own.cause.clone()));
        remedy = own.and_then(|own| own.remedy).or(remedy);
    }
    (reasons.join(": "), remedy)
}

/// The message of `error` and its causes, with its remedy in a front end's own `words`.
pub fn worded(error: &(dyn std::error::Error + 'static), words: impl Fn(&Remedy) -> String) -> String {
    match reason_and_remedy(error) {
        (reason, Some(remedy)) => format!("{reason}: {}", words(&remedy)),
        (reason, None) => reason,
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::new(match error.kind() {
            std::io::ErrorKind::NotFound => "no such file or folder: check the path".into(),
            std::io::ErrorKind::UnexpectedEof => "the file is cut short: copy or export it again".into(),
            _ => error.to_string(),
        })
    }
}

impl From<enspost_science::Error> for Error {
    fn from(error: enspost_science::Error) -> Self {
        Self { remedy: error.remedy().cloned(), ..Self::new(error.reason().to_owned()) }
    }
}

macro_rules! refuse {
    (give: $setting:expr, $advice:expr, $($message:tt)*) => {
        $crate::error::refuse!(remedy: enspost_science::Remedy::give($setting, $advice), $($message)*)
    };
    (remedy: $remedy:expr, $($message:tt)*) => { return Err($crate::Error::with_remedy(format!($($message)*), $remedy)) };
    ($($message:tt)*) => { return Err($crate::Error::new(format!($($message)*))) };
}
pub(crate) use refuse;
