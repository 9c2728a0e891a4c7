//! The held-out rows that tuning judges by: the latest where there are times, else some drawn by lot.

use super::super::cut::Window;
use super::super::held_out::{Case, FOLDS, HeldOut, lot};
use super::super::interactions::Interactions;
use super::super::seeds::Seed;
use super::super::timeline::Dates;
use crate::graph::History;

/// Lists judged for each setting. They tell two settings apart that differ by about 0.5%.
const LISTS: usize = 5_000;
/// Users stop being drawn once they have this many rows in all, with no user counting for more than
/// the second number. That bounds the time for each setting.
const MOST_ROWS: usize = 250_000;
const MOST_ROWS_A_USER: usize = 2_000;
/// The shares of the rows at which the log is cut. Each cut is judged by the rows up to the one before.
const CUTS: [f64; 5] = [0.9, 0.8, 0.7, 0.6, 0.5];
/// Earlier cuts say less of tomorrow, so they are made only until there are this many returning users,
/// and while the copies of the log hold no more than this many rows.
const ENOUGH_RETURNING: usize = 1_000;
const MOST_COPIED_ROWS: usize = 20_000_000;
/// One user's events give this many lists at most, since those are much alike.
const MOST_POINTS: usize = 16;

/// What a list is asked to find.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Task {
    /// A known user's hidden items.
    Later,
    /// The same, with those that the user had before.
    Repeats,
    /// Anyone's later items, by popularity alone.
    Popular,
    /// What follows a user's fresh events.
    Next,
    /// What goes with one or two of a user's items.
    Few,
}

pub(super) struct Fold {
    pub(super) training: Interactions,
    /// By task.
    cases: [Vec<Case>; 5],
}

impl Fold {
    pub(super) fn cases(&self, task: Task) -> &[Case] {
        &self.cases[task as usize]
    }
}

pub(super) fn lists(folds: &[Fold], task: Task) -> usize {
    folds.iter().map(|fold| fold.cases(task).len()).sum()
}

/// In an order that looks random.
fn shuffled(mut users: Vec<u32>, seed: u64) -> Vec<u32> {
    if users.len() > FOLDS * LISTS {
        users.select_nth_unstable_by_key(FOLDS * LISTS, |&user| (lot(seed, user, user), user));
        users.truncate(FOLDS * LISTS);
    }
    users.sort_by_cached_key(|&user| (lot(seed, user, user), user));
    users
}

/// A graph with few users is split several times, to get enough lists.
pub(super) fn at_random(rows: &Interactions, seed: u64) -> Vec<Fold> {
    let degree = |user: u32| rows.csr.entries(user).len();
    let mut users = shuffled(rows.users().iter().copied().filter(|&user| degree(user) >= 2).collect(), seed);
    // A user with few rows may have none hidden, and then gives no list.
    let (mut lists, mut work) = (0.0, 0);
    users.retain(|&user| {
        let is_wanted = lists < LISTS as f64 && work < MOST_ROWS;
        if is_wanted {
            let own = degree(user).min(MOST_ROWS_A_USER);
            lists += 1.0 - (1.0 - 1.0 / FOLDS as f64).powi(own as i32);
            work += own;
        }
        is_wanted
    });
    let count = ((LISTS as f64 / lists).round() as usize).min(MOST_ROWS / work.max(1)).clamp(1, FOLDS);
    let fold = |fold: usize| {
        let HeldOut { training, cases } = HeldOut::random(rows, &users, seed, fold);
        let from_few = |(place, case): (usize, &Case)| {
            let user = case.user.filter(|_| rows.kinds.are_two())?;
            let mut own = training.csr.neighbors(user).to_vec();
            own.sort_by_cached_key(|&item| lot(!seed, user, item));
            Some(few(case, own.into_iter().map(|item| Seed::new(item, 1.0)), place))
        };
        let from_few = cases.iter().enumerate().filter_map(from_few).collect();
        Fold { cases: [cases, Vec::new(), Vec::new(), Vec::new(), from_few], training }
    };
    (0..count).map(fold).collect()
}

/// The case for a visitor who shows only the first of `seeds`, or by turns the first two.
fn few(case: &Case, seeds: impl Iterator<Item = Seed>, place: usize) -> Case {
    let mut seeds: Vec<Seed> = seeds.take(1 + place % 2).collect();
    seeds.sort_by_key(|seed| seed.node);
    Case { seeds, ..Case::new(None, case.items.clone()) }
}

pub(super) fn in_time(rows: &Interactions, history: &History, seed: u64) -> Vec<Fold> {
    let mut dates = Dates::new(history);
    let most = (MOST_COPIED_ROWS / history.times.len()).max(1);
    let (mut windows, mut end, mut returning) = (Vec::new(), f64::INFINITY, 0);
    for start in CUTS.map(|share| dates.quantile(share)) {
        if start == end || returning >= ENOUGH_RETURNING || windows.len() == most {
            continue;
        }
        let window = Window::new(rows, history, start..end);
        let is_active = |&user: &u32| window.later(user, true).is_some();
        let active = shuffled(rows.users().iter().copied().filter(is_active).collect(), seed);
        end = start;
        if !active.is_empty() && window.training.timeline.is_some() {
            returning += active.iter().filter(|&&user| window.training.has_rows(user)).count();
            windows.push((window, active));
        }
    }
    let count = windows.len();
    windows.into_iter().map(|(window, active)| timed_fold(window, &active, count, seed)).collect()
}

/// It gets one part in `parts` of the work.
fn timed_fold(window: Window, active: &[u32], parts: usize, seed: u64) -> Fold {
    let training = &window.training;
    let within_budget = |cases: &mut dyn Iterator<Item = Case>| {
        let mut work = 0;
        let fits = |case: &Case| {
            let own = case.user.map_or(0, |user| training.csr.entries(user).len());
            let has_room = work < MOST_ROWS / parts;
            work += (own + case.seeds.len()).min(MOST_ROWS_A_USER);
            has_room
        };
        cases.take(LISTS / parts).take_while(fits).collect::<Vec<_>>()
    };
    let window_ref = &window;
    let later = |repeats: bool| active.iter().filter_map(move |&user| window_ref.later(user, repeats));
    let [new, repeats] =
        [false, true].map(|repeats| within_budget(&mut later(repeats).filter(|case| case.user.is_some())));
    let popular = later(false).take(LISTS / parts).collect();

    // With one kind of node a fresh event is a new neighbour, which no seed can stand for.
    let has_next = |&user: &u32| training.kinds.are_two() && window.count(user) >= 2;
    let users: Vec<u32> = active.iter().copied().filter(has_next).collect();
    let points = (LISTS / parts / users.len().max(1)).clamp(1, MOST_POINTS);
    let mut next: Vec<Case> = users.iter().flat_map(|&user| window.next(user, points, seed)).collect();
    next.sort_by_cached_key(|case| lot(seed, case.items[0], case.seeds[0].node));
    let from_latest = |(place, case): (usize, &Case)| few(case, case.seeds.iter().rev().copied(), place);
    let from_few = next.iter().take(LISTS / parts).enumerate().map(from_latest).collect();
    next.iter_mut().for_each(|case| case.seeds.sort_by_key(|seed| seed.node));
    let next = within_budget(&mut next.into_iter());
    Fold { cases: [new, repeats, popular, next, from_few], training: window.training }
}
