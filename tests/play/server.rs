//! Starts a server in a scratch folder, and speaks just enough HTTP to send it anything.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::command::Scratch;

pub struct Server {
    pub scratch: Scratch,
    pub port: u16,
    pub key: String,
    process: Child,
}

#[derive(Debug)]
pub struct Response {
    pub status: u16,
    pub head: String,
    pub body: String,
}

impl Server {
    pub fn start(files: &[(&str, &str)], arguments: &[&str]) -> Server {
        let scratch = Scratch::new();
        for (name, text) in files {
            std::fs::create_dir_all(scratch.path().join(name).parent().unwrap()).unwrap();
            scratch.write(name, text);
        }
        Server::start_in(scratch, arguments)
    }

    pub fn start_in(scratch: Scratch, arguments: &[&str]) -> Server {
        let mut command = Command::new(env!("CARGO_BIN_EXE_billhook"));
        command.args(["play", "--port", "0", "--no-open"]).args(arguments);
        command.current_dir(scratch.path()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut process = command.spawn().unwrap();
        let url = BufReader::new(process.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let (port, key) = url.strip_prefix("http://127.0.0.1:").unwrap().split_once('/').unwrap();
        let (port, key) = (port.parse().unwrap(), key.trim_end_matches('/').to_owned());
        Server { scratch, port, key, process }
    }

    pub fn host(&self) -> String {
        format!("Host: 127.0.0.1:{}\r\n", self.port)
    }

    /// Sends these bytes, and leaves the answer unread.
    pub fn open(&self, request: &str) -> TcpStream {
        let mut stream = TcpStream::connect((Ipv4Addr::LOCALHOST, self.port)).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
        // A refusal can come before all is sent.
        let _ = stream.write_all(request.as_bytes());
        stream
    }

    pub fn send(&self, request: &str) -> Response {
        let mut bytes = Vec::new();
        let ending = self.open(request).read_to_end(&mut bytes);
        let text = String::from_utf8(bytes).unwrap();
        let (head, body) = text.split_once("\r\n\r\n").unwrap_or_else(|| panic!("{ending:?}"));
        Response { status: head[9..12].parse().unwrap(), head: head.into(), body: body.into() }
    }

    /// What the page would send.
    pub fn request(&self, method: &str, route: &str, body: &str) -> String {
        request(method, &format!("/{}/{route}", self.key), &self.host(), body)
    }

    pub fn get(&self, route: &str) -> Value {
        serde_json::from_str(&self.send(&self.request("GET", route, "")).body).unwrap()
    }

    pub fn post(&self, route: &str, question: Value) -> Value {
        let response = self.send(&self.request("POST", route, &question.to_string()));
        serde_json::from_str(&response.body).unwrap()
    }

    pub fn ask(&self, route: &str, grammar: &str, input: &str) -> Value {
        self.post(route, json!({"grammar": grammar, "input": input}))
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.scratch.path().join(name)).unwrap()
    }

    /// The names in its folder, in order.
    pub fn listing(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.scratch.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

pub fn request(method: &str, path: &str, headers: &str, body: &str) -> String {
    let length = body.len();
    format!(
        "{method} {path} HTTP/1.1\r\n{headers}Connection: close\r\nContent-Length: {length}\r\n\r\n{body}"
    )
}

#[track_caller]
pub fn assert_has(text: &Value, words: &str) {
    assert!(text.as_str().is_some_and(|text| text.contains(words)), "{text} lacks {words:?}");
}
