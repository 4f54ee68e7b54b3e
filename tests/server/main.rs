//! Tests of a real server on a free port of loopback.

mod guards;
mod panel;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use serde_json::{Value, json};
use tempfile::TempDir;

/// With the switch on, 24 V drives 0.02 A through 200 + 1,000 ohms, and 0.1 A through the load.
const LINE: &str = r#"Circuit(format: 1, title: "A line relay",
    parts: {
        "B": Battery(volts: 24, ohms: 0),
        "S": Switch(positions: ["off", "on"]),
        "R": Resistor(ohms: 200),
        "load": Resistor(ohms: 240),
        "K": Relay(ohms: 1000, henries: 120, slug_seconds: 0.001, pickup_volts: 10, release_volts: 4, travel_seconds: 0.01),
    },
    paths: [
        [Plus("B"), Wire("feed"), Wire("bus")],
        [Wire("bus"), At("S", "on"), Via("R"), Wire("out"), Coil("K"), Wire("return"), Minus("B")],
        [Wire("bus"), Via("load"), Minus("B")],
    ],
    rules: {"no false pickup": Never(when: [("K", "up"), ("S", "off")], longer_than: 0.5)},
    scenarios: {"works": [
        Set("S", "on"), Becomes("K", "up", Between(0, 1)), Wait(1),
        Inject(Break("out")), Becomes("K", "down", Between(0, 1)),
    ]})"#;

struct Site {
    address: SocketAddr,
    folder: TempDir,
    _server: Server,
}

/// A `relayroom serve` that ends with its test.
struct Server(Child);

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

impl Site {
    /// Serves this text as `line.ron`, with the clock paused.
    fn of(text: &str) -> Self {
        Self::of_files(&[("line.ron", text)])
    }

    /// The first file is the one served.
    fn of_files(files: &[(&str, &str)]) -> Self {
        let folder = TempDir::new().unwrap();
        for (name, text) in files {
            fs::write(folder.path().join(name), text).unwrap();
        }
        let mut command = Command::new(env!("CARGO_BIN_EXE_relayroom"));
        command.arg("serve").arg(folder.path().join(files[0].0));
        command.args(["--port", "0"]).stderr(Stdio::null());
        let mut server = Server(command.stdout(Stdio::piped()).spawn().unwrap());
        let mut lines = BufReader::new(server.0.stdout.take().unwrap()).lines();
        let url = lines.next().unwrap().unwrap();
        let address = url.trim_start_matches("http://").trim_end_matches('/');
        let site = Self {
            address: address.parse().unwrap(),
            folder,
            _server: server,
        };
        site.command(json!({"do": "pause"}));
        site
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// The status and the whole response. `head` is the request line and the headers.
    fn send(&self, head: &str, body: &str) -> (u16, String) {
        let mut stream = TcpStream::connect(self.address).unwrap();
        let (head, length) = (head.replace('\n', "\r\n"), body.len());
        let request =
            format!("{head}\r\nConnection: close\r\nContent-Length: {length}\r\n\r\n{body}");
        // A server that refuses a request may close before it has read it all.
        let _ = stream.write_all(request.as_bytes());
        let mut response = Vec::new();
        let _ = stream.read_to_end(&mut response);
        let response = String::from_utf8(response).unwrap();
        (response[9..12].parse().unwrap(), response)
    }

    fn request(&self, method: &str, route: &str, body: &str) -> (u16, String) {
        let host = self.address;
        let head =
            format!("{method} {route} HTTP/1.1\nHost: {host}\nContent-Type: application/json");
        let (status, response) = self.send(&head, body);
        (status, response.split_once("\r\n\r\n").unwrap().1.into())
    }

    #[track_caller]
    fn get(&self, route: &str) -> Value {
        let (status, body) = self.request("GET", route, "");
        assert_eq!(status, 200, "{body}");
        serde_json::from_str(&body).unwrap()
    }

    #[track_caller]
    fn post(&self, route: &str, message: Value) -> Value {
        let (status, body) = self.request("POST", route, &message.to_string());
        assert_eq!(status, 200, "{body}");
        serde_json::from_str(&body).unwrap()
    }

    #[track_caller]
    fn command(&self, command: Value) -> Value {
        self.post("/api/command", command)
    }

    #[track_caller]
    fn refusal(&self, command: Value) -> String {
        let (status, body) = self.request("POST", "/api/command", &command.to_string());
        assert_eq!(status, 409, "{body}");
        body
    }

    fn look(&self) -> Value {
        self.post("/api/look", json!({}))
    }

    #[track_caller]
    fn look_until(&self, holds: impl Fn(&Value) -> bool) -> Value {
        let began = Instant::now();
        loop {
            let frame = self.look();
            if holds(&frame) {
                return frame;
            }
            assert!(began.elapsed() < Duration::from_secs(60), "{frame}");
            thread::sleep(Duration::from_millis(10));
        }
    }

    /// Runs for at least this long by the circuit's clock, and pauses.
    fn wait(&self, seconds: f64) {
        let end = self.look()["t"].as_f64().unwrap() + seconds;
        self.command(json!({"do": "speed", "times": 100}));
        self.command(json!({"do": "run"}));
        self.look_until(|frame| frame["t"].as_f64().unwrap() >= end || frame["running"] == false);
        self.command(json!({"do": "pause"}));
    }

    /// The place in one of the circuit's lists, and the entry, of the thing with this name.
    fn find(&self, list: &str, name: &str) -> (usize, Value) {
        let circuit = self.get("/api/circuit");
        let mut entries = circuit[list]
            .as_array()
            .unwrap()
            .iter()
            .cloned()
            .enumerate();
        entries.find(|entry| entry.1["name"] == name).unwrap()
    }

    fn wire(&self, name: &str) -> Value {
        json!({"wire": self.find("wires", name).1["wire"]})
    }

    fn state(&self, name: &str) -> Value {
        let (index, channel) = self.find("channels", name);
        channel["states"][self.look()["states"][index].as_u64().unwrap() as usize].clone()
    }
}
