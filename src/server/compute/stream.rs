//! A reply that is sent while it is computed, so that its size is no burden on the memory.

use std::io::{self, Write};
use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body as ResponseBody, Bytes};
use axum::http::HeaderValue;
use axum::response::Response;
use tokio::runtime::Handle;
use tokio::sync::mpsc;

use super::call::Call;
use super::memory::MemoryBudget;
use super::pool::Lane;
use crate::control::{Deadline, Helpers};
use crate::server::App;
use crate::server::http::fields::Body;
use crate::server::http::form::{ARROW, CSV, typed};
use crate::server::http::problem::Problem;

/// Chunks that may wait for the caller.
const WAITING: usize = 2;

/// Where the rows go. A write waits until the caller has taken the earlier ones.
pub(crate) struct Outlet {
    /// `None` marks the end. A stream that stops without it was cut short.
    sender: mpsc::Sender<Option<Bytes>>,
    runtime: Handle,
    patience: Duration,
    budget: MemoryBudget,
}

impl Outlet {
    fn send(&self, chunk: Option<Bytes>) -> io::Result<()> {
        let sent = self.runtime.block_on(self.sender.send_timeout(chunk, self.patience));
        sent.map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}

impl Write for Outlet {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let chunk = self.budget.carry(bytes.to_vec()).map_err(|_| io::ErrorKind::OutOfMemory)?;
        self.send(Some(chunk)).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<T: Body> Call<T> {
    /// An error before the first rows is the reply. A later one breaks the connection, so that no caller takes
    /// a part for the whole. Without `timeout_ms`, it may take as long as the server allows.
    pub(crate) async fn in_stream(
        mut self,
        app: &Arc<App>,
        work: fn(&Self, &App, &mut Outlet, &Deadline, &Helpers) -> Result<(), Problem>,
    ) -> Result<Response, Problem> {
        self.options.accuracy.timeout_ms.get_or_insert(app.settings.max_timeout_ms);
        let (presence, shared) = (self.presence(app)?, Arc::clone(app));
        let content_type = if self.form.is_arrow { ARROW } else { CSV };
        let version = HeaderValue::try_from(&self.engine.version).expect("hexadecimal is a valid header");
        let (sender, mut receiver) = mpsc::channel(WAITING);
        let (runtime, patience, budget) =
            (Handle::current(), app.settings.read_timeout(), app.memory.clone());
        let job = move |deadline: &Deadline, helpers: &Helpers| {
            let mut outlet = Outlet { sender, runtime, patience, budget };
            work(&self, &shared, &mut outlet, deadline, helpers)?;
            Ok(outlet.send(None)?)
        };
        // A job that has started goes on when its future is dropped.
        let first = tokio::select! {
            Err(problem) = app.pool.run(Lane::Stream, &presence.0, job) => return Err(problem),
            Some(first) = receiver.recv() => first,
        };
        let chunks = futures_util::stream::unfold(
            (Some(first), receiver, presence),
            |(first, mut receiver, presence)| async {
                let next = if first.is_some() { first } else { receiver.recv().await };
                let chunk = next.ok_or(io::Error::from(io::ErrorKind::UnexpectedEof)).transpose()?;
                Some((chunk, (None, receiver, presence)))
            },
        );
        let mut response = typed(content_type, ResponseBody::from_stream(chunks));
        response.headers_mut().insert("x-graph-version", version);
        Ok(response)
    }
}
