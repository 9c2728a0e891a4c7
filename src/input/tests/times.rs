//! The rows' times: their spellings, the choice of their column, and what is kept of them.

use super::containers::folder;
use super::{assert_refused, assert_warns, options, read};
use crate::graph::Graph;
use crate::input::{format_time, parse_time, read_path};
use crate::progress::Silent;
use crate::store::{Reader, Writer};

/// What `date -u -d 2024-05-06 +%s` and `date -u -d '2024-05-06 20:15' +%s` print.
const MIDNIGHT: f64 = 1_714_953_600.0;
const EVENING: f64 = 1_715_026_500.0;

/// Each row as `owner-other@time`, with `=weight` if there is one.
pub(super) fn rows(graph: &Graph) -> String {
    let Some(history) = &graph.history else { return "none".into() };
    let row = |node: u32, at: usize| {
        let weight = history.weights.get(at).map(|weight| format!("={weight}")).unwrap_or_default();
        format!("{}-{}@{}{weight}", graph.id(node), graph.id(history.targets[at]), history.times[at])
    };
    let nodes = 0..graph.csr.nodes() as u32;
    nodes.flat_map(|node| history.rows(node).map(move |at| row(node, at))).collect::<Vec<_>>().join(" ")
}

/// The times of a column with these cells, in their order.
fn times(name: &str, cells: &[&str], flags: &str) -> Vec<f64> {
    let lines = cells.iter().enumerate().map(|(row, cell)| format!("{row}\t{row}\t{cell}\n"));
    let (graph, _) = read(format!("user\titem\t{name}\n{}", lines.collect::<String>()), flags);
    graph.history.map_or(Vec::new(), |history| history.times.to_vec())
}

/// The column that is chosen in a log of 12 users and 10 items, whose other cells `cells` gives.
fn chosen(names: &str, cells: impl Fn(usize, usize, usize) -> String) -> Option<String> {
    let pairs = (0..120).map(|row| (row, row / 10, row * 7 % 10));
    let lines = pairs.map(|(row, user, item)| format!("{user},{item},{}\n", cells(row, user, item)));
    read(format!("user,item,{names}\n{}", lines.collect::<String>()), "").1.time_column
}

#[test]
fn times_are_read_as_people_write_them() {
    let days = "2024-05-06|2024/5/6|2024.05.06|20240506|2024-W19-1|2024-127|06.05.2024|06.05.24|6 May 2024|\
        May 6, 2024|06-MAY-24|06-May-2024|Monday, May 6, 2024|05 6, 2024|1714953600|1.7149536e9";
    let evenings = "2024-05-06T20:15|2024-05-06 20:15:00|2024-05-06T20:15:00.000Z|20240506T201500Z|\
        2024-05-06T22:15:00+02:00[Europe/Paris]|2024-05-06 22:15:00+02|2024-05-06 16:45:00 -0330|\
        2024-05-06 20:15:00 UTC|2024-05-06 20:15:00 +0000 UTC|2024-05-06 8:15 PM|2024/05/06 08:15:00 pm|\
        20240506201500|202405062015|Mon, 06 May 2024 22:15:00 +0200|Mon, 6 May 2024 16:15:00 EDT|\
        Mon May  6 20:15:00 2024|Mon May 06 20:15:00 +0000 2024|06/May/2024:13:15:00 -0700|\
        Mon May 06 2024 22:15:00 GMT+0200 (CEST)|May 6, 2024 at 8:15 PM|6.5.2024, 20:15|\
        1715026500000|1715026500000000|1715026500000000000";
    for (texts, time) in [(days, MIDNIGHT), (evenings, EVENING)] {
        for text in texts.split('|') {
            assert_eq!(times("x", &[text], ""), [time], "{text}");
            assert_eq!(parse_time(text), Some(time), "{text}");
        }
    }
    assert_eq!(
        times("x", &["2024-05-06 12:00 AM", "2024-05-06 12:00 PM"], ""),
        [MIDNIGHT, MIDNIGHT + 43200.0]
    );
    assert_eq!(
        times("x", &["1969-12-31", "2 September 1970", "1970-02"], ""),
        [-86400.0, 21081600.0, 2678400.0]
    );
    assert_eq!(
        times("time", &["1714953600.25", "1714953600500", "0"], ""),
        [MIDNIGHT + 0.25, MIDNIGHT + 0.5, 0.0]
    );
    for text in ["", "NaN", "inf", "2024-13-01", "2023-02-29", "01/02/2020", "2024-05-06 13:15 PM", "soon"] {
        assert_eq!(parse_time(text), None, "{text}");
    }
    assert_eq!(format_time(EVENING + 0.25), "2024-05-06T20:15:00.25Z");
}

#[test]
fn the_whole_column_settles_the_order_of_day_and_month() {
    let week_later = MIDNIGHT + 7.0 * 86_400.0;
    assert_eq!(times("date", &["06/05/2024", "13/05/2024"], ""), [MIDNIGHT, week_later]);
    assert_eq!(times("date", &["5/6/24 8:15 PM", "5/13/24"], ""), [EVENING, week_later]);
    assert_eq!(times("date", &["05-07-2024 00:15 +04:00", "05-13-2024"], ""), [EVENING, week_later]);
    let late = [vec!["05/06/2024"; 3000], vec!["05/13/2024"]].concat();
    assert_eq!(times("date", &late, "")[0], MIDNIGHT);

    let open = "user,item,date\n1,2,05/06/2024\n";
    let (graph, reading) = read(open, "--strict");
    assert_eq!(rows(&graph), "none");
    assert_warns(&reading, "--time-format");
    assert_refused(open, "--time-column date", &["the day or the month", "--time-format"]);
    assert_eq!(times("date", &["05/06/2024"], "--time-format %m/%d/%Y"), [MIDNIGHT]);
    assert_eq!(times("date", &["05/06/2024", "13/05/2024", "05/13/2024"], ""), [0.0; 0]);
    assert_warns(&read(open, "--time-format %Y+%m").1, "no column fits");
}

#[test]
fn the_column_is_chosen_by_its_content() {
    let day = |number: usize| format!("2020-{:02}-{:02}", 1 + number / 28, 1 + number % 28);
    let scattered = |row: usize| row * 37 % 101;
    let all =
        |row, user, item| format!("{},{},{},{}", scattered(row), day(item), day(user), day(scattered(row)));
    assert_eq!(chosen("watch_time,release_date,signup_date,seen", all).unwrap(), "seen");
    assert_eq!(chosen("time,date,created_at,seen", all).unwrap(), "seen");
    assert_eq!(chosen("release_date", |_, _, item| day(item)), None);
    assert_eq!(chosen("signup_date", |_, user, _| day(user)), None);
    assert_eq!(chosen("year", |_, _, item| (1990 + item).to_string()), None);
    assert_eq!(chosen("time", |row, _, _| scattered(row).to_string()), None);
    assert_eq!(chosen("order_id", |row, _, _| (1_500_000_001 + row).to_string()), None);

    assert!(chosen("order_date", |_, user, _| day(user)).is_some(), "a basket has one date");
    assert!(chosen("time", |row, _, _| row.to_string()).is_some());
    assert!(chosen("timestamp", |row, _, _| scattered(row).to_string()).is_some());
    assert!(chosen("watch_time", |row, _, _| (1_500_000_001 + scattered(row)).to_string()).is_some());
    let both = |row, _, _| format!("{0},{0},{0} 08:15", day(row));
    assert_eq!(chosen("ship_date,date,time", both).unwrap(), "time");
}

#[test]
fn a_time_that_cannot_be_read_refuses_only_a_column_that_was_named() {
    let text = "user,item,date\n1,7,1970-01-02\n1,8,soon\n2,7,\n2,8,1970-01-03\n";
    let (graph, reading) = read(text, "--strict --skip-incomplete");
    assert_eq!(rows(&graph), "1-7@86400 1-8@-inf 2-7@-inf 2-8@172800");
    assert_warns(&reading, "\"soon\"");
    let range = "from 1970-01-02T00:00:00Z to 1970-01-03T00:00:00Z";
    assert_eq!(reading.times().unwrap(), format!("column \"date\", {range}, 2 rows without one"));
    assert_refused(text, "--time-column date", &["line 3", "\"soon\""]);
    assert_refused(text, "--time-column when", &["no column \"when\""]);
    assert_refused("p q r\n", "--format adjacency --time-column 3", &["--time-column"]);
    assert_warns(&read("user,item,date\n1,7,6 mai 2024\n", "--strict").1, "6 mai 2024");

    let (without, reading) = read(text, "--no-times --time-column date");
    assert_eq!((rows(&without), without.version, reading.warnings), ("none".into(), graph.version, vec![]));
}

#[test]
fn every_row_of_an_edge_is_kept_and_no_other() {
    let text = "item,user,weight,ts\n7,1,2,30\n7,1,3,10\n8,1,0,20\n6,1,1,40\n";
    assert_eq!(rows(&read(text, "").0), "1-6@40=1 1-7@10=3 1-7@30=2");
    assert_eq!(rows(&read(text, "--duplicates mean").0), "1-6@40=1 1-7@10=3 1-7@30=2");
    assert_eq!(rows(&read("from,to,ts\nq,p,2\np,p,3\np,q,1\n", "").0), "p-q@1 p-q@2 q-p@1 q-p@2");

    let version = |text: &str| read(format!("from,to,ts\n{text}"), "").0.history.unwrap().version;
    assert_eq!(version("p,q,1\nq,r,2\n"), version("r,q,2\np,q,1\n"));
    assert_ne!(version("p,q,1\nq,r,2\n"), version("p,q,2\nq,r,1\n"));
}

#[test]
fn tables_without_a_header_keep_their_weights() {
    assert_eq!(rows(&read("1\t7\t5\t978300760\n", "--bipartite").0), "1-7@978300760");
    assert_eq!(rows(&read("1 7 978300760\n", "--bipartite").0), "1-7@978300760");
    assert_eq!(read("1 7 978300760\n", "--time-column 3").1.warnings, [""; 0]);
    assert_eq!(rows(&read("1 7 4\n", "--bipartite").0), "none");
    let (graph, reading) = read("1 7 4\n", "--bipartite --time-column 3");
    assert_eq!(rows(&graph), "1-7@4=4");
    assert_warns(&reading, "--weights ignore");
}

#[test]
fn times_come_from_json_and_from_each_part_of_a_folder() {
    let first = br#"{"user": 1, "item": 7, "at": "1970-01-02"}"#;
    let second = br#"{"user": 2, "item": 7, "shop": 1, "at": "1970-01-03"}"#;
    let parts = folder(&[("1.jsonl", first), ("2.jsonl", second), ("3.jsonl", br#"{"user": 3, "item": 7}"#)]);
    let (graph, _) = read_path(parts.path(), &options(""), &Silent).unwrap();
    assert_eq!(rows(&graph), "1-7@86400 2-7@172800 3-7@-inf");
}

#[test]
fn parquet_gives_times_by_their_types() {
    let fixture = |name: &str| {
        std::fs::read(format!("{}/tests/fixtures/times/{name}.parquet", env!("CARGO_MANIFEST_DIR"))).unwrap()
    };
    let expected = "1-7@86400 1-8@-inf 2-7@1714953600";
    for column in ["day", "millis", "micros", "nanos", "zoned", "text"] {
        assert_eq!(rows(&read(fixture("types"), &format!("--time-column {column}")).0), expected, "{column}");
    }
    assert_eq!(rows(&read(fixture("int96"), "").0), expected);
}

#[test]
fn a_snapshot_keeps_the_rows_and_refuses_those_that_are_no_edge() {
    let reopen = |graph: &Graph| {
        let (file, mut writer) = (tempfile::NamedTempFile::new().unwrap(), Writer::default());
        graph.save(&mut writer);
        writer.write(&file).unwrap();
        Graph::load(&Reader::open(file.path()).unwrap())
            .map(|graph| rows(&graph))
            .map_err(|it| it.to_string())
    };
    let (mut graph, _) = read("user,item,weight,ts\n1,7,2,30\n1,7,3,10\n2,8,1,\n", "");
    assert_eq!(reopen(&graph).unwrap(), "1-7@10=3 1-7@30=2 2-8@-inf=1");
    let sound = graph.history.clone().unwrap();
    graph.history = Some(crate::graph::History { times: vec![10.0, f64::NAN, 0.0].into(), ..sound.clone() });
    assert!(reopen(&graph).unwrap_err().contains("history.times"));
    graph.history = Some(crate::graph::History { targets: vec![0; 3].into(), ..sound });
    assert!(reopen(&graph).unwrap_err().contains("history.targets"));
}
