//! Packets to and from BMv2's `--packet-in` socket.
//!
//! Unlike capture files, the socket has every port at once and serves any number of cases. It is
//! a nanomsg pair over a Unix socket: a greeting, and then messages with their lengths.

use crate::case::Packet;
use crate::diff::process;
use std::fs;
use std::io::{self, Read, Write};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::Instant;

const GREETING: [u8; 8] = *b"\0SP\0\0\x10\0\0";

/// The types of BMv2's messages.
const PACKET_IN: u32 = 3;
const PACKET_OUT: u32 = 4;
const INFO_REQUEST: u32 = 5;
const INFO_REPLY: u32 = 6;

/// The type, the port and the length of the packet.
const HEADER_BYTES: usize = 12;
const MAX_MESSAGE_BYTES: usize = 16 << 20;

/// A switch that sends more than this for one packet is not going to stop.
const MAX_COPIES: usize = 100_000;

pub struct Link {
    socket: UnixStream,
    process: u32,
    /// What has arrived of messages that are not whole yet.
    pending: Vec<u8>,
    has_reply: bool,
}

impl Link {
    /// Connects, and waits until the switch reads its socket.
    pub fn connect(path: &Path, process: u32, deadline: Instant) -> io::Result<Link> {
        let mut socket = UnixStream::connect(path)?;
        socket.set_read_timeout(Some(super::START_TIMEOUT))?;
        socket.set_write_timeout(Some(super::START_TIMEOUT))?;
        socket.write_all(&GREETING)?;
        socket.read_exact(&mut [0; GREETING.len()])?;
        let mut link = Link {
            socket,
            process,
            pending: Vec::new(),
            has_reply: false,
        };
        link.settle(deadline, &mut Vec::new())?;
        Ok(link)
    }

    /// Sends a packet, and adds all that come of it to `outputs`.
    pub fn exchange(
        &mut self,
        packet: &Packet,
        deadline: Instant,
        outputs: &mut Vec<Packet>,
    ) -> io::Result<()> {
        self.send(PACKET_IN, packet.port, &packet.bytes)?;
        let mut copies = Vec::new();
        self.settle(deadline, &mut copies)?;
        outputs.append(&mut copies);
        Ok(())
    }

    fn send(&mut self, kind: u32, port: u32, bytes: &[u8]) -> io::Result<()> {
        let length = (HEADER_BYTES + bytes.len()) as u64;
        let header = [kind, port, bytes.len() as u32].map(u32::to_ne_bytes);
        let message = [
            &[1],
            &length.to_be_bytes()[..],
            header.as_flattened(),
            bytes,
        ];
        self.socket.set_nonblocking(false)?;
        self.socket.write_all(&message.concat())
    }

    /// Waits until the switch has nothing left to do.
    ///
    /// BMv2 does not say when it drops a packet. But once it has answered a later message, it has
    /// taken the packet in; and once all of its threads sleep, it has finished with it.
    fn settle(&mut self, deadline: Instant, outputs: &mut Vec<Packet>) -> io::Result<()> {
        self.has_reply = false;
        self.send(INFO_REQUEST, 0, &[])?;
        self.socket.set_nonblocking(true)?;
        let mut is_done = || -> io::Result<bool> {
            self.receive(outputs)?;
            let is_idle = self.has_reply && is_asleep(self.process)?;
            // Whatever arrives now may have been holding up more.
            Ok(is_idle && !self.receive(outputs)?)
        };
        let settled = process::poll(deadline, || {
            is_done().map(|it| it.then_some(())).transpose()
        });
        settled.unwrap_or(Err(io::ErrorKind::TimedOut.into()))
    }

    /// Takes what has arrived, and says whether anything had.
    fn receive(&mut self, outputs: &mut Vec<Packet>) -> io::Result<bool> {
        let (mut chunk, mut has_news) = ([0; 4096], false);
        while outputs.len() <= MAX_COPIES {
            match self.socket.read(&mut chunk) {
                Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
                Ok(length) => self.pending.extend_from_slice(&chunk[..length]),
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Ok(has_news),
                Err(error) => return Err(error),
            }
            has_news = true;
            while let Some(length) = self.take_message(outputs)? {
                self.pending.drain(..length);
            }
        }
        Err(io::ErrorKind::TimedOut.into())
    }

    /// Acts on the first message if it is whole, and gives its size.
    fn take_message(&mut self, outputs: &mut Vec<Packet>) -> io::Result<Option<usize>> {
        let Some(([_, length @ ..], rest)) = self.pending.split_first_chunk::<9>() else {
            return Ok(None);
        };
        let length = u64::from_be_bytes(*length) as usize;
        if !(HEADER_BYTES..=MAX_MESSAGE_BYTES).contains(&length) {
            return Err(io::Error::other(
                "it sent a message of an impossible length",
            ));
        }
        let Some(message) = rest.get(..length) else {
            return Ok(None);
        };
        let (header, bytes) = message.split_at(HEADER_BYTES);
        let word = |at: usize| u32::from_ne_bytes(header.as_chunks().0[at]);
        match word(0) {
            PACKET_OUT => outputs.push(Packet {
                port: word(1),
                bytes: bytes.to_vec(),
            }),
            INFO_REPLY => self.has_reply = true,
            _ => {}
        }
        Ok(Some(9 + length))
    }
}

/// Whether there was a moment at which all the threads of a process slept: each sleeps in two
/// surveys, and has not run between them.
fn is_asleep(process: u32) -> io::Result<bool> {
    let Some(first) = survey(process)? else {
        return Ok(false);
    };
    Ok(survey(process)? == Some(first))
}

/// How often the threads have left a processor, if all of them sleep.
fn survey(process: u32) -> io::Result<Option<u64>> {
    let (mut switches, mut status) = (0, String::with_capacity(4096));
    for thread in fs::read_dir(format!("/proc/{process}/task"))? {
        status.clear();
        let file = fs::File::open(thread?.path().join("status"));
        // A thread that has just ended is a sign of life too.
        if file
            .and_then(|mut it| it.read_to_string(&mut status))
            .is_err()
        {
            return Ok(None);
        }
        if !status.contains("State:\tS") {
            return Ok(None);
        }
        let counts = status
            .lines()
            .rev()
            .filter_map(|line| line.split_once("ctxt_switches:"));
        let counts = counts
            .take(2)
            .filter_map(|(_, count)| count.trim().parse::<u64>().ok());
        switches += counts.sum::<u64>();
    }
    Ok(Some(switches))
}
