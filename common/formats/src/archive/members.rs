//! The names of the members that are not a model's own. A model names its own, with its version.

use enspost_science::Season;

/// The member that describes the record.
pub const SURVEY: &str = "survey.json";

/// The member that tells how the seasons were chosen, if they were.
pub const CHOICE: &str = "choice.json";

/// The member that holds the location's rating, if it has one.
pub const RATING: &str = "rating.json";

/// The member that holds a season's parameters of ER0, ERD and ERS.
pub fn season_member(season: &Season) -> String {
    format!("season-{season}.json")
}
