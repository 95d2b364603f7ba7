//! Scores as the cells of a table.

use enspost_science::verify::{ReliabilityBin, Skill};

pub fn skill_text(skill: Option<Skill>) -> String {
    match skill {
        Some(Skill { value, interval: Some([low, high]) }) => format!("{value:.2} [{low:.2}, {high:.2}]"),
        other => other.map_or("-".into(), |skill| format!("{:.2}", skill.value)),
    }
}

const HEIGHTS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];

/// In ten characters, with a dot for a probability that was never forecast.
pub(super) fn reliability_diagram(bins: &[ReliabilityBin]) -> String {
    let mut marks = ['·'; 10];
    for bin in bins {
        let tenth = (bin.probability * 10.0 + 1e-9) as usize;
        marks[tenth.min(9)] = HEIGHTS[((bin.observed_frequency * 8.0) as usize).min(7)];
    }
    marks.iter().collect()
}

/// A histogram in ten characters; a flat one stands at half height.
pub(super) fn bars(shares: &[f64; 10]) -> String {
    shares.iter().map(|share| HEIGHTS[((share * 35.0) as usize).min(7)]).collect()
}
