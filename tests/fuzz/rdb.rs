//! Fuzzes the RDB reader.
#![no_main]

use enspost_fuzz::{check, hints};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    check(enspost_formats::text::rdb::read(&String::from_utf8_lossy(bytes), &hints()));
});
