//! What an architecture can do with a packet: run blocks, set variables, copy it and send it.

use crate::Input;
use crate::budget::Costs;
use crate::compare::Record;
use crate::control::{ControlPlane, Replica};
use crate::extend::Stage;
use crate::moves::*;
use crate::slot::Slot;
use crate::unit::{Core, Engine, Unit};
use lang::BlockId;
use lang::target::{BitString, Fault, FaultKind, Outcome, Packets, Store};
use semantics::{Derivation, Rule};
use std::rc::Rc;

/// A packet that has left.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Output {
    pub port: u32,
    pub bytes: Vec<u8>,
    /// The bits that another implementation may set otherwise: a mask for each byte,
    /// or empty if there are none. The fast engine leaves it empty.
    pub unspecified: Vec<u8>,
}

/// One line of a trace.
#[derive(Clone)]
#[non_exhaustive]
pub enum Trace<'a> {
    /// A move of the architecture.
    #[non_exhaustive]
    Move {
        rule: &'static Rule,
        detail: String,
        block: Option<BlockId>,
        packet: Option<(u32, &'a [u8])>,
    },
    /// A step inside a block.
    Step(&'a Rc<Derivation>),
}

/// The architecture's variables at some moment.
#[derive(Clone)]
pub struct Snapshot(Store);

/// What an architecture works with while it processes one packet.
pub struct Machine<'a, 'o> {
    core: &'a mut Core,
    control: &'a ControlPlane,
    observer: Option<&'o mut dyn FnMut(Trace)>,
    /// Whether nobody wants to know of moves and blocks: no trace, no audit, and no other engine.
    is_unwatched: bool,
    costs: Costs,
    /// The most bytes that the packet has had, which is what a copy is reckoned to take.
    longest: usize,
}

impl<'a, 'o> Machine<'a, 'o> {
    #[inline(always)]
    pub(crate) fn process(
        unit: &'a mut Unit,
        control: &'a ControlPlane,
        input: &Input,
        observer: Option<&'o mut dyn FnMut(Trace)>,
    ) -> Result<(), Box<Fault>> {
        let core = &mut unit.core;
        core.sent = 0;
        core.choices.clear();
        if let Engine::Small(engine) = &mut core.engine {
            engine.start_packet();
        }
        core.externs.world.start_packet(input.time);
        core.packets.input.clear();
        core.packets.input.bytes.extend_from_slice(input.bytes);
        core.packets.input.len = input.bytes.len() * 8;
        let mut machine = Machine {
            is_unwatched: observer.is_none()
                && core.moves_made.is_none()
                && core.externs.world.log.is_none(),
            core,
            control,
            observer,
            costs: Costs::default(),
            longest: input.bytes.len(),
        };
        let detail = || format!("{} bytes arrive on port {}", input.bytes.len(), input.port);
        machine.announce(&ARCH_RECEIVE, None, Some((input.port, input.bytes)), detail);
        machine.rewind();
        unit.architecture.process(*input, &mut machine)
    }

    #[inline]
    fn announce(
        &mut self,
        rule: &'static Rule,
        block: Option<BlockId>,
        packet: Option<(u32, &[u8])>,
        detail: impl FnOnce() -> String,
    ) {
        if self.is_unwatched {
            return;
        }
        if let Some(moves) = &mut self.core.moves_made {
            moves.insert(rule.name);
        }
        if let Some(observer) = &mut self.observer {
            observer(Trace::Move {
                rule,
                detail: detail(),
                block,
                packet,
            });
        }
    }

    /// Notes a move of the architecture's, for the trace.
    #[inline]
    pub fn note(&mut self, rule: &'static Rule, detail: impl FnOnce() -> String) {
        self.announce(rule, None, None, detail);
    }

    /// Notes that the packet is dropped, and why.
    pub fn drop_packet(&mut self, why: &str) {
        self.note(&ARCH_DROP, || format!("dropped: {why}"));
    }

    /// Notes a move that makes a packet pass through a pipeline again, and fails if they never end.
    pub fn note_return(
        &mut self,
        rule: &'static Rule,
        detail: impl FnOnce() -> String,
    ) -> Result<(), Box<Fault>> {
        self.note(rule, detail);
        self.costs.returns += 1;
        self.pay_for_copies(1)
    }

    /// The copies that a multicast group makes.
    pub(crate) fn multicast(&mut self, group: u64) -> Result<Vec<Replica>, Box<Fault>> {
        let replicas = self.control.replication.group(group);
        self.note(&ARCH_MULTICAST, || {
            format!("multicast group {group} {}", destinations(&replicas))
        });
        self.count_copies(replicas)
    }

    /// The copies that a mirror session makes.
    pub(crate) fn mirror(&mut self, session: u64) -> Result<Vec<Replica>, Box<Fault>> {
        let replicas = self.control.replication.session(session);
        self.note_return(&ARCH_CLONE, || {
            format!("mirror session {session} {}", destinations(&replicas))
        })?;
        self.count_copies(replicas)
    }

    fn count_copies(&mut self, replicas: Vec<Replica>) -> Result<Vec<Replica>, Box<Fault>> {
        self.costs.copies += replicas.len() as u64;
        self.pay_for_copies(replicas.len())?;
        Ok(replicas)
    }

    fn pay_for_copies(&mut self, copies: usize) -> Result<(), Box<Fault>> {
        let each = self.longest + 8 * self.core.words;
        self.costs.bytes += copies as u64 * each as u64;
        self.check_costs()
    }

    #[cold]
    fn check_costs(&self) -> Result<(), Box<Fault>> {
        match self.costs.excess() {
            Some(message) => Err(Fault::new(FaultKind::Program, self.core.main, message)),
            None => Ok(()),
        }
    }

    /// Runs a block.
    #[inline(always)]
    pub fn run(&mut self, stage: Stage) -> Result<Outcome, Box<Fault>> {
        let core = &mut *self.core;
        let (outcome, rounds) = match &mut core.engine {
            Engine::Fast(engine) if self.is_unwatched => {
                core.externs.world.start_block();
                let (store, packets) = (&mut core.store, &mut core.packets);
                (
                    engine.run(stage.0, store, packets, &mut core.externs)?,
                    engine.rounds(),
                )
            }
            _ => (self.run_watched(stage)?, self.core.engine.rounds()),
        };
        self.costs.rounds += u64::from(rounds);
        if self.costs.has_done_too_much() {
            self.check_costs()?;
        }
        Ok(outcome)
    }

    #[inline(never)]
    fn run_watched(&mut self, stage: Stage) -> Result<Outcome, Box<Fault>> {
        let block = self.core.blocks[stage.0];
        let program = &self.control.program;
        self.announce(&ARCH_BLOCK, Some(block), None, || {
            format!(
                "{} {}",
                if program[block].is_parser() {
                    "parser"
                } else {
                    "control"
                },
                program[block].name
            )
        });
        let Core {
            engine,
            store,
            externs,
            packets,
            choices,
            ..
        } = &mut *self.core;
        externs.world.start_block();
        let outcome = match (engine, &mut self.observer) {
            (Engine::Fast(engine), _) => engine.run(stage.0, store, packets, externs)?,
            (Engine::Small(engine), observer) => {
                let is_observed = observer.is_some();
                let mut forward = |step: &Rc<Derivation>| {
                    observer
                        .iter_mut()
                        .for_each(|observer| observer(Trace::Step(step)));
                };
                let outcome = engine.run(
                    stage.0,
                    store,
                    packets,
                    externs,
                    is_observed.then_some(&mut forward),
                )?;
                choices.extend(engine.take_choices());
                outcome
            }
        };
        if self.core.externs.world.log.is_some() {
            self.log_block(block, outcome);
        }
        Ok(outcome)
    }

    #[cold]
    fn log_block(&mut self, block: BlockId, outcome: Outcome) {
        let (words, cursor) = (self.snapshot().0.words, self.core.packets.cursor);
        let emitted = self.core.packets.output.bytes.clone();
        let rounds = self.core.engine.rounds();
        self.core.externs.world.record(|| Record::Block {
            rounds,
            block,
            outcome,
            words,
            cursor,
            emitted,
        });
    }

    /// The low 64 bits of a variable that decides where the packet goes.
    #[inline(always)]
    pub fn get(&mut self, slot: &Slot) -> u64 {
        let store = &mut self.core.store;
        let (word, is_open) = (
            store.words[slot.offset],
            store
                .unspecified
                .get(slot.offset)
                .is_some_and(|mask| *mask != 0),
        );
        if is_open {
            self.core.choices.push(self.core.main);
        }
        word
    }

    /// Sets a number, a boolean, an enum or an error.
    #[inline(always)]
    pub fn set(&mut self, slot: &Slot, number: u64) {
        let store = &mut self.core.store;
        slot.write(&mut store.words, &mut store.unspecified, number, false);
    }

    /// Sets a variable to the port that a packet came in on, and fails if it does not fit.
    #[inline]
    pub fn set_port(&mut self, slot: &Slot, port: u32) -> Result<(), Box<Fault>> {
        if u64::from(port) > slot.mask {
            let message = format!(
                "there is no port {port}: this architecture's ports are 0 to {}",
                slot.mask
            );
            return Err(Fault::new(FaultKind::Program, self.core.main, message));
        }
        self.set(slot, port.into());
        Ok(())
    }

    /// Sets a value that another implementation would have otherwise, such as a timestamp.
    #[inline(always)]
    pub fn set_unspecified(&mut self, slot: &Slot, number: u64) {
        let store = &mut self.core.store;
        slot.write(&mut store.words, &mut store.unspecified, number, true);
    }

    /// Sets a variable to zero, with its headers invalid.
    #[inline]
    pub fn clear(&mut self, slot: &Slot) {
        let store = &mut self.core.store;
        store.words[slot.range()].fill(0);
        if let Some(masks) = store.unspecified.get_mut(slot.range()) {
            masks.fill(0);
        }
    }

    /// Gives a variable the value of one that is declared but not assigned.
    pub fn uninitialise(&mut self, slot: &Slot) {
        self.clear(slot);
        if let Engine::Small(_) = self.core.engine {
            semantics::Engine::uninitialise(&mut self.core.store, slot.offset, slot.ty());
        }
    }

    pub fn snapshot(&mut self) -> Snapshot {
        let words = self.core.words;
        let store = &mut self.core.store;
        let first = |all: &[u64]| all[..words.min(all.len())].to_vec();
        Snapshot(Store {
            words: first(&store.words),
            unspecified: first(&store.unspecified),
        })
    }

    /// Gives `to` the value that `from` has in a snapshot.
    pub fn restore(&mut self, snapshot: &Snapshot, from: &Slot, to: &Slot) {
        let (store, len) = (&mut self.core.store, from.len.min(to.len));
        store.words[to.offset..][..len].copy_from_slice(&snapshot.0.words[from.offset..][..len]);
        if !store.unspecified.is_empty() {
            store.unspecified[to.offset..][..len]
                .copy_from_slice(&snapshot.0.unspecified[from.offset..][..len]);
        }
    }

    #[inline]
    pub fn packets(&mut self) -> &mut Packets {
        &mut self.core.packets
    }

    /// Makes ready to parse the incoming packet from its start.
    #[inline]
    pub fn rewind(&mut self) {
        self.core.packets.cursor = 0;
        self.core.packets.output.clear();
    }

    /// Makes `packet` the incoming one.
    pub fn load_packet(&mut self, packet: BitString) {
        self.core.packets.input = packet;
        self.rewind();
    }

    /// Adds what the parser did not read to what the deparser emitted, and fills the last byte.
    #[inline]
    pub fn append_payload(&mut self) -> &mut BitString {
        let Packets {
            input,
            cursor,
            output,
        } = &mut self.core.packets;
        output.extend_from(input, *cursor);
        output.len = output.bytes.len() * 8;
        self.longest = self.longest.max(output.bytes.len());
        output
    }

    /// Sends the outgoing packet.
    #[inline]
    pub fn send(&mut self, port: u32) {
        let core = &mut *self.core;
        if core.sent == core.outputs.len() {
            core.outputs.push(Output::default());
        }
        let (output, packet) = (&mut core.outputs[core.sent], &mut core.packets.output);
        output.port = port;
        std::mem::swap(&mut output.bytes, &mut packet.bytes);
        std::mem::swap(&mut output.unspecified, &mut packet.unspecified);
        packet.clear();
        core.sent += 1;
        self.costs.bytes += output.bytes.len() as u64;
        if !self.is_unwatched {
            let bytes = output.bytes.clone();
            self.announce(&ARCH_SEND, None, Some((port, &bytes)), || {
                format!("{} bytes leave on port {port}", bytes.len())
            });
        }
    }
}

fn destinations(replicas: &[Replica]) -> String {
    let ports: Vec<_> = replicas
        .iter()
        .map(|replica| replica.port.to_string())
        .collect();
    match ports.len() {
        0 => "has no ports, so there is no copy".into(),
        1 => format!("makes a copy for port {}", ports[0]),
        _ => format!("makes copies for ports {}", ports.join(", ")),
    }
}
