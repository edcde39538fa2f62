//! Posts JSON to a URL that is itself a secret.

use std::time::Duration;

use reqwest::{Client, Response, StatusCode};
use serde_json::Value;
use tokio::sync::OnceCell;
use url::Url;

use super::config::{Kind, Settings};
use super::failure::Failure;
use super::tls;
use crate::domain::Result;
use crate::net;

const ERROR_CODE_BYTES: usize = 64;

pub struct Endpoint {
    kind: Kind,
    url: Url,
    timeout: Duration,
    client: OnceCell<Client>,
}

impl Endpoint {
    pub fn new(settings: &Settings) -> Result<Self> {
        let url = settings.load_url()?;
        Ok(Self { kind: settings.kind, url, timeout: settings.timeout(), client: OnceCell::new() })
    }

    pub async fn post(&self, body: &Value) -> Result<(), Failure> {
        let client = self.client.get_or_try_init(|| self.build_client()).await?;
        match client.post(self.url.clone()).json(body).send().await {
            Ok(response) if response.status().is_success() => Ok(()),
            Ok(response) => Err(self.refusal(response).await),
            Err(error) => Err(Failure::new(net::cause(&error))),
        }
    }

    async fn build_client(&self) -> Result<Client, Failure> {
        let mut builder = net::client(self.timeout);
        if net::is_loopback(&self.url) {
            builder = builder.no_proxy();
        }
        if self.url.scheme() == "http" {
            // Plain HTTP must work on a host with no certificates installed.
            builder = builder.tls_certs_only([]);
        }
        tls::build_client(|| builder.build().map_err(|error| net::cause(&error))).await
    }

    async fn refusal(&self, response: Response) -> Failure {
        let status = response.status();
        let retry_after = net::retry_after(&response);
        let code = self.slack_code(response).await.map(|code| format!(" ({code})")).unwrap_or_default();
        let advice = match status {
            StatusCode::TOO_MANY_REQUESTS | StatusCode::REQUEST_TIMEOUT => "",
            StatusCode::BAD_REQUEST if self.kind == Kind::PagerDuty => "; check the routing key",
            _ if status.is_redirection() => "; redirects are not followed, so set the final URL",
            _ if status.is_client_error() => "; check the URL",
            _ => "",
        };
        // PagerDuty and Slack define a 400 as a request that can never succeed. A webhook's receiver
        // has made no such promise, and may yet be mended.
        let is_permanent = status == StatusCode::BAD_REQUEST && self.kind != Kind::Webhook;
        Failure { cause: format!("the server answered {status}{code}{advice}"), retry_after, is_permanent }
    }

    /// A word such as `channel_is_archived`. Any other reply may echo the URL, so none is shown.
    async fn slack_code(&self, response: Response) -> Option<String> {
        if self.kind != Kind::Slack {
            return None;
        }
        let code = String::from_utf8(net::body(response, ERROR_CODE_BYTES).await.ok()?).ok()?;
        let is_word = code.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_');
        (is_word && !self.url.as_str().contains(&code)).then_some(code)
    }
}
