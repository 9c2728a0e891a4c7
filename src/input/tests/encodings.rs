//! Encodings, line ends, compression, and where the bytes come from.

use std::path::Path;

use super::{assert_reads, assert_refused, assert_warns, bzip2, gzip, options, utf16, zstd};
use crate::input::read_path;
use crate::progress::Silent;

#[test]
fn unicode_with_and_without_a_mark() {
    for mark in ["", "\u{feff}"] {
        for (text, expected) in [("一宮\t奈良\r\n奈良\t𠮷野\r\n", "一宮-奈良; 奈良-𠮷野"), ("p q", "p-q")]
        {
            let text = format!("{mark}{text}");
            assert_eq!(assert_reads(&text, "", expected).encoding.unwrap(), "utf-8");
            assert_eq!(
                assert_reads(utf16(&text, u16::to_le_bytes), "", expected).encoding.unwrap(),
                "utf-16le"
            );
            assert_eq!(
                assert_reads(utf16(&text, u16::to_be_bytes), "", expected).encoding.unwrap(),
                "utf-16be"
            );
        }
    }
}

#[test]
fn a_spreadsheet_saved_in_france() {
    let bytes = b"SOURCE;TARGET;Weight\r\nN\xeemes;S\xe8te;1,5\r\n;;\r\nS\xe8te;C\x9cuvres;4\r\n";
    let reading = assert_reads(bytes, "", "Cœuvres-Sète=4; Nîmes-Sète=1.5");
    assert_eq!(reading.encoding.as_deref(), Some("windows-1252"));
    assert_warns(&reading, "--encoding");
}

#[test]
fn the_first_byte_past_ascii_may_come_late_and_on_any_boundary() {
    for padding in (65_528..65_538).chain([3 << 20]) {
        let start = format!("p q\n#{}\nq ", "-".repeat(padding - 4));
        assert_reads([start.as_bytes(), b"\xe9\n"].concat(), "", "p-q; q-é");
        assert_reads(format!("{start}€\n"), "", "p-q; q-€");
        assert_refused(format!("{start}r\r\nr\r\n"), "", &["line 4"]);
    }
}

#[test]
fn other_code_pages_need_their_name() {
    let russian = b"p,q\n\xcc\xee\xf1\xea\xe2\xe0,q\n";
    assert_refused(russian, "", &["line 2", "--encoding"]);
    assert_reads(russian, "--encoding cp1251", "p-q; q-Москва");
    assert_refused(b"p,\x83\x4d\x83\x53\n", "", &["line 1", "--encoding"]);
    assert_refused(russian, "--encoding klingon", &["klingon"]);
}

#[test]
fn damaged_text_names_its_line() {
    assert_refused(["é è\nè à\nà ".as_bytes(), b"\xe9\n"].concat(), "", &["line 3", "UTF-8"]);
    assert_refused(b"p q\nq r\n\0\0\0\0\0\0", "", &["line 3", "NUL"]);
    assert_refused(&utf16("\u{feff}p q\nq rs", u16::to_le_bytes)[..17], "", &["line 2", "UTF-16"]);
}

#[test]
fn every_line_end_counts_once() {
    for end in ["\n", "\r\n", "\r"] {
        assert_reads("p q\n\nq r\n\u{1a}".replace('\n', end), "", "p-q; q-r");
        assert_refused("p q\n\nq r\nr\n".replace('\n', end), "", &["line 4"]);
    }
}

#[test]
fn compressed_files_are_read_to_their_end() {
    for (pack, name) in [(gzip as fn(&'static str) -> Vec<u8>, "gzip"), (zstd, "zstd"), (bzip2, "bzip2")] {
        let members = [pack("p q\nq"), pack(""), pack(" r\n")].concat();
        assert_eq!(assert_reads(&members, "", "p-q; q-r").compression.unwrap(), name);
        assert_reads(gzip(members), "", "p-q; q-r");
    }
}

#[test]
fn a_cut_or_corrupt_archive_is_never_a_smaller_graph() {
    let text: String = (0..30_000).map(|node| format!("{node} {}\n", node * 7919 % 30_011)).collect();
    for packed in [gzip(&text), zstd(&text)] {
        for length in [5, packed.len() / 2, packed.len() - 1] {
            assert_refused(&packed[..length], "", &["line ", "truncated"]);
        }
    }
    let mut packed = gzip(&text);
    let checksum = packed.len() - 8;
    packed[checksum] ^= 1;
    assert_refused(packed, "", &["damaged"]);
}

#[test]
fn other_files_are_named_for_what_they_are() {
    assert_refused(b"PK\x03\x04 x y", "", &["zip"]);
    assert_refused("<!DOCTYPE html>\n<html></html>", "", &["not GraphML", "html"]);
    assert_refused("*Vertices 2\n1 a\n2 b\n", "", &["Pajek"]);
    assert_refused("graph [\n node [\n", "", &["GML"]);
    assert_refused("digraph {\n a b\n", "", &["DOT"]);
    assert_refused("{\"directed\": false, \"nodes\": [], \"links\": []}", "", &["no edges"]);
    for lgl in [
        "# p\nq 2\nr 1\n# q\nr 4\n",
        "# p\nq\n# r\ns\n",
        "# 0\n1 2\n2 1\n# 1\n2 4\n",
        "# 9\n3 1\n4 6\n# 4\n3 5\n",
    ] {
        assert_refused(lgl, "", &["LGL"]);
    }
    assert_reads("# 0\n1 2\n# 1\n0 3\n", "", "0-3; 1-2");
    assert_refused("DL n=3\nformat=edgelist1\ndata:\n1 2\n", "", &["UCINET"]);
    assert_refused("<?xml version='1.0'?><gexf/>", "", &["GEXF"]);
    assert_refused(b"\x93NUMPY\x01\0", "", &["NumPy"]);
    let refusal = |path: &str| read_path(Path::new(path), &options(""), &Silent).err().unwrap().to_string();
    assert!(refusal("no/such.csv").starts_with("no/such.csv: cannot open"));
    assert!(refusal(tempfile::tempdir().unwrap().path().to_str().unwrap()).contains("directory"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_pipe_works_for_every_format() {
    use std::io::Write;
    use std::os::fd::AsRawFd;

    for path in super::fixtures() {
        let (reader, mut writer) = std::io::pipe().unwrap();
        writer.write_all(&gzip(std::fs::read(&path).unwrap())).unwrap();
        drop(writer);
        let piped = read_path(Path::new(&format!("/dev/fd/{}", reader.as_raw_fd())), &options(""), &Silent);
        assert_eq!(piped.unwrap().0.version, read_path(&path, &options(""), &Silent).unwrap().0.version);
    }
}
