//! One connection: serving its requests, dropping it if it dawdles, and closing it without losing a reply.

use std::convert::Infallible;
use std::io::{self, IoSlice};
use std::pin::{Pin, pin};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, ready};
use std::time::{Duration, Instant};

use axum::Router;
use axum::http::{HeaderValue, Request, header};
use axum::response::Response;
use hyper::body::{Body, Bytes, Frame, Incoming, SizeHint};
use hyper::server::conn::http1;
use hyper_util::rt::TokioIo;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tower::ServiceExt;

/// The time that a caller has to take its reply, which holds memory until then.
const TO_SEND: Duration = Duration::from_secs(95);
/// How often a connection's time is checked. One that has had no request for this long is not in steady use.
const TICK: Duration = Duration::from_millis(250);
/// The time for its headers that a caller keeps when the server is full.
const HURRIED_HEADERS: Duration = Duration::from_secs(1);
const MOST_HEADER_BYTES: usize = 64 << 10;
/// How much of a refused request is read and dropped.
const MOST_DISCARDED: usize = 64 << 20;

/// What all connections share.
pub(crate) struct Shared {
    pub(crate) router: Router,
    pub(crate) read_timeout: Duration,
    pub(crate) idle_timeout: Duration,
    /// The server is stopping.
    pub(crate) closing: AtomicBool,
    /// A caller waits for a place. The next connection to reply clears this and gives up its own.
    pub(crate) crowded: AtomicBool,
}

#[derive(Clone, Copy)]
enum Phase {
    /// Waiting for the next request.
    Idle(Instant),
    /// Reading a request's headers.
    Receiving(Instant),
    /// The handler has the request, and limits of its own.
    Busy,
    Sending(Instant),
}

struct State {
    phase: Phase,
    /// Whether the latest request has a body that was not read to its end.
    has_unread_body: bool,
}

/// What a connection is doing.
#[derive(Clone)]
pub(crate) struct Activity(Arc<Mutex<State>>);

impl Activity {
    pub(crate) fn new() -> Self {
        Self(Arc::new(Mutex::new(State { phase: Phase::Receiving(Instant::now()), has_unread_body: false })))
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The time from which a full server may close it to make room.
    pub(crate) fn expendable_from(&self, read_timeout: Duration) -> Option<Instant> {
        match self.lock().phase {
            Phase::Idle(since) => Some(since + TICK),
            Phase::Receiving(since) => Some(since + HURRIED_HEADERS),
            Phase::Busy => None,
            Phase::Sending(since) => Some(since + read_timeout),
        }
    }
}

/// A stream that notes when a request's first bytes arrive, and when a reply's last have left.
struct Watched<'a>(&'a mut TcpStream, Activity);

impl AsyncRead for Watched<'_> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        let result = ready!(Pin::new(&mut self.0).poll_read(context, buffer));
        let mut state = self.1.lock();
        if let Phase::Idle(_) = state.phase {
            state.phase = Phase::Receiving(Instant::now());
        }
        Poll::Ready(result)
    }
}

impl AsyncWrite for Watched<'_> {
    fn poll_write(mut self: Pin<&mut Self>, context: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.0).poll_write(context, bytes)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        parts: &[IoSlice],
    ) -> Poll<io::Result<usize>> {
        Pin::new(&mut self.0).poll_write_vectored(context, parts)
    }

    fn is_write_vectored(&self) -> bool {
        self.0.is_write_vectored()
    }

    /// hyper flushes only once it has written all that it holds, and a stream that has more marks itself busy again.
    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        let result = ready!(Pin::new(&mut self.0).poll_flush(context));
        let mut state = self.1.lock();
        if let Phase::Sending(_) = state.phase {
            state.phase = Phase::Idle(Instant::now());
        }
        Poll::Ready(result)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_shutdown(context)
    }
}

/// A request's body that notes when it has been read to its end.
struct WatchedBody(Incoming, Activity);

impl Body for WatchedBody {
    type Data = Bytes;
    type Error = hyper::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context,
    ) -> Poll<Option<hyper::Result<Frame<Bytes>>>> {
        let frame = ready!(Pin::new(&mut self.0).poll_frame(context));
        self.1.lock().has_unread_body = frame.is_some();
        Poll::Ready(frame)
    }

    fn size_hint(&self) -> SizeHint {
        self.0.size_hint()
    }
}

/// A reply of unknown length. While its next part is computed, the caller is not the one who is slow.
struct Streamed(axum::body::Body, Activity);

impl Body for Streamed {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        context: &mut Context,
    ) -> Poll<Option<Result<Frame<Bytes>, axum::Error>>> {
        let frame = Pin::new(&mut self.0).poll_frame(context);
        self.1.lock().phase = if frame.is_pending() { Phase::Busy } else { Phase::Sending(Instant::now()) };
        frame
    }
}

async fn answer(
    request: Request<Incoming>,
    shared: &Shared,
    activity: &Activity,
) -> Result<Response, Infallible> {
    *activity.lock() = State { phase: Phase::Busy, has_unread_body: !request.body().is_end_stream() };
    let request = request.map(|body| WatchedBody(body, activity.clone()));
    let mut response = shared.router.clone().oneshot(request).await?;
    if response.size_hint().exact().is_none() {
        response = response.map(|body| axum::body::Body::new(Streamed(body, activity.clone())));
    }

    let mut state = activity.lock();
    state.phase = Phase::Sending(Instant::now());
    let gives_way = shared.crowded.load(Ordering::Relaxed) && shared.crowded.swap(false, Ordering::Relaxed);
    if state.has_unread_body || gives_way {
        response.headers_mut().insert(header::CONNECTION, HeaderValue::from_static("close"));
    }
    Ok(response)
}

pub(crate) async fn converse(mut stream: TcpStream, shared: Arc<Shared>, activity: Activity) {
    // Replies are written whole, so there is nothing for Nagle's algorithm to gather.
    let _ = stream.set_nodelay(true);
    let was_cut_short = match exchange(&mut stream, &shared, &activity).await {
        Ok(()) => activity.lock().has_unread_body,
        Err(error) => error.is_parse(),
    };
    if was_cut_short {
        let _ = tokio::time::timeout(shared.read_timeout, discard(&stream)).await;
    }
}

/// Answers requests until either side has had enough.
async fn exchange(stream: &mut TcpStream, shared: &Shared, activity: &Activity) -> hyper::Result<()> {
    let service = hyper::service::service_fn(|request| answer(request, shared, activity));
    let stream = TokioIo::new(Watched(stream, activity.clone()));
    let mut connection =
        pin!(http1::Builder::new().max_buf_size(MOST_HEADER_BYTES).serve_connection(stream, service));
    loop {
        if let Ok(outcome) = tokio::time::timeout(TICK, &mut connection).await {
            return outcome;
        }
        let closing = shared.closing.load(Ordering::Relaxed);
        let phase = activity.lock().phase;
        let (since, limit) = match phase {
            Phase::Busy => continue,
            Phase::Receiving(since) => (since, shared.read_timeout),
            Phase::Sending(since) if closing => (since, shared.read_timeout),
            // A connection in steady use gets `Connection: close` with its next reply instead.
            Phase::Idle(since) if closing => (since, TICK),
            Phase::Sending(since) => (since, TO_SEND),
            Phase::Idle(since) => (since, shared.idle_timeout),
        };
        if since.elapsed() > limit {
            return Ok(());
        }
    }
}

/// Closing a socket with unread bytes resets it, and a caller that is still sending then gets a broken
/// pipe in place of the refusal (RFC 9112, section 9.6). So the rest is read and dropped.
async fn discard(stream: &TcpStream) -> io::Result<()> {
    let mut buffer = vec![0; 16 << 10];
    let mut discarded = 0;
    while discarded < MOST_DISCARDED {
        stream.readable().await?;
        match stream.try_read(&mut buffer) {
            Ok(0) => break,
            Ok(count) => discarded += count,
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
            Err(error) => return Err(error),
        }
        tokio::task::coop::consume_budget().await;
    }
    Ok(())
}
