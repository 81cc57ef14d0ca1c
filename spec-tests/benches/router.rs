//! `examples/router.p4` on each engine, beside the same router written by hand in Rust.
//! Packets are in memory, so this measures processing alone.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use lang::TableId;
use std::collections::BTreeMap;
use std::hint::black_box;
use switch::control::{Action, KeyMatch, NewEntry};
use switch::{Config, EngineKind, Input, Switch};

const ROUTES: usize = 10_000;
const PACKETS: usize = 1_000;

#[derive(Clone, Copy)]
struct Hop {
    mac: u64,
    port: u32,
}

/// By length, then prefix.
type Routes = BTreeMap<(u32, u32), Hop>;

/// The limit: fields at fixed offsets, and a trie with strides of 16, 8 and 8 bits.
struct ByHand {
    /// 0 is no route, an even number is twice a position in `hops`, and an odd one a further level.
    trie: Vec<u32>,
    hops: Vec<Hop>,
}

fn checksum(header: &[u8]) -> u16 {
    let words = header.chunks(2).enumerate().filter(|(at, _)| *at != 5);
    let sum: u32 = words
        .map(|(_, pair)| u32::from(u16::from_be_bytes([pair[0], pair[1]])))
        .sum();
    let sum = (sum & 0xffff) + (sum >> 16);
    !((sum + (sum >> 16)) as u16)
}

impl ByHand {
    fn new(routes: &Routes) -> ByHand {
        let mut router = ByHand {
            trie: vec![0; 1 << 16],
            hops: vec![Hop { mac: 0, port: 0 }],
        };
        for (&(length, prefix), &hop) in routes {
            let (mut slot, mut resolved) = (prefix as usize >> 16, 16);
            while length > resolved {
                if router.trie[slot].is_multiple_of(2) {
                    let level = router.trie.len();
                    router.trie.resize(level + 256, router.trie[slot]);
                    router.trie[slot] = level as u32 + 1;
                }
                resolved += 8;
                slot = router.trie[slot] as usize - 1 + (prefix >> (32 - resolved) & 0xff) as usize;
            }
            router.trie[slot..][..1 << (resolved - length)].fill(2 * router.hops.len() as u32);
            router.hops.push(hop);
        }
        router
    }

    fn route(&self, packet: &[u8], out: &mut Vec<u8>) -> Option<u32> {
        let ip = packet.get(14..34)?;
        if packet[12..14] != [8, 0]
            || ip[0] != 0x45
            || ip[8] <= 1
            || checksum(ip).to_be_bytes() != ip[10..12]
        {
            return None;
        }
        let mut entry = self.trie[usize::from(u16::from_be_bytes([ip[16], ip[17]]))];
        for byte in &ip[18..20] {
            if entry % 2 == 1 {
                entry = self.trie[entry as usize - 1 + usize::from(*byte)];
            }
        }
        let hop = (entry != 0).then(|| self.hops[entry as usize / 2])?;
        out.clear();
        out.extend_from_slice(packet);
        out.copy_within(0..6, 6);
        out[..6].copy_from_slice(&hop.mac.to_be_bytes()[2..]);
        out[22] -= 1;
        let sum = checksum(&out[14..34]);
        out[24..26].copy_from_slice(&sum.to_be_bytes());
        Some(hop.port)
    }
}

fn workload() -> (Routes, Vec<Vec<u8>>) {
    let mut random = fastrand::Rng::with_seed(1);
    let mut routes = Routes::new();
    while routes.len() < ROUTES {
        let (length, hop) = (
            [16, 20, 22, 24, 24, 24, 32][random.usize(..7)],
            random.u32(..256),
        );
        routes.insert(
            (length, random.u32(..) & u32::MAX << (32 - length)),
            Hop {
                mac: hop.into(),
                port: hop % 8,
            },
        );
    }
    let prefixes: Vec<_> = routes.keys().copied().collect();
    let packet = |_| {
        let (length, prefix) = prefixes[random.usize(..ROUTES)];
        let mut packet = vec![0; 64];
        (packet[12], packet[14], packet[22]) = (8, 0x45, random.u8(1..64));
        packet[30..34].copy_from_slice(
            &(prefix | random.u32(..).checked_shr(length).unwrap_or(0)).to_be_bytes(),
        );
        let sum = checksum(&packet[14..34]);
        packet[24..26].copy_from_slice(&sum.to_be_bytes());
        packet
    };
    (routes, (0..PACKETS).map(packet).collect())
}

fn in_p4(engine: EngineKind, routes: &Routes) -> Switch {
    let program = p4step_spec_tests::compile(include_str!("../../examples/router.p4")).unwrap();
    let mut switch = Switch::new(program, &Config::new(engine)).unwrap();
    for (&(length, prefix), hop) in routes {
        let action = Action::Call(0, vec![hop.mac.into(), hop.port.into()]);
        switch
            .add_entry(
                TableId(0),
                &NewEntry::new(vec![KeyMatch::Prefix(prefix.into(), length)], action),
            )
            .unwrap();
    }
    switch
}

fn router(criterion: &mut Criterion) {
    let (routes, packets) = workload();
    let (by_hand, mut out) = (ByHand::new(&routes), Vec::new());
    let mut group = criterion.benchmark_group("router");
    group
        .throughput(Throughput::Elements(PACKETS as u64))
        .sample_size(20);
    group.bench_function("by hand", |bencher| {
        bencher.iter(|| {
            packets
                .iter()
                .for_each(|packet| _ = black_box((by_hand.route(packet, &mut out), &out)))
        });
    });
    for (name, engine) in [
        ("fast", EngineKind::Fast),
        ("small-step", EngineKind::Small),
    ] {
        let mut switch = in_p4(engine, &routes);
        for packet in &packets {
            let sent = switch
                .send(Input::new(0, packet))
                .unwrap()
                .first()
                .map(|it| (it.port, it.bytes.clone()));
            assert_eq!(
                sent,
                by_hand
                    .route(packet, &mut out)
                    .map(|port| (port, out.clone())),
                "the routers differ"
            );
        }
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                packets
                    .iter()
                    .for_each(|packet| _ = black_box(switch.send(Input::new(0, packet))))
            });
        });
    }
    group.finish();
}

criterion_group!(benches, router);
criterion_main!(benches);
