//! Separators, quotes, weights and repeats.

use super::{assert_reads, assert_refused, assert_warns, read};

#[test]
fn every_separator_gives_the_same_graph() {
    for separator in [" ", "   ", "\t", "\t\t", " \t", ",", ", ", " , ", ";", "|", " | ", "::"] {
        assert_reads("p q 2\nq r 5\n".replace(' ', separator), "", "p-q=2; q-r=5");
        assert_reads("from to\n8 9\n9 10".replace(' ', separator), "", "10-9; 8-9");
    }
    assert_reads("4\t5\n5 6\n  6  7 \n", "", "4-5; 5-6; 6-7");
    assert_reads("4 5\t2\n5 6\t3\n", "", "4-5=2; 5-6=3");
    assert_reads("p,q,\nq,r,\n", "", "p-q; q-r");
    assert_reads(",p,q\n,q,r\n", "", "p-q; q-r");
}

#[test]
fn ids_are_text() {
    assert_reads("01 1\n1 +1\n1.0 18446744073709551616\n", "", "+1-1; 01-1; 1.0-18446744073709551616");
    assert_reads("40 70\n70 900000000\n", "", "40-70; 70-900000000");
    assert_reads("% top\nx#y 5%\n# middle\n  # indented\n5% z\n", "", "5%-x#y; 5%-z");
    assert_reads("Le Havre\tAix en Provence\nLe Havre\tPau\n", "", "Aix en Provence-Le Havre; Le Havre-Pau");
    assert_reads("Le Havre,Le Mans\nLe Mans,La Baule\n", "", "La Baule-Le Mans; Le Havre-Le Mans");
    assert_reads("Roe, A\tPoe, B\nPoe, B\tLoe, C\n", "", "Loe, C-Poe, B; Poe, B-Roe, A");
    assert_reads("std::io std::fs\nstd::fs core::mem\n", "", "core::mem-std::fs; std::fs-std::io");
    assert_reads("Lee,_Ann Bo\nBo Cy\nCy Lee,_Ann\n", "", "Bo-Cy; Bo-Lee,_Ann; Cy-Lee,_Ann");
}

#[test]
fn an_id_that_starts_like_a_comment_is_pointed_out() {
    let reading = assert_reads("from,to\np,q\n#go,q\n\"#go\",p\n", "", "#go-p; p-q");
    assert_warns(&reading, "line 3");
}

#[test]
fn two_even_splits_need_a_flag() {
    let text = "Roe,A;Poe,B\nPoe,B;Loe,C\n";
    assert_refused(text, "", &["line 1", "--separator semicolon", "--separator comma"]);
    assert_reads(text, "--separator ;", "Loe,C-Poe,B; Poe,B-Roe,A");
    assert_reads(format!("sep=;\n{text}"), "", "Loe,C-Poe,B; Poe,B-Roe,A");
}

#[test]
fn quotes() {
    assert_reads("\"Roe, A\",\"say \"\"hi\"\"\"\n\" p \" , \"q\"\n", "", "Roe, A-say \"hi\"; p-q");
    assert_reads("\"Roe, A\" \"Poe, B\"\n\"Poe, B\" \"a \\\"b\\\"\"\n", "", "Poe, B-Roe, A; Poe, B-a \"b\"");
    assert_reads("from,note,to\np,\"one\r\n# two\",q\nq,,r\n", "", "p-q; q-r");
    assert_reads("p\tq\n\"Big\" Al\t12\" disc\n", "", "\"Big\" Al-12\" disc; p-q");
    assert_reads(
        "wer,wen,wo,was\n1,2,\"x;y(1 2)\",alt\n2,3,\"x;y(3 4)\",\n3,4,\"x;y\",\n",
        "",
        "1-2; 2-3; 3-4",
    );
    let open = "p,q\n\"q,r\nr,s\n";
    assert_refused(open, "", &["line 2", "--no-quotes"]);
    assert_reads(open, "--no-quotes", "\"q-r; p-q; r-s");
    assert_refused("p,q\n\"q,r\nr\",s\n", "", &["line 2", "--no-quotes"]);
}

#[test]
fn a_row_of_another_shape_names_its_line() {
    assert_refused("p,q\n\nq,r\nr\n", "", &["file, line 4: ", "two ids"]);
    assert_refused("p\nq,r\nr,s\n", "", &["line 1"]);
    assert_refused("p,q\n,r\n", "", &["line 2", "empty"]);
    assert_refused("p q\nq r\nLe Mans p\n", "", &["line 3", "quote"]);
    assert_refused("p q 2\nq r 3\nr s\n", "", &["line 3"]);
    assert_refused("from,to\np,q\nRoe, A,q\nq,r\n", "", &["line 3"]);
    assert_refused("from,to,day\n1,22,mon\n1,2", "", &["line 3", "truncated"]);
    assert_reads("from,to,day\n1,22,mon\n1,2\n3,4,", "", "1-2; 1-22; 3-4");
    assert_reads("p q\nq r 3\n", "--weights ignore", "p-q; q-r");
}

#[test]
fn a_file_needs_an_edge() {
    for text in ["", "\n \n", "% soon\n", "from,to\n", "p p\n", "p q 0\n"] {
        assert_refused(text, "", &["no edges"]);
    }
}

#[test]
fn what_weights_mean() {
    let text = "p q 4\nq r 0.5\n";
    assert_eq!(assert_reads(text, "", "p-q=4; q-r=0.5").weights, "conductance");
    assert_eq!(assert_reads(text, "--weights resistance", "p-q=0.25; q-r=2").weights, "resistance");
    assert_eq!(assert_reads(text, "--weights ignore", "p-q; q-r").weights, "ignored");
    assert_reads("from,to,Resistance\np,q,4\n", "", "p-q=0.25");
    assert_reads("from,to,resistance\np,q,4\n", "--weights conductance", "p-q=4");
    assert_reads("p q 1e9\nq r 1E-9\n", "", "p-q=1000000000; q-r=0.000000001");
    assert_eq!(assert_reads("p q 2\nq r 0\n", "", "p-q=2; r").zero_weight_rows, 1);
    assert_warns(&assert_reads("p q\n", "--weights resistance", "p-q"), "--weight-column");
}

#[test]
fn a_bad_weight_names_its_line() {
    let cases =
        [("-1", "negative"), ("NaN", "finite"), ("inf", "finite"), ("", "empty"), ("NA", "not a number")];
    let out_of_range =
        [("1e151", "rescale"), ("1e-151", "rescale"), ("1e-999", "rescale"), ("1e999", "finite")];
    for (weight, cause) in cases.into_iter().chain(out_of_range) {
        assert_refused(format!("p,q,2\nq,r,{weight}\nr,s,2\n"), "", &["line 2", cause]);
        assert_refused(format!("p,q,{weight}\ns,t,2\nt,u,2\n"), "", &["line 1", cause]);
    }
    assert_refused("p q 1\nq r 0\n", "--weights resistance", &["line 2", "resistance of 0"]);
    assert_refused("p q 1e150\np q 1e150\n", "", &["parallel", "rescale"]);
}

#[test]
fn decimal_marks() {
    assert_reads("p;q;0,75\nq;r;1.250,5\nr;s;2.000\n", "", "p-q=0.75; q-r=1250.5; r-s=2000");
    assert_reads("p q 0,75\nq r 1,5\n", "", "p-q=0.75; q-r=1.5");
    assert_reads("p,q,\"1,250\"\nq,r,0.5\n", "", "p-q=1250; q-r=0.5");
    assert_reads("p\tq\t1\u{202f}250,5\n", "", "p-q=1250.5");
    assert_reads("1\t2\t1 250\n2\t3\t2 500\n", "--separator tab", "1-2=1250; 2-3=2500");
    assert_reads("p q 1.125\n", "", "p-q=1.125");
    assert_warns(&assert_reads("p;q;1,125\n", "", "p-q=1.125"), "--decimal");
    assert_refused("p\tq\t1,125\n", "", &["line 1", "--decimal"]);
    assert_reads("p\tq\t1,125\n", "--decimal point", "p-q=1125");
    assert_refused("p;q;0,5\nq;r;0.5\n", "", &["line 2", "--decimal"]);
    assert_refused("p;q;1.250\n".repeat(2000) + "q;r;0,5\n", "", &["line 2001", "--decimal"]);
}

#[test]
fn nameless_columns_that_are_no_weights() {
    assert_warns(&assert_reads("p q 1700000123\nq p 1700000456\n", "", "p-q"), "Unix time");
    assert_warns(&assert_reads("p q 1700000123456\n", "", "p-q"), "Unix time");
    assert_reads("p q 1700000123\n", "--weight-column 3", "p-q=1700000123");
    assert_warns(&assert_reads("p,q,2024-05-06\n", "", "p-q"), "no numbers");
    let reading = assert_reads(
        "3::3::4::956700000\n3::8::1::956700555\n",
        "--bipartite",
        "item:3-user:3; item:8-user:3",
    );
    assert_eq!(reading.unused_columns, ["3"]);
    assert_eq!(reading.time_column.as_deref(), Some("4"));
    assert_warns(&reading, "--weight-column");
}

#[test]
fn repeats_and_loops() {
    let reading = assert_reads("p q\nq p\np q\nq q\nz z\n", "", "p-q; z");
    assert_eq!((reading.rows, reading.repeats_merged, reading.loops_dropped), (5, 2, 2));
    assert_reads("p q 3\nq p 3\nq r 3\nq r 3\nr s 1\ns r 4\n", "", "p-q=3; q-r=6; r-s=5");
    assert_reads("p q\nq p\nq r\n", "--duplicates sum", "p-q=2; q-r");
    assert_eq!(read("p q\nr s\n", "").0.csr.nodes(), 4);
}

#[test]
fn networkx_attributes() {
    let text = "p q {'km': 8, 'note': \"it's 'weight': 9\", 'weight': np.float64(2.5)}\nq r {'at': (1, 2)}\n";
    assert_eq!(assert_reads(text, "", "p-q=2.5; q-r").unused_columns, ["km", "note", "at"]);
    assert_reads(text, "--weight-column km", "p-q=8; q-r");
    assert_refused(text, "--weight-column miles", &["miles", "\"km\""]);
    assert_reads("p q {}\nq p {}\n", "", "p-q");
    assert_reads("p q,r,{'a': 1, 'weight': 2}\n", "", "p q-r=2");
    assert_reads("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", "", "(0, 0)-(0, 1); (0, 1)-(1, 1)");
    assert_refused("p q {}\nq r {'weight':", "", &["line 2"]);
    assert_refused("Le Mans Pau {}\n", "", &["line 1", "delimiter"]);
}

#[test]
fn pairs_keep_order_repeats_and_ids() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let pairs = |text: &str| {
        std::fs::write(file.path(), text).unwrap();
        crate::input::read_pairs(file.path(), &Default::default())
            .map(|pairs| pairs.concat().join(" "))
            .map_err(|it| it.to_string())
    };
    assert_eq!(pairs("target;source;weight\n1;2;x\n1;2;\n3;3;-1\n").unwrap(), "2 1 2 1 3 3");
    assert_eq!(pairs("itemId,userId\n5,6\n").unwrap(), "5 6");
    assert_eq!(pairs("user:1 item:2\nuser:3 item:4\n").unwrap(), "user:1 item:2 user:3 item:4");
    assert_eq!(pairs("user:1 item:2\n").unwrap(), "user:1 item:2");
    assert_eq!(pairs("").unwrap(), "");
    assert!(pairs("p q\nr\n").unwrap_err().contains("line 2"));
}

#[test]
fn a_header_of_unknown_words_is_not_read_as_an_edge_in_silence() {
    let file = "wer,wen\nann,bob\nbob,cy\n";
    assert_warns(&assert_reads(file, "", "ann-bob; bob-cy; wen-wer"), "line 1 was read as an edge");
    assert!(assert_reads(file, "--header", "ann-bob; bob-cy").warnings.is_empty());
    assert!(read(file, "--no-header").1.warnings.is_empty());
    assert!(read("ann,bob\ncy,dee\nbob,cy\n", "").1.warnings.is_empty());
}
