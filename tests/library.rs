//! The public API, against closed forms. It needs no feature.

use std::time::Duration;

use effres::{
    Algorithm, Engine, EpsilonMode, ErrorKind, FlowRequest, MatrixRequest, NearestRequest, Options,
    SparsifyRequest, Weights,
};

const NODES: usize = 12;

/// A cycle, and beside it the edge from `x` to `y`.
fn cycle() -> Engine {
    let ring = (0..NODES).map(|node| (node.to_string(), ((node + 1) % NODES).to_string(), 1.0));
    Engine::from_edges(ring.chain([("x".into(), "y".into(), 4.0)])).unwrap()
}

/// Two arcs in parallel.
fn across(steps: usize) -> f64 {
    (steps * (NODES - steps)) as f64 / NODES as f64
}

fn tight() -> Options {
    Options::default().epsilon(1e-8)
}

#[track_caller]
fn assert_close(value: f64, truth: f64) {
    assert!((value - truth).abs() <= 1e-7 * truth, "{value} is not {truth}");
}

fn check_every_query(engine: &Engine) {
    assert_close(engine.resistance("0", "3", &tight()).unwrap().resistance, across(3));
    let batch = engine.batch([("0", "6"), ("0", "x"), ("0", "ghost")], &tight()).unwrap();
    assert_close(batch[0].as_ref().unwrap().resistance, across(6));
    assert!(batch[1].as_ref().is_ok_and(|apart| !apart.connected && apart.lower == f64::INFINITY));
    assert_eq!(batch[2].as_ref().unwrap_err().kind(), ErrorKind::UnknownNode);

    let matrix = engine.matrix(&MatrixRequest::new(["0", "x"]).targets(["2", "y"]), &tight()).unwrap();
    assert_close(matrix.resistance[0][0], across(2));
    assert_close(matrix.resistance[1][1], 0.25);
    assert_eq!(matrix.resistance[0][1], f64::INFINITY);

    // Wiring 3 to 9 leaves two arcs of three edges.
    let flow = engine.flow(&FlowRequest::new(["0"], ["3", "9"]).k(2), &tight()).unwrap();
    assert_close(flow.resistance, 1.5);
    assert_eq!((flow.edges.len(), flow.currents().count()), (2, NODES + 1));
    assert_close(flow.currents().map(|edge| edge.current).sum(), 6.0 * 0.5);

    let ranking = engine.nearest(&NearestRequest::new("0").exclude_neighbors(true).k(2), &tight()).unwrap();
    assert_eq!([ranking.results[0].node, ranking.results[1].node], ["2", "10"]);

    let from_one: f64 = (0..NODES).map(across).sum();
    assert_close(engine.indices(&tight()).unwrap().kirchhoff.value, from_one * NODES as f64 / 2.0);
    for found in engine.centrality(&tight()).unwrap() {
        let sum = if ["x", "y"].contains(&found.node) { 0.25 } else { from_one };
        assert_close(found.closeness.unwrap().value, sum.recip());
    }
    let edges = engine.edges(&tight()).unwrap();
    assert_close(edges.iter().map(|edge| edge.conductance * edge.resistance.value).sum(), NODES as f64);
    assert_eq!(engine.sparsify(&SparsifyRequest::keep(0.01)).unwrap().edges().len(), NODES);
}

#[test]
fn threads_share_an_engine_that_builds_what_they_need() {
    let engine = cycle();
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| check_every_query(&engine));
        }
    });
}

#[test]
fn a_snapshot_answers_as_the_engine_that_saved_it() {
    let (engine, folder) = (cycle(), tempfile::tempdir().unwrap());
    engine.save(folder.path().join("cycle")).unwrap();
    let opened = Engine::open(folder.path().join("cycle")).unwrap();
    assert_eq!(opened.facts().graph_version, engine.facts().graph_version);
    check_every_query(&opened);
    assert_eq!(engine.save(folder.path().join("no/such")).unwrap_err().kind(), ErrorKind::Save);
}

#[test]
fn edges_in_memory_make_the_graph_that_their_file_does() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "when,a,b,w\n5,1,1,2\n6,1,2,4\n7,2,2,0.5\n8,1,2,4\n").unwrap();
    let edges = [(1, 1, 2.0), (1, 2, 4.0), (2, 2, 0.5), (1, 2, 4.0)];
    for (weights, truth) in
        [(Weights::Conductance, 0.125), (Weights::Resistance, 2.0), (Weights::Ignore, 1.0)]
    {
        let builder = Engine::builder().bipartite(true).weights(weights).threads(1);
        let built = builder.build(edges).unwrap();
        let read = builder.source_column("a").target_column("b").weight_column("w").open(&file).unwrap();
        assert_eq!(built.facts().graph_version, read.facts().graph_version);
        assert_close(built.resistance("user:1", "item:2", &tight()).unwrap().resistance, truth);
    }
}

#[test]
fn a_walk_that_cannot_converge_stops_at_its_timeout_and_says_so() {
    let options = tight().algorithm(Algorithm::Mc).confidence(0.999999).timeout(Duration::from_micros(10));
    let engine = cycle();
    let answer = engine.resistance("0", "6", &options).unwrap();
    assert!(!answer.converged && answer.lower <= across(6) && across(6) <= answer.upper, "{answer:?}");
}

#[test]
fn errors_have_a_kind_and_name_no_flag() {
    let (engine, usual) = (cycle(), Options::default);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "source,target\na,b\nc,\n").unwrap();
    let weighing = |weight: f64| Engine::from_edges([("a", "b", 1.0), ("b", "c", weight)]).err();
    let nearest = |request: NearestRequest| engine.nearest(&request, &usual()).err();
    for (error, kind, mention) in [
        (Engine::open(&file).err(), ErrorKind::Load, "`skip_incomplete`"),
        (Engine::open("no/such/file").err(), ErrorKind::Load, "no/such/file"),
        (Engine::from_edges([("a", "a", 1.0)]).err(), ErrorKind::Load, "no edge"),
        (Engine::from_edges([("a", "b", 1e150); 2]).err(), ErrorKind::Load, "add up"),
        (weighing(-1.0), ErrorKind::Load, "edge 1"),
        (weighing(f64::NAN), ErrorKind::Load, "NaN"),
        (nearest(NearestRequest::new("0").side("item")), ErrorKind::InvalidParameter, "`bipartite`"),
        (nearest(NearestRequest::new("0").k(0)), ErrorKind::InvalidParameter, "`k`"),
        (engine.resistance("0", "1", &usual().epsilon(0.0)).err(), ErrorKind::InvalidParameter, "`epsilon`"),
        (
            engine.resistance("0", "2", &usual().algorithm(Algorithm::Ust)).err(),
            ErrorKind::NotApplicable,
            "edge",
        ),
        (engine.indices(&usual().algorithm(Algorithm::Mc)).err(), ErrorKind::InvalidParameter, "`algorithm`"),
        (
            engine.centrality(&usual().epsilon_mode(EpsilonMode::Absolute)).err(),
            ErrorKind::InvalidParameter,
            "relative",
        ),
        (engine.matrix(&MatrixRequest::new([""; 0]), &usual()).err(), ErrorKind::InvalidParameter, "empty"),
        (engine.sparsify(&SparsifyRequest::keep(f64::NAN)).err(), ErrorKind::InvalidParameter, "`keep`"),
    ] {
        let error = error.expect(mention);
        let text = format!("{error} {error:?}");
        assert!(error.kind() == kind && text.contains(mention) && !text.contains("--"), "{text}");
    }
}
