use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use serde_json::{Value, json};

use crate::harness::*;

const QUICK: &str = r#"{"source": "Valjean", "target": "Javert"}"#;
const PROBE: &str = "GET /healthz HTTP/1.1\r\nHost: x\r\n\r\n";

/// A request that cannot converge, and so runs until its time is up or its caller leaves.
fn endless(server: &Server, timeout_ms: u64) -> TcpStream {
    let body = json!({"source": "Myriel", "target": "Gavroche", "epsilon": 1e-9, "timeout_ms": timeout_ms});
    server.send("POST /resistance/mc", "", &body.to_string())
}

fn wait_for_depth(server: &Server, depth: f64) {
    eventually("the queue has that depth", || server.metric("effres_queue_depth") == depth);
}

/// A connection that has sent these bytes, and stays open.
fn open(server: &Server, start: &str) -> TcpStream {
    let mut stream = TcpStream::connect(&server.address).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    stream.write_all(start.as_bytes()).unwrap();
    stream
}

/// Reads one short reply from a connection that may stay open.
fn short_reply(mut stream: &TcpStream) -> std::io::Result<String> {
    let (mut reply, mut byte) = (String::new(), [0]);
    while !reply.ends_with('}') {
        stream.read_exact(&mut byte)?;
        reply.push(byte[0].into());
    }
    Ok(reply)
}

#[test]
fn slow_work_is_bounded_starves_nothing_and_stops_when_its_callers_leave() {
    let server = Folder::new().serve("serve --threads 1 --max-queue 63");
    let mut pending: Vec<_> = (0..2).map(|_| endless(&server, 60_000)).collect();
    wait_for_depth(&server, 1.0);
    pending.extend((0..62).map(|_| endless(&server, 60_000)));
    wait_for_depth(&server, 63.0);
    let refused = Reply::read(endless(&server, 60_000));
    refused.assert_problem(429, "overloaded", "retry");
    assert_eq!(refused.header("retry-after"), Some("1"));

    assert_eq!(server.post("/resistance", QUICK).json()["converged"], true);
    assert_eq!(server.post("/nearest", json!({"source": "Javert"})).json()["converged"], true);
    // Those answers did not come from waiting out the queue.
    assert_eq!(server.metric("effres_queue_depth"), 63.0);

    drop(pending);
    wait_for_depth(&server, 0.0);
    let abandoned = r#"effres_http_requests_total{route="/resistance/{algorithm}",status="499"}"#;
    eventually("all who left are counted", || server.metric(abandoned) == 64.0);
    eventually("all who left are logged", || server.log().matches("abandoned").count() == 64);
    let next = server.post(
        "/resistance/mc",
        json!({"source": "Valjean", "target": "Javert", "epsilon": 0.5, "timeout_ms": 30_000}),
    );
    assert_eq!(next.json()["converged"], true);
}

#[test]
fn a_request_whose_time_ends_in_the_queue_still_gets_an_interval() {
    let server = Folder::new().serve("serve --threads 1");
    let _ahead = [endless(&server, 60_000), endless(&server, 60_000)];
    wait_for_depth(&server, 1.0);
    let late = Reply::read(endless(&server, 20)).json();
    let truth =
        server.post("/resistance", json!({"source": "Myriel", "target": "Gavroche"})).json()["resistance"]
            .as_f64();
    assert!(
        late["converged"] == false
            && late["work"]["steps"] == 0
            && late["lower"].as_f64() < truth
            && truth < late["upper"].as_f64(),
        "{late}"
    );
    assert_eq!(server.metric(r#"effres_unconverged_total{algorithm="mc"}"#), 1.0);
}

#[test]
fn sigterm_turns_readiness_off_finishes_what_is_in_flight_and_exits_cleanly() {
    let mut server = Folder::new().serve("serve --threads 1");
    let [holder, queued] = [60_000, 60_000].map(|timeout| endless(&server, timeout));
    wait_for_depth(&server, 1.0);
    let in_flight = server.send(
        "POST /resistance/mc",
        "",
        r#"{"source": "Valjean", "target": "Javert", "epsilon": 0.2, "timeout_ms": 60000}"#,
    );
    wait_for_depth(&server, 2.0);
    server.signal(libc::SIGTERM);
    eventually("readiness is off", || server.get("/readyz").status == 503);
    assert_eq!(server.get("/healthz").status, 200);
    drop((holder, queued));
    assert_eq!(Reply::read(in_flight).json()["converged"], true);
    assert!(server.process.wait().unwrap().success());
}

#[test]
fn the_port_answers_before_the_graph_is_loaded() {
    let folder = Folder::new();
    assert!(std::process::Command::new("mkfifo").arg(folder.path("pipe")).status().unwrap().success());
    let server = folder.start("serve pipe");
    assert_eq!(server.get("/healthz").status, 200);
    assert!(folder.run(&format!("health --listen {}", server.address)).status.success());
    assert!(folder.refusal(&format!("health --ready --listen {}", server.address)).contains("503"));
    for reply in [server.get("/readyz"), server.get("/graph"), server.post("/resistance", QUICK)] {
        reply.assert_problem(503, "not_ready", "loading");
        assert_eq!(reply.header("retry-after"), Some("1"));
    }
    std::fs::write(folder.path("pipe"), "Valjean Javert 4\n").unwrap();
    eventually("it is ready", || server.get("/readyz").status == 200);
    assert_close(&server.post("/resistance", QUICK).json()["resistance"], 0.25);
}

#[test]
fn an_idle_connection_is_closed_after_its_own_timeout() {
    let server = Folder::new().serve("EFFRES_IDLE_TIMEOUT_MS=100 serve --read-timeout-ms 600000");
    let mut stream = open(&server, PROBE);
    assert!(short_reply(&stream).unwrap().starts_with("HTTP/1.1 200"));
    assert_eq!(stream.read(&mut [0]).unwrap(), 0);
}

#[test]
fn a_caller_that_dawdles_is_dropped() {
    let server = Folder::new().serve("serve --read-timeout-ms 200");
    let partial = |start| open(&server, start);
    Reply::read(partial("POST /resistance HTTP/1.1\r\nContent-Length: 50\r\n\r\n{")).assert_problem(
        408,
        "request_timeout",
        "200 ms",
    );
    for start in ["", "POST /resistance HTTP/1.1\r\nHos"] {
        assert_eq!(partial(start).read(&mut [0]).unwrap(), 0);
    }
}

#[test]
fn keys_guard_their_own_routes_and_stay_out_of_the_log() {
    let server = Folder::new().serve(
        "EFFRES_API_KEY=s3cret-api EFFRES_ADMIN_KEY=s3cret-admin serve --log-format json --log-level debug",
    );
    let with = |request: &str, key: &str| {
        Reply::read(server.send(request, &format!("Authorization: Bearer {key}\r\n"), QUICK))
    };
    for request in [
        "POST /resistance",
        "POST /resistance/exact",
        "POST /resistance/batch",
        "POST /nearest",
        "GET /graph",
        "GET /nodes",
    ] {
        for key in ["", "s3cret-ap", "s3cret-apis3cret-api", "s3cret-admin"] {
            with(request, key).assert_problem(401, "unauthorized", "Bearer");
        }
        assert_ne!(with(request, "s3cret-api").status, 401);
    }
    with("POST /admin/reload", "s3cret-api").assert_problem(401, "unauthorized", "admin");
    assert_eq!(with("POST /admin/reload", "s3cret-admin").json()["changed"], false);
    assert!(["/healthz", "/readyz", "/metrics", "/"].iter().all(|path| server.get(path).status == 200));

    let id_for = |sent: &str| {
        Reply::read(server.send("GET /algorithms", &format!("X-Request-Id: {sent}\r\n"), ""))
            .header("x-request-id")
            .unwrap()
            .to_owned()
    };
    assert_eq!(id_for("trace-17"), "trace-17");
    let fresh = id_for("a\" status=500");
    assert!(fresh.bytes().all(|byte| byte.is_ascii_hexdigit()));
    eventually("the request is logged", || server.log().contains(&fresh) && server.log().ends_with('\n'));
    let lines: Vec<Value> = server.log().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert!(lines.iter().any(|line| line["request_id"] == "trace-17"
        && line["route"] == "/algorithms"
        && line["status"] == 200));
    assert!(!server.log().contains("s3cret"));
}

#[test]
fn a_full_server_closes_the_longest_idle_connection_and_never_a_busy_one() {
    let server = Folder::new().serve("serve --threads 1 --max-connections 4 --read-timeout-ms 600000");
    let busy = [endless(&server, 60_000), endless(&server, 60_000)];
    wait_for_depth(&server, 1.0);
    let [mut older, mut newer] = [(); 2].map(|()| {
        let stream = open(&server, PROBE);
        short_reply(&stream).unwrap();
        stream
    });
    let newcomer = open(&server, PROBE);
    short_reply(&newcomer).unwrap();
    assert_eq!(older.read(&mut [0]).unwrap(), 0);
    newer.write_all(PROBE.as_bytes()).unwrap();
    short_reply(&newer).unwrap();

    let _silent = [open(&server, ""), open(&server, "GET /hea")];
    short_reply(&open(&server, PROBE)).unwrap();
    assert_eq!(server.metric("effres_queue_depth"), 1.0);
    drop(busy);
}

#[test]
fn a_connection_in_steady_use_gives_way_when_the_server_is_full() {
    let server = Folder::new().serve("serve --max-connections 1");
    let mut steady = open(&server, PROBE);
    short_reply(&steady).unwrap();
    let newcomer = open(&server, PROBE);
    eventually("it is closed", || {
        steady.write_all(PROBE.as_bytes()).and_then(|()| short_reply(&steady)).is_err()
    });
    short_reply(&newcomer).unwrap();
}

#[test]
fn no_request_stretches_the_shutdown() {
    let mut server = Folder::new().serve("serve --threads 2 --max-timeout-ms 4000 --read-timeout-ms 600000");
    let holder = open(&server, "GET /hea");
    server.signal(libc::SIGTERM);
    eventually("readiness is off", || server.get("/readyz").status == 503);
    assert!(Reply::read(endless(&server, 4000)).json()["work"]["steps"].as_u64() > Some(0));
    // The time of the longest request has passed, so one that comes now gets its interval and no work.
    let last = Reply::read(endless(&server, 4000)).json();
    assert!(last["converged"] == false && last["work"]["steps"] == 0, "{last}");
    drop(holder);
    assert!(server.process.wait().unwrap().success());
}

#[test]
fn a_refusal_reaches_a_caller_who_is_still_sending() {
    let server = Folder::new().serve("EFFRES_API_KEY=key serve");
    let body = " ".repeat(12 << 20);
    for (request, headers, status) in [
        ("POST /resistance", "Authorization: Bearer wrong\r\n", 401),
        ("POST /admin/reload", "", 401),
        ("POST /nowhere", "", 404),
        ("POST /graph", "", 405),
        ("POST /resistance", "Authorization: Bearer key\r\n", 413),
        ("POST /resistance", "Not a header\r\n", 400),
    ] {
        assert_eq!(Reply::read(server.send(request, headers, &body)).status, status, "{request}");
    }
    // A caller that would use the connection again is told not to, but only if its body was left unread.
    let start = format!("POST /resistance HTTP/1.1\r\nContent-Length: {}\r\n", QUICK.len());
    assert!(short_reply(&open(&server, &format!("{start}\r\n"))).unwrap().contains("connection: close"));
    let whole = format!("{start}Authorization: Bearer key\r\n\r\n{QUICK}");
    assert!(!short_reply(&open(&server, &whole)).unwrap().contains("connection: close"));
}

#[test]
fn series_start_at_zero_and_cpu_time_has_fractions() {
    let server = Folder::new().serve("serve");
    for route in ["/resistance", "/resistance/batch", "/nearest", "/nodes"] {
        for status in [200, 401, 429, 499, 503] {
            let series = format!(r#"effres_http_requests_total{{route="{route}",status="{status}"}}"#);
            assert_eq!(server.metric(&series), 0.0);
        }
        assert_eq!(
            server.metric(&format!(r#"effres_http_request_duration_seconds_count{{route="{route}"}}"#)),
            0.0
        );
    }
    assert_eq!(server.metric(r#"effres_http_requests_total{route="/resistance",status="500"}"#), 0.0);
    if cfg!(target_os = "linux") {
        let [first, second] = [(); 2].map(|()| server.metric("process_cpu_seconds_total"));
        assert!(0.0 < first && first < second && second < first + 0.5, "{first} and then {second}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn slow_work_keeps_under_the_cpu_limit() {
    let server = Folder::new().serve("serve --threads 2 --cpu-limit 0.2");
    let (start, before) = (Instant::now(), server.metric("process_cpu_seconds_total"));
    for caller in [endless(&server, 3000), endless(&server, 3000)] {
        assert!(Reply::read(caller).json()["work"]["steps"].as_u64() > Some(0));
    }
    // A busy machine only lowers this.
    let cores = (server.metric("process_cpu_seconds_total") - before) / start.elapsed().as_secs_f64();
    assert!(cores < 0.2, "{cores}");
}

#[test]
fn a_misspelt_variable_is_named_and_the_log_says_who_may_query() {
    let links = "EFFRES_SERVICE_HOST=10.0.0.1 EFFRES_SERVICE_PORT_HTTP=80 EFFRES_PORT=tcp://10.0.0.1:80 \
                 EFFRES_PORT_80_TCP_ADDR=10.0.0.1 EFFRES_CANARY_PORT_80_TCP=tcp://10.0.0.2:80";
    let log_of = |line: &str| {
        let server = Folder::new().serve(line);
        eventually("the start is logged", || server.log().contains("try:"));
        server.log()
    };
    let log = log_of(&format!("{links} EFFRES_APIKEY=s3cret serve"));
    assert!(
        log.contains("EFFRES_APIKEY is not a setting, and is ignored; the nearest is EFFRES_API_KEY"),
        "{log}"
    );
    assert!(log.contains("queries need no key") && !log.contains("s3cret"), "{log}");
    assert_eq!(log.matches("not a setting").count(), 1, "{log}");
    let log = log_of("EFFRES_API_KEY=s3cret EFFRES_PORT=9000 serve");
    assert!(log.contains("queries need the API key") && log.contains("EFFRES_PORT is not"), "{log}");
}

#[test]
fn an_output_that_cannot_be_written_is_refused_before_the_graph_is_read() {
    let folder = Folder::new();
    folder.put("file", "");
    for output in ["nowhere/out", "file/out", "folder/", &"x".repeat(300)] {
        let refusal = folder.refusal(&format!("index missing.csv --output {output}"));
        assert!(refusal.contains(output) && !refusal.contains("missing.csv"), "{refusal}");
    }
}

#[test]
fn a_malformed_pair_fails_only_its_own_item() {
    let server = Folder::new().put("g", cycle(4)).serve("serve g");
    let faults = json!([[0], [0, 1, 2], [0, 1.5], [null, 1], [0, 1e30], "0 1", {"source": 0}, null]);
    for algorithm in ["auto", "mc"] {
        for fault in faults.as_array().unwrap() {
            let body = json!({"pairs": [[0, 2], fault, [1, 1]], "algorithm": algorithm, "epsilon": 0.5});
            let results = &server.post("/resistance/batch", body).json()["results"];
            assert!(results[0]["converged"] == true && results[2]["resistance"] == 0.0, "{results}");
            assert_eq!(results[1]["error"]["code"], "invalid_parameter");
            assert!(results[1]["error"]["detail"].as_str().unwrap().starts_with("`pairs[1]`: a "));
        }
    }
}
