//! `/metrics`, in Prometheus's text format. No label names a user, so the series stay few.

use std::fmt::{Display, Write};

use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;

use crate::domain::Result;
use crate::domain::directory::Permission;
use crate::server::auth::Requirement;
use crate::server::call::Call;
use crate::server::endpoint::{Endpoint, Nothing};
use crate::server::failure::Outcome;
use crate::server::request_stats::{BUCKETS_MS, RequestStats};
use crate::service::{Identity, View};
use crate::wire::Method;

pub fn endpoint() -> Endpoint {
    let requirement = Requirement::to_read(Permission::Admin);
    Endpoint::task::<Nothing, String, _>(
        (Method::Get, "/metrics"),
        requirement,
        "Get metrics for Prometheus",
        scrape,
    )
}

async fn scrape(call: Call, _: Identity) -> Outcome {
    let mut page = call.app.service.read(tenant_metrics).await?;
    add_request_metrics(&call.app.stats, &mut page);
    Ok(([(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], page.text).into_response())
}

/// The page being written, and the family of metrics that the next sample belongs to.
#[derive(Default)]
struct Exposition {
    text: String,
    family: &'static str,
}

impl Exposition {
    fn family(&mut self, kind: &str, name: &'static str, help: &str) -> &mut Self {
        self.family = name;
        let _ = writeln!(self.text, "# HELP seatdeck_{name} {help}\n# TYPE seatdeck_{name} {kind}");
        self
    }

    fn sample(&mut self, labels: &[(&str, &str)], value: impl Display) {
        self.suffixed_sample("", labels, value);
    }

    fn suffixed_sample(&mut self, suffix: &str, labels: &[(&str, &str)], value: impl Display) {
        let escaped = |text: &str| text.replace('\\', r"\\").replace('"', r#"\""#).replace('\n', r"\n");
        let labels: Vec<_> =
            labels.iter().map(|(name, text)| format!("{name}=\"{}\"", escaped(text))).collect();
        let labels = if labels.is_empty() { String::new() } else { format!("{{{}}}", labels.join(",")) };
        let _ = writeln!(self.text, "seatdeck_{}{suffix}{labels} {value}", self.family);
    }
}

fn tenant_metrics(view: &View<'_>) -> Result<Exposition> {
    let figures = view.figures()?;
    let mut page = Exposition::default();
    page.family("gauge", "build_info", "The version that is running.")
        .sample(&[("version", env!("CARGO_PKG_VERSION"))], 1);
    page.family("gauge", "seats", "Seats, by plan and by whether someone holds them.");
    for (plan, seats) in &figures.seats {
        page.sample(&[("plan", plan), ("state", "assigned")], seats.assigned);
        page.sample(&[("plan", plan), ("state", "spare")], seats.unassigned);
    }
    page.family("counter", "usage_events_total", "Events in the ledger.").sample(&[], figures.events);
    page.family("counter", "usage_dollars_total", "The cost of all recorded usage.")
        .sample(&[], figures.cost);
    if let Some(pool) = figures.pool {
        page.family("gauge", "pool_credits", "The credit pool.");
        page.sample(&[("state", "included")], pool.included);
        page.sample(&[("state", "used")], pool.used);
        page.sample(&[("state", "remaining")], pool.remaining());
    }
    page.family("gauge", "alerts", "Alerts whose cause still holds, less those snoozed.");
    for (kind, severity, count) in figures.alerts {
        page.sample(&[("kind", kind.word()), ("severity", severity.word())], count);
    }
    page.family("gauge", "open_charges", "Charges with no known outcome yet.")
        .sample(&[], figures.open_charges);
    page.family("gauge", "failing_channels", "Alert channels whose last delivery failed.")
        .sample(&[], figures.failing_channels);
    Ok(page)
}

fn add_request_metrics(stats: &RequestStats, page: &mut Exposition) {
    let mut used_routes = Vec::new();
    for route in &stats.routes {
        let counts = route.counts();
        if !counts.by_status.is_empty() {
            used_routes.push((("method", route.method), ("route", route.path), counts));
        }
    }
    page.family("counter", "http_requests_total", "Requests answered since this server started.");
    for (method, route, counts) in &used_routes {
        for (status, count) in &counts.by_status {
            page.sample(&[*method, *route, ("status", &status.to_string())], count);
        }
    }
    page.family("histogram", "http_request_duration_seconds", "From a request's headers to its reply.");
    for (method, route, counts) in used_routes {
        let requests: u64 = counts.by_status.values().sum();
        for (bound_ms, count) in BUCKETS_MS.into_iter().zip(counts.by_bucket) {
            let bound = (bound_ms as f64 / 1000.0).to_string();
            page.suffixed_sample("_bucket", &[method, route, ("le", &bound)], count);
        }
        page.suffixed_sample("_bucket", &[method, route, ("le", "+Inf")], requests);
        page.suffixed_sample("_sum", &[method, route], counts.total_time.as_secs_f64());
        page.suffixed_sample("_count", &[method, route], requests);
    }
}
