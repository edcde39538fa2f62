//! Limits: whether someone may spend, and the holds that set budget aside.

pub mod holds;
