//! A job is work for the runtime, with what to say when it has succeeded.

use super::effect::Work;
use crate::service::board::Watch;
use crate::wire::Request;

#[derive(Debug, Clone)]
pub struct Job {
    /// What to say once it has all succeeded.
    pub done: String,
    pub work: Work,
}

impl Job {
    pub fn send(request: impl Into<Request>, done: impl Into<String>) -> Self {
        Self::send_each([(String::new(), request)], done)
    }

    /// Each request comes with the name that its failure is reported under.
    pub fn send_each<R: Into<Request>>(
        requests: impl IntoIterator<Item = (String, R)>,
        done: impl Into<String>,
    ) -> Self {
        let requests = requests.into_iter().map(|(name, request)| (name, request.into()));
        Self { done: done.into(), work: Work::Send(requests.collect(), Watch::default()) }
    }

    /// Has the operator asked again if someone else makes such a change first.
    pub fn watching(mut self, wanted: Watch) -> Self {
        if let Work::Send(_, watch) = &mut self.work {
            *watch = wanted;
        }
        self
    }

    /// For work whose outcome gives its own message.
    pub fn new(work: Work) -> Self {
        Self { done: String::new(), work }
    }
}
