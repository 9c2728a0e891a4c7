//! Lists the edges that a graph can least do without: `cargo run --release --example bottlenecks [FILE]`.

use effres::{Engine, FlowRequest, Options};

fn main() -> Result<(), effres::Error> {
    let path = std::env::args().nth(1).unwrap_or("src/data/les-miserables.csv".into());
    let (engine, options) = (Engine::open(path)?, Options::default());
    let facts = engine.facts();
    println!("{} nodes, {} edges", facts.nodes, facts.edges);
    for warning in facts.warnings() {
        eprintln!("warning: {warning}");
    }

    // Of a current between an edge's ends, this share takes the edge itself. It is 1 for a bridge.
    let share = |edge: &effres::Edge| edge.conductance * edge.resistance.value;
    let mut edges = engine.edges(&options)?;
    edges.sort_by(|a, b| share(b).total_cmp(&share(a)));
    let (bridges, others) = edges.split_at(edges.partition_point(|edge| share(edge) >= 0.99));
    println!("{} edges are bridges, or nearly", bridges.len());

    for edge in others.iter().take(5) {
        println!("{} - {} carries {:.0}%", edge.source, edge.target, 100.0 * share(edge));
        let flow = engine.flow(&FlowRequest::new([edge.source], [edge.target]).k(2), &options)?;
        if let Some(detour) = flow.edges.get(1) {
            println!("  and {} - {} {:.0}%", detour.from, detour.to, 100.0 * detour.current);
        }
    }
    Ok(())
}
