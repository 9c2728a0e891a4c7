//! Tables that are read beside a graph: the attributes of its nodes, lists of nodes, and pairs.

use super::{gzip, options, utf16};
use crate::input::attributes::Attributes;

fn file(bytes: impl AsRef<[u8]>) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

/// The names, then the rows, with `/` between the cells that are filled.
fn rows(bytes: impl AsRef<[u8]>, flags: &str) -> String {
    let table = match Attributes::read(file(bytes).path(), &options(flags)) {
        Ok(table) => table,
        Err(error) => return error.to_string(),
    };
    let mut rows = vec![Vec::new(); table.rows as usize];
    for column in &table.columns {
        column.filled.iter().for_each(|&(row, text)| rows[row as usize].push(column.texts.get(text)));
    }
    let rows: Vec<String> = rows.iter().map(|cells| cells.join("/")).collect();
    format!("{}: {}", table.names().join("/"), rows.join("; "))
}

#[test]
fn attributes_keep_their_cells_whole() {
    let text = "movieId,title,genres\n1,\"Up, Up\nand Away\",A|B\n2,,C|D\n3,Far,\n";
    let expected = "movieId/title/genres: 1/Up, Up\nand Away/A|B; 2/C|D; 3/Far";
    assert_eq!(rows(text, "--separator tab --no-header --skip-lines 1"), expected);
    assert_eq!(rows(gzip(utf16(text, u16::to_le_bytes)), ""), expected);
    assert_eq!(rows("1::Up, Up::A|B\n2::Far, Far::C|D\n", ""), "1/2/3: 1/Up, Up/A|B; 2/Far, Far/C|D");
    assert_eq!(rows("1|Up, Up|0\n2|Far, Far|1\n", ""), "1/2/3: 1/Up, Up/0; 2/Far, Far/1");
    assert_eq!(rows("Stock;;\n;;\nsku;2023;2024\nA 1;1,5;2\n", ""), "sku/2023/2024: A 1/1,5/2");
    assert_eq!(rows("tt01\tUp\ntt02\tFar\n", ""), "1/2: tt01/Up; tt02/Far");
    assert_eq!(rows("price;sku\n9,50;a\n10,25;b\n", ""), "price/sku: 9,50/a; 10,25/b");
}

#[test]
fn a_refused_row_of_attributes_names_its_line() {
    assert!(rows("id,kind\n1,good\n2,too,many\n", "").contains("line 3: the row has 3 fields"));
    assert!(rows("id,kind\n1,good\n", "--max-bytes 9").contains("--max-bytes"));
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
