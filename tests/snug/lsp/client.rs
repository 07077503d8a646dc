//! Plays the editor's part.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use crate::support::{Folder, SNUG};

/// Turns a message that never comes into a failure.
const HUNG: Duration = Duration::from_secs(60);

/// Marks the cursor in a text.
pub const CURSOR: char = '$';

pub struct Editor {
    server: Child,
    messages: Receiver<Value>,
    /// Every list of diagnostics so far, with its document and version.
    pub published: Vec<Value>,
    versions: HashMap<String, u32>,
    pub folder: Folder,
}

pub fn uri(path: &Path) -> String {
    const ESCAPED: &percent_encoding::AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
    format!("file://{}", utf8_percent_encode(path.to_str().unwrap(), ESCAPED))
}

pub fn framed(body: impl ToString) -> String {
    let body = body.to_string();
    format!("Content-Length: {}\r\n\r\n{body}", body.len())
}

/// The start of a range, as a line and a column.
pub fn start(range: &Value) -> (u64, u64) {
    (range["start"]["line"].as_u64().unwrap(), range["start"]["character"].as_u64().unwrap())
}

impl Editor {
    pub fn uninitialised(files: &[(&str, &str)]) -> Self {
        let folder = Folder::with(files);
        let mut server = folder
            .command(SNUG)
            .arg("lsp")
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let (mut output, (sender, messages)) = (BufReader::new(server.stdout.take().unwrap()), channel());
        std::thread::spawn(move || {
            while let Some(Ok(header)) = output.by_ref().lines().next() {
                let length: usize = header.strip_prefix("Content-Length: ").unwrap().parse().unwrap();
                let mut rest = vec![0; "\r\n".len() + length];
                output.read_exact(&mut rest).unwrap();
                let _ = sender.send(serde_json::from_slice(&rest).unwrap());
            }
        });
        Self { server, messages, published: Vec::new(), versions: HashMap::new(), folder }
    }

    pub fn with(files: &[(&str, &str)]) -> Self {
        let mut editor = Self::uninitialised(files);
        editor.request("initialize", json!({ "capabilities": {}, "rootUri": editor.uri("") }));
        editor.notify("initialized", json!({}));
        editor
    }

    /// `name` is a file in the folder, or a URI already.
    pub fn uri(&self, name: &str) -> String {
        if name.contains(':') { name.into() } else { uri(&self.folder.path(name)) }
    }

    pub fn write(&mut self, bytes: &str) {
        self.server.stdin.as_mut().unwrap().write_all(bytes.as_bytes()).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        self.write(&framed(json!({ "jsonrpc": "2.0", "method": method, "params": params })));
    }

    #[track_caller]
    pub fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(HUNG).unwrap_or_else(|why| panic!("{why}: {:#?}", self.published));
        assert_ne!(message["method"], "window/logMessage", "{message}");
        self.published.extend(message.get("params").filter(|it| it["diagnostics"].is_array()).cloned());
        message
    }

    pub fn response(&mut self) -> Value {
        std::iter::repeat_with(|| self.receive()).find(|message| message.get("method").is_none()).unwrap()
    }

    pub fn request(&mut self, method: &str, params: Value) -> Value {
        self.write(&framed(json!({ "jsonrpc": "2.0", "id": 1, "method": method, "params": params })));
        self.response()
    }

    /// Opens the document if need be.
    pub fn edit(&mut self, name: &str, text: &str) {
        let uri = self.uri(name);
        let version = *self.versions.entry(uri.clone()).and_modify(|version| *version += 1).or_insert(1);
        let mut params = json!({ "textDocument": { "uri": uri, "version": version } });
        if version == 1 {
            params["textDocument"]["text"] = text.into();
            self.notify("textDocument/didOpen", params);
        } else {
            params["contentChanges"] = json!([{ "text": text }]);
            self.notify("textDocument/didChange", params);
        }
    }

    pub fn close(&mut self, name: &str) {
        self.versions.remove(&self.uri(name));
        self.notify("textDocument/didClose", json!({ "textDocument": { "uri": self.uri(name) } }));
    }

    /// Waits until the document shows errors with just these codes, and gives them.
    #[track_caller]
    pub fn shows(&mut self, name: &str, codes: &[&str]) -> Vec<Value> {
        let uri = self.uri(name);
        loop {
            let last = self.published.iter().rfind(|list| list["uri"] == uri);
            let is_current = |list: &&Value| list.get("version").is_none_or(|it| *it == json!(self.versions.get(&uri)));
            let errors = last.filter(is_current).and_then(|list| list["diagnostics"].as_array());
            if let Some(errors) = errors.filter(|errors| errors.iter().map(|error| &error["code"]).eq(codes)) {
                return errors.clone();
            }
            self.receive();
        }
    }

    /// Makes `text` the document's, and asks about the place of its [`CURSOR`], or about all of it.
    #[track_caller]
    pub fn ask(&mut self, method: &str, name: &str, text: &str) -> Value {
        self.edit(name, &text.replace(CURSOR, ""));
        let lines: Vec<_> = text.split(CURSOR).next().unwrap().split('\n').collect();
        let position = json!({ "line": lines.len() - 1, "character": lines.last().unwrap().encode_utf16().count() });
        let range = json!({ "start": { "line": 0, "character": 0 }, "end": position });
        let params = json!({ "textDocument": { "uri": self.uri(name) }, "position": position, "range": range });
        let response = self.request(&format!("textDocument/{method}"), params);
        response.get("result").unwrap_or_else(|| panic!("{response} for {text}")).clone()
    }

    pub fn exit(&mut self) -> Option<i32> {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code()
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}
