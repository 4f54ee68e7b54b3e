//! Who is answered, and what is refused.

use serde_json::json;

use crate::{LINE, Site};

#[test]
fn it_listens_on_loopback() {
    assert!(Site::of(LINE).address.ip().is_loopback());
}

#[test]
fn a_foreign_host_is_refused() {
    let site = Site::of(LINE);
    let port = site.address.port();
    for route in ["/", "/main.js", "/api/circuit", "/nothing"] {
        let status = |host: &str| {
            site.send(&format!("GET {route} HTTP/1.1\nHost: {host}"), "")
                .0
        };
        assert_ne!(status(&format!("127.0.0.1:{port}")), 403);
        assert_ne!(status(&format!("LocalHost:{port}")), 403);
        for host in [
            format!("example.invalid:{port}"),
            format!("localhost.example.invalid:{port}"),
            format!("127.0.0.1.example.invalid:{port}"),
            format!("localhost:{port}@example.invalid"),
            "localhost\nHost: example.invalid".into(),
            String::new(),
        ] {
            assert_eq!(status(&host), 403, "{host}");
        }
        assert_eq!(site.send(&format!("GET {route} HTTP/1.1"), "").0, 403);
    }
}

#[test]
fn a_foreign_origin_is_refused_and_changes_nothing() {
    let site = Site::of(LINE);
    let host = site.address;
    let status = |header: &str| {
        let head = format!("POST /api/command HTTP/1.1\nHost: {host}\n{header}");
        site.send(&head, r#"{"do": "set", "part": "S", "position": "on"}"#)
            .0
    };
    let as_json = |header: &str| status(&format!("Content-Type: application/json\n{header}"));
    for header in [
        "Origin: http://example.invalid",
        "Origin: null",
        "Origin: http://127.0.0.1:1",
        &format!("Origin: https://{host}"),
        "Sec-Fetch-Site: cross-site",
        "Sec-Fetch-Site: same-site",
    ] {
        assert_eq!(as_json(header), 403, "{header}");
    }
    // A form on another site can post this type without asking first.
    assert_eq!(status("Content-Type: text/plain"), 415);
    assert_eq!(site.state("S"), "off");
    assert_eq!(as_json(&format!("Origin: http://{host}")), 200);
    assert_eq!(site.state("S"), "on");
}

#[test]
fn no_file_is_served_from_disk() {
    let site = Site::of(LINE);
    let whole = site.path("line.ron").display().to_string();
    for route in [
        "/line.ron",
        "/Cargo.toml",
        "/page/main.js",
        "/../Cargo.toml",
        "/%2e%2e/Cargo.toml",
        &whole,
    ] {
        assert_eq!(
            site.request("GET", route, ""),
            (404, String::new()),
            "{route}"
        );
    }
}

#[test]
fn every_file_of_the_page_is_built_in_and_may_load_nothing_else() {
    let site = Site::of(LINE);
    for file in std::fs::read_dir(concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/crates/relayroom/page"
    ))
    .unwrap()
    {
        let name = file.unwrap().file_name().into_string().unwrap();
        let route = name.replace("index.html", "");
        let (status, response) = site.send(&format!("GET /{route} HTTP/1.1\nHost: localhost"), "");
        assert_eq!(status, 200, "{name}");
        assert!(response.contains("content-security-policy: default-src 'none'"));
    }
}

#[test]
fn a_message_is_limited_to_64_kib() {
    let site = Site::of(LINE);
    let padded = |bytes: usize| format!("{{{}}}", " ".repeat(bytes - 2));
    assert_eq!(site.request("POST", "/api/look", &padded(65_536)).0, 200);
    assert_eq!(site.request("POST", "/api/look", &padded(65_537)).0, 413);
}

#[test]
fn nonsense_is_refused_and_the_panel_goes_on() {
    let site = Site::of(LINE);
    for body in [
        "",
        "[",
        r#"{"do": "explode"}"#,
        r#"{"do": "seek", "t": "soon"}"#,
    ] {
        let (status, _) = site.request("POST", "/api/command", body);
        assert!(matches!(status, 400 | 422), "{body}: {status}");
    }
    for command in [
        json!({"do": "set", "part": "Q", "position": "on"}),
        json!({"do": "set", "part": "K", "position": "up"}),
        json!({"do": "inject", "fault": "Break("}),
        json!({"do": "break", "at": {"wire": u64::MAX}}),
        json!({"do": "break", "at": {"part": 0}}),
        json!({"do": "speed", "times": -1}),
        json!({"do": "play", "scenario": "none"}),
    ] {
        site.refusal(command);
    }
    assert_eq!(site.request("GET", "/api/sheets/9", "").0, 409);
    assert_eq!(
        site.request("POST", "/api/inspect", r#"{"element": 99}"#).0,
        409
    );
    for t in [-1e300, 1e300] {
        site.command(json!({"do": "seek", "t": t}));
        let timing = json!({"seconds": t, "from": t, "pinned": [999], "near": [999]});
        let sight = json!({"sheet": 999, "meter": {"conductor": 999}, "timing": timing});
        assert_eq!(site.post("/api/look", sight)["t"], 0.0);
    }
}
