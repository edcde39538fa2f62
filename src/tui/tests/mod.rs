//! The dashboard driven by keys against a real service, with no terminal.

#![allow(clippy::unwrap_used)]

mod company;
mod faults;
mod flows;
mod rig;
mod screens;
mod settings;
mod spend;
