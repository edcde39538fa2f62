"""The OpenTelemetry SDK's own OTLP/HTTP exporters, sending what the tools send."""

import logging
import time
from decimal import Decimal
from typing import Any

from opentelemetry.exporter.otlp.proto.http import Compression
from opentelemetry.exporter.otlp.proto.http._log_exporter import OTLPLogExporter
from opentelemetry.exporter.otlp.proto.http.metric_exporter import OTLPMetricExporter
from opentelemetry.exporter.otlp.proto.http.trace_exporter import OTLPSpanExporter
from opentelemetry.sdk._logs import LoggerProvider
from opentelemetry.sdk._logs.export import BatchLogRecordProcessor
from opentelemetry.sdk.metrics import MeterProvider
from opentelemetry.sdk.metrics.export import PeriodicExportingMetricReader
from opentelemetry.sdk.resources import Resource
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.export import BatchSpanProcessor
from served import Served

PROMPT = "plans for the merger"
Attributes = dict[str, str | int | float]

CLAUDE_CODE: Attributes = {
    "event.name": "api_request",
    "request_id": "req_1",
    "input_tokens": 1000,
    "output_tokens": 200,
    "cost_usd": 0.0125,
}
CODEX: Attributes = {
    "event.name": "codex.sse_event",
    "event.kind": "response.completed",
    "input_token_count": "10000",
    "cached_token_count": 6000,
    "output_token_count": "1000",
}
GEMINI_CLI: Attributes = {
    "event.name": "gemini_cli.api_response",
    "input_token_count": 3000,
    "cached_content_token_count": 2000,
    "output_token_count": 100,
    "thoughts_token_count": 400,
}
GENAI_SPAN: Attributes = {
    "gen_ai.operation.name": "chat",
    "gen_ai.request.model": "sample-model",
    "gen_ai.usage.input_tokens": 500,
    "gen_ai.usage.output_tokens": 50,
    "gen_ai.input.messages": PROMPT,
    "user.email": "ada@example.com",
}


class Exporters(Served):
    headers: dict[str, str]

    def setUp(self) -> None:
        super().setUp()
        self.headers = self.authorization("meter")
        self.seatdeck("users", "add", "ada", "--email", "ada@example.com")
        self.seatdeck("prices", "set", "sample-model", "--input", "2", "--output", "10", "--cache-read", "0.5")
        # An exporter only logs a refusal.
        self.enterContext(self.assertNoLogs("opentelemetry", logging.WARNING))

    def settings(self, signal: str, compression: Compression) -> dict[str, Any]:
        return {"endpoint": f"{self.url}/v1/{signal}", "headers": self.headers, "compression": compression}

    def send_log(self, service: str, call: Attributes, timestamp: int, compression: Compression) -> None:
        provider = LoggerProvider(Resource({"service.name": service}))
        exporter = OTLPLogExporter(**self.settings("logs", compression))
        provider.add_log_record_processor(BatchLogRecordProcessor(exporter))
        attributes = call | {"user.email": "Ada@example.com", "model": "sample-model", "prompt": PROMPT}
        provider.get_logger(service).emit(timestamp=timestamp, body=PROMPT, attributes=attributes)
        provider.shutdown()

    def send_spans(self, service: str) -> None:
        """Sends a model call within an agent's span, which repeats its totals."""
        provider = TracerProvider(resource=Resource({"service.name": service}))
        exporter = OTLPSpanExporter(**self.settings("traces", Compression.Gzip))
        provider.add_span_processor(BatchSpanProcessor(exporter))
        tracer = provider.get_tracer(service)
        with tracer.start_as_current_span("agent", attributes=GENAI_SPAN | {"gen_ai.operation.name": "invoke_agent"}):
            tracer.start_span("chat sample-model", attributes=GENAI_SPAN).end()
        provider.shutdown()

    def send_metric(self, service: str) -> None:
        reader = PeriodicExportingMetricReader(OTLPMetricExporter(**self.settings("metrics", Compression.Gzip)))
        provider = MeterProvider([reader], Resource({"service.name": service}))
        provider.get_meter(service).create_counter("claude_code.cost.usage").add(0.0125)
        provider.shutdown()

    def test_each_call_is_priced_and_counts_once_through_repeats_and_other_signals(self) -> None:
        timestamp = time.time_ns()
        for compression in [Compression.NoCompression, Compression.Gzip]:
            self.send_log("claude-code", CLAUDE_CODE, timestamp, compression)
            self.send_log("codex_cli_rs", CODEX, timestamp, compression)
            self.send_log("gemini-cli", GEMINI_CLI, timestamp, compression)
        self.send_spans("claude-code")
        self.send_metric("claude-code")
        self.send_spans("helpdesk")

        rows = self.seatdeck("spend", "--by", "user,source", "--from", "2024-01-01")["rows"]
        self.assertEqual(
            [(row["user"], row["source"], row["events"], row["cost"]) for row in rows],
            [
                ("ada", "codex", 1, Decimal(4000 * 2 + 6000 // 2 + 1000 * 10) / 10**6),
                ("ada", "claude-code", 1, Decimal("0.0125")),
                ("ada", "gemini-cli", 1, Decimal(1000 * 2 + 2000 // 2 + 500 * 10) / 10**6),
                ("ada", "otel", 1, Decimal(500 * 2 + 50 * 10) / 10**6),
            ],
        )
        files = [path for path in self.home.rglob("*") if path.is_file()]
        self.assertEqual([path for path in files if PROMPT.encode() in path.read_bytes()], [])
