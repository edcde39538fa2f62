//! Makes the demo's usage events, each with a model, a source and tokens that suit its cost.

use fastrand::Rng;

use super::people::Person;
use crate::domain::usage::UsageEvent;
use crate::domain::{EventId, ModelName, SourceName, UsageUsd};

#[derive(Debug, Clone, Copy)]
pub struct Model {
    name: &'static str,
    /// Cents for a million input tokens.
    input_cents: i128,
}

pub const OPUS: Model = Model { name: "claude-opus-5", input_cents: 500 };
pub const SONNET: Model = Model { name: "claude-sonnet-5", input_cents: 200 };
pub const HAIKU: Model = Model { name: "claude-haiku-4-5", input_cents: 100 };
const GPT: Model = Model { name: "gpt-5.4", input_cents: 250 };
const GPT_MINI: Model = Model { name: "gpt-5.4-mini", input_cents: 75 };
const GEMINI_FLASH: Model = Model { name: "gemini-3-flash-preview", input_cents: 50 };

impl Model {
    /// Half of the cost is input. Output costs five times as much a token, and cached input a tenth.
    pub fn event(self, id: EventId, source: &str, cost: UsageUsd) -> UsageEvent {
        let input_equivalent = (cost.scaled() / (self.input_cents * 10)) as u64;
        UsageEvent {
            cost: Some(cost),
            model: Some(ModelName::new(self.name)),
            source: Some(SourceName::new(source)),
            input_tokens: Some(input_equivalent / 2),
            output_tokens: Some(input_equivalent * 2 / 25),
            cache_read_tokens: Some(input_equivalent),
            ..UsageEvent::new(id)
        }
    }
}

/// A call to one of the models that the person's plan allows, through one of their team's tools.
pub fn by(person: &Person, id: EventId, cost: UsageUsd, rng: &mut Rng) -> UsageEvent {
    let models: &[Model] = match person.plan {
        "strategic" => &[OPUS, OPUS, SONNET, GPT],
        "advanced" => &[SONNET, SONNET, GPT, HAIKU],
        _ => &[HAIKU, GPT_MINI, GEMINI_FLASH],
    };
    let model = models[rng.usize(..models.len())];
    let source = if matches!(person.team, "Engineering" | "Research") { "litellm" } else { "api" };
    UsageEvent { username: Some(person.username.clone()), ..model.event(id, source, cost) }
}
