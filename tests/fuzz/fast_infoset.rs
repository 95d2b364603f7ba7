//! Fuzzes the Fast Infoset reader.
#![no_main]

use enspost_fuzz::{check, hints};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let document = [&[0xe0, 0, 0, 1], bytes.get(4..).unwrap_or_default()].concat();
    check(enspost_formats::source::read_bytes("fuzz", &document, &hints()));
});
