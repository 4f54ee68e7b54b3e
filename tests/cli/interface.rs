//! The flags, JSON fields and routes that have been released, as `tests/compat/interface.txt` lists
//! them. Add lines to it as the interface grows, but never take one out to make these pass.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Stdio;

use serde_json::Value;

use crate::shell::{Shell, root};

const RELEASED: &str = include_str!("../compat/interface.txt");

/// Each heading that starts so, with the words of the indented lines under it.
fn entries(start: &str) -> Vec<(&'static str, Vec<&'static str>)> {
    let mut entries: Vec<(&str, Vec<&str>)> = Vec::new();
    for line in RELEASED.lines() {
        match entries.last_mut() {
            Some((_, words)) if line.starts_with(' ') => words.extend(line.split_whitespace()),
            _ => entries.push((line, Vec::new())),
        }
    }
    entries.retain(|(heading, _)| heading.starts_with(start));
    assert!(!entries.is_empty());
    entries
}

/// Adds `path:type` for each plain value inside `value`.
fn fields(path: &str, value: &Value, found: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Object(map) => {
            return map
                .iter()
                .for_each(|(key, it)| fields(&format!("{path}.{key}"), it, found));
        }
        Value::Array(list) => {
            return list
                .iter()
                .for_each(|it| fields(&format!("{path}[]"), it, found));
        }
        Value::Null => return,
        Value::Bool(_) => "bool",
        Value::Number(_) => "number",
        Value::String(_) => "text",
    };
    found.insert(format!("{path}:{kind}"));
}

#[track_caller]
fn assert_has(heading: &str, values: &[Value], released: &[&str]) {
    let mut found = BTreeSet::new();
    values.iter().for_each(|it| fields("", it, &mut found));
    let lost: Vec<_> = released.iter().filter(|it| !found.contains(**it)).collect();
    assert!(lost.is_empty(), "{heading} has lost {lost:?}: {found:?}");
}

#[test]
fn released_flags_are_still_there() {
    let shell = Shell::empty();
    for (heading, flags) in entries("help ") {
        let help = shell.run(&format!("relayroom {heading}")).exits(0).stdout;
        let options = help.lines().map(str::trim).filter(|it| it.starts_with('-'));
        let words: Vec<_> = options
            .flat_map(|it| it.split([' ', ',', '.']).take(3))
            .collect();
        for flag in flags {
            assert!(words.contains(&flag), "{heading} has lost {flag}");
        }
    }
}

#[test]
fn released_json_fields_are_still_there() {
    let shell = Shell::new();
    shell.write(
        "loose.ron",
        r#"Circuit(format: 1, parts: {"R": Resistor(ohms: 1)})"#,
    );
    for (line, released) in entries("relayroom ") {
        assert_has(line, &shell.run(line).json(), &released);
    }
}

#[test]
fn the_manual_names_every_json_field() {
    let page = |name| std::fs::read_to_string(root().join("docs").join(name)).unwrap();
    for (start, page) in [
        ("relayroom ", page("json.md")),
        ("/api/", page("panel.md") + &page("json.md")),
    ] {
        for (heading, released) in entries(start) {
            let paths = released.iter().filter_map(|it| it.split(':').next());
            // The keys of `values` are the names of parameters.
            let names = paths
                .filter(|it| !it.starts_with(".values."))
                .flat_map(|it| it.split(['.', '[', ']']));
            for name in names.filter(|it| !it.is_empty()) {
                assert!(page.contains(&format!("`{name}`")), "{heading}: {name}");
            }
        }
    }
}

#[cfg(feature = "serve")]
#[test]
fn released_routes_still_answer() {
    let shell = Shell::new();
    let mut command = shell.command("relayroom serve circuits/point-machine.ron --port 0");
    let mut server = command
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let mut line = String::new();
    let _ = BufReader::new(server.stdout.take().unwrap()).read_line(&mut line);
    let ask = |heading: &str| {
        let (route, body) = heading.split_once(' ').unwrap_or((heading, ""));
        let (method, length) = (if body.is_empty() { "GET" } else { "POST" }, body.len());
        let address = line.trim().strip_prefix("http://")?.strip_suffix('/')?;
        let mut stream = TcpStream::connect(address).ok()?;
        let head = format!("{method} {route} HTTP/1.1\r\nHost: localhost\r\nConnection: close");
        let kind = "Content-Type: application/json";
        write!(
            stream,
            "{head}\r\n{kind}\r\nContent-Length: {length}\r\n\r\n{body}"
        )
        .ok()?;
        let mut answer = String::new();
        stream.read_to_string(&mut answer).ok()?;
        serde_json::from_str(answer.split_once("\r\n\r\n")?.1).ok()
    };
    let routes = entries("/api/");
    let answers: Vec<Option<Value>> = routes.iter().map(|(heading, _)| ask(heading)).collect();
    server.kill().unwrap();
    server.wait().unwrap();
    for ((heading, released), answer) in routes.iter().zip(answers) {
        assert_has(heading, answer.as_slice(), released);
    }
}
