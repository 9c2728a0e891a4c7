use std::collections::BTreeMap;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use super::super::timeline::Timeline;
use super::*;
use crate::input::{ReadOptions, read_bytes};

const DAY: f64 = 86_400.0;
const START: f64 = 1.6e9;

/// A user, an item and a day.
type Row = (usize, usize, f64);

fn graph_of(text: &str) -> Graph {
    read_bytes("log", text.as_bytes(), &ReadOptions::default()).unwrap().0
}

fn log(rows: &[Row]) -> Graph {
    let lines = rows.iter().map(|(user, item, day)| format!("{user},{item},{}\n", START + day * DAY));
    graph_of(&format!("user,item,timestamp\n{}", lines.collect::<String>()))
}

fn named(graph: &Graph, side: usize, number: usize) -> u32 {
    graph.find_id(side, &number.to_string()).unwrap()
}

/// Each day has other items in fashion, of which a user likes those of one taste, and may buy one again.
fn fashions(users: usize, count: usize, seed: u64) -> Vec<Row> {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let row = |place: usize| {
        let (user, day) = (random.random_range(0..users), 200 * place / count);
        let item = if random.random_bool(0.2) {
            5000 + user
        } else {
            4 * (day + random.random_range(0..30)) + user % 4
        };
        (user, item, day as f64)
    };
    (0..count).map(row).collect()
}

#[test]
fn the_score_in_time_is_its_formula() {
    use Parameter::*;
    let rows = fashions(12, 400, 1);
    let graph = log(&rows);
    let timed = [(Trend, 1.5), (TrendDays, 9.0), (Recency, 0.5), (Prior, 0.25), (PopularDays, 4.0)];
    let repeats = [(Repeat, 2.0), (RepeatDays, 30.0), (Seen, 0.5), (WeightExponent, 0.5)];
    let recommender = build(&graph, pinned(&[&timed[..], &repeats].concat()), usize::MAX);

    let mut days = BTreeMap::<(usize, usize), Vec<f64>>::new();
    rows.iter().for_each(|&(user, item, day)| days.entry((user, item)).or_default().push(day));
    let decay = |day: f64, half_life: f64| (1.0 + (2f64.sqrt() - 1.0) * (199.0 - day) / half_life).powi(-2);
    let users = |item: usize| days.keys().filter(move |pair| pair.1 == item).map(|pair| pair.0);
    let owned = |user: usize| days.keys().filter(move |pair| pair.0 == user).map(|pair| pair.1);
    let recent =
        |item, half_life| users(item).map(|user| decay(days[&(user, item)][0], half_life)).sum::<f64>();
    let items: std::collections::BTreeSet<usize> = days.keys().map(|pair| pair.1).collect();
    let counted = |item: usize, worth: &dyn Fn(f64) -> f64| {
        let of_pair = |own: &Vec<f64>| {
            own.iter().map(|&day| worth(day)).sum::<f64>() * (4.0 / own.len() as f64).min(1.0)
        };
        users(item).map(|user| of_pair(&days[&(user, item)])).sum::<f64>()
    };
    let (lately, ever) = (|item| counted(item, &|day| decay(day, 9.0)), |item| counted(item, &|_| 1.0));
    let usual = items.iter().copied().map(lately).sum::<f64>() / items.iter().copied().map(ever).sum::<f64>();
    let weight =
        |user: usize, item: usize| days.get(&(user, item)).map_or(0.0, |own| (own.len() as f64).sqrt());
    let degree = |item: usize| users(item).map(|user| weight(user, item)).sum::<f64>();
    let last = |item: usize| *days[&(0, item)].last().unwrap();
    let place = |item: usize| {
        let later = owned(0).filter(|&other| last(other) > last(item)).count() as f64;
        later + (owned(0).filter(|&other| last(other) == last(item)).count() as f64 + 1.0) / 2.0
    };
    let newest = owned(0).map(place).fold(f64::INFINITY, f64::min);
    let plain = |item: usize| {
        let from = |seed: usize| {
            let through = |user: usize| {
                weight(user, seed) * weight(user, item) / owned(user).map(|it| weight(user, it)).sum::<f64>()
            };
            let conductance: f64 = users(seed).map(through).sum();
            conductance * weight(0, seed) * (place(seed) / newest).powf(-0.5) * degree(seed).powf(-0.5)
        };
        let trend = (lately(item) + 2.0 * usual) / (ever(item) + 2.0) / usual;
        owned(0).map(from).sum::<f64>() * degree(item).powf(-0.25) * trend.powf(1.5)
    };
    let leading = |mut values: Vec<f64>| {
        values.sort_by(|a, b| b.total_cmp(a));
        values[..20].iter().sum::<f64>() / 20.0
    };
    let level =
        leading(items.iter().filter(|&&item| !days.contains_key(&(0, item))).map(|&it| plain(it)).collect());
    let hottest = leading(items.iter().map(|&item| recent(item, 4.0)).collect());

    let query = Query { include_seen: true, ..Query::top(Some(named(&graph, 0, 0)), 20) };
    let found = list(&recommender, &query);
    assert!(found.iter().any(|&(node, _)| node == named(&graph, 1, 5000)));
    for (node, score) in found {
        let item: usize = graph.id(node).parse().unwrap();
        let own = match days.get(&(0, item)) {
            Some(own) => {
                0.5 * plain(item) + 2.0 * 1.25 * level * own.iter().map(|&it| decay(it, 30.0)).sum::<f64>()
            }
            None => plain(item),
        };
        let hotter = items.iter().filter(|&&other| recent(other, 4.0) > recent(item, 4.0)).count();
        let truth = own + if hotter < 256 { 0.25 * level * recent(item, 4.0) / hottest } else { 0.0 };
        assert!((score / truth - 1.0).abs() < 1e-5, "{item}: {score} is not {truth}");
    }
}

#[test]
fn a_rising_item_is_not_cut_from_a_long_row() {
    // Two users share item 0 with a thousand old items. Only one of them has the new item.
    let old = (0..2).flat_map(|user| (0..1000).map(move |item| (user, item, ((item + user) % 100) as f64)));
    let lately = (2..600).map(|user| (user, 2000 + user, 100.0 + (user / 6) as f64));
    let graph = log(&old.chain(lately).chain([(0, 1000, 200.0), (600, 0, 50.0)]).collect::<Vec<_>>());
    let pins = [(Parameter::Trend, 2.0), (Parameter::TrendDays, 5.0), (Parameter::Prior, 0.0)];
    let recommender = build(&graph, pinned(&pins), usize::MAX);
    let found = list(&recommender, &Query::top(Some(named(&graph, 0, 600)), 1));
    assert_eq!(found[0].0, named(&graph, 1, 1000));
}

#[test]
fn one_misdated_row_at_either_end_moves_neither_now_nor_the_span() {
    for count in [20, 200, 2_000] {
        let mut rows = fashions(30, count, 2);
        let clock = |rows: &[Row]| {
            let timeline = Timeline::new(log(rows).history.as_ref().unwrap()).unwrap();
            (timeline.now(), timeline.span_days())
        };
        let last = rows[count - 1].2;
        assert_eq!(clock(&rows), (START + last * DAY, last));
        rows.extend([(1, 1, 29_000.0), (2, 2, 1.0 - START / DAY)]);
        assert_eq!(clock(&rows), (START + last * DAY, last));
    }
}

#[test]
fn a_stranger_gets_what_is_popular_now_on_a_log_too_small_to_tune_on() {
    let old = (0..30).map(|user| (user, 1, user as f64));
    let graph = log(&old.chain((30..34).map(|user| (user, 2, 300.0 + user as f64))).collect::<Vec<_>>());
    let recommender = build(&graph, Pins::default(), usize::MAX);
    assert_eq!(list(&recommender, &Query::top(None, 2)), [2, 1].map(|item| (named(&graph, 1, item), 0.0)));
    assert!(recommender.held_out.is_none());
}

#[test]
fn the_latest_seed_counts_most_and_one_without_a_time_is_the_latest() {
    let graph = log(&[(1, 1, 0.0), (1, 11, 5.0), (2, 2, 0.0), (2, 12, 5.0), (3, 3, 1.0), (3, 4, 4.0)]);
    let recommender = build(&graph, pinned(&[(Parameter::SeedRecency, 1.0)]), usize::MAX);
    let scores = |times: [f64; 2]| {
        let seeds = [0, 1].map(|at| Seed { time: times[at], ..Seed::new(named(&graph, 1, at + 1), 1.0) });
        let found = list(&recommender, &Query { seeds: &seeds, ..Query::top(None, 2) });
        [11, 12].map(|item| found.iter().find(|pick| pick.0 == named(&graph, 1, item)).unwrap().1)
    };
    let [whole, same] = scores([f64::INFINITY; 2]);
    assert_eq!([same, whole / 2.0, whole], [whole, scores([1.0, 2.0])[0], scores([1.0, 2.0])[1]]);
    assert_eq!(scores([f64::INFINITY, 2.0]), [whole, whole / 2.0]);
}

#[test]
fn tuning_in_time_beats_the_same_rows_without_times_and_both_baselines() {
    let rows = Interactions::new(&log(&fashions(300, 9_000, 3)));
    let recipe = Recipe { seed: 1, budget: 1 << 30, room: usize::MAX, ..Recipe::default() };
    let build = |rows: &Interactions| Recommender::build(rows, &recipe, &Deadline::never()).unwrap();
    let [new, all] = [false, true].map(|repeats| Cut::Share(0.9).apply(&rows, repeats).unwrap().1);
    let timed = build(&new.training);
    let untimed = build(&Interactions { timeline: None, ..new.training.clone() });

    let (found, before) = (timed.evaluate(&new.cases, 20), untimed.evaluate(&new.cases, 20));
    assert!(found.recall > 1.5 * before.recall, "{found:?} {before:?}");
    assert!(found.recall > 1.5 * found.recent_popularity.unwrap().recall, "{found:?}");
    assert!(found.recent_popularity.unwrap().recall > 2.0 * found.popularity.recall, "{found:?}");
    let found = timed.evaluate(&all.cases, 20);
    assert!(found.own_history.unwrap().recall > 0.1 && found.recall > found.own_history.unwrap().recall);

    // Pages of a ranking that the prior and the repeats have a part in.
    let user = all.cases[0].user;
    let page = |page| list(&timed, &Query { page, include_seen: true, ..Query::top(user, 1) });
    assert_eq!(page(0..600), [page(0..7), page(7..300), page(300..600)].concat());
}

#[test]
fn a_cut_leaves_exactly_the_graph_of_the_earlier_rows() {
    let rows = fashions(20, 600, 4);
    for header in ["user,item", "source,target"] {
        let graph = |rows: &[Row]| {
            let line = |&(a, b, day): &Row| {
                format!("{a},{},{},{}\n", b + 20, 1 + day as usize % 3, START + day * DAY)
            };
            graph_of(&format!("{header},weight,timestamp\n{}", rows.iter().map(line).collect::<String>()))
        };
        let (whole, earlier) = (graph(&rows), graph(&rows[..453]));
        let (_, held_out) = Cut::At(START + 150.0 * DAY).apply(&Interactions::new(&whole), false).unwrap();
        let edges = |graph: &Graph, csr: &crate::graph::Csr| -> Vec<_> {
            let name = |node: u32| graph.names.name(node).to_owned();
            (0..csr.nodes() as u32)
                .flat_map(|a| csr.links(a).map(move |(b, w)| (name(a), name(b), w)))
                .collect()
        };
        assert_eq!(edges(&whole, &held_out.training.csr), edges(&earlier, &earlier.csr));
        let times = &held_out.training.timeline.as_ref().unwrap().history.times;
        assert_eq!(**times, *earlier.history.as_ref().unwrap().times);
        for case in &held_out.cases {
            let user = case.user.unwrap();
            let new = whole
                .csr
                .neighbors(user)
                .iter()
                .filter(|&&it| held_out.training.csr.entry(user, it).is_none());
            assert!(new.eq(&case.items) && held_out.training.has_rows(user));
        }
    }
}
