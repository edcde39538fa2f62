//! `/metrics`, in Prometheus's text format. No label names a user, so the series stay few.

use std::fmt::{Display, Write};

use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;

use crate::domain::Result;
use crate::domain::directory::Permission;
use crate::server::App;
use crate::server::auth::Need;
use crate::server::endpoint::{Call, Endpoint, Nothing};
use crate::server::failure::Outcome;
use crate::server::traffic::BUCKETS_MS;
use crate::service::{Identity, View};
use crate::wire::Method;

pub fn endpoint() -> Endpoint {
    let need = Need { permission: Permission::Admin, writes: false };
    Endpoint::task::<Nothing, String, _>(
        (Method::Get, "/metrics"),
        need,
        "Get metrics for Prometheus",
        scrape,
    )
}

async fn scrape(call: Call, _: Identity) -> Outcome {
    let mut page = call.app.service.read(tenant).await?;
    requests(&call.app, &mut page);
    Ok(([(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], page.text).into_response())
}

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
        self.part("", labels, value);
    }

    fn part(&mut self, suffix: &str, labels: &[(&str, &str)], value: impl Display) {
        let escaped = |text: &str| text.replace('\\', r"\\").replace('"', r#"\""#).replace('\n', r"\n");
        let labels: Vec<_> =
            labels.iter().map(|(name, text)| format!("{name}=\"{}\"", escaped(text))).collect();
        let labels = if labels.is_empty() { String::new() } else { format!("{{{}}}", labels.join(",")) };
        let _ = writeln!(self.text, "seatdeck_{}{suffix}{labels} {value}", self.family);
    }
}

fn tenant(view: &View<'_>) -> Result<Exposition> {
    let (figures, mut page) = (view.figures()?, Exposition::default());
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

fn requests(app: &App, page: &mut Exposition) {
    let routes = app.endpoints.iter().map(|it| [("method", it.method_name()), ("route", it.path)]);
    let used: Vec<_> =
        routes.zip(app.traffic.tallies()).filter(|(_, tally)| !tally.by_status.is_empty()).collect();
    page.family("counter", "http_requests_total", "Requests answered since this server started.");
    for ([method, route], tally) in &used {
        for (status, count) in &tally.by_status {
            page.sample(&[*method, *route, ("status", &status.to_string())], count);
        }
    }
    page.family("histogram", "http_request_duration_seconds", "From a request's headers to its reply.");
    for ([method, route], tally) in used {
        let all: u64 = tally.by_status.values().sum();
        let bounds = BUCKETS_MS.map(|ms| (ms as f64 / 1000.0).to_string());
        for (bound, count) in bounds.iter().map(String::as_str).zip(tally.within).chain([("+Inf", all)]) {
            page.part("_bucket", &[method, route, ("le", bound)], count);
        }
        page.part("_sum", &[method, route], tally.total_time.as_secs_f64());
        page.part("_count", &[method, route], all);
    }
}
