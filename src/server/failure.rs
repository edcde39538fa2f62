//! Why a request was not served, and the error response that says so.

use axum::http::header::{RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderMap, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::{Value, json};
use utoipa::ToSchema;

use super::otlp::encoding::{Encoding, status_response};
use super::response::json_response;
use super::scim;
use crate::domain::directory::scim::ScimType;
use crate::domain::{Error, ErrorKind, Time, text};

/// What a handler gives.
pub type Outcome<T = Response> = Result<T, Failure>;

/// Whose shape of error a route answers in. Our own routes use Informer's.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Informer,
    WiWebb,
    Otlp(Encoding),
    Scim,
}

impl Dialect {
    pub fn of(path: &str, headers: &HeaderMap) -> Self {
        if path.starts_with("/api/v1/") {
            Self::WiWebb
        } else if path.starts_with("/v1/") {
            Self::Otlp(Encoding::of_reply(headers))
        } else if path.starts_with(scim::BASE_PATH) {
            Self::Scim
        } else {
            Self::Informer
        }
    }
}

#[derive(Debug)]
pub struct Failure {
    status: StatusCode,
    message: String,
    cause: Cause,
}

#[derive(Debug)]
enum Cause {
    /// The request itself: its route, size or syntax.
    Request,
    Field(&'static str),
    Refused(ErrorKind),
}

#[derive(Serialize, ToSchema)]
#[serde(rename_all = "camelCase")]
pub struct ErrorBody<'a> {
    status_code: u16,
    /// The status's name.
    error: &'a str,
    message: &'a str,
    /// With a 402, the limit. With a 502, `declined`, `upstream` or `unknown`.
    #[serde(skip_serializing_if = "Option::is_none")]
    code: Option<&'a str>,
    /// With a 402: when the limit resets, or null if time alone does not lift it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<Time>)]
    resets_at: Option<Option<Time>>,
}

impl From<Error> for Failure {
    fn from(Error { kind, message }: Error) -> Self {
        let status = match kind {
            ErrorKind::Scim(ScimType::Uniqueness) => StatusCode::CONFLICT,
            ErrorKind::Invalid | ErrorKind::Scim(_) => StatusCode::BAD_REQUEST,
            ErrorKind::NotFound => StatusCode::NOT_FOUND,
            ErrorKind::Conflict => StatusCode::CONFLICT,
            ErrorKind::OverBudget { .. } => StatusCode::PAYMENT_REQUIRED,
            ErrorKind::Declined | ErrorKind::Upstream | ErrorKind::Unknown => StatusCode::BAD_GATEWAY,
            ErrorKind::Unauthorized => StatusCode::UNAUTHORIZED,
            ErrorKind::Forbidden => StatusCode::FORBIDDEN,
            ErrorKind::Unsupported => StatusCode::NOT_IMPLEMENTED,
            ErrorKind::Busy => StatusCode::SERVICE_UNAVAILABLE,
            ErrorKind::Storage => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self { status, message, cause: Cause::Refused(kind) }
    }
}

impl Failure {
    pub fn request(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), cause: Cause::Request }
    }

    pub fn malformed(message: impl Into<String>) -> Self {
        Self::request(StatusCode::BAD_REQUEST, message)
    }

    pub fn field(name: &'static str, message: &str) -> Self {
        Self { cause: Cause::Field(name), ..Self::malformed(message) }
    }

    pub fn message(&self) -> &str {
        &self.message
    }

    pub fn response(mut self, dialect: Dialect) -> Response {
        if self.status == StatusCode::INTERNAL_SERVER_ERROR {
            tracing::error!("{}", text::printable(&self.message));
            // An exporter drops a batch that gets a 500, and sends one again that gets a 503.
            if matches!(dialect, Dialect::Otlp(_)) {
                self.status = StatusCode::SERVICE_UNAVAILABLE;
            }
        }
        let body = match dialect {
            Dialect::Informer => json_response(self.informer_body().to_string()),
            Dialect::WiWebb => json_response(self.wiwebb_body().to_string()),
            Dialect::Otlp(encoding) => status_response(encoding, self.status, &self.message),
            Dialect::Scim => scim::error_response(self.status, self.scim_type(), &self.message),
        };
        let headers = match self.status {
            StatusCode::SERVICE_UNAVAILABLE => Some([(RETRY_AFTER, HeaderValue::from(1))]),
            StatusCode::UNAUTHORIZED => Some([(WWW_AUTHENTICATE, HeaderValue::from_static("Bearer, Token"))]),
            _ => None,
        };
        (self.status, headers, body).into_response()
    }

    fn informer_body(&self) -> Value {
        let (code, resets_at) = match self.cause {
            Cause::Refused(ErrorKind::OverBudget { limit, resets_at }) => {
                (Some(limit.word()), Some(resets_at))
            }
            Cause::Refused(ErrorKind::Declined) => (Some("declined"), None),
            Cause::Refused(ErrorKind::Upstream) => (Some("upstream"), None),
            Cause::Refused(ErrorKind::Unknown) => (Some("unknown"), None),
            _ => (None, None),
        };
        let error = self.status.canonical_reason().unwrap_or_default();
        json!(ErrorBody { status_code: self.status.as_u16(), error, message: &self.message, code, resets_at })
    }

    fn scim_type(&self) -> Option<ScimType> {
        match self.cause {
            Cause::Refused(ErrorKind::Scim(scim_type)) => Some(scim_type),
            Cause::Refused(ErrorKind::Invalid) | Cause::Field(_) => Some(ScimType::InvalidValue),
            Cause::Request => (self.status == StatusCode::BAD_REQUEST).then_some(ScimType::InvalidSyntax),
            Cause::Refused(_) => None,
        }
    }

    fn wiwebb_body(&self) -> Value {
        match self.cause {
            Cause::Field(name) => json!({name: [self.message]}),
            Cause::Request | Cause::Refused(ErrorKind::Unauthorized | ErrorKind::Forbidden) => {
                json!({"detail": self.message})
            }
            Cause::Refused(_) => json!({"error": self.message}),
        }
    }
}
