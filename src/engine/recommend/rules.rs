//! A request's rules, in the form in which a ranking asks about them.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use hashbrown::HashSet;

use super::RecommendRequest;
use crate::algorithms::recommend::{Kind, Pick, Rules};
use crate::control::Deadline;
use crate::engine::QueryError;
use crate::engine::catalogue::{Catalogue, Filter, Quota, Sieve, UnknownValues};
use crate::graph::Graph;

/// Items tested between two looks at the clock.
const CHECK_TESTS: usize = 256;

pub(super) fn needed<'a, C>(catalogue: Option<&'a C>, field: &str) -> Result<&'a C, QueryError> {
    let detail =
        || format!("`{field}` needs columns, and there are none; start the service with --attributes FILE");
    catalogue.ok_or_else(|| QueryError::InvalidParameter(detail()))
}

/// The rules that go by the attributes.
#[derive(Default)]
pub(super) struct Policy<'a> {
    filter: Option<Filter<'a>>,
    boosts: Vec<(Filter<'a>, f64)>,
    quotas: RefCell<Vec<Quota<'a>>>,
}

impl<'a> Policy<'a> {
    pub(super) fn new(
        catalogue: Option<&'a Catalogue>,
        request: &RecommendRequest,
        unknown: &mut UnknownValues,
    ) -> Result<Self, QueryError> {
        let mut policy = Self::default();
        let fields = [("where", request.required.as_ref()), ("where_not", request.where_not.as_ref())];
        if let Some((field, _)) = fields.iter().find(|(_, all)| all.is_some_and(|all| !all.0.is_empty())) {
            policy.filter = Some(Filter::new(needed(catalogue, field)?, fields, unknown)?);
        }
        for boost in request.boost.iter().flat_map(|boosts| boosts.iter()) {
            let fields = [("boost", boost.required.as_ref()), ("boost", boost.where_not.as_ref())];
            let filter = Filter::new(needed(catalogue, "boost")?, fields, unknown)?;
            policy.boosts.push((filter, boost.factor));
        }
        for (column, most) in request.max_per.iter().flat_map(|quotas| &quotas.0) {
            policy.quotas.get_mut().push(Quota::new(needed(catalogue, "max_per")?, column, most.0)?);
        }
        Ok(policy)
    }
}

/// The items that a request names. The lists are ascending, but for `kept`.
pub(super) struct Named {
    pub(super) candidates: Option<Vec<u32>>,
    /// With `keep_candidates`: all of them, known or not, as they were given.
    pub(super) kept: Option<Vec<u32>>,
    pub(super) excluded: Vec<u32>,
    /// The source and the seeds that are only in the catalogue, unless they may come back.
    pub(super) seen: Vec<u32>,
}

pub(super) struct RequestRules<'a> {
    graph: &'a Graph,
    catalogue: Option<&'a Catalogue>,
    kind: Kind,
    policy: &'a Policy<'a>,
    named: Named,
    sieve: Option<Arc<Sieve>>,
    deadline: &'a Deadline,
    tests: Cell<usize>,
    failed_tests: Cell<usize>,
    is_late: Cell<bool>,
}

impl<'a> RequestRules<'a> {
    pub(super) fn new(
        graph: &'a Graph,
        catalogue: Option<&'a Catalogue>,
        kind: Kind,
        policy: &'a Policy<'a>,
        named: Named,
        deadline: &'a Deadline,
    ) -> Self {
        let filter = policy.filter.as_ref().filter(|_| named.candidates.is_none());
        let sieve = filter.and_then(|filter| filter.sieve(deadline));
        let (tests, failed_tests, is_late) = Default::default();
        Self { graph, catalogue, kind, policy, named, sieve, deadline, tests, failed_tests, is_late }
    }

    /// Whether there is time to test one more item. Once there is none, every test fails at no cost.
    fn has_time(&self) -> bool {
        self.tests.set(self.tests.get() + 1);
        if self.tests.get().is_multiple_of(CHECK_TESTS) && !self.is_late.get() {
            self.is_late.set(self.deadline.passed());
        }
        !self.is_late.get()
    }

    fn passes(&self, item: u32) -> bool {
        let passes = self.policy.filter.as_ref().is_none_or(|filter| self.has_time() && filter.passes(item));
        self.failed_tests.set(self.failed_tests.get() + usize::from(!passes));
        passes
    }

    /// Ends the request. False if its time ran out, and so its ranking is wrong.
    pub(super) fn finish(self) -> bool {
        if let Some(filter) = self.policy.filter.as_ref().filter(|_| self.named.candidates.is_none()) {
            filter.charge(self.failed_tests.get());
        }
        !self.is_late.get()
    }

    /// The items that may pass, if a short list of them is known.
    fn shortlist(&self) -> Option<&[u32]> {
        self.named.candidates.as_deref().or_else(|| self.sieve.as_ref()?.items.as_deref())
    }
}

impl Rules for RequestRules<'_> {
    fn admits(&self, item: u32) -> bool {
        self.sieve.as_ref().is_none_or(|sieve| sieve.may_pass(item))
            && self.named.candidates.as_ref().is_none_or(|candidates| candidates.binary_search(&item).is_ok())
            && self.named.excluded.binary_search(&item).is_err()
            && self.passes(item)
    }

    fn pool(&self) -> Option<Vec<u32>> {
        if self.named.kept.is_some() {
            return Some(Vec::new());
        }
        // Only items have values, so their kind need not be looked up.
        let are_items = self.named.candidates.is_none() && self.policy.filter.as_ref()?.requires_values();
        let kind = |node: u32| if are_items { Kind::Second } else { Kind::of(self.graph, node) };
        let nodes =
            self.shortlist()?.iter().copied().filter(|&item| (item as usize) < self.graph.csr.nodes());
        Some(nodes.filter(|&node| kind(node) == self.kind).collect())
    }

    fn most_boost(&self) -> Option<f64> {
        let factors = self.policy.boosts.iter().map(|&(_, factor)| factor.max(1.0));
        factors.reduce(|a, b| a * b)
    }

    fn boost(&self, item: u32) -> f64 {
        let boosts = self.policy.boosts.iter().filter(|(filter, _)| self.has_time() && filter.passes(item));
        boosts.map(|&(_, factor)| factor).product()
    }

    fn takes(&self, item: u32) -> bool {
        let mut quotas = self.policy.quotas.borrow_mut();
        let has_room = quotas.iter().all(|quota| self.has_time() && quota.has_room(item));
        quotas.iter_mut().filter(|_| has_room).for_each(|quota| quota.take(item));
        has_room
    }

    fn rest(&self, picks: &[Pick], count: usize) -> Vec<Pick> {
        let pick = |popular: bool| move |node: u32| Pick { node, score: 0.0, popular, because: Vec::new() };
        let is_taken = |&item: &u32| self.admits(item) && self.takes(item);
        if let Some(kept) = &self.named.kept {
            let mut listed: HashSet<u32> = picks.iter().map(|pick| pick.node).collect();
            let unscored = kept.iter().copied().filter(|&item| listed.insert(item));
            return unscored.filter(is_taken).take(count).map(pick(false)).collect();
        }
        let Some(new) = self.catalogue.filter(|_| self.kind == Kind::Second).map(Catalogue::new_items) else {
            return Vec::new();
        };
        let items: Box<dyn Iterator<Item = u32>> = match self.shortlist() {
            Some(items) => {
                Box::new(super::distinct(items.iter().copied().filter(|it| new.contains(it))).into_iter())
            }
            None => Box::new(new),
        };
        let unseen = items.filter(|item| self.named.seen.binary_search(item).is_err());
        unseen.filter(is_taken).take(count).map(pick(true)).collect()
    }
}
