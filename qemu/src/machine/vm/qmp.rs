//! QEMU's control socket. The handful of commands used here does not repay the build time of
//! generated bindings for all of QMP.

use std::{
    io::{self, BufRead, BufReader, Write},
    os::unix::net::UnixStream,
    time::Duration,
};

use serde_json::{Value, json};

/// QEMU answers whatever the guest is doing, so only a stuck QEMU takes this long.
const ANSWER_TIMEOUT: Duration = Duration::from_secs(30);

pub struct Qmp {
    socket: BufReader<UnixStream>,
    last_id: u64,
    /// Why QEMU first said that it was shutting down.
    shutdown: Option<String>,
}

impl Qmp {
    /// Starts the session without waiting for QEMU.
    pub fn new(mut socket: UnixStream) -> io::Result<Self> {
        socket.set_read_timeout(Some(ANSWER_TIMEOUT))?;
        socket.write_all(br#"{"execute": "qmp_capabilities"}"#)?;
        Ok(Self { socket: BufReader::new(socket), last_id: 0, shutdown: None })
    }

    pub fn execute(&mut self, command: &str, arguments: Value) -> io::Result<Value> {
        self.last_id += 1;
        let request = json!({ "execute": command, "arguments": arguments, "id": self.last_id });
        self.socket.get_mut().write_all(request.to_string().as_bytes())?;
        loop {
            let mut message = self.receive()?;
            if message["id"] == self.last_id {
                return match message["error"]["desc"].as_str() {
                    Some(cause) => Err(io::Error::new(
                        io::ErrorKind::InvalidInput,
                        format!("{command}: {cause}"),
                    )),
                    None => Ok(message["return"].take()),
                };
            }
        }
    }

    /// The socket, for reading events without waiting. What has been read ahead is lost.
    pub fn into_socket(self) -> UnixStream {
        self.socket.into_inner()
    }

    /// Why a QEMU that has ended did so, such as `guest-reset` or `host-ui`.
    pub fn shutdown_reason(&mut self) -> Option<&str> {
        while self.receive().is_ok() {}
        self.shutdown.as_deref()
    }

    fn receive(&mut self) -> io::Result<Value> {
        let mut line = String::new();
        if self.socket.read_line(&mut line)? == 0 {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let message: Value = serde_json::from_str(&line)?;
        if message["event"] == "SHUTDOWN" && self.shutdown.is_none() {
            self.shutdown = message["data"]["reason"].as_str().map(str::to_owned);
        }
        Ok(message)
    }
}
