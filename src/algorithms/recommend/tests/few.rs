use super::*;

#[test]
fn one_new_row_does_not_lead_a_list_from_one_seed() {
    // Forty users have item 100 and 30 more. A new one has only it and item 999.
    let theirs = (0..40).flat_map(|user| (0..31).map(move |place| (user, 100 + place * (1 + user % 5))));
    let graph = Network::plain(1000, theirs.chain([(40, 100), (40, 999)])).two_sided_graph(100);
    let seeds = [Seed::new(node(&graph, 100, 100), 1.0)];
    let place = |pins: Pins, room: usize| {
        let found = list(&build(&graph, pins, room), &Query { seeds: &seeds, ..Query::top(None, 200) });
        found.iter().position(|pick| pick.0 == node(&graph, 100, 999)).unwrap()
    };
    let trusting = pinned(&[(Parameter::FewBeta, 0.5)]);
    assert_eq!(place(trusting, usize::MAX), 0);
    let others = graph.csr.neighbors(seeds[0].node).iter().flat_map(|&user| graph.csr.neighbors(user));
    let others = others.collect::<std::collections::BTreeSet<_>>().len() - 2;
    assert_eq!(
        [0, usize::MAX].map(|room| place(trusting.with(Parameter::FewSupport, 8.0), room)),
        [others; 2]
    );
}

#[test]
fn a_result_has_the_least_support_in_distinct_users() {
    let graph = Network::ratings(60, 80, 10, 2, 7).two_sided_graph(60);
    let (csr, recommender) = (&graph.csr, build(&graph, pinned(&[(Parameter::MinSupport, 3.0)]), usize::MAX));
    for user in (0..10).map(|user| node(&graph, 60, user)) {
        let shares_a_seed =
            |other: u32| csr.neighbors(user).iter().any(|&seed| csr.entry(other, seed).is_some());
        let found = list(&recommender, &Query::top(Some(user), 1000));
        assert_eq!(found.len(), 80 - csr.neighbors(user).len());
        assert!(found[0].1 > 0.0 && found.last().unwrap().1 == 0.0);
        for (item, score) in found {
            let common = csr.neighbors(item).iter().filter(|&&other| shares_a_seed(other)).count();
            assert_eq!(score > 0.0, common >= 3);
        }
    }
}
