//! The dashboard driven by keys against a real service, with no terminal.

#![allow(clippy::unwrap_used)]

mod company;
mod faults;
mod flows;
mod limits;
mod looks;
mod managing;
mod navigation;
mod palette;
mod rig;
mod screens;
mod settings;
mod spend;
mod undo;
