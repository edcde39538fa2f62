//! Fuzzes the parsers that seatdeck has of its own.
//!
//! Their source files are included by path, under the module names that they have in seatdeck. So the
//! library stays private, and a fuzz build leaves out SQLite, TLS and the rest.

#![allow(dead_code, unused_imports, unused_macros)]

pub mod checks;

#[path = "../../src/domain"]
mod domain {
    pub mod amount;
    mod error;
    mod ids;
    pub mod text;
    pub mod time;

    /// An error can name a limit, but no parser's does.
    pub mod limits {
        pub type Limit = ();
    }

    pub use amount::{Quantity, UsageUsd};
    pub use error::{Error, ErrorKind, Result};
    pub use ids::*;
    pub use time::{Day, Time, Zone};
}

#[path = "../../src/files"]
mod files {
    pub mod cell;
    pub mod decode;
    pub mod delimited;
    pub mod export;
    pub mod source;

    pub mod usage {
        pub mod date;
        pub mod evidence;
        pub mod number;
        pub mod options;

        pub mod read {
            pub mod entries;
        }
    }
}

#[path = "../../src/server/json_filter.rs"]
mod json_filter;
