//! One module for each page.

pub mod jobs;
pub mod location;
pub mod locations;
pub mod options;
pub mod setup;

use super::site::Site;
use crate::context::{Context, Selection};
use enspost_store::{Store, state::Record};
use maud::{Markup, html};

/// Every location and the faults met in reading them; nothing if there is no store yet.
async fn everything(context: &Context) -> anyhow::Result<(Vec<Record>, Vec<String>)> {
    if Store::open(&context.address).await?.is_none() {
        return Ok(Default::default());
    }
    let Selection { records, errors, .. } = context.select(&[]).await?;
    Ok((records, errors))
}

fn problems<'a>(errors: impl IntoIterator<Item = &'a String>) -> Markup {
    html! { @for error in errors { p.problem { (error) } } }
}

/// The switches of estimating and accepting.
fn switches(site: &Site) -> Markup {
    html! {
        label { input type="checkbox" name="gate" checked; " Accept only through the gate" }
        label { input type="checkbox" name="force"; " Compute again what is current" }
        @if site.has_broker { label { input type="checkbox" name="broker" checked; " On the broker" } }
    }
}
