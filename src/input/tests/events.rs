//! Logs as shops write them: kinds of event, returns, ratings of 0 and baskets.

use super::times::rows;
use super::{assert_quiet, assert_reads, assert_refused, assert_warns, describe, read};

const WEIGHTS: &str = "--event-weights view=1,purchase=10,return=-10";
const LOG: &str = "user,action,item\nann,view,a\nann,purchase,a\nann,view,a\nbo,purchase,b\nbo,view,a\n";
const READ: &str = "item:a-user:ann=12; item:a-user:bo; item:b-user:bo=10";

#[test]
fn a_pair_weighs_the_sum_of_its_events() {
    for column in ["", "--event-column action", "--event-column 2", "--weights ignore"] {
        let reading = assert_reads(LOG, &format!("{column} {WEIGHTS}"), READ);
        assert_eq!((reading.event_column.as_deref(), reading.warnings.len()), (Some("action"), 0));
    }
    assert_reads(LOG.replace("view", " View "), WEIGHTS, READ);
    assert_reads(LOG.replace("view", "1.0").replace("purchase", "2.0"), "--event-weights 1=1,2=10", READ);
    let object = |line: &str| match line.split(',').collect::<Vec<_>>()[..] {
        [user, event, item] => format!(r#"{{"user":"{user}","item":"{item}","event":"{event}"}}{}"#, '\n'),
        _ => unreachable!(),
    };
    assert_reads(LOG.lines().skip(1).map(object).collect::<String>(), WEIGHTS, READ);
    assert_reads("a b view\nb a view\n", "--event-column 3 --event-weights view=2", "a-b=4");
    assert_reads(LOG, "--event-weights view=0,purchase=3", "item:a-user:ann=3; item:b-user:bo=3");
}

#[test]
fn events_and_times_are_read_together_from_a_long_log_without_a_header() {
    let row = |row: usize| format!("{},{},{},{}\n", row % 2, row % 3, row % 5 / 4, 1_700_000_000 + row);
    let log: String = (0..60_000).map(row).collect();
    let graph = assert_quiet(log, "--bipartite --event-column 3 --event-weights 0=1,1=6");
    // Each pair has 10,000 rows, of which a fifth weigh 6.
    assert_eq!(graph.csr.edge_list().map(|edge| edge.2).collect::<Vec<_>>(), [20_000.0; 6]);
    assert_eq!(graph.history.unwrap().times.len(), 60_000);
}

#[test]
fn an_event_multiplies_the_quantity_and_a_return_is_one_whatever_its_sign() {
    let log = "user,item,event,units\n1,a,purchase,5\n1,a,return,-2\n1,b,purchase,5\n1,b,return,1\n";
    let flags = format!("{WEIGHTS} --weight-column units --negative subtract");
    assert_reads(log, &flags, "item:a-user:1=30; item:b-user:1=40");
}

#[test]
fn a_kind_without_a_weight_is_refused_with_all_that_were_found() {
    let log = format!("{LOG}cy,cart,a\ncy,wish,b\n");
    let found = r#""cart", "wish", "view", "purchase", and there is no weight for "cart", "wish";"#;
    assert_refused(&log, WEIGHTS, &[found]);
    assert_refused(LOG, "--event-column action", &[r#""purchase", "view""#, "--event-weights"]);
    assert_refused(format!("{LOG}cy,,a\n"), WEIGHTS, &["--skip-incomplete"]);
    assert_reads(format!("{LOG}cy,,a\n"), &format!("{WEIGHTS} --skip-incomplete"), READ);
    let endless: String = (0..1000).map(|row| format!("a,b,{row}\n")).collect();
    assert_refused(endless, "--event-column 3", &["line 65", "over 64 kinds"]);
}

#[test]
fn flags_about_events_that_cannot_hold_are_refused() {
    for (flags, cause) in [
        ("--event-weights view", "not a kind and its weight"),
        ("--event-weights view=nan", "not a kind and its weight"),
        ("--event-weights view=1,view=2", "twice"),
        ("--event-column kind", "no column \"kind\""),
        ("--event-column item --target-column item", "two parts"),
        ("--event-column action --time-column action", "two parts"),
        ("--event-weights view=1,purchase=2 --weights resistance", "needs conductances"),
        ("--event-weights view=1 --format adjacency", "no column of events"),
    ] {
        assert_refused(LOG, flags, &[cause]);
    }
    assert_refused("user,item,what\n1,a,view\n", WEIGHTS, &["--event-column"]);
}

#[test]
fn a_negative_weight_is_refused_subtracted_or_skipped() {
    let log = "a b 3\nb a -1\nb c 2\nb c -2\nc d -1\nd e 0.1\nd e 0.2\nd e -0.3\n";
    assert_refused(log, "", &["line 2", "--negative subtract", "--negative skip"]);
    let reading = assert_reads(log, "--negative subtract", "a-b=2; c; d; e");
    assert_eq!((reading.cancelled_rows, reading.warnings.len()), (6, 0));
    assert_reads(log, "--negative subtract --duplicates mean", "a-b; c; d; e");
    let reading = assert_reads("a b 3\nb a -1\nc d -1\n", "--negative skip", "a-b=3");
    assert_eq!((reading.rows, reading.negative_rows), (3, 2));
    assert_refused("a b 1\nb c -inf\n", "--negative skip", &["finite"]);
    assert_refused("a b 1\nb c -1e200\n", "--negative subtract", &["outside"]);
    assert_refused("a b 1\n", "--negative subtract --weights resistance", &["needs conductances"]);
    let matrix = "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 4\n2 3 -1\n";
    assert_reads(matrix, "--negative skip", "1-2=4; 3");
    assert_reads(matrix, "--negative subtract", "1-2=4; 3");
}

#[test]
fn a_return_undoes_the_latest_rows_before_it() {
    let log = "user,item,weight,timestamp\n\
        1,a,2,10\n1,a,3,20\n1,a,-4,30\n1,a,5,40\n1,b,1,10\n1,b,-1,20\n2,a,-1,10\n2,a,3,20\n";
    assert_eq!(rows(&read(log, "--negative subtract").0), "1-a@10=1 1-a@40=5 2-a@20=2");
    let nearly_all = "user,item,weight,timestamp\n1,a,100000002,10\n1,a,-100000000,20\n";
    let (graph, _) = read(nearly_all, "--negative subtract");
    assert_eq!((describe(&graph), rows(&graph)), ("item:a-user:1=2".into(), "1-a@10=0".into()));
}

#[test]
fn one_weight_of_0_is_a_warning_if_it_hides_an_item_or_splits_a_network() {
    let ratings = "user,item,weight\n1,a,5\n2,a,4\n2,b,3\n1,b,0\n";
    for flags in ["", "--duplicates mean"] {
        assert_warns(&read(ratings, flags).1, r#""user:1" and "item:b" have a weight of 0"#);
    }
    assert_quiet(ratings, "--weights conductance");
    assert_quiet(format!("{ratings}1,b,2\n"), "");
    let network = "source,target,weight\na,b,1\nb,c,0\nc,d,1\n";
    assert_warns(&read(network, "").1, "no path joins them");
    assert_quiet(format!("{network}d,a,1\n"), "");
}

#[test]
fn a_header_of_two_different_things_is_a_warning_though_no_id_is_confused() {
    let rows = "5001,tea\n5001,jam\n5002,jam\n5002,bun\n";
    for header in ["order_id,sku", "session_id,product_id", "InvoiceNo,StockCode", "member,item", "cart,sku"]
    {
        let log = format!("{header}\n{rows}");
        assert_warns(&read(&log, "").1, "pass --bipartite to keep");
        assert_quiet(&log, "--header --bipartite");
        assert_quiet(&log, "--header --no-bipartite");
    }
    assert_warns(&read("sku,order_id\ntea,1\njam,1\n", "").1, r#"--bipartite --source-column "order_id""#);
    for header in ["source,target", "product,related_product", "item_a,item_b", "parent,child"] {
        assert_quiet(format!("{header}\n{rows}"), "--header");
    }
}
