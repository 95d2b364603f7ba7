//! Keeping the fields of a record that this build does not know.
//!
//! A field is unknown if it is in the stored JSON, and gone once that has been read and written again.
//! It belongs to the object that holds it: it moves with that object, as from candidate to backup,
//! and ends when that object is replaced by another.

use enspost_formats::Digest;
use serde_json::{Map, Value};

/// The fields that say which archive, series, task, version or failure an object describes. The first
/// that an object has is its identity.
const IDENTITIES: [&str; 5] = ["archive", "digest", "task", "version", "log"];

/// One place in a record, as it is stored and as this build understands it.
#[derive(Clone, Copy)]
pub(crate) struct Reading<'a> {
    pub stored: &'a Value,
    pub understood: &'a Value,
}

impl<'a> Reading<'a> {
    fn field(self, name: &str) -> Option<Self> {
        Some(Self { stored: self.stored.get(name)?, understood: self.understood.get(name)? })
    }

    fn children(self) -> Vec<Self> {
        match (self.stored, self.understood) {
            (Value::Array(stored), Value::Array(understood)) => stored
                .iter()
                .zip(understood)
                .map(|(stored, understood)| Self { stored, understood })
                .collect(),
            (_, Value::Object(fields)) => fields.keys().filter_map(|name| self.field(name)).collect(),
            _ => Vec::new(),
        }
    }

    /// This place and every one below it.
    fn places(self) -> Vec<Self> {
        std::iter::once(self).chain(self.children().into_iter().flat_map(Self::places)).collect()
    }

    fn unknown_fields(self) -> impl Iterator<Item = (&'a String, &'a Value)> {
        let fields = self.stored.as_object().into_iter().flatten();
        fields.filter(move |(name, _)| self.understood.get(name).is_none())
    }

    /// Every digest that is written anywhere in an unknown field, at any depth.
    pub fn unknown_digests(self) -> Vec<Digest> {
        let unknown = self.places().into_iter().flat_map(Self::unknown_fields);
        let text: String = unknown.map(|(name, value)| format!("{name} {value} ")).collect();
        let words = text.split(|c: char| !c.is_ascii_hexdigit()).filter(|word| word.len() == 64);
        words.filter_map(|word| word.to_owned().try_into().ok()).collect()
    }

    /// Copies the unknown fields into `next`, which was made from what was understood.
    ///
    /// `earlier` is another record from which `next` may have taken an object.
    pub fn graft_onto(self, next: &mut Value, earlier: Option<Self>) {
        let places: Vec<Self> = std::iter::once(self).chain(earlier).flat_map(Self::places).collect();
        graft(next, vec![self], &places);
    }
}

/// `in_place` is what stood where `next` now stands.
fn graft<'a>(next: &mut Value, in_place: Vec<Reading<'a>>, places: &[Reading<'a>]) {
    let origins = origins_of(next, in_place, places);
    match next {
        Value::Object(fields) => {
            for (name, value) in fields.iter_mut() {
                graft(value, origins.iter().filter_map(|origin| origin.field(name)).collect(), places);
            }
            for (name, value) in origins.into_iter().flat_map(Reading::unknown_fields) {
                fields.entry(name).or_insert_with(|| value.clone());
            }
        }
        Value::Array(items) => {
            let mut lists: Vec<_> = origins.into_iter().map(Reading::children).collect();
            for item in items {
                let take_same = |list: &mut Vec<Reading<'a>>| {
                    list.iter()
                        .position(|old| is_same_item(old.understood, item))
                        .map(|index| list.remove(index))
                };
                let same = lists.iter_mut().filter_map(take_same).collect();
                graft(item, same, places);
            }
        }
        _ => {}
    }
}

/// Where `next` may have come from: its own place, unless it has an identity that was not there.
///
/// One archive can be both the candidate and the accepted version. Nothing tells which of the two has
/// moved, so both count.
fn origins_of<'a>(next: &Value, mut in_place: Vec<Reading<'a>>, places: &[Reading<'a>]) -> Vec<Reading<'a>> {
    let Some(wanted) = identity(next) else { return in_place };
    let has_identity = |place: &Reading<'_>| identity(place.understood) == Some(wanted);
    in_place.retain(has_identity);
    if !in_place.is_empty() {
        return in_place;
    }
    // A judgement names the same archive as its candidate, so the names of the fields must agree too.
    places
        .iter()
        .copied()
        .filter(|place| has_identity(place) && is_same_kind(place.understood, next))
        .collect()
}

fn identity(object: &Value) -> Option<(&'static str, &Value)> {
    let field = |name| Some((name, object.get(name)?)).filter(|(_, id)| id.is_string() || id.is_number());
    IDENTITIES.into_iter().find_map(field)
}

fn is_same_kind(one: &Value, other: &Value) -> bool {
    let names = |value| Value::as_object(value).into_iter().flat_map(Map::keys);
    names(one).eq(names(other))
}

fn is_same_item(one: &Value, other: &Value) -> bool {
    identity(one).map_or_else(|| one == other, |id| identity(other) == Some(id))
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    fn grafted(stored: Value, understood: Value, mut next: Value) -> Value {
        Reading { stored: &stored, understood: &understood }.graft_onto(&mut next, None);
        next
    }

    #[test]
    fn a_known_field_that_was_removed_stays_removed() {
        let stored = json!({ "flags": { "cutoff": "0.3" }, "new": 1 });
        let next = grafted(stored, json!({ "flags": { "cutoff": "0.3" } }), json!({ "flags": {} }));
        assert_eq!(next, json!({ "flags": {}, "new": 1 }));
    }

    #[test]
    fn an_item_keeps_its_fields_when_its_list_is_reordered() {
        let stored = json!([{ "digest": "a", "new": 1 }, { "task": null, "new": 2 }]);
        let understood = json!([{ "digest": "a" }, { "task": null }]);
        let next =
            grafted(stored, understood, json!([{ "digest": "b" }, { "task": null }, { "digest": "a" }]));
        assert_eq!(next, json!([{ "digest": "b" }, { "task": null, "new": 2 }, { "digest": "a", "new": 1 }]));
    }

    #[test]
    fn an_object_that_moves_keeps_its_fields_though_a_copy_of_it_lacks_them() {
        let (plain, marked) = (json!({ "archive": "a" }), json!({ "archive": "a", "new": 1 }));
        let stored = json!({ "accepted": plain, "candidate": marked });
        let understood = json!({ "accepted": plain, "candidate": plain });
        let next = grafted(stored, understood, json!({ "accepted": plain, "backup": plain }));
        assert_eq!(next, json!({ "accepted": plain, "backup": marked }));
    }

    #[test]
    fn an_object_of_another_kind_takes_nothing_from_one_with_the_same_identity() {
        let stored = json!({ "candidate": { "archive": "a", "pairs": 1, "new": 1 } });
        let understood = json!({ "candidate": { "archive": "a", "pairs": 1 } });
        let next = json!({ "judgement": { "archive": "a", "reasons": [] } });
        assert_eq!(grafted(stored, understood, next.clone()), next);
    }
}
