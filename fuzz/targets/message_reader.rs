#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| tightcov_fuzz::message_reader(input));
