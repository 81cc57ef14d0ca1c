//! Packet captures, read and written as streams.

use pcap_file::pcap::PcapParser;
use pcap_file::pcapng::blocks::interface_description::InterfaceDescriptionOption;
use pcap_file::pcapng::{Block, PcapNgParser};
use pcap_file::{PcapError, TsResolution};
use std::io::{self, ErrorKind, Read, Write};
use std::ops::Range;

/// Small enough to stay in the processor's cache.
const BUFFER_BYTES: usize = 128 << 10;

/// The longest packet, as in libpcap.
const MAX_PACKET_BYTES: usize = 256 << 10;

/// The longest record or block.
const MAX_RECORD_BYTES: usize = 16 << 20;

const PCAPNG_MAGIC: [u8; 4] = [0x0a, 0x0d, 0x0d, 0x0a];

/// Reads a pcap file of either byte order and precision, or a pcapng file, one packet at a time.
pub struct Reader<R> {
    source: R,
    format: Format,
    buffer: Vec<u8>,
    /// The part of `buffer` that has been read but not parsed.
    unparsed: Range<usize>,
    /// The packet at hand: its time, and its place in `buffer`.
    current: Option<(u64, Range<usize>)>,
    packets: u64,
    bytes: u64,
}

enum Format {
    Unknown,
    Pcap(PcapParser),
    PcapNg(PcapNgParser),
}

struct Packet {
    microseconds: u64,
    /// Its place in the bytes that were parsed.
    place: Range<usize>,
    /// Its length before the capture cut it.
    original_length: usize,
}

fn invalid(message: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, message.into())
}

impl Format {
    /// Parses one header, record or block. Gives its length, and its packet if it has one.
    #[inline]
    fn parse(&mut self, bytes: &[u8]) -> Result<(usize, Option<Packet>), PcapError> {
        let packet = |microseconds, data: &[u8], original_length: u32| {
            let start = data.as_ptr() as usize - bytes.as_ptr() as usize;
            Packet {
                microseconds,
                place: start..start + data.len(),
                original_length: original_length as usize,
            }
        };
        let (rest, packet) = match self {
            Format::Pcap(parser) => {
                let (rest, record) = parser.next_raw_packet(bytes)?;
                let is_in_nanoseconds = parser.header().ts_resolution == TsResolution::NanoSecond;
                let fraction = if is_in_nanoseconds {
                    record.ts_frac / 1000
                } else {
                    record.ts_frac
                };
                let time = u64::from(record.ts_sec) * 1_000_000 + u64::from(fraction);
                (rest, Some(packet(time, &record.data, record.orig_len)))
            }
            Format::PcapNg(parser) => match parser.next_block(bytes)? {
                (rest, Block::EnhancedPacket(block)) => {
                    // The crate takes the ticks for nanoseconds, whatever the interface says.
                    let time = microseconds(parser, block.interface_id, block.timestamp.as_nanos());
                    (rest, Some(packet(time, &block.data, block.original_len)))
                }
                (rest, Block::Packet(block)) => {
                    let time =
                        microseconds(parser, block.interface_id.into(), block.timestamp.into());
                    (rest, Some(packet(time, &block.data, block.original_len)))
                }
                (rest, Block::SimplePacket(block)) => {
                    let unpadded = &block.data[..block.data.len().min(block.original_len as usize)];
                    (rest, Some(packet(0, unpadded, block.original_len)))
                }
                (rest, _) => (rest, None),
            },
            Format::Unknown => {
                let rest;
                (rest, *self) = match bytes.starts_with(&PCAPNG_MAGIC) {
                    true => {
                        PcapNgParser::new(bytes).map(|(rest, it)| (rest, Format::PcapNg(it)))?
                    }
                    false => PcapParser::new(bytes).map(|(rest, it)| (rest, Format::Pcap(it)))?,
                };
                (rest, None)
            }
        };
        Ok((bytes.len() - rest.len(), packet))
    }
}

/// An interface ticks in a power of ten or, with the top bit set, of two. By default, in 10^-6.
fn microseconds(parser: &PcapNgParser, interface: u32, ticks: u128) -> u64 {
    let options = parser
        .interfaces()
        .get(interface as usize)
        .into_iter()
        .flat_map(|it| &it.options);
    let resolution = options.fold(6, |found, option| match option {
        InterfaceDescriptionOption::IfTsResol(resolution) => *resolution,
        _ => found,
    });
    let base: u128 = if resolution < 0x80 { 10 } else { 2 };
    (ticks * 1_000_000 / base.saturating_pow(u32::from(resolution & 0x7f))) as u64
}

impl<R: Read> Reader<R> {
    /// Opens the capture, at its first packet.
    pub fn new(source: R) -> io::Result<Reader<R>> {
        let (format, buffer) = (Format::Unknown, vec![0; BUFFER_BYTES]);
        let mut reader = Reader {
            source,
            format,
            buffer,
            unparsed: 0..0,
            current: None,
            packets: 0,
            bytes: 0,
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
        self.current = None;
        while self.current.is_none() {
            match self.format.parse(&self.buffer[self.unparsed.clone()]) {
                Ok((length, packet)) => {
                    packet.map_or(Ok(()), |packet| self.accept(packet))?;
                    self.unparsed.start += length;
                }
                Err(PcapError::IncompleteBuffer) if self.refill()? => {}
                Err(PcapError::IncompleteBuffer) => break,
                Err(error) => return Err(self.complaint(&format!("is malformed: {error}"))),
            }
        }
        Ok(())
    }

    #[inline]
    fn accept(&mut self, packet: Packet) -> io::Result<()> {
        let (start, length, whole) = (
            self.unparsed.start + packet.place.start,
            packet.place.len(),
            packet.original_length,
        );
        if length > MAX_PACKET_BYTES {
            return Err(self.complaint(&format!("is longer than {MAX_PACKET_BYTES} bytes")));
        }
        if length < whole {
            return Err(self.complaint(&format!(
                "has only {length} of its {whole} bytes: capture it with a larger snapshot length"
            )));
        }
        self.current = Some((packet.microseconds, start..start + length));
        self.packets += 1;
        Ok(())
    }

    #[cold]
    fn complaint(&self, problem: &str) -> io::Error {
        match self.format {
            Format::Unknown => {
                invalid("it does not start with the whole header of a pcap or pcapng file")
            }
            _ => invalid(format!(
                "packet {}, at byte {}, {problem}",
                self.packets + 1,
                self.bytes - self.unparsed.len() as u64
            )),
        }
    }

    /// Reads more of the file, and says whether there was more.
    #[cold]
    fn refill(&mut self) -> io::Result<bool> {
        let kept = self.unparsed.len();
        if kept >= MAX_RECORD_BYTES {
            return Err(self.complaint(&format!("is longer than {MAX_PACKET_BYTES} bytes")));
        }
        self.buffer.copy_within(self.unparsed.clone(), 0);
        self.buffer.resize(self.buffer.len().max(2 * kept), 0);
        let added = self.source.read(&mut self.buffer[kept..])?;
        self.unparsed = 0..kept + added;
        self.bytes += added as u64;
        if added == 0 && (kept > 0 || matches!(self.format, Format::Unknown)) {
            return Err(self.complaint("is cut short"));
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

#[cfg(test)]
mod tests {
    use super::*;

    fn read(file: &[u8]) -> Result<Vec<(u64, Vec<u8>)>, String> {
        let (mut reader, mut packets) =
            (Reader::new(file).map_err(|it| it.to_string())?, Vec::new());
        while let Some((time, bytes)) = reader.current() {
            packets.push((time, bytes.to_vec()));
            reader.advance().map_err(|it| it.to_string())?;
        }
        Ok(packets)
    }

    fn words(words: &[u32], to_bytes: fn(u32) -> [u8; 4]) -> Vec<u8> {
        words.iter().flat_map(|word| to_bytes(*word)).collect()
    }

    #[test]
    fn what_is_written_is_read_back_across_buffers() {
        let packets: Vec<_> = (0..400)
            .map(|at| (at * 999_999, vec![at as u8; at as usize * 600]))
            .collect();
        let mut writer = Writer::new(Vec::new()).unwrap();
        packets
            .iter()
            .for_each(|(time, bytes)| writer.write(*time, bytes).unwrap());
        assert!(read(&writer.finish().unwrap()) == Ok(packets));
    }

    #[test]
    fn either_byte_order_and_precision() {
        for order in [u32::to_be_bytes, u32::to_le_bytes] {
            for (magic, fraction) in [(0xa1b2_c3d4, 5), (0xa1b2_3c4d, 5000)] {
                let file = words(
                    &[
                        magic,
                        0x0002_0002,
                        0,
                        0,
                        65535,
                        1,
                        2,
                        fraction,
                        4,
                        4,
                        0x0707_0707,
                    ],
                    order,
                );
                assert_eq!(read(&file), Ok(vec![(2_000_005, vec![7; 4])]));
            }
        }
    }

    #[test]
    fn pcapng_with_its_own_time_resolution() {
        let section = [0x0a0d_0d0a, 28, 0x1a2b_3c4d, 1, u32::MAX, u32::MAX, 28];
        let in_milliseconds = [1, 32, 1, 0, 0x0001_0009, 3, 0, 32];
        let enhanced = [6, 36, 0, 0, 7, 3, 3, 0x0003_0201, 36];
        let simple = [3, 20, 1, 9, 20];
        let file = words(
            &[&section[..], &in_milliseconds, &enhanced, &simple].concat(),
            u32::to_le_bytes,
        );
        assert_eq!(read(&file), Ok(vec![(7000, vec![1, 2, 3]), (0, vec![9])]));
    }

    #[test]
    fn what_is_cut_short_is_named_with_its_place() {
        let file = |record: &[u32]| {
            words(
                &[&[0xa1b2_c3d4, 0x0004_0002, 0, 0, 4, 1], record].concat(),
                u32::to_le_bytes,
            )
        };
        assert_eq!(
            read(&file(&[0, 0, 8, 8, 1])).unwrap_err(),
            "packet 1, at byte 24, is cut short"
        );
        assert!(
            read(&file(&[0, 0, 4, 60, 1]))
                .unwrap_err()
                .contains("has only 4 of its 60 bytes")
        );
        for junk in [&b""[..], b"packet 0 0102", &[0; 64]] {
            assert!(
                read(junk)
                    .unwrap_err()
                    .contains("header of a pcap or pcapng file")
            );
        }
    }
}
