//! The usage files that seatdeck knows. A new vendor is one file here, and one line in `EXPORTS`.

mod anthropic;
mod ccusage;
mod chatgpt;
mod claude;
mod cursor;
mod focus;
mod github;
mod litellm;
mod openai;
mod openrouter;
mod plain;

pub use self::litellm::DAILY as LITELLM_DAILY;
pub use self::plain::TABLE as PLAIN;
use super::format::Format;
use super::sample::Sample;

/// The first whose signs match is a file's format, so a narrower one comes before its relatives.
const EXPORTS: &[&Format] = &[
    &focus::COST_AND_USAGE,
    &github::USAGE_REPORT,
    &cursor::EVENTS_WITH_OWN_COST,
    &cursor::EVENTS,
    &openai::COSTS,
    &openai::ACTIVITY,
    &chatgpt::CREDITS,
    &anthropic::TOKENS,
    &anthropic::COSTS,
    &claude::SPEND_REPORT,
    &claude::CODE_TEAM,
    &openrouter::ACTIVITY,
    &litellm::SPEND_LOGS,
    &litellm::DAILY,
    &ccusage::OTHER_REPORTS,
    &ccusage::MONTHLY,
    &ccusage::DAILY,
];

pub fn recognise(sample: &Sample) -> &'static Format {
    let export = EXPORTS.iter().find(|format| matching_signs(format, sample).is_some());
    export.copied().unwrap_or(&PLAIN)
}

/// The columns by which a file is of this format.
pub fn matching_signs(format: &Format, sample: &Sample) -> Option<&'static [&'static str]> {
    format.signs.iter().copied().find(|signs| signs.iter().all(|sign| sample.shows(sign)))
}
