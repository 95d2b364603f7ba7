//! Past a limit there is a refusal, and nothing is fetched or written.
#![allow(clippy::unwrap_used)]

use enspost_formats::bundle::Bundle;
use enspost_formats::source::{Hints, read_bytes};
use flate2::{Compression, write::GzEncoder};
use std::io::Write;

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packed = GzEncoder::new(Vec::new(), Compression::default());
    packed.write_all(bytes).unwrap();
    packed.finish().unwrap()
}

/// `start`, then 64 GiB of `filler`, as concatenated gzip.
fn bomb(start: &[u8], filler: &str) -> Vec<u8> {
    [gzip(start), gzip(filler.repeat((16 << 20) / filler.len()).as_bytes()).repeat(4096)].concat()
}

#[track_caller]
fn assert_refused(bytes: &[u8], cause: &str) {
    let refusal = read_bytes("x", bytes, &Hints::default())
        .and_then(|contents| contents.series.iter().try_for_each(|series| series.series().map(drop)));
    let refusal = refusal.unwrap_err().to_string();
    assert!(refusal.contains(cause), "{refusal}");
}

fn with_events(first: &str, last: &str, location: &str) -> String {
    format!(
        r#"<TimeSeries><series><header><locationId>{location}</locationId><parameterId>QME</parameterId><timeStep unit="day"/></header>
<event date="{first}" time="00:00:00" value="1"/><event date="{last}" time="00:00:00" value="1"/></series></TimeSeries>"#
    )
}

#[test]
fn bombs_deep_nests_and_vast_gaps_are_refused() {
    assert_refused(&bomb(b"<TimeSeries>", " "), "longer than the limit");
    assert_refused(&bomb(b"<TimeSeries>", &format!("<!--{}-->", " ".repeat(200))), "200 times its size");
    assert_refused(&bomb(br#"{"version": ""#, "1"), "longer than the limit");
    assert_refused(&bomb(b"date,obs\n", "2020-01-01,1\n"), "200 times its size");
    assert_refused(&bomb(b"", "\0"), "is not PI-XML");
    assert_refused(format!("<TimeSeries>{}", "<a>".repeat(99)).as_bytes(), "nest deeper");
    assert_refused(&(0..9).fold(b"<TimeSeries/>".to_vec(), |bytes, _| gzip(&bytes)), "nest deeper");
    assert_refused(with_events("0001-01-01", "9999-12-30", "A").as_bytes(), "limit on the length");
    assert_refused(&[0xe0, 0, 0, 1, 0, 0x3c, 0x60, 0xff, 0xff, 0xff, 0xff], "longer than the limit");
}

#[test]
fn entities_are_not_expanded() {
    for definition in [r#"SYSTEM "secret.txt""#, r#""text""#] {
        let document = format!(
            "<!DOCTYPE TimeSeries [<!ENTITY e {definition}>]>{}",
            with_events("2020-01-01", "2020-01-02", "&e;")
        );
        assert_refused(document.as_bytes(), "unrecognized entity");
    }
}

#[test]
fn a_parameter_archive_that_escapes_bombs_or_is_foreign_is_refused() {
    let archive = |name: &str, size: u64, content: &[u8]| {
        let mut header = tar::Header::new_ustar();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_size(size);
        header.set_cksum();
        gzip(&[header.as_bytes(), content, &vec![0; 1536 - content.len()]].concat())
    };
    let newer = br#"{"format_version": 3}"#;
    for (bytes, cause) in [
        (archive("../manifest.json", 2, b"{}"), "path out of the archive"),
        (archive("manifest.json", 1 << 32, b""), "larger than the limit"),
        (archive("parameters.xml", 4, b"<a/>"), "NWS EnsPostPE cannot be read"),
        (archive("manifest.json", newer.len() as u64, newer), "format version 3 is newer"),
    ] {
        let refusal = Bundle::<serde_json::Value>::unpack(&bytes).unwrap_err().to_string();
        assert!(refusal.contains(cause), "{refusal}");
    }
}

#[test]
fn a_mistyped_year_is_named_before_its_gap_is_filled() {
    assert_refused(
        with_events("2018-01-01", "2418-01-02", "A").as_bytes(),
        "and 2418-01-02T00:00:00Z, which passes the limit",
    );
    let as_member = |last: &str| {
        with_events("2018-01-01", last, "A")
            .replace("<timeStep", "<ensembleMemberIndex>1</ensembleMemberIndex><timeStep")
    };
    assert_refused(as_member("2081-01-02").as_bytes(), "10000 steps that this member may leave out");
    for sound in [as_member("2019-01-01"), with_events("1890-01-01", "2020-01-01", "A")] {
        assert_eq!(
            read_bytes("x", sound.as_bytes(), &Hints::default()).unwrap().series[0].series().unwrap().valid(),
            2
        );
    }
}

#[test]
fn short_rows_under_thousands_of_names_are_refused() {
    let names: String = (0..2000).map(|column| format!(",q{column}")).collect();
    let table = format!("date{names}\n2001-01-01{}\n{}", ",1".repeat(2000), "2001-01-02\n".repeat(10_000));
    assert_refused(table.as_bytes(), "empty cells");
}
