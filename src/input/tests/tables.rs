//! Tables that are read beside a graph: the attributes of its nodes, and the times of its rows.

use super::{gzip, options, utf16};
use crate::input::{read_rows, read_times, time};

fn file(bytes: impl AsRef<[u8]>) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

/// The names, then the rows, with `/` between cells. A cell `bad` is refused.
fn rows(bytes: impl AsRef<[u8]>, flags: &str) -> String {
    let mut rows = Vec::new();
    let names = read_rows(file(bytes).path(), &options(flags), &mut |cells| {
        rows.push(cells.join("/"));
        if cells.contains(&"bad") { Err("it is bad".into()) } else { Ok(()) }
    });
    names.map_or_else(|error| error.to_string(), |names| format!("{}: {}", names.join("/"), rows.join("; ")))
}

fn times(bytes: impl AsRef<[u8]>, flags: &str, column: Option<&str>) -> String {
    let mut rows = Vec::new();
    let name = read_times(file(bytes).path(), &options(flags), column, &mut |[a, b], time| {
        rows.push(format!("{a}-{b}@{time}"));
    });
    name.map_or_else(|error| error.to_string(), |name| format!("{name}: {}", rows.join("; ")))
}

#[test]
fn attributes_keep_their_cells_whole() {
    let text = "movieId,title,genres\n1,\"Up, Up\nand Away\",A|B\n2,,C|D\n3,Far,\n";
    let expected = "movieId/title/genres: 1/Up, Up\nand Away/A|B; 2//C|D; 3/Far/";
    assert_eq!(rows(text, "--separator tab --no-header --skip-lines 1"), expected);
    assert_eq!(rows(gzip(utf16(text, u16::to_le_bytes)), ""), expected);
    assert_eq!(rows("1::Up, Up::A|B\n2::Far, Far::C|D\n", ""), "1/2/3: 1/Up, Up/A|B; 2/Far, Far/C|D");
    assert_eq!(rows("1|Up, Up|0\n2|Far, Far|1\n", ""), "1/2/3: 1/Up, Up/0; 2/Far, Far/1");
    assert_eq!(rows("Stock;;\n;;\nsku;2023;2024\nA 1;1,5;2\n", ""), "sku/2023/2024: A 1/1,5/2");
    assert_eq!(rows("tt01\tUp\ntt02\tFar\n", ""), "1/2: tt01/Up; tt02/Far");
    assert_eq!(rows(",item_id,title\n0,7,Up\n", ""), "item_id/title: 7/Up");
    assert_eq!(rows(",item,title\n0,7,Up\n", ""), "item/title: 7/Up");
}

#[test]
fn a_refused_row_of_attributes_names_its_line() {
    assert!(rows("id,kind\n1,good\n2,bad\n", "").ends_with(", line 3: it is bad"));
    assert!(rows("id,kind\n1,good\n2,too,many\n", "").contains("line 3: the row has 3 fields"));
    assert!(rows("id,kind\n1,good\n", "--max-bytes 9").contains("--max-bytes"));
}

#[test]
fn times_are_found_by_name_or_by_their_looks() {
    assert_eq!(times("movie,user,year,Timestamp\n7,1,1999,30\n", "", None), "Timestamp: 1-7@30");
    assert_eq!(times("from,to,createdAt\np,q,1970-01-02\n", "", None), "createdAt: p-q@86400");
    assert_eq!(times("1::7::5::978300760\n", "--bipartite", None), "4: 1-7@978300760");
    assert_eq!(times("from,to,round\np,q,2\n", "", Some("round")), "round: p-q@2");
    assert_eq!(times("9 p q\n", "--source-column 2 --target-column 3", Some("1")), "1: p-q@9");
    assert!(times("p q 4\n", "", None).contains("no column holds times"));
    assert!(times("from,to\np,q\n", "", Some("when")).contains("no column \"when\""));
    assert!(times("from,to,date\np,q,01/02/2024\n", "", None).contains("line 2: the time \"01/02/2024\""));
}

#[test]
fn dates_count_seconds_as_the_date_command_does() {
    let known = [
        ("1969-12-31", -86_400.0),
        ("2000-02-29 12:00", 951_825_600.0),
        ("2100/03/01", 4_107_542_400.0),
        ("2024-05-06T08:15:00.5+02:00", 1_714_976_100.5),
        ("2024-05-06 08:15:00 -0330", 1_714_995_900.0),
        ("2024-05-06T08:15:00Z", 1_714_983_300.0),
    ];
    for (text, seconds) in known {
        assert_eq!(time::parse(text).ok(), Some(seconds), "{text}");
    }
    for text in ["", "NaN", "2024-13-01", "06.05.2024", "2024-05-06 8:15 PM"] {
        assert_eq!(time::parse(text).ok(), None, "{text}");
    }
}

#[test]
fn a_list_of_nodes_is_read_against_the_graph() {
    let known = ["1", "Ann Lee", "Lee, Bo", "#tag"];
    let find = |id: &str| {
        (0..).zip(known).find(|&(_, name)| name == id).map(|(node, _)| node).ok_or(format!("no {id}"))
    };
    let list = |text: &str, flags: &str| {
        crate::input::read_nodes(file(text).path(), &options(flags), &find).map_err(|error| error.to_string())
    };
    assert_eq!(list("# sites\r\nAnn Lee\r\n\r\nLee, Bo\r\n#tag\r\n1\r\n1", ""), Ok(vec![1, 2, 3, 0, 0]));
    assert_eq!(list("node,size\n\"Lee, Bo\",3\n1,4\n", ""), Ok(vec![2, 0]));
    assert_eq!(list("1.000e+00\n", "--numeric-ids"), Ok(vec![0]));
    assert!(list("Anne\n1\n", "").unwrap_err().ends_with("line 1: no Anne"));
    assert!(list("id\n", "").unwrap_err().contains("it lists no node"));
}

#[test]
fn pairs_take_ids_as_the_graph_does() {
    let pairs = |text: &str, flags: &str| {
        crate::input::read_pairs(file(text).path(), &options(flags)).unwrap().concat()
    };
    assert_eq!(pairs("1.0,2e1\n3,4\n", "--numeric-ids"), ["1", "20", "3", "4"]);
    assert_eq!(pairs("a,b\n#c,d\nb,d\n", "--no-comments"), ["a", "b", "#c", "d", "b", "d"]);
}
