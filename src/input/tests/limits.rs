//! Small files that ask for much.

use super::{assert_reads, assert_refused, assert_warns, gzip, properties, zstd};
use crate::input::formats::xml::MAX_DEPTH;
use crate::input::ids::MAX_ID_BYTES;
use crate::input::text::lines::MAX_LINE_BYTES;

#[test]
fn the_size_of_a_graph_is_a_setting() {
    let text = "p q\nq r\np q\n";
    assert_reads(text, "--max-edges 3 --max-nodes 3 --max-bytes 12", "p-q; q-r");
    assert_refused(text, "--max-edges 2", &["line 3", "--max-edges"]);
    assert_refused(text, "--max-nodes 2", &["line 2", "--max-nodes"]);
    assert_refused(gzip(text.repeat(100)), "--max-bytes 1000", &["--max-bytes"]);
}

#[test]
fn compression_bombs_are_refused() {
    for filler in ["p       q\n", "\n", "# and so on\n"] {
        // A terabyte would do as well: reading stops after 32 MiB.
        let bomb = zstd(filler.repeat((1 << 20) / filler.len())).repeat(1000);
        assert_refused(bomb, "", &["--max-expansion"]);
    }
    let rows = vec![("p".repeat(4000), "q".to_owned(), 1.0); 10_000];
    assert_refused(properties::parquet(&rows), "", &["--max-expansion"]);
}

#[test]
fn declared_sizes_claim_no_memory() {
    let matrix =
        |size: u64| format!("%%MatrixMarket matrix coordinate pattern general\n{size} {size} 1\n1 2\n");
    assert_refused(matrix(u64::MAX), "", &["line 2", "--max-nodes"]);
    assert_warns(&assert_reads(matrix(150_000_000), "", "1-2"), "declared nodes");
    assert_warns(&assert_reads("p sp 150000000 1\na 1 2 1\n", "", "1-2"), "declared nodes");
    assert_refused("p sp 2 9000000000\na 1 2 1\n", "", &["line 1", "--max-edges"]);
    assert_refused("9000000000 1\n2\n1\n", "--format metis", &["line 1", "--max-nodes"]);
}

#[test]
fn long_ids_lines_and_nesting() {
    let id = "x".repeat(MAX_ID_BYTES);
    assert_reads(format!("p {id}\n"), "", &format!("p-{id}"));
    assert_refused(format!("p q\np {id}x\n"), "", &["line 2", "limit"]);
    assert_refused(format!("p,q\n{}", "\"\n\",".repeat(200_000)), "", &["line 2", "columns"]);
    let long = "x".repeat(MAX_LINE_BYTES + (1 << 20));
    assert_refused(format!("p q\n{long}"), "", &["line 2", "64 MiB"]);
    assert_refused(format!("<graphml>\n<!--{long}"), "", &["line 2", "64 MiB"]);
    assert_refused(format!("<graphml>{}", "<graph><node id='p'>".repeat(MAX_DEPTH)), "", &["nested"]);
}

#[test]
fn xml_entities_are_not_expanded() {
    let text = "<!DOCTYPE g [<!ENTITY big 'pp'>]><graphml><graph><edge source='&big;' target='q'/></graph></graphml>";
    assert_refused(text, "", &["line 1", "big"]);
}

#[test]
fn a_parquet_page_cannot_claim_memory() {
    let sound = properties::parquet(&[("p".into(), "q".into(), 1.0)]);
    // The first page's header starts with its type and its decompressed size, each in two bytes.
    let declaring = |size: &[u8]| [&sound[..7], size, &sound[8..]].concat();
    assert_refused(declaring(b"\xfe\xff\xff\xff\x0f"), "", &["2147483647 bytes", "256 MiB"]);
    assert_refused(declaring(b"\x80\x80\x80\x40"), "", &["--max-expansion"]);
}

#[test]
fn a_parquet_footer_cannot_nest_without_end() {
    let file = |footer: &[u8]| [b"PAR1", footer, &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat();
    // A schema of 1,000 groups, each called `g` and with one child.
    let groups = [&b"\x15\x02\x19\xfc\xe8\x07"[..], &b"\x48\x01g\x15\x02\0".repeat(1000), b"\0"].concat();
    assert_refused(file(&groups), "", &["nested past the limit of 64"]);
    let lists = [&b"\x15\x02\x19\x0c\xf9"[..], &b"\x19".repeat(100_000)].concat();
    assert_refused(file(&lists), "", &["limit on its nesting"]);
}
