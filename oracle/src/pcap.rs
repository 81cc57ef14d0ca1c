//! Packet captures, read and written as streams.

use pcap_file::pcap::PcapParser;
use pcap_file::{PcapError, TsResolution};
use std::io::{self, ErrorKind, Read, Write};

/// Small enough to stay in the processor's cache.
const BUFFER_BYTES: usize = 128 << 10;

/// The longest packet, as in libpcap.
pub const MAX_PACKET_BYTES: usize = 256 << 10;

const RECORD_HEADER_BYTES: usize = 16;

/// Reads a pcap file of either byte order and precision, one packet at a time.
pub struct Reader<R> {
    source: R,
    parser: PcapParser,
    fractions_per_microsecond: u32,
    buffer: Vec<u8>,
    /// The part of `buffer` that has been read but not parsed.
    unparsed: std::ops::Range<usize>,
    /// The packet at hand: its time, and its place in `buffer`.
    current: Option<(u64, std::ops::Range<usize>)>,
    packets: u64,
    bytes: u64,
}

fn invalid(message: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, message.into())
}

impl<R: Read> Reader<R> {
    /// Opens the capture, at its first packet.
    pub fn new(mut source: R) -> io::Result<Reader<R>> {
        let mut header = [0; 24];
        source
            .read_exact(&mut header)
            .map_err(|error| match error.kind() {
                ErrorKind::UnexpectedEof => invalid("it is too short to be a pcap file"),
                _ => error,
            })?;
        let (_, parser) = PcapParser::new(&header).map_err(|_| match header {
            [0x0a, 0x0d, 0x0d, 0x0a, ..] => {
                invalid("it is a pcapng file: convert it with `editcap -F pcap`")
            }
            _ => invalid("it is not a pcap file: it starts with no pcap magic number"),
        })?;
        let is_in_nanoseconds = parser.header().ts_resolution == TsResolution::NanoSecond;
        let mut reader = Reader {
            source,
            parser,
            fractions_per_microsecond: if is_in_nanoseconds { 1000 } else { 1 },
            buffer: vec![0; BUFFER_BYTES],
            unparsed: 0..0,
            current: None,
            packets: 0,
            bytes: header.len() as u64,
        };
        reader.advance()?;
        Ok(reader)
    }

    /// The packet at hand, with its time in microseconds. `None` at the end.
    #[inline]
    pub fn current(&self) -> Option<(u64, &[u8])> {
        self.current
            .as_ref()
            .map(|(time, place)| (*time, &self.buffer[place.clone()]))
    }

    /// How much of the file has been read.
    pub fn bytes_read(&self) -> u64 {
        self.bytes
    }

    /// Goes on to the next packet.
    #[inline]
    pub fn advance(&mut self) -> io::Result<()> {
        loop {
            match self
                .parser
                .next_raw_packet(&self.buffer[self.unparsed.clone()])
            {
                Ok((_, packet)) => {
                    let time = u64::from(packet.ts_sec) * 1_000_000
                        + u64::from(packet.ts_frac / self.fractions_per_microsecond);
                    let start = self.unparsed.start + RECORD_HEADER_BYTES;
                    self.unparsed.start = start + packet.data.len();
                    self.current = Some((time, start..self.unparsed.start));
                    self.packets += 1;
                    return Ok(());
                }
                Err(PcapError::IncompleteBuffer) => {}
                Err(error) => return Err(invalid(format!("packet {}: {error}", self.packets + 1))),
            }
            if !self.refill()? {
                self.current = None;
                return Ok(());
            }
        }
    }

    /// Reads more of the file, and says whether there was more.
    #[cold]
    fn refill(&mut self) -> io::Result<bool> {
        let (kept, number) = (self.unparsed.len(), self.packets + 1);
        self.buffer.copy_within(self.unparsed.clone(), 0);
        if kept >= MAX_PACKET_BYTES + RECORD_HEADER_BYTES {
            return Err(invalid(format!(
                "packet {number} is longer than {MAX_PACKET_BYTES} bytes"
            )));
        }
        if kept == self.buffer.len() {
            self.buffer
                .resize(MAX_PACKET_BYTES + RECORD_HEADER_BYTES, 0);
        }
        let added = self.source.read(&mut self.buffer[kept..])?;
        self.unparsed = 0..kept + added;
        self.bytes += added as u64;
        if added == 0 && kept > 0 {
            return Err(invalid(format!("it is cut short in packet {number}")));
        }
        Ok(added > 0)
    }
}

/// Writes a little-endian pcap file of Ethernet frames, with times in microseconds.
pub struct Writer<W: Write> {
    sink: io::BufWriter<W>,
}

impl<W: Write> Writer<W> {
    pub fn new(sink: W) -> io::Result<Writer<W>> {
        let mut sink = io::BufWriter::with_capacity(BUFFER_BYTES / 2, sink);
        let header = pcap_file::pcap::PcapHeader {
            snaplen: MAX_PACKET_BYTES as u32,
            endianness: pcap_file::Endianness::Little,
            ..Default::default()
        };
        header.write_to(&mut sink).map_err(io::Error::other)?;
        Ok(Writer { sink })
    }

    #[inline]
    pub fn write(&mut self, time: u64, bytes: &[u8]) -> io::Result<()> {
        let fields = [
            (time / 1_000_000) as u32,
            (time % 1_000_000) as u32,
            bytes.len() as u32,
            bytes.len() as u32,
        ];
        self.sink
            .write_all(fields.map(u32::to_le_bytes).as_flattened())?;
        self.sink.write_all(bytes)
    }

    pub fn finish(self) -> io::Result<W> {
        self.sink
            .into_inner()
            .map_err(io::IntoInnerError::into_error)
    }
}
