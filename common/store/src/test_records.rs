//! Small records for this crate's tests.

use crate::state::{Calibration, LocationEvent, LocationState};
use crate::{Store, layout};
use enspost_formats::Digest;
use enspost_formats::archive::{Input, Recipe};
use enspost_science::{LocationId, Seasons};
use serde_json::Value;

pub fn location() -> LocationId {
    "A".parse().unwrap()
}

/// The bytes that stand for the archive called `name`.
pub fn archive(name: &str) -> Vec<u8> {
    format!("the archive called {name}").into_bytes()
}

pub fn calibration(name: &str) -> Calibration {
    let input =
        |parameter: &str| Input { parameter: parameter.into(), digest: Digest::of(parameter.as_bytes()) };
    let inputs = Recipe {
        algorithm: 1,
        observed: input("QME"),
        simulated: input("SQME"),
        options: Default::default(),
    };
    Calibration { crps: Some(1.0), ..Calibration::new(&archive(name), inputs.into(), Seasons::annual()) }
}

/// Writes the next record.
pub async fn change(store: &Store, mut change: impl FnMut(&mut LocationState)) {
    let change = |state: &mut LocationState, _| {
        change(state);
        Ok(Some((LocationEvent::Configured, Vec::new())))
    };
    store.change_state(&location(), change).await.unwrap();
}

pub async fn stored_json(store: &Store, number: u64) -> Value {
    serde_json::from_slice(&store.required(&layout::record(&location(), number)).await.unwrap()).unwrap()
}

/// Makes a record look as if a later release had written it.
pub async fn rewrite(store: &Store, number: u64, edit: impl FnOnce(&mut Value)) {
    let mut json = stored_json(store, number).await;
    edit(&mut json);
    store.objects.put(&layout::record(&location(), number), json.to_string().into()).await.unwrap();
}
