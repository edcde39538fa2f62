#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| seatdeck_fuzz::checks::json_filter(input));
