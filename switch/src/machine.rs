//! One engine with its externs, as an architecture sees it.

use crate::compare::Record;
use crate::control::{ControlPlane, Replica};
use crate::extend::{Architecture, Builder, Stage};
use crate::externs::Externs;
use crate::moves::*;
use crate::slot::Slot;
use crate::{Config, EngineKind, Input};
use lang::target::{BitString, Fault, FaultKind, Outcome, Packets, Store};
use lang::{BlockId, Diagnostic, Name, Program, Span};
use semantics::{Derivation, Rule};
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

/// The most times that the copies of one packet may be resubmitted, recirculated or cloned.
const MAX_RETURNS: u32 = 1_000;

/// The most copies that one packet may make through multicast groups and mirror sessions.
const MAX_COPIES: usize = 100_000;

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

pub enum Engine {
    Small(Box<semantics::Engine>),
    Fast(interp::Engine),
}

pub struct Unit {
    architecture: Box<dyn Architecture>,
    pub core: Core,
}

pub struct Core {
    pub engine: Engine,
    pub externs: Externs,
    pub variables: Vec<(Name, Slot)>,
    pub blocks: Vec<BlockId>,
    pub choices: Vec<Span>,
    main: Span,
    words: usize,
    packets: Packets,
    /// The first `sent` are this packet's. The others are kept for their buffers.
    outputs: Vec<Output>,
    sent: usize,
    moves_made: Option<BTreeSet<&'static str>>,
}

impl Unit {
    pub fn new(
        program: &Arc<Program>,
        engine: EngineKind,
        config: &Config,
    ) -> Result<Unit, Diagnostic> {
        let main = program.main.as_ref().ok_or_else(|| {
            Diagnostic::error(
                Span::default(),
                "this program has no `main`, so there is nothing to run",
            )
            .with_help("instantiate a package, as in `V1Switch(...) main;`")
        })?;
        let (variables, invocations, externs) = (Vec::new(), Vec::new(), Vec::new());
        let mut builder = Builder {
            program,
            main,
            variables,
            invocations,
            externs,
        };
        let architecture = crate::arch::load(&mut builder, &config.extensions)?;
        let (words, calls) = (builder.words(), &builder.invocations);
        let core = Core {
            engine: match engine {
                EngineKind::Fast => Engine::Fast(
                    interp::Engine::new(program, calls, words).map_err(|reason| {
                        Diagnostic::error(main.span, reason).with_help("try `--engine small`")
                    })?,
                ),
                _ => {
                    let options = config.small_step.clone();
                    Engine::Small(Box::new(semantics::Engine::new(
                        program.clone(),
                        calls,
                        words,
                        options,
                    )))
                }
            },
            externs: Externs::new(program, engine, config, &builder.externs),
            blocks: calls.iter().map(|call| call.block).collect(),
            variables: builder.variables,
            choices: Vec::new(),
            main: main.span,
            words,
            packets: Packets::default(),
            outputs: Vec::new(),
            sent: 0,
            moves_made: config.small_step.audit.then(BTreeSet::new),
        };
        Ok(Unit { architecture, core })
    }

    pub fn outputs(&self) -> &[Output] {
        &self.core.outputs[..self.core.sent]
    }
}

impl Core {
    #[inline]
    fn store(&mut self) -> &mut Store {
        match &mut self.engine {
            Engine::Small(engine) => engine.store(),
            Engine::Fast(engine) => engine.store(),
        }
    }

    pub fn rules_fired(&self) -> Vec<&'static str> {
        let Engine::Small(engine) = &self.engine else {
            return Vec::new();
        };
        engine
            .rules_fired()
            .into_iter()
            .chain(self.moves_made.iter().flatten().copied())
            .collect()
    }
}

/// What an architecture works with while it processes one packet.
pub struct Machine<'a, 'o> {
    core: &'a mut Core,
    control: &'a ControlPlane,
    observer: Option<&'o mut dyn FnMut(Trace)>,
    returns: u32,
    copies: usize,
}

impl<'a, 'o> Machine<'a, 'o> {
    #[inline]
    pub(crate) fn process(
        unit: &'a mut Unit,
        control: &'a ControlPlane,
        input: Input,
        observer: Option<&'o mut dyn FnMut(Trace)>,
    ) -> Result<(), Box<Fault>> {
        let core = &mut unit.core;
        core.sent = 0;
        core.choices.clear();
        core.externs.world.start_packet(input.time);
        core.packets.input.clear();
        core.packets.input.bytes.extend_from_slice(input.bytes);
        core.packets.input.len = input.bytes.len() * 8;
        let mut machine = Machine {
            core,
            control,
            observer,
            returns: 0,
            copies: 0,
        };
        let detail = || format!("{} bytes arrive on port {}", input.bytes.len(), input.port);
        machine.announce(&ARCH_RECEIVE, None, Some((input.port, input.bytes)), detail);
        machine.rewind();
        unit.architecture.process(input, &mut machine)
    }

    #[inline]
    fn announce(
        &mut self,
        rule: &'static Rule,
        block: Option<BlockId>,
        packet: Option<(u32, &[u8])>,
        detail: impl FnOnce() -> String,
    ) {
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
        self.returns += 1;
        if self.returns > MAX_RETURNS {
            let message = format!(
                "the packet was resubmitted, recirculated or cloned more than {MAX_RETURNS} times"
            );
            return Err(Fault::new(FaultKind::Program, self.core.main, message));
        }
        Ok(())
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
        self.copies += replicas.len();
        if self.copies > MAX_COPIES {
            let message = format!("the packet made more than {MAX_COPIES} copies");
            return Err(Fault::new(FaultKind::Program, self.core.main, message));
        }
        Ok(replicas)
    }

    /// Runs a block.
    #[inline]
    pub fn run(&mut self, stage: Stage) -> Result<Outcome, Box<Fault>> {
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
            externs,
            packets,
            choices,
            ..
        } = &mut *self.core;
        externs.world.start_block();
        let outcome = match (engine, &mut self.observer) {
            (Engine::Fast(engine), _) => engine.run(stage.0, packets, externs)?,
            (Engine::Small(engine), observer) => {
                let is_observed = observer.is_some();
                let mut forward = |step: &Rc<Derivation>| {
                    observer
                        .iter_mut()
                        .for_each(|observer| observer(Trace::Step(step)));
                };
                let outcome = engine.run(
                    stage.0,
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
        self.core.externs.world.record(|| Record::Block {
            block,
            outcome,
            words,
            cursor,
            emitted,
        });
    }

    /// The low 64 bits of a variable that decides where the packet goes.
    #[inline]
    pub fn get(&mut self, slot: &Slot) -> u64 {
        let store = self.core.store();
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
    #[inline]
    pub fn set(&mut self, slot: &Slot, number: u64) {
        let store = self.core.store();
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
    #[inline]
    pub fn set_unspecified(&mut self, slot: &Slot, number: u64) {
        let store = self.core.store();
        slot.write(&mut store.words, &mut store.unspecified, number, true);
    }

    /// Sets a variable to zero, with its headers invalid.
    #[inline]
    pub fn clear(&mut self, slot: &Slot) {
        let store = self.core.store();
        store.words[slot.range()].fill(0);
        if let Some(masks) = store.unspecified.get_mut(slot.range()) {
            masks.fill(0);
        }
    }

    /// Gives a variable the value of one that is declared but not assigned.
    pub fn uninitialise(&mut self, slot: &Slot) {
        self.clear(slot);
        if let Engine::Small(engine) = &mut self.core.engine {
            engine.uninitialise(slot.offset, slot.ty());
        }
    }

    pub fn snapshot(&mut self) -> Snapshot {
        let words = self.core.words;
        let store = self.core.store();
        let first = |all: &[u64]| all[..words.min(all.len())].to_vec();
        Snapshot(Store {
            words: first(&store.words),
            unspecified: first(&store.unspecified),
        })
    }

    /// Gives `to` the value that `from` has in a snapshot.
    pub fn restore(&mut self, snapshot: &Snapshot, from: &Slot, to: &Slot) {
        let (store, len) = (self.core.store(), from.len.min(to.len));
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
        if self.observer.is_some() || core.moves_made.is_some() {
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
