//! Each kind of misreading gets a warning, its flag settles it, and sound files stay quiet.

use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;

use super::{assert_quiet, assert_reads, assert_refused, assert_warns, read};

#[track_caller]
fn assert_doubt(text: &str, flags: &str, parts: &[&str]) {
    let reading = read(text, flags).1;
    for part in parts {
        assert_warns(&reading, part);
    }
}

/// `count` distinct pairs, a line each, with what `rest` gives after them.
fn pairs(
    seed: u64,
    count: usize,
    pair: impl Fn(&mut Random) -> Option<(u32, u32)>,
    rest: impl Fn(&mut Random) -> String,
) -> String {
    let (mut random, mut pairs) = (Random::seed_from_u64(seed), BTreeSet::new());
    while pairs.len() < count {
        pairs.extend(pair(&mut random));
    }
    pairs.iter().map(|(a, b)| format!("{a} {b}{}\n", rest(&mut random))).collect()
}

/// Low numbers are popular.
fn skewed(random: &mut Random, count: u32) -> u32 {
    (random.random::<f64>().powi(2) * f64::from(count)) as u32
}

fn rating(random: &mut Random) -> String {
    format!(" {}", random.random_range(1..=5))
}

fn speaks_of_sides(text: &str) -> bool {
    read(text, "").1.warnings.iter().any(|warning| warning.contains("--bipartite"))
}

#[test]
fn two_kinds_of_node_are_nearly_always_noticed() {
    let shapes = [(30, 50, 300), (200, 40, 900), (300, 700, 5000), (100, 5000, 1500), (2000, 900, 5000)];
    let mut missed = 0;
    for (seed, &(users, items, rows)) in (0..60).zip(shapes.iter().cycle()) {
        let pair = |random: &mut Random| Some((random.random_range(0..users), skewed(random, items)));
        missed += u32::from(!speaks_of_sides(&pairs(seed, rows, pair, |_| String::new())));
        let square =
            |random: &mut Random| Some((random.random_range(0..users), random.random_range(0..users)));
        missed += u32::from(!speaks_of_sides(&pairs(seed, 8 * users as usize, square, rating)));
    }
    assert!(missed <= 2, "{missed} of 120");
}

#[test]
fn one_kind_of_node_stays_quiet() {
    type Draw = fn(&mut Random) -> Option<(u32, u32)>;
    let any: Draw = |random| Some((random.random_range(0..200), random.random_range(0..200)));
    let directed: Draw =
        |random| Some((random.random_range(0..200), skewed(random, 200))).filter(|(a, b)| a != b);
    let upward: Draw =
        |random| Some((skewed(random, 200), random.random_range(0..200))).filter(|(a, b)| a < b);
    let citing: Draw = |random| Some(random.random_range(1..400)).map(|new| (new, skewed(random, new)));
    let crawled: Draw = |random| {
        let page = random.random_range(0..100);
        Some((page, page / 10 * 10 + random.random_range(0..10) + 100 * random.random_range(0..2)))
    };
    for seed in 0..20 {
        assert_quiet(pairs(seed, 1200, any, |_| String::new()), "");
        for draw in [directed, upward, citing, crawled] {
            assert_quiet(pairs(seed, 1200, draw, |_| String::new()), "");
            assert!(!speaks_of_sides(&pairs(seed, 1200, draw, rating)));
        }
    }
    let lines = |line: fn(u32) -> String| (1..300).map(line).collect::<String>();
    assert_quiet(lines(|node| format!("{} {node}\n", node / 3)), "");
    assert_quiet(lines(|node| format!("{node} {} {}\n", node / 40, 1 + node % 7)), "");
    assert_quiet(lines(|node| format!("{node} {} {}\n", node + 1, 1 + node * 7 % 290)), "");
}

#[test]
fn a_header_of_two_nouns_above_shared_numbers() {
    let rows = "\n1,1\n1,2\n2,2\n2,3\n";
    for header in ["playlist_id,track_id", "author,paper", "voterId,motionId"] {
        assert_doubt(&format!("{header}{rows}"), "", &["--bipartite"]);
        assert_quiet(format!("{header}{rows}"), "--header --bipartite");
        assert_quiet(format!("{header}{rows}"), "--header --no-bipartite");
    }
    for header in ["id_1,id_2", "parent_id,child_id", "paper_id,cited_paper_id", "winner_id,loser_id"] {
        assert_quiet(format!("{header}{rows}"), "");
    }
    assert_quiet("actor,director\nann,bo\nbo,cy\n", "--header");
}

const RING: [(u32, u32); 8] =
    [(11, 12), (12, 13), (13, 14), (14, 15), (15, 11), (11, 13), (12, 15), (11, 14)];

fn ring(row: impl Fn(usize, u32, u32) -> String) -> String {
    RING.iter().enumerate().map(|(index, &(a, b))| row(index, a, b) + "\n").collect()
}

#[test]
fn ends_in_other_columns_are_pointed_to_and_the_advice_holds() {
    let truth = read(ring(|_, a, b| format!("{a} {b}")), "").0.version;
    let firsts = [
        ring(|at, a, b| format!("{} {a} {b}", 500 + 20 * (at / 2))),
        ring(|at, a, b| format!("{},{a},{b}", 1_600_000_007 + at)),
        ring(|at, a, b| format!("2024-05-0{}T08:00Z|{a}|{b}", at + 1)),
        ring(|at, a, b| format!("{}\t{a}\t{b}", 10 + at)),
        ring(|at, a, b| format!("e{at} {a} {b}")),
        "when,caller,callee\n".to_owned() + &ring(|at, a, b| format!("{},{a},{b}", 900 + 7 * at)),
    ];
    let middles =
        [ring(|at, a, b| format!("{a} r{} {b}", at % 2)), ring(|at, a, b| format!("{a} {} {b}", at % 3))];
    let advice = [
        (&firsts[..], "--source-column 2 --target-column 3"),
        (&middles[..], "--source-column 1 --target-column 3"),
    ];
    for (texts, flags) in advice {
        for text in texts {
            assert_doubt(text, "", &[flags]);
            assert_doubt(text, "--weights ignore", &[flags]);
            assert_eq!(assert_quiet(text, &format!("{flags} --weights ignore")).version, truth);
        }
    }
    assert_quiet(ring(|_, a, b| format!("{} {b} {}", 1_600_000_007 + a, 1 + b % 5)), "--bipartite");
    assert_doubt(&ring(|_, a, b| format!("n{a} -> n{b}")), "", &["--target-column 3"]);
}

#[test]
fn names_find_the_ends_past_labels_and_relations() {
    for header in ["name,bus0,bus1", "LINK,A,B", "osmid,u,v", "feeder,node_1,node_2"] {
        assert_eq!(assert_reads(format!("{header}\n9,4,6\n"), "", "4-6").warnings, [""; 0]);
    }
    assert_reads("head,relation,tail\np,likes,q\n", "", "p-q");
    assert_reads("person,friend,x1,x2\np,q,1,2\n", "", "p-q");
    assert_reads("node1,node2,a,b\np,q,1,2\n", "", "p-q");
}

#[test]
fn rows_that_are_no_edges() {
    for text in ["0,1,2,3,4\n1,2,3,4,0\n", "src 5 6 7 8 9\ndst 6 7 8 9 5\n", "[[5,6,7,8,9],[6,7,8,9,5]]"] {
        assert_doubt(text, "", &["transpose"]);
    }
    assert_doubt("0 1 2 3 4 5 6 7\n1 2 3 4 5 6 7 0\n", "--format adjacency", &["transpose"]);
    assert_doubt("user,up,far,away\nann,0,5,0\nbo,3,0,0\ncy,0,0,4\n", "", &["matrix"]);
    assert_doubt("0 1 0 1\n1 0 1 0\n0 1 0 1\n1 0 1 0\n", "--source-column 1", &["matrix"]);
    assert_doubt(",0,1,2,3,4,5\nsource,p,q,r,s,t,u\ntarget,q,r,s,t,u,p\n", "", &["transpose"]);
    assert_doubt("Lee,_Ann Bo\nBo Cy Di\nCy Di\n", "--format adjacency", &["--separator space"]);
    assert_reads("1,2 3,4 5,6\n3,4\n", "--format adjacency", "1,2-3,4; 1,2-5,6");
    assert_doubt("1,2 3,4\n3,4 5,6\n", "", &["--separator space"]);
    assert_doubt("(1,2),(3,4)\n(3,4),(5,6)\n", "--separator comma", &["half a bracket"]);
    assert_reads("(1, 2) (3, 4) (5, 6)\n(3, 4)\n", "--format adjacency", "(1, 2)-(3, 4); (1, 2)-(5, 6)");
    assert_doubt("5 6 7 8\n6 5 7 8\n7 5 6 8\n8 5 6 7\n9 5 6 7\n", "", &["--format adjacency"]);
}

#[test]
fn advice_that_is_followed_wrongly_gets_a_further_warning() {
    let lists = "5 6 7 8\n6 7\n7 8 9\n";
    assert_refused(lists, "", &["--format adjacency", "--weights ignore"]);
    assert_doubt(lists, "--weights ignore", &["--format adjacency"]);
    assert_quiet(lists, "--format adjacency");
    assert_doubt("p q\nLe Mans p\nq r\n", "--weights ignore", &["quote ids"]);
    assert_quiet("p q\nq r 3\n", "--weights ignore");
    for edges in [
        "p q 2\nq r\nr s 3\n",
        "1 2 5\n1 3\n1 4 9\n2 3 5\n",
        "1 2 0.5 3 0.25\n2 3 0.5\n",
        "1 2:4 3:1\n2 3:7\n",
    ] {
        assert_doubt(edges, "--format adjacency", &["--format edges"]);
    }
    assert_doubt("p pp q r\nq pp r\nr pp s t\ns pp t\n", "--format adjacency", &["a relation"]);
    assert_doubt("p,q\n\"q,r\nr,s\n", "--no-quotes", &["quotes"]);
    assert_doubt("from,to\np,q\nq,\nr,\ns,\n", "--skip-incomplete", &["3 of the 4 rows"]);
    assert_doubt("1 1 2\n2 2 3\n3 3 4\n4 4 5\n5 5 6\n6 6 1\n", "--bipartite", &["--source-column 2"]);
}

#[test]
fn a_line_of_sizes() {
    let edges = ring(|_, a, b| format!("{a} {b}"));
    for sizes in ["5 8", "8 5", "5 5 8", "5 8 undirected", "8"] {
        let text = format!("{sizes}\n{edges}");
        if sizes.split(' ').count() == 2 {
            assert_doubt(&text, "", &["--skip-lines 1"]);
        } else {
            assert_refused(&text, "", &["--skip-lines 1"]);
        }
        if sizes != "8" {
            assert_doubt(&text, "--weights ignore", &["--skip-lines 1"]);
        }
        assert_quiet(&text, "--skip-lines 1");
    }
}

#[test]
fn rows_that_start_like_comments() {
    let text = "#go,ann\n#go,bo\nann,bo\n";
    assert_doubt(text, "", &["line 1", "--no-comments"]);
    assert_eq!(assert_reads(text, "--no-comments", "#go-ann; #go-bo; ann-bo").warnings, [""; 0]);
    assert_refused("#a,#b\n#b,#c\n", "", &["--no-comments"]);
    assert_doubt("#go ann bo\nann bo\n", "--format adjacency", &["--no-comments"]);
    for remark in ["#source target", "#Nodes: 3", "#nodes 3", "# 1 2", "#made by hand"] {
        assert_quiet(format!("{remark}\n1 2\n2 3\n"), "");
    }
}

#[test]
fn mirrors() {
    assert_reads("p q 0.3\nq p 0.30000000000000004\nq r 0.1\nr q 0.10000000149\n", "", "p-q=0.3; q-r=0.1");
    assert_reads("p q 2000000\nq p 2000001\n", "", "p-q=4000001");
    let unequal = "p q 4\nq p 4\nq r 1\nr q 3\n";
    assert_doubt(unequal, "", &["\"q\" and \"r\"", "--duplicates mean"]);
    assert_eq!(assert_reads(unequal, "--duplicates mean", "p-q=4; q-r=2").warnings, [""; 0]);
    assert_reads(unequal, "--duplicates mean --weights resistance", "p-q=0.25; q-r=0.5");
    assert_eq!(assert_reads("p q 0\nq p 4\nq r 0\n", "--duplicates mean", "p-q=2; r").zero_weight_rows, 1);
    assert_reads("p q\nq p\n", "--duplicates mean", "p-q");
    assert_doubt("p q 4\nq p 4\nq r 1\nr s 2\n", "", &["--duplicates sum"]);
    assert_quiet("p q 4\nq p 4\nq r 1\nr q 1\nr s 2\n", "");
}

#[test]
fn weights_that_may_mean_something_else() {
    for name in ["length", "dist_km", "travelTime", "cost"] {
        let text = format!("from,to,{name}\np,q,4\n");
        assert_doubt(&text, &format!("--weight-column {name}"), &["--weights resistance"]);
        assert_quiet(&text, &format!("--weight-column {name} --weights conductance"));
        assert_quiet(&text, "");
    }
    assert_quiet("from,to,calls\np,q,4\n", "--weight-column calls");
    assert_doubt("from,to,edge_weight\np,q,4\n", "", &["--weight-column \"edge_weight\""]);
    assert_doubt("p q 0\nq r 1\nr s 2\ns p 0\n", "", &["2 of the 4", "--weights ignore"]);
    assert_reads("p q 0x1.8p+3\nq r 0X1P-2\nr s 0x10\ns t 2.5D+01\n", "", "p-q=12; q-r=0.25; r-s=16; s-t=25");
    assert_refused("p q 1\nq r 0x1p-9999\n", "", &["line 2", "rescale"]);
}

#[test]
fn one_id_in_two_spellings() {
    let twins = [
        ("2", "2.0", "--numeric-ids"),
        ("100000", "1e+05", "--numeric-ids"),
        ("2134", "02134", "--numeric-ids"),
        ("Zo\u{eb}", "Zoe\u{308}", "Unicode"),
        ("Ann Lee", "ANN LEE", "letter case"),
        ("Émile", "émile", "letter case"),
        ("Ann Lee", "Ann\u{a0}Lee", "no-break space"),
        ("0xAb5f", "0xab5f", "letter case"),
    ];
    for (a, b, how) in twins {
        let text = format!("from,to\n7,{a}\n{b},8\n");
        assert_doubt(&text, "", &[&format!("\"{a}\""), &format!("\"{b}\""), how]);
        assert_quiet(&text, "--exact-ids");
    }
    assert_doubt("user,item\n1,2\n1,2.0\n", "", &["\"item:2\" and \"item:2.0\""]);
    for codes in [
        "007,7\n7,07",
        "aB3x,Ab3X\nq9Zk,aB3x",
        "a,A\nA,b",
        "1.1,1.10\n1.2,2.0\n2,1.1",
        "12e3,12000\n3fa9,7b2c",
    ] {
        assert_quiet(format!("from,to\n{codes}\n"), "");
    }
}

#[test]
fn numeric_ids_lose_no_digit() {
    assert_reads("2 2.50e1\n+02.0 -0.0\n2e+00 -7\n", "--numeric-ids", "-7-2; 0-2; 2-25");
    assert_reads(
        "9007199254740993.0 9.007199254740992e15\n",
        "--numeric-ids",
        "9007199254740992-9007199254740993",
    );
    for id in ["2.5", "x", "1e-1", "1e9999", "."] {
        assert_refused(format!("1 2\n2 {id}\n"), "--numeric-ids", &["line 2", "not a whole number"]);
    }
    assert_doubt("1 1.23457E+11\n", "--numeric-ids", &["lost digits"]);
    assert_quiet("1.000000000000000000e+00 1e+15\n", "--numeric-ids");
}

#[test]
fn missing_values() {
    for word in ["NA", "\\N", "NULL", "NaN", "nan", "None"] {
        let text = format!("from,to\nann,bo\nbo,{word}\n{word},cy\n");
        assert_doubt(&text, "", &["missing value", "--skip-incomplete"]);
        let reading = assert_reads(&text, "--skip-incomplete", "ann-bo");
        assert_eq!((reading.rows, reading.incomplete_rows), (3, 2));
        assert_quiet(&text, "--exact-ids");
    }
    assert_quiet("from,to\nNA,ZA\nZA,BW\nBW,ZW\n", "");
    let gaps = "p,q,2\nq,,3\nq,r,\nq,r,NA\nq,r\nq\nr,s,4\n";
    assert_refused(gaps, "", &["line 2", "missing id", "--skip-incomplete"]);
    assert_eq!(assert_reads(gaps, "--skip-incomplete", "p-q=2; r-s=4").incomplete_rows, 5);
    assert_reads("[{\"from\":1,\"to\":2},{\"from\":2,\"to\":NaN},{\"from\":3}]", "--skip-incomplete", "1-2");
    assert_reads("p q NA\nNA r\n", "--format adjacency --skip-incomplete", "p-q");
}

#[test]
fn strict_makes_a_warning_a_refusal() {
    assert_refused("from,to\n1,2.0\n2,1\n", "--strict", &["--strict", "--numeric-ids"]);
    assert_reads("from,to\n1,2.0\n2,1\n", "--strict --numeric-ids", "1-2");
}

#[test]
fn users_and_popular_items_over_one_range_are_noticed() {
    let pair =
        |random: &mut Random| Some((random.random_range(0..500), (skewed(random, 500) * 37 + 11) % 500));
    let noticed = (0..10).filter(|&seed| speaks_of_sides(&pairs(seed, 8000, pair, |_| String::new())));
    assert_eq!(noticed.count(), 10);
}

#[test]
fn a_number_a_date_or_a_relation_among_the_ends_is_noticed() {
    let rows = |header: &str, row: &dyn Fn(usize, u32, u32) -> String| {
        let mut random = Random::seed_from_u64(1);
        let body = (1..=400).map(|line| row(line, random.random_range(0..150), random.random_range(0..150)));
        header.to_owned() + &body.collect::<String>()
    };
    let numbered = rows("p,q,r\n", &|line, a, b| format!("{line},{a},{b}\n"));
    let dated = rows("", &|line, a, b| format!("{}.{}.2021,{a},{b}\n", 1 + line % 28, 1 + line * 7 % 11));
    let related = rows("s,p,o\n", &|line, a, b| format!("n{a},{},n{b}\n", ["knows", "likes"][line % 2]));
    for text in [numbered, dated, related] {
        assert_doubt(&text, "--weights ignore", &["-column"]);
    }
}

#[test]
fn a_length_in_any_spelling_is_noticed_as_a_conductance() {
    for name in ["traveltime", "LENGTHKM", "Shape_Leng", "cost_per_unit"] {
        let text = format!("from,to,{name}\na,b,2\nb,c,3\n");
        assert_doubt(&text, &format!("--weight-column {name}"), &["--weights resistance"]);
    }
    assert_quiet("from,to,trips_per_hour\na,b,2\nb,c,3\n", "--weight-column trips_per_hour");
}

#[test]
fn a_subfolder_that_is_passed_over_is_named() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("more")).unwrap();
    std::fs::write(folder.path().join("part-0.csv"), "source,target\na,b\n").unwrap();
    std::fs::write(folder.path().join("more/part-1.csv"), "source,target\nb,c\n").unwrap();
    let (_, reading) =
        crate::input::read_path(folder.path(), &Default::default(), &crate::progress::Silent).unwrap();
    assert_warns(&reading, "the subfolder \"more\"");
}
