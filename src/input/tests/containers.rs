//! Folders and archives of parts.

use std::io::Write;

use super::{
    assert_reads, assert_refused, assert_warns, bzip2, describe, gzip, options, properties, xz, zip,
};
use crate::input::{Reading, part_files, read_path};
use crate::progress::Silent;

pub(super) fn folder(files: &[(&str, &[u8])]) -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in files {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::File::create(path).unwrap().write_all(bytes).unwrap();
    }
    folder
}

/// The graph or the refusal, which a folder and an archive of the same files must agree on.
fn read_both(files: &[(&str, &[u8])], flags: &str) -> Result<(String, Reading), String> {
    let both = [folder(files), folder(&[("all.zip", &zip(files))])];
    let [from_folder, from_zip] = [both[0].path().to_owned(), both[1].path().join("all.zip")].map(|path| {
        let outcome = read_path(&path, &options(flags), &Silent);
        let outcome = outcome.map_err(|error| error.to_string().replace(path.to_str().unwrap(), ""));
        outcome.map(|(graph, reading)| (describe(&graph), Reading { compression: None, ..reading }))
    });
    assert_eq!(from_folder, from_zip);
    from_folder
}

#[test]
fn parts_make_one_graph() {
    let later = gzip("src,dst\nq,r");
    let files: [(&str, &[u8]); 8] = [
        ("part-0.csv", b""),
        ("part-1.csv", b"src,dst\n"),
        ("part-2.csv", b"src,dst\np,q"),
        ("part-3.csv.gz", &later),
        ("year=2024/part-0.csv", b"r,s\n"),
        ("_SUCCESS", b"x"),
        (".part-1.csv.crc", b"\0"),
        ("README.md", b"Our edges"),
    ];
    let (graph, reading) = read_both(&files, "--strict").unwrap();
    assert_eq!((graph.as_str(), reading.parts), ("p-q; q-r; r-s", Some(5)));
    assert_eq!(part_files(folder(&files).path()).unwrap().len(), 5);

    let [a, b] = [("p", "q"), ("q", "r")].map(|(a, b)| properties::parquet(&[(a.into(), b.into(), 2.0)]));
    assert_eq!(read_both(&[("0.parquet", &a), ("1.parquet", &b)], "").unwrap().0, "p-q=2; q-r=2");
    let records: [(&str, &[u8]); 2] =
        [("1.json", br#"{"from":1,"to":2}"#), ("2.json", br#"{"to":3,"from":2}"#)];
    assert_eq!(read_both(&records, "").unwrap().0, "1-2; 2-3");
}

#[test]
fn files_that_are_no_parts_of_one_table() {
    let refusal = |a: &[u8], b: &[u8], flags| read_both(&[("1", a), ("2", b)], flags).unwrap_err();
    assert!(refusal(b"src,dst\np,q\n", b"dst,src\nq,r\n", "").starts_with("/2, line 1: the file is no part"));
    assert!(refusal(b"p,q\n", b"q,r\nr\n", "").starts_with("/2, line 2: "));
    assert!(refusal(b"p edge 2 1\ne 1 2\n", b"1 2\n", "").contains("dimacs"));
    assert!(
        refusal(b"p,q\n", &properties::parquet(&[("p".into(), "q".into(), 1.0)]), "").contains("no part")
    );
    let long = format!("p,{}", "q".repeat(3000));
    assert!(refusal(long.as_bytes(), long.as_bytes(), "--max-bytes 5000").contains("--max-bytes"));
    let (_, reading) = read_both(&[("train.txt", b"1 2\n"), ("test.txt", b"2 3\n")], "").unwrap();
    assert_warns(&reading, "not named as parts");
}

#[test]
fn an_archive_of_one_file_is_that_file() {
    let files: [(&str, &[u8]); 3] =
        [("d/g.adjlist", b"p q r\nq r\n"), ("__MACOSX/._g", b"\0"), ("d/README", b"x")];
    assert_eq!(assert_reads(zip(&files), "", "p-q; p-r; q-r").compression.unwrap(), "zip");
    assert_refused(zip(&[("[Content_Types].xml", b"")]), "", &["workbook"]);
    assert_refused(zip(&[("in.zip", &zip(&files))]), "", &["within another"]);
    assert_refused(zip(&[("README", b"")]), "", &["no data file"]);
}

#[test]
fn every_container_has_the_same_limits_and_checks() {
    let text: String = (0..3000).map(|node| format!("{node} {}\n", node * 7919 % 3001)).collect();
    for packed in [xz(&text), bzip2(&text), zip(&[("g", text.as_bytes())])] {
        assert_refused(&packed, "--max-bytes 20000", &["--max-bytes"]);
        assert_refused(&packed[..packed.len() - 9], "", &["truncated"]);
    }
    let mut changed = zip(&[("g", b"p q\n")]);
    let checksum = changed.windows(4).rposition(|it| it == b"PK\x01\x02").unwrap() + 16;
    changed[checksum] ^= 1;
    assert_refused(changed, "", &["checksum"]);
    let blanks = " ".repeat(1 << 20) + "\n";
    for bomb in [bzip2(&blanks).repeat(100), zip(&[("g", blanks.repeat(40).as_bytes())])] {
        assert_refused(bomb, "", &["--max-expansion"]);
    }
}

#[test]
fn links_go_by_position_where_nodes_have_only_names() {
    let text =
        r#"{"nodes": [{"name": "2"}, {"name": "0"}, {"name": "1"}], "links": [{"source": 0, "target": 1}]}"#;
    let graph = super::read(text, "").0;
    assert_eq!(graph.csr.edge_list().collect::<Vec<_>>(), [(0, 2, 1.0)]);
}
