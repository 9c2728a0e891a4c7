#![no_main]

libfuzzer_sys::fuzz_target!(init: effres::fuzz::allow_contained_panics(), |bytes: &[u8]| effres::fuzz::file(bytes));
