#![no_main]

libfuzzer_sys::fuzz_target!(|input: &str| seatdeck_fuzz::checks::amounts(input));
