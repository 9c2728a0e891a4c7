#![no_main]

libfuzzer_sys::fuzz_target!(|edits: &[u8]| {
    effres::fuzz::snapshot(edits);
});
