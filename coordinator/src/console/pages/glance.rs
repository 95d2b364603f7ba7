//! All locations at a glance: the spread of skill in each group, and a map.

use crate::console::site::Site;
use enspost_science::stats::sample;
use enspost_workflow::Status;
use maud::{Markup, html};
use std::collections::BTreeMap;

const MAP_SIZE: [f64; 2] = [640.0, 320.0];
const MARGIN: f64 = 16.0;

/// For all locations and each group: how many need a look, and the 10th, 50th and 90th percentile of skill.
pub fn skill_by_group(all: &[Status]) -> Markup {
    let mut groups: BTreeMap<&str, Vec<&Status>> = BTreeMap::new();
    for status in all {
        status.groups.iter().for_each(|group| groups.entry(group).or_default().push(status));
    }
    html! { table #groups {
        thead { tr { @for heading in ["Group", "Locations", "Need a look", "Median against raw", "Against reference", "10th to 90th percentile"] { th { (heading) } } } }
        tbody { @for (name, members) in [("All", all.iter().collect())].into_iter().chain(groups) {
            @let rising = sample::sorted(members.iter().filter_map(|status| status.reference_skill()));
            @let [low, median, high] = [0.1, 0.5, 0.9].map(|p| sample::quantile(&rising, p));
            tr {
                td { (name) } td { (members.len()) }
                td { (members.iter().filter(|status| !status.attention.is_empty()).count()) }
                @if rising.is_empty() { td { "not verified" } td {} td {} }
                @else { @let gains = members.iter().filter_map(|status| Some(status.conclusion.as_ref()?.against_raw?.value));
                            td { (format!("{:.2}", sample::median(gains))) }
                            td { (format!("{median:.2}")) } td { (range_bar([low, median, high])) (format!(" {low:.2} to {high:.2}")) } }
            }
        } }
    } }
}

/// From a skill of −0.25 to 1, with a tick at 0.
fn range_bar(skills: [f64; 3]) -> Markup {
    let [low, median, high] = skills.map(|skill| (24.0 + 92.0 * skill.clamp(-0.25, 1.0)).round());
    html! { svg.range width="120" height="12" aria-hidden="true" {
        path.axis d="M0 6H120M24 0V12" {} path.spread d=(format!("M{low} 6H{high}")) {} circle cx=(median) cy="6" r="4" {}
    } }
}

/// Latitude against longitude, with lines of whole degrees and nothing from outside. Nothing if no file gave a place.
pub fn map(site: &Site, all: &[Status]) -> Markup {
    // The worst come first, and are drawn last.
    let placed: Vec<(&Status, [f64; 2])> =
        all.iter().rev().filter_map(|status| Some((status, status.station.coordinates?))).collect();
    if placed.is_empty() {
        return html! {};
    }
    let ranges = [0, 1].map(|axis| {
        let rising = sample::sorted(placed.iter().map(|(_, place)| place[axis]));
        [rising[0] - 0.5, rising[rising.len() - 1] + 0.5]
    });
    let ([latitude, longitude], [height, width]) =
        (ranges.map(|[from, to]| (from + to) / 2.0), ranges.map(|[from, to]| to - from));
    let narrowing = latitude.to_radians().cos().max(0.1);
    let scale =
        ((MAP_SIZE[0] - 2.0 * MARGIN) / (width * narrowing)).min((MAP_SIZE[1] - 2.0 * MARGIN) / height);
    let x = |degrees: f64| (MAP_SIZE[0] / 2.0 + (degrees - longitude) * narrowing * scale).round();
    let y = |degrees: f64| (MAP_SIZE[1] / 2.0 - (degrees - latitude) * scale).round();
    let every = [1, 2, 5, 10, 20, 30]
        .into_iter()
        .find(|degrees| f64::from(*degrees) * scale * narrowing > 60.0)
        .unwrap_or(60);
    let lines = || (-360..=360).filter(|degrees| degrees % every == 0).map(f64::from);
    html! { div {
        svg #map viewBox=(format!("0 0 {} {}", MAP_SIZE[0], MAP_SIZE[1])) role="img" aria-label="A map of the locations" {
            @for degrees in lines().filter(|degrees| (0.0..MAP_SIZE[0] - 40.0).contains(&x(*degrees))) {
                path.axis d=(format!("M{} 0V{}", x(degrees), MAP_SIZE[1])) {} text x=(x(degrees) + 3.0) y=(MAP_SIZE[1] - 4.0) { (degrees) "°" }
            }
            @for degrees in lines().filter(|degrees| (16.0..MAP_SIZE[1] - 20.0).contains(&y(*degrees))) {
                path.axis d=(format!("M0 {}H{}", y(degrees), MAP_SIZE[0])) {} text x="3" y=(y(degrees) - 3.0) { (degrees) "°" }
            }
            @for (status, [north, east]) in &placed { a href=(site.location(&status.location)) tabindex="-1" {
                title { (status.location) " " (status.station.name.as_deref().unwrap_or_default()) }
                @if status.attention.is_empty() { circle cx=(x(*east)) cy=(y(*north)) r="3.5" {} }
                @else { path.flagged d=(format!("M{} {}l6 11h-12z", x(*east), y(*north) - 6.0)) {} }
            } }
        }
        small { "A triangle needs a look. " (placed.len()) " of " (all.len()) " locations have coordinates." }
    } }
}
