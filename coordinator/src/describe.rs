//! Parameters in words and tables, for `show`, the estimation's log and the console.

use crate::table::{Table, number};
use enspost_science::choice::Choice;
use enspost_science::erm::{Erm, History};
use enspost_science::error_model::Parameters;

pub const HISTORIES: [(History, &str); 2] = [(History::Full, "full"), (History::Short, "short")];

pub fn fallbacks(erm: &Erm) -> impl Iterator<Item = String> {
    HISTORIES.into_iter().flat_map(|(history, name)| {
        erm.fallbacks(history)
            .into_iter()
            .map(move |fallback| format!("with the {name} history, ERM falls back to {fallback}"))
    })
}

pub fn choice(choice: &Choice) -> String {
    let tried = choice.candidates.iter().map(|tried| {
        format!(
            "{} {}{}",
            tried.seasons,
            number(tried.crps),
            if tried.clearly_beaten { " (clearly beaten)" } else { "" }
        )
    });
    match tried.collect::<Vec<_>>() {
        tried if tried.is_empty() => "one season, since the record is too short to choose".into(),
        tried => format!(
            "chose {}, by cross-validated CRPS over days 1-7 (not held-out skill): {}",
            choice.seasons,
            tried.join("; ")
        ),
    }
}

pub fn season_table(parameters: &Parameters) -> Table {
    let mut seasons =
        Table::new(&["season", "pairs", "threshold", "fitted CRPS", "class", "b", "e1", "e2", "rho"]);
    for season in parameters.seasons() {
        let about = [
            season.months.to_string(),
            season.pairs.to_string(),
            number(season.threshold_flow),
            number(season.crps),
        ];
        for (about, name, class) in [(about, "low", season.low), (Default::default(), "high", season.high)] {
            let values = [
                format!("{:.3}", class.b),
                format!("{:+.4}", class.e1),
                format!("{:.5}", class.e2),
                format!("{:+.3}", class.rho),
            ];
            seasons.row(about.into_iter().chain([name.to_owned()]).chain(values));
        }
    }
    seasons
}
