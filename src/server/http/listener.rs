//! Accepting connections, making room for new ones, and closing the port without losing a request.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use axum::Router;
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::watch;
use tokio::task::{AbortHandle, Id, JoinError, JoinSet};

use super::connection::{Activity, Shared, converse};
use crate::server::Settings;

const BACKLOG: u32 = 4096;
/// How soon a server that is full, or that failed to accept, tries again.
const RETRY: Duration = Duration::from_millis(100);
/// Open files that connections may not take: the graph's, the runtime's, and those that a scrape reads.
const OTHER_FILES: usize = 32;

pub(crate) async fn bind(address: &str) -> io::Result<TcpListener> {
    let address = tokio::net::lookup_host(address).await?.min().ok_or(io::ErrorKind::AddrNotAvailable)?;
    let socket = if address.is_ipv4() { TcpSocket::new_v4()? } else { TcpSocket::new_v6()? };
    socket.set_reuseaddr(true)?;
    socket.bind(address)?;
    socket.listen(BACKLOG)
}

fn most_connections(wanted: usize) -> usize {
    let files = crate::os::raise_file_limit();
    let possible = files.saturating_sub(OTHER_FILES).max(1);
    if possible < wanted {
        tracing::warn!(
            "the limit of {files} open files allows {possible} connections, not {wanted}; \
             raise the hard limit, or lower max_connections"
        );
    }
    possible.min(wanted)
}

struct Connections {
    shared: Arc<Shared>,
    most: usize,
    tasks: JoinSet<()>,
    open: HashMap<Id, (Activity, AbortHandle)>,
    /// Accepted, and waiting for a place.
    newcomer: Option<TcpStream>,
    /// Until the server begins to stop, each new connection holds a copy for as long as it lasts.
    earlier: Option<watch::Receiver<()>>,
}

impl Connections {
    /// Never ends. Dropping it loses no connection.
    async fn accept(&mut self, listener: &TcpListener) {
        loop {
            if self.newcomer.is_some() {
                self.make_room().await;
            }
            if let Some(stream) = self.newcomer.take() {
                self.start(stream);
            }
            match listener.accept().await {
                Ok((stream, _)) => self.newcomer = Some(stream),
                Err(error) => {
                    tracing::warn!(%error, "cannot accept a connection");
                    tokio::time::sleep(RETRY).await;
                }
            }
        }
    }

    fn start(&mut self, stream: TcpStream) {
        let activity = Activity::new();
        let conversation = converse(stream, Arc::clone(&self.shared), activity.clone());
        let earlier = self.earlier.clone();
        let task = self.tasks.spawn(async move {
            conversation.await;
            drop(earlier);
        });
        self.open.insert(task.id(), (activity, task));
    }

    /// Closes the connection that has been of no use for longest, or else the next to send a reply.
    async fn make_room(&mut self) {
        while let Some(ended) = self.tasks.try_join_next_with_id() {
            self.forget(ended);
        }
        while self.open.len() >= self.most {
            match self.most_expendable() {
                Some(task) => task.abort(),
                None => self.shared.crowded.store(true, Ordering::Relaxed),
            }
            if let Ok(Some(ended)) = tokio::time::timeout(RETRY, self.tasks.join_next_with_id()).await {
                self.forget(ended);
            }
            self.shared.crowded.store(false, Ordering::Relaxed);
        }
    }

    fn most_expendable(&self) -> Option<&AbortHandle> {
        let candidates = self
            .open
            .values()
            .filter_map(|(activity, task)| Some((activity.expendable_from(self.shared.read_timeout)?, task)));
        let (from, task) = candidates.min_by_key(|&(from, _)| from)?;
        (from <= Instant::now()).then_some(task)
    }

    fn forget(&mut self, ended: Result<(Id, ()), JoinError>) {
        self.open.remove(&ended.map_or_else(|error| error.id(), |(id, ())| id));
    }

    /// Closing the port resets what the kernel has accepted and we have not, so this takes those first.
    fn close(&mut self, listener: TcpListener) {
        if let Some(stream) = self.newcomer.take() {
            self.start(stream);
        }
        let Ok(listener) = listener.into_std() else { return };
        let backlog: Vec<_> = listener.incoming().map_while(Result::ok).take(BACKLOG as usize).collect();
        drop(listener);
        for stream in backlog {
            if let Ok(stream) = stream.set_nonblocking(true).and_then(|()| TcpStream::from_std(stream)) {
                self.start(stream);
            }
        }
    }
}

/// Serves until `stop`, and then until every connection has had its answer, or the time that `stop` gives.
pub(crate) async fn serve(
    listener: TcpListener,
    router: Router,
    settings: &Settings,
    stop: impl Future<Output = Instant>,
) {
    let (read_timeout, idle_timeout) = (settings.read_timeout(), settings.idle_timeout());
    let (earlier, earlier_copy) = watch::channel(());
    let mut connections = Connections {
        shared: Arc::new(Shared {
            router,
            read_timeout,
            idle_timeout,
            closing: false.into(),
            crowded: false.into(),
        }),
        most: most_connections(settings.max_connections as usize),
        tasks: JoinSet::new(),
        open: HashMap::new(),
        newcomer: None,
        earlier: Some(earlier_copy),
    };
    let exit_by = tokio::select! { () = connections.accept(&listener) => return, exit_by = stop => exit_by };
    connections.shared.closing.store(true, Ordering::Relaxed);
    connections.earlier = None;
    let finish = async {
        // Probes, and callers whose balancer has not noticed yet, are answered while earlier work ends.
        tokio::select! { () = connections.accept(&listener) => {}, () = earlier.closed() => {} }
        connections.close(listener);
        while connections.tasks.join_next().await.is_some() {}
    };
    if tokio::time::timeout_at(exit_by.into(), finish).await.is_err() {
        tracing::warn!("the time to stop has run out, so the remaining connections are dropped");
    }
}
