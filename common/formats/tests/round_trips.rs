//! Seeded property tests: what is written is read back as it was.
#![allow(clippy::unwrap_used)]

use enspost_formats::bundle::Bundle;
use enspost_formats::ensembles::{Format, Writer};
use enspost_formats::source::{Hints, read_bytes};
use enspost_formats::{Header, Member, pi, stored_series};
use enspost_science::{Quantity, Series, Time, TimeStep, Units, UtcOffset};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::collections::BTreeMap;

fn text() -> impl Strategy<Value = String> {
    "[a-zé水<>&\"'=;#\\]]([a-z <>&\"'\t\n]{0,8}[a-z>&])?"
}

/// Whatever a spreadsheet, or one of our readers, gives a meaning to.
fn id() -> impl Strategy<Value = String> {
    prop_oneof![
        4 => "[-=+@'\"#,; \u{a0}\u{feff}<&é0A.]{1,5}",
        1 => "NA|M|nan|007|\\+5|1\\.0|2001-01-01|20010101|=\"7\"|'=1\\+1|date",
    ]
}

fn series() -> impl Strategy<Value = Series> {
    let values =
        prop::collection::vec(prop_oneof![Just(f32::NAN), Just(0.0), 0.0..1e-6f32, 0.0..1e9f32], 1..40);
    (-3e9..4e9, prop::sample::select(vec![60, 3600, 21_600, 86_400]), -48..56, text(), values).prop_map(
        |(start, step, quarters, units, values)| Series {
            start: Time(start as i64),
            step: TimeStep::new(step).unwrap(),
            quantity: Quantity::Instantaneous,
            units: Units(units),
            zone: UtcOffset(quarters * 900),
            values: values.into_iter().map(|value| value.to_string().parse().unwrap()).collect(),
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn pi_xml(series in series(), [location, qualifier, label, name] in [text(), text(), text(), text()], missing in prop::sample::select(vec!["NaN", "-999.0", "0"])) {
        let header = Header {
            qualifiers: vec![qualifier],
            member: Some(Member::Id(label)),
            missing: Some(missing.into()),
            descriptions: vec![("stationName".into(), name.clone())],
            thresholds: vec![("highLevelThreshold".into(), vec![("id".into(), name), ("value".into(), "3".into())])],
            ..Header::of(&location, "SQIN", &series)
        };
        let mut bytes = Vec::new();
        pi::write::time_series(&mut bytes, &[(header.clone(), series.clone())]).unwrap();
        let read = read_bytes("x", &bytes, &Hints::default()).unwrap().series.remove(0);
        prop_assert_eq!(format!("{:?}", read.series().unwrap()), format!("{series:?}"));
        prop_assert_eq!(Header { version: None, step: None, start: None, end: None, missing: header.missing.clone(), ..read.header }, header);
    }

    #[test]
    fn every_id_and_name_in_every_format_of_ensembles(
        locations in prop::collection::btree_set(id(), 1..3),
        labels in prop::collection::btree_set(id(), 1..3),
        parameter in "[-=+@'\"#, ]{0,2}X[-='\", ]{0,2}",
        units in "[-=+@'\"#]{0,2}u( u)?[='\",]{0,2}",
    ) {
        let (start, step, quantity) = (Time(3600), TimeStep::HOUR, Quantity::Instantaneous);
        let flows = Series { start, step, quantity, units: Units(units), zone: UtcOffset(0), values: vec![1.5, 2.0] };
        let member = |location: &str, label: &str| {
            let (member, forecast) = (Some(Member::of_label(label)), Some(Time(0)));
            (Header { member, forecast, ..Header::of(location, &parameter, &flows) }, flows.clone())
        };
        let all: Vec<_> = locations.iter().flat_map(|location| labels.iter().map(|label| member(location, label))).collect();
        for format in [Format::Csv, Format::Xml, Format::NetCdf] {
            let mut bytes = Vec::new();
            Writer::like(format, &[]).write(&mut bytes, &all).unwrap();
            let read = read_bytes("x", &bytes, &Hints::default()).unwrap().series.into_iter().map(|one| {
                let header = Header { version: None, step: None, start: None, end: None, missing: None, ..one.header.clone() };
                (header, one.series().unwrap())
            });
            prop_assert_eq!(&read.collect::<Vec<_>>(), &all, "{:?}", format);
        }
    }

    #[test]
    fn stored_series(series in series()) {
        let (digest, bytes) = stored_series::pack(&series).unwrap();
        prop_assert_eq!(format!("{:?}", stored_series::unpack(&bytes, digest).unwrap()), format!("{series:?}"));
    }

    #[test]
    fn bundles_come_back_whole_or_not_at_all(note in text(), numbers in prop::collection::vec(-1e300..1e300, 0..20), flipped: prop::sample::Index) {
        let mut bundle = Bundle::new(BTreeMap::from([("note".to_owned(), note)]));
        bundle.insert("numbers.json", &numbers).unwrap();
        let mut bytes = bundle.pack().unwrap();
        prop_assert_eq!(Bundle::<BTreeMap<String, String>>::unpack(&bytes).unwrap().member::<Vec<f64>>("numbers.json").unwrap(), numbers);
        *flipped.get_mut(&mut bytes) ^= 0x10;
        prop_assert!(Bundle::unpack(&bytes).iter().all(|opened| *opened == bundle));
    }

    #[test]
    fn diagnostics_hold_no_markup_or_forbidden_character(line in "\\PC*|[\\x00-\\x20<&\"]*") {
        let mut bytes = Vec::new();
        pi::diagnostics::write(&mut bytes, &[(pi::diagnostics::Level::Info, line.clone())]).unwrap();
        let written = String::from_utf8(bytes).unwrap();
        let description = written.lines().nth(2).unwrap().split('"').nth(3).unwrap();
        prop_assert!(!description.contains(|c| c < ' ' || c == '<'));
        prop_assert_eq!(quick_xml::escape::unescape(description).unwrap(), line.replace(|c: char| c < ' ' && !"\t\n\r".contains(c), "\u{fffd}"));
    }
}
