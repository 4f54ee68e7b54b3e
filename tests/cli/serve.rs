//! `relayroom serve`. The routes are tested in `tests/server`, and the page by `.ci/checks/browser`.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::Stdio;

use crate::shell::Shell;

#[test]
fn it_prints_its_address_and_serves_the_page() {
    let shell = Shell::new();
    let mut command = shell.command("relayroom serve circuits/point-machine.ron --port 0");
    let command = command.stdout(Stdio::piped()).stderr(Stdio::null());
    let mut server = command.spawn().unwrap();
    let mut line = String::new();
    let page = (|| {
        BufReader::new(server.stdout.take()?)
            .read_line(&mut line)
            .ok()?;
        let port = line
            .strip_prefix("http://127.0.0.1:")?
            .strip_suffix("/\n")?;
        let mut stream = TcpStream::connect(format!("127.0.0.1:{port}")).ok()?;
        let request = b"GET / HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n";
        stream.write_all(request).ok()?;
        let mut page = String::new();
        stream.read_to_string(&mut page).ok().map(|_| page)
    })();
    server.kill().unwrap();
    server.wait().unwrap();
    assert!(page.expect(&line).contains("<title>relayroom</title>"));
}

#[test]
fn a_bad_file_or_a_taken_port_is_bad_input() {
    let shell = Shell::new();
    shell.write("bad.ron", "Circuit(format: 1, parts: {\"K\": Relai()})");
    let ran = shell.run("relayroom serve bad.ron --port 0");
    ran.exits(2).complains("bad.ron:1");

    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port();
    let line = format!("relayroom serve circuits/point-machine.ron --port {port}");
    shell.run(&line).exits(2).complains("--port 0");
}
