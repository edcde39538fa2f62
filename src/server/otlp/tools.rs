//! What each sender of telemetry calls a model call, and how it counts that call's tokens.

use opentelemetry_proto::tonic::common::v1::InstrumentationScope;
use opentelemetry_proto::tonic::resource::v1::Resource;

use super::attributes::Attributes;
use crate::domain::{Error, Result, UsageUsd};

/// The source of the calls in any other sender's spans.
pub const OTHER_SENDERS: &str = "otel";
/// An agent's or a tool's span may repeat the totals of these.
const INFERENCE_OPERATIONS: [&str; 4] = ["chat", "generate_content", "text_completion", "embeddings"];
const NANODOLLARS_PER_MICRODOLLAR: i64 = 1000;

/// Each of these repeats a call in its metrics and spans, so only one log event of it is counted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tool {
    ClaudeCode,
    Codex,
    GeminiCli,
}

/// A call's amounts, as the ledger counts them: cached tokens are not among the input.
#[derive(Debug, Default)]
pub struct Amounts {
    pub cost: Option<UsageUsd>,
    pub input: Option<u64>,
    pub output: Option<u64>,
    pub cache_read: Option<u64>,
    pub cache_write: Option<u64>,
}

impl Amounts {
    /// For a sender whose count of input includes what was cached.
    fn without_cached_input(mut self) -> Self {
        let cached = self.cache_read.unwrap_or(0).saturating_add(self.cache_write.unwrap_or(0));
        self.input = self.input.map(|input| input.saturating_sub(cached));
        self
    }

    /// A record with no amounts is a call that failed, or a step on the way to one.
    pub fn is_empty(&self) -> bool {
        self.cost.is_none() && self.input.or(self.output).or(self.cache_read).or(self.cache_write).is_none()
    }
}

impl Tool {
    pub fn source(self) -> &'static str {
        match self {
            Self::ClaudeCode => "claude-code",
            Self::Codex => "codex",
            Self::GeminiCli => "gemini-cli",
        }
    }

    /// The tool that a service, a scope or a span is named after.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.strip_prefix("com.anthropic.").unwrap_or(name);
        let starts_with =
            |start: &str| name.get(..start.len()).is_some_and(|found| found.eq_ignore_ascii_case(start));
        if starts_with("claude-code") || starts_with("claude_code") {
            Some(Self::ClaudeCode)
        } else if starts_with("codex") {
            Some(Self::Codex)
        } else if starts_with("gemini-cli") || starts_with("gemini_cli") {
            Some(Self::GeminiCli)
        } else {
            None
        }
    }

    /// The tool whose model call a log event of this name is, if it is one.
    pub fn of_call(event_name: &str, attributes: Attributes<'_>, sender: Option<Self>) -> Option<Self> {
        match event_name {
            "claude_code.api_request" => Some(Self::ClaudeCode),
            "api_request" => sender.filter(|tool| *tool == Self::ClaudeCode),
            "codex.sse_event" if attributes.text("event.kind") == Some("response.completed") => {
                Some(Self::Codex)
            }
            "gemini_cli.api_response" => Some(Self::GeminiCli),
            _ => None,
        }
    }

    pub fn amounts(self, attributes: Attributes<'_>) -> Result<Amounts> {
        match self {
            Self::ClaudeCode => claude_code_amounts(attributes),
            Self::Codex => codex_amounts(attributes),
            Self::GeminiCli => gemini_amounts(attributes),
        }
    }
}

fn claude_code_amounts(attributes: Attributes<'_>) -> Result<Amounts> {
    let cost = match attributes.dollars("cost_usd")? {
        Some(cost) => Some(cost),
        None => attributes.count("cost_usd_micros")?.map(from_microdollars).transpose()?,
    };
    Ok(Amounts {
        cost,
        input: attributes.count("input_tokens")?,
        output: attributes.count("output_tokens")?,
        cache_read: attributes.count("cache_read_tokens")?,
        cache_write: attributes.count("cache_creation_tokens")?,
    })
}

fn from_microdollars(micros: u64) -> Result<UsageUsd> {
    let nanos = i64::try_from(micros).ok().and_then(|micros| micros.checked_mul(NANODOLLARS_PER_MICRODOLLAR));
    nanos.map(UsageUsd::from_scaled).ok_or_else(|| Error::invalid("cost_usd_micros: is too large"))
}

/// Its reasoning is within its output, and its `tool_token_count` is really the total.
fn codex_amounts(attributes: Attributes<'_>) -> Result<Amounts> {
    let amounts = Amounts {
        cost: None,
        input: attributes.count("input_token_count")?,
        output: attributes.count("output_token_count")?,
        cache_read: attributes.count("cached_token_count")?,
        cache_write: attributes.count("cache_write_token_count")?,
    };
    Ok(amounts.without_cached_input())
}

/// Thoughts are billed as output. Tools' prompts are billed as input, where the total shows them apart from it.
fn gemini_amounts(attributes: Attributes<'_>) -> Result<Amounts> {
    let sum = |counts: &[Option<u64>]| counts.iter().flatten().copied().reduce(u64::saturating_add);
    let output = sum(&[attributes.count("output_token_count")?, attributes.count("thoughts_token_count")?]);
    let prompt = attributes.count("input_token_count")?;
    let with_tools = sum(&[prompt, attributes.count("tool_token_count")?]);
    let are_tools_apart = attributes.count("total_token_count")? == sum(&[with_tools, output]);
    let amounts = Amounts {
        input: if are_tools_apart { with_tools } else { prompt },
        output,
        cache_read: attributes.count("cached_content_token_count")?,
        ..Amounts::default()
    };
    Ok(amounts.without_cached_input())
}

pub fn is_inference(span: Attributes<'_>) -> bool {
    span.text("gen_ai.operation.name").is_some_and(|operation| INFERENCE_OPERATIONS.contains(&operation))
}

/// Each count is under its present name, or the one that older instrumentation gives it.
pub fn span_amounts(span: Attributes<'_>) -> Result<Amounts> {
    let amounts = Amounts {
        cost: None,
        input: span.first_count(&["gen_ai.usage.input_tokens", "gen_ai.usage.prompt_tokens"])?,
        output: span.first_count(&["gen_ai.usage.output_tokens", "gen_ai.usage.completion_tokens"])?,
        cache_read: span
            .first_count(&["gen_ai.usage.cache_read.input_tokens", "gen_ai.usage.cache_read_input_tokens"])?,
        cache_write: span.first_count(&[
            "gen_ai.usage.cache_creation.input_tokens",
            "gen_ai.usage.cache_creation_input_tokens",
        ])?,
    };
    Ok(amounts.without_cached_input())
}

/// The process that some records came from.
#[derive(Debug, Clone, Copy)]
pub struct Sender<'a> {
    pub resource: Attributes<'a>,
    pub tool: Option<Tool>,
}

impl<'a> Sender<'a> {
    pub fn new(resource: Option<&'a Resource>, scope: Option<&InstrumentationScope>) -> Self {
        let resource = resource.map(|resource| Attributes(&resource.attributes)).unwrap_or_default();
        let by_service = resource.text("service.name").and_then(Tool::named);
        Self { resource, tool: by_service.or_else(|| Tool::named(&scope?.name)) }
    }

    pub fn source(self) -> &'static str {
        self.tool.map_or(OTHER_SENDERS, Tool::source)
    }

    /// An SDK that was given no name makes one up.
    pub fn service(self) -> Option<&'a str> {
        self.resource.text("service.name").filter(|name| !name.starts_with("unknown_service"))
    }
}
