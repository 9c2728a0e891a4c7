//! The formats other than plain edge lists.

use super::{assert_reads, assert_refused, assert_warns, describe, fixtures, options};
use crate::input::{read_bytes, read_path};
use crate::progress::Silent;

#[test]
fn files_from_real_writers() {
    assert_eq!(fixtures().len(), 14);
    for path in fixtures() {
        let (graph, reading) = read_path(&path, &options(""), &Silent).unwrap();
        assert_eq!(describe(&graph), "1-2=0.5; 1-4=1.25; 2-3=2; 3-4=8", "{path:?}");
        assert_eq!(reading.warnings, [""; 0], "{path:?}");
    }
}

#[test]
fn adjacency_lines() {
    for text in ["5 6 7\n6 7\n8\n", "5: 6, 7\n6: 7\n8:\n", "5\t6,7\n6\t7\n8\n", "5,6,7\n6,7,\n8,,\n"] {
        assert_reads(text, "--format adjacency", "5-6; 5-7; 6-7; 8");
    }
    assert_reads("Le Mans: Pau, Le Puy\n", "--format adjacency", "Le Mans-Le Puy; Le Mans-Pau");
    assert_reads("5 5 6\n7\n", "--format adjacency --bipartite", "item:5-user:5; item:6-user:5; user:7");
    assert_reads("#make.py\n# GMT Tue May  7 10:00:00 2024\n# \np q r\nq\n", "", "p-q; p-r");
    assert_refused("p q r\nq r\ns p q r\n", "", &["--format adjacency"]);
}

#[test]
fn json_lines() {
    let text = "{\"to\": 123456789012345678901, \"from\": \"\\u00e9\", \"weight\": 2, \"at\": {\"weight\": 9}}\n\n\
                {\"weight\": \"0.5\", \"from\": \"p\", \"to\": \"é\"}\n";
    assert_eq!(assert_reads(text, "", "123456789012345678901-é=2; p-é=0.5").unused_columns, ["at"]);
    assert_reads("{\"item\": 1, \"user\": 2}\n", "", "item:1-user:2");
    assert_reads("[\"p\", 3, 2]\n[3, 4, 5]\n", "", "3-4=5; 3-p=2");
    for bad in
        ["{\"from\": 1", "{\"from\": 1}", "{\"from\": 1, \"to\": null}", "{\"from\": 1, \"to\": [2]}", "7"]
    {
        assert_refused(format!("{{\"from\": 1, \"to\": 2}}\n{bad}"), "", &["line 2"]);
    }
    assert_refused(
        "{\"from\": 1, \"to\": 2}\n{\"from\": 2, \"to\": 3, \"weight\": 2}",
        "",
        &["line 2", "weight"],
    );
}

#[test]
fn json_documents() {
    let records = "[\n {\"from\": \"a]\\\"\", \"to\": 2, \"weight\": 2},\n {\"weight\": 4, \"to\": 3, \"from\": 2}\n]\n";
    assert_eq!(assert_reads(records, "", "2-3=4; 2-a]\"=2").format, "json");
    assert_refused(records.replace('4', "-4"), "", &["edge 2", "negative"]);
    assert_refused(&records[..records.len() - 3], "", &["line 3", "cut short"]);
    assert_refused(records.repeat(2), "", &["more follows"]);
    assert_reads("[[1, 2, 0.5], [2, 3, 2]]", "", "1-2=0.5; 2-3=2");
    let documents = [
        r#"{"graph": {"edges": 2}, "nodes": [{"id": "p"}, {"id": "q", "x": NaN}, {"id": "z"}], "links": [{"source": "p", "target": "q", "weight": 2}]}"#,
        r#"{"edges": [{"source": "p", "target": "q", "weight": 2}], "nodes": ["p", "q", "z"]}"#,
        r#"{"nodes": [{"name": "z"}, {"name": "p"}, {"name": "q"}], "links": [{"source": 1, "target": 2, "weight": 2}]}"#,
        r#"{"data": [], "directed": false, "elements": {"nodes": [{"data": {"id": "z"}}, {"data": {"id": "p"}}, {"data": {"id": "q"}}], "edges": [{"data": {"source": "p", "target": "q", "weight": 2}}]}}"#,
        r#"{"graph": {"nodes": {"p": {}, "q": {}, "z": {}}, "edges": [{"source": "p", "target": "q", "metadata": {"weight": 2}}]}}"#,
    ];
    for text in documents.into_iter().flat_map(|text| [text.to_owned(), text.replace(", ", ",\n")]) {
        assert_eq!(assert_reads(text, "", "p-q=2; z").warnings, [""; 0]);
    }
    let links =
        r#""links": [{"source": [0, 1], "target": 5}, {"source": 5, "target": [0, 1], "weight": 3}]}"#;
    assert_warns(&assert_reads(format!("{{\"multigraph\": true, {links}"), "", "(0, 1)-5=4"), "count as 1");
    assert_refused(r#"{"source": {"0": "p"}, "target": {"0": "q"}}"#, "", &["orient"]);
    assert_refused(r#"{"nodes": [], "adjacency": []}"#, "", &["node_link_data"]);
}

#[test]
fn parallel_edges_that_the_format_declares() {
    assert_reads("% sym positive\n1 2\n2 1\n2 3\n", "", "1-2=2; 2-3");
    assert_reads("% asym positive\n% 4\n1 2 3 1200000001\n2 1 1 1200000002\n", "", "1-2=4");
    assert_reads("% sym positive\n1 2\n1 2\n", "--weights ignore", "1-2");
    let edges = "<edge source='p' target='q'/><edge source='q' target='p'/><edge source='p' target='q'/>";
    let graphml = |default| format!("<graphml><graph edgedefault='{default}'>{edges}</graph></graphml>");
    assert_reads(graphml("undirected"), "", "p-q=3");
    assert_reads(graphml("directed"), "", "p-q=2");
}

#[test]
fn matrix_market() {
    let file = |kind: &str, body: &str| format!("%%MatrixMarket matrix {kind}\n% note\n{body}");
    assert_reads(file("coordinate pattern symmetric", "4 4 2\n2 1\n3 2\n"), "", "1-2; 2-3; 4");
    assert_reads(file("Coordinate Real General", "2 2 3\n1 2 2.5\n2 1 2.5\n1 1 9\n"), "", "1-2=2.5");
    assert_reads(file("coordinate integer general", "1 2 1\n1 1 3\n"), "", "item:1-user:1=3; item:2");
    assert_reads(
        file("coordinate pattern symmetric", "2 2 1\n2 1\n"),
        "--bipartite",
        "item:1-user:2; item:2-user:1",
    );
    assert_reads(file("array real general", "2 3\n0\n4\n0\n0\n5\n0\n"), "--no-bipartite", "1-2=4; 1-3=5");
    assert_reads("%MatrixMarket matrix coordinate pattern symmetric\n% 3 3 2\n2 1\n3 1\n", "", "1-2; 1-3");
    let pattern = |body| file("coordinate pattern general", body);
    assert_refused(pattern("3 3 3\n2 1\n3 1\n"), "", &["line 5", "3 entries", "truncated"]);
    assert_refused(pattern("3 3 1\n2 1\n3 1\n"), "", &["line 5", "more entries"]);
    assert_refused(pattern("3 3 1\n0 1\n"), "", &["line 4", "from 1"]);
    assert_refused(pattern("3 3 1\n1 4\n"), "", &["line 4", "declared 3"]);
    assert_refused(file("coordinate complex general", "2 2 1\n1 2 1 1\n"), "", &["line 1", "complex"]);
    assert_refused("3 3 2\n2 1\n3 1\n", "", &["line 1"]);
}

#[test]
fn metis() {
    assert_eq!(assert_reads("% path\n4 2\n2\n1 4\n\n2\n", "", "1-2; 2-4; 3").format, "metis");
    assert_reads("3 2 1\n2 5\n1 5 3 7\n2 7\n", "--duplicates sum", "1-2=5; 2-3=7");
    assert_reads("3 2 111 2\n9 8 8 2 5\n9 8 8 1 5 3 7\n9 8 8 2 7\n", "", "1-2=5; 2-3=7");
    assert_refused("4 3\n2\n1 3\n", "", &["line 3", "truncated"]);
    assert_refused("3 5\n2\n1 3\n2\n", "", &["5 edges"]);
    assert_refused("3 2 1\n2 5\n1 6 3 7\n2 7\n", "--format metis", &["both ends"]);
    let ring = "4 4\n2 4\n1 3\n2 4\n1 3\n";
    assert_refused(ring, "", &["--format metis", "--format edges"]);
    assert_reads(ring, "--format edges", "1-3; 2-4");
    let by_name = |text: &str| describe(&read_bytes("x.graph", text.as_bytes(), &options("")).unwrap().0);
    assert_eq!(by_name(ring), "1-2; 1-4; 2-3; 3-4");
    assert!(read_bytes("x.graph", &ring.as_bytes()[..12], &options("")).is_err());
    assert_eq!(by_name("1 2\n2 3\n"), "1-2; 2-3");
}

#[test]
fn dimacs() {
    let roads = "c roads\np sp 4 4\nc arcs\na 1 2 4\na 2 1 4\na 2 3 8\na 3 3 0\n";
    assert_eq!(assert_reads(roads, "", "1-2=0.25; 2-3=0.125; 4").weights, "resistance");
    assert_reads("p edge 3 2\ne 1 2\ne 3 2\n", "", "1-2; 2-3");
    assert_reads("c a path\np tw 4 2\n1 2\nc on\n2 3\n", "", "1-2; 2-3; 4");
    assert_reads("p ocr 1 2 2\n1 2\n1 3\n", "", "1-2; 1-3");
    assert_refused("p td 3 2\n1 2\n", "", &["truncated"]);
    assert_refused("p hs 3 1\n1 2\n", "", &["\"hs\" is not supported"]);
    assert_reads("c d\np q\n", "", "c-d; p-q");
    assert_refused("p sp 3 2\na 1 2 4\n", "", &["line 2", "truncated"]);
    assert_refused("p sp 3 2\na 1 2 4\na 2 3", "", &["line 3", "truncated"]);
    assert_refused("a 1 2 4\na 2 3 4\n", "", &["problem line"]);
}

#[test]
fn konect_and_snap_headers() {
    assert_reads("% bip unweighted\n% 2 1 2\n1 1\n1 2\n", "", "item:1-user:1; item:2-user:1");
    assert_reads("% asym unweighted\n1 2 1\n1 2 1\n", "", "1-2");
    assert_reads("% sym posweighted\n1 2 .5\t1200000001\n", "", "1-2=0.5");
    assert_refused("% sym unweighted\n% 3 4 4\n1 2\n2 3\n", "", &["line 4", "truncated"]);
    assert_refused("% sym dynamic\n1 2 +1 5\n1 2 -1 6\n", "", &["removals"]);
    assert_warns(&assert_reads("# Nodes: 9 Edges: 8\n1\t2\n", "", "1-2"), "8 edges");
    assert_refused("# Nodes: 9 Edges: 8\n1\t2\n3\t4", "", &["line 3", "truncated"]);
}

#[test]
fn graphml() {
    let text = r#"<?xml version="1.0"?>
        <graphml xmlns="http://graphml.graphdrawing.org/xmlns">
          <key id="n" for="node" attr.name="weight"/><key id="k" for="edge" attr.name="km"/>
          <key id="w" for="edge" attr.name="weight"><default>3</default></key>
          <graph edgedefault="directed">
            <edge source="R&amp;D" target="q"><data key="k">8</data><data key="w"> 2&#46;5 </data></edge>
            <node id="R&amp;D"><data key="n">9</data><graph><node id="in"/><edge source="in" target="q"/></graph></node>
            <node id="q"><data key="n"><node id="drawing"/></data></node><node id="z"/><!-- <node id="no"/> -->
          </graph>
        </graphml>"#;
    assert_eq!(assert_reads(text, "", "R&D-q=2.5; in-q=3; z").unused_columns, ["km"]);
    assert_warns(&assert_reads(text, "--weight-column km", "R&D-q=8; in-q; z"), "count as 1");
    assert_refused(text.replace("</graphml>", ""), "", &["line 10", "truncated"]);
    assert_refused(text.replace("2&#46;5", "-1").replace('\n', "\r\n"), "", &["line 6", "negative"]);
    assert_refused(text.replace("edgedefault", "parse.edges='2' edgedefault"), "", &["2 edges"]);
    assert_refused(text.replace("<node id=\"z\"/>", "<hyperedge/>"), "", &["line 8", "hyperedge"]);
    let stray = "<graphml><key id='k' for='node' attr.name='weight'/><graph><edge source='p' target='q'>\
                 <data key='k'>0x1.8p+0</data></edge></graph></graphml>";
    assert_reads(stray, "", "p-q=1.5");
    let latin =
        b"<?xml version='1.0' encoding='ISO-8859-2'?><graphml><graph><edge source='\xb3' target='q'/>";
    assert_reads([latin, &b"</graph></graphml>"[..]].concat(), "", "q-ł");
}

#[test]
fn parquet_faults() {
    let bytes = include_bytes!("../../../tests/fixtures/formats/zstd.parquet");
    assert_refused(&bytes[..bytes.len() - 9], "", &["footer", "truncated"]);
    assert_refused(bytes, "--source-column 1", &["tags", "neither text nor numbers"]);
    assert_reads("PAR1 PAR2\n", "", "PAR1-PAR2");
    let rows = [("p".to_owned(), "q".to_owned(), 1.0), ("q".to_owned(), "r".to_owned(), -1.0)];
    assert_refused(super::properties::parquet(&rows), "", &["row 2", "negative"]);
}
