//! Files that once gave a wrong graph without a word.

use super::{assert_reads, assert_warns, describe, options, read};
use crate::input::{Reading, read_path};
use crate::progress::Silent;

fn folder(files: &[(&str, &str)], within: &str) -> (String, Reading) {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, content).unwrap();
    }
    let (graph, reading) = read_path(&folder.path().join(within), &options(""), &Silent).unwrap();
    (describe(&graph), reading)
}

#[test]
fn partition_folders_give_their_columns() {
    for [first, second] in [
        ["source,target\na,b\n", "source,target\nb,c\n"],
        ["a b\n", "b c\n"],
        [r#"{"source":"a","target":"b"}"#, r#"{"source":"b","target":"c"}"#],
    ] {
        assert_eq!(folder(&[("weight=2/part", first), ("weight=4/part", second)], "").0, "a-b=2; b-c=4");
    }
    let (graph, reading) = folder(
        &[("date=2024-01-02/part", "user,item\n1,a\n"), ("date=2024-03-04/part", "user,item\n2,a\n")],
        "",
    );
    assert_eq!(
        (&*graph, reading.last_time.as_deref()),
        ("item:a-user:1; item:a-user:2", Some("2024-03-04T00:00:00Z"))
    );
}

#[test]
fn a_table_with_a_log_is_warned_of_from_any_of_its_folders() {
    let iceberg = [("t/metadata/v2.metadata.json", "{}"), ("t/data/day=1/part.csv", "a,b\n")];
    for within in ["t/data", "t/data/day=1"] {
        assert_warns(&folder(&iceberg, within).1, "Iceberg");
    }
    assert_warns(&folder(&[("_delta_log/0.json", "{}"), ("day=1/part.csv", "a,b\n")], "day=1").1, "Delta");
    assert!(
        folder(&[("metadata/notes.json", "{}"), ("data/part.csv", "a,b\n")], "data").1.warnings.is_empty()
    );
}

#[test]
fn a_first_column_that_counts_the_rows_is_no_end() {
    let rows = "501,a,b\n502,b,c\n503,c,a\n504,c,d\n";
    for header in ["", "lfd,wer,wen\n", "no,gene,partner\n"] {
        assert_eq!(describe(&read(format!("{header}{rows}"), "").0), "a-b; a-c; b-c; c-d", "{header}");
    }
    assert_reads("seq,p,q\n7,1,2\n8,2,3\n9,3,1\n10,3,4\n", "--header", "1-2; 1-3; 2-3; 3-4");
    assert_warns(&read("501,a,x\n502,b,y\n503,c,x\n504,c,z\n", "--weights ignore").1, "numbers the rows");
    assert_reads("1 2 5\n2 3 2\n3 4 3\n", "", "1-2=5; 2-3=2; 3-4=3");
}

#[test]
fn links_may_come_before_nodes() {
    let nodes = r#""nodes": [{"name": "x"}, {"name": "y"}, {"name": "z"}]"#;
    let links = r#""links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}]"#;
    for text in [format!("{{{nodes}, {links}}}"), format!("{{{links}, {nodes}}}")] {
        assert_reads(text, "", "x-y; y-z");
    }
}

#[test]
fn with_the_header_flag_a_comment_may_be_the_header() {
    assert_reads("#one\tother\tscore\na\tb\t0.9\nb\tc\t0.5\n", "--header", "a-b; b-c");
    assert_reads("# by hand\none other\na b\n", "--header", "a-b");
}
