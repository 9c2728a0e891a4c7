//! The budget for the memory of requests, and of replies that their callers have not yet taken.

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use axum::body::Bytes;

use crate::server::http::problem::{Code, Problem};

const MOST_HELD: usize = 128 << 20;
/// Up to this size a body is bounded well enough by the limit on connections, and is never refused.
pub(crate) const SMALL_BODY: usize = 16 << 10;

/// Counts the bytes that are held.
#[derive(Clone, Default)]
pub(crate) struct MemoryBudget(Arc<AtomicUsize>);

impl MemoryBudget {
    pub(crate) fn held(&self) -> usize {
        self.0.load(Ordering::Relaxed)
    }

    /// A reply's body, which is charged until its last byte is sent or its connection is gone.
    pub(crate) fn carry(&self, mut json: Vec<u8>) -> Result<Bytes, Problem> {
        struct Carried(Vec<u8>, #[expect(dead_code, reason = "held for its drop")] Charge);
        impl AsRef<[u8]> for Carried {
            fn as_ref(&self) -> &[u8] {
                &self.0
            }
        }
        if json.len() <= SMALL_BODY {
            return Ok(json.into());
        }
        let mut charge = Charge::default();
        charge.grow_to(json.len(), self)?;
        json.shrink_to_fit();
        Ok(Bytes::from_owner(Carried(json, charge)))
    }
}

/// A share of the budget, given back when dropped.
#[derive(Default)]
pub(crate) struct Charge {
    /// `None` while what it stands for is small.
    budget: Option<MemoryBudget>,
    bytes: usize,
}

impl Charge {
    pub(crate) fn grow_to(&mut self, bytes: usize, budget: &MemoryBudget) -> Result<(), Problem> {
        if bytes <= SMALL_BODY.max(self.bytes) {
            return Ok(());
        }
        let grow = |held: usize| Some(held + bytes - self.bytes).filter(|&held| held <= MOST_HELD);
        if budget.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, grow).is_err() {
            return Err(Code::Overloaded.because("too many large requests are under way; retry shortly"));
        }
        self.budget.get_or_insert_with(|| budget.clone());
        self.bytes = bytes;
        Ok(())
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        if let Some(budget) = &self.budget {
            budget.0.fetch_sub(self.bytes, Ordering::Relaxed);
        }
    }
}

/// A parsed request with its charge.
pub(crate) struct Held<T: Send + 'static>(Option<(T, Charge)>);

impl<T: Send> Held<T> {
    pub(crate) fn new(request: T, charge: Charge) -> Self {
        Self(Some((request, charge)))
    }

    pub(crate) fn is_large(&self) -> bool {
        self.0.as_ref().is_some_and(|(_, charge)| charge.budget.is_some())
    }
}

impl<T: Send> Deref for Held<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0.as_ref().expect("only the drop takes it").0
    }
}

impl<T: Send> Drop for Held<T> {
    /// Freeing a large request takes time too, which a thread that answers probes must not spend.
    fn drop(&mut self) {
        if self.is_large()
            && let Ok(runtime) = tokio::runtime::Handle::try_current()
        {
            let held = self.0.take();
            runtime.spawn_blocking(move || drop(held));
        }
    }
}

#[test]
fn a_reply_is_charged_until_its_last_copy_is_dropped() {
    let budget = MemoryBudget::default();
    let reply = budget.carry(vec![0; MOST_HELD - SMALL_BODY]).unwrap();
    let unsent = reply.slice(1000..);
    drop(reply);
    assert_eq!(budget.carry(vec![0; SMALL_BODY + 1]).unwrap_err().code, Code::Overloaded);
    assert!(budget.carry(vec![0; SMALL_BODY]).is_ok());
    assert_eq!(budget.held(), MOST_HELD - SMALL_BODY);
    drop(unsent);
    assert_eq!(budget.held(), 0);
}
