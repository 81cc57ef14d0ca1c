//! The pipeline of v1model. Where a packet is copied, an unknown picks the copy to follow.

use super::externs::Wish;
use super::state::{Cursor, State};
use super::value::{Scalar, Value};
use super::{Executor, Replica, Request};
use crate::smt::Term;
use lang::{Block, Instance, Type};
use switch::v1model_numbers::{
    DROP_PORT, EGRESS_CLONE, INGRESS_CLONE, NORMAL, RECIRCULATED, REPLICATED, RESUBMITTED,
};

/// The architecture's variables. The front end numbers its own from the bottom.
const HEADERS: u32 = u32::MAX;
const METADATA: u32 = u32::MAX - 1;
const STANDARD: u32 = u32::MAX - 2;

/// How often one packet is followed through ingress, and each time through egress.
const MAX_PASSES: usize = 2;

/// The most bytes of a test's packet, and the highest mirror session that BMv2 has.
const MAX_TEST_BYTES: u64 = 1500;
const MAX_SESSION: u64 = 0x7ffe;

struct Pipeline<'a> {
    parser: &'a Block,
    verify: &'a Block,
    ingress: &'a Block,
    egress: &'a Block,
    update: &'a Block,
    deparser: &'a Block,
    metadata: &'a Type,
    standard: &'a Type,
}

fn position(record: &Type, name: &str) -> Option<usize> {
    record.fields().iter().position(|it| &*it.name == name)
}

fn with_field<'a>(record: &Value<'a>, ty: &Type, name: &str, new: Scalar<'a>) -> Value<'a> {
    let Some(at) = position(ty, name) else {
        return record.clone();
    };
    match ty.fields()[at].ty.scalar_width() {
        Some(width) => record.with_part(at, new.map(|it| it.resize(width, false)).into()),
        None => record.clone(),
    }
}

/// `standard_metadata` after `mark_to_drop`, if `condition` holds.
pub fn dropped<'a>(standard: &Value<'a>, ty: &Type, condition: Term<'a>) -> Value<'a> {
    let number = |number| Scalar::known(condition.terms.constant(number, 16));
    let marked = with_field(standard, ty, "egress_spec", number(DROP_PORT));
    let marked = with_field(&marked, ty, "mcast_grp", number(0));
    Value::choose(condition, &marked, standard)
}

impl<'a> Executor<'a> {
    pub(super) fn v1model(&mut self) {
        let program = self.program;
        let args = program.main.iter().flat_map(|main| &main.args);
        let blocks = args.filter_map(|(_, instance)| match instance {
            Instance::Block(block) => Some(&program[*block]),
            _ => None,
        });
        let [parser, verify, ingress, egress, update, deparser, ..] =
            blocks.collect::<Vec<_>>()[..]
        else {
            return;
        };
        let pipeline = &Pipeline {
            metadata: &parser.params[2].var.ty,
            standard: &parser.params[3].var.ty,
            parser,
            verify,
            ingress,
            egress,
            update,
            deparser,
        };
        let (port, length) = (self.out.port, self.out.length);
        self.insist(!length.is(0) & length.at_most(MAX_TEST_BYTES) & !port.is(DROP_PORT));
        self.reset_metadata(pipeline, Wish::none(self.terms), NORMAL);
        self.set_standard(pipeline, "ingress_port", port);
        for pass in 0..MAX_PASSES {
            if !self.state.is_dead() {
                self.pass(pipeline, pass == 0);
            }
        }
        let reason = "a packet passes through ingress too often";
        self.cut(self.terms.truth(true), ingress.span, reason);
    }

    /// One pass through ingress and egress. The paths that are left go through ingress again.
    fn pass(&mut self, pipeline: &Pipeline<'a>, is_first: bool) {
        let mut to_egress = self.ingress(pipeline, is_first);
        let mut returning = vec![self.state.take()];
        for _ in 0..MAX_PASSES {
            self.state.merge_all(std::mem::take(&mut to_egress));
            if !self.state.is_dead() {
                to_egress.push(self.egress(pipeline));
                returning.push(self.state.take());
            }
        }
        self.state.merge_all(to_egress);
        let reason = "a packet is cloned in egress too often";
        self.cut(self.terms.truth(true), pipeline.egress.span, reason);
        self.state.merge_all(returning);
    }

    /// Gives the copies that go to egress, and leaves the paths that are resubmitted.
    fn ingress(&mut self, pipeline: &Pipeline<'a>, is_first: bool) -> Vec<State<'a>> {
        let terms = self.terms;
        self.externs.start_pipeline(terms);
        self.state.cursor = Cursor::start(terms);
        self.error = self.error_code("NoError");
        self.set_standard(pipeline, "packet_length", self.out.length);
        self.forget_standard(pipeline, "ingress_global_timestamp");
        let all = [None, Some(HEADERS), Some(METADATA), Some(STANDARD)];
        self.run_stage(pipeline.parser, &all);
        self.set_standard(pipeline, "parser_error", self.error);
        let has_error = self.state.guard & !self.error.equals(self.error_code("NoError"));
        self.out.has_parser_error = self.out.has_parser_error | has_error;
        let parsed = self.own_variable(HEADERS);
        self.run_stage(pipeline.verify, &all[1..3]);
        self.write_standard(pipeline, "checksum_error", self.externs.checksum_error);
        self.run_main_control(pipeline, pipeline.ingress);

        if !is_first {
            // A clone is parsed again, without the metadata that this pass was parsed with.
            let reason = "a packet is cloned on its second pass";
            self.lose_track(self.externs.clone.is_made, pipeline.ingress.span, reason);
        }
        let mut cloned = self.follow_clone(pipeline, INGRESS_CLONE);
        cloned.variables.insert(HEADERS, parsed);
        let resubmit = self.externs.resubmit;
        let resubmitted = self.state.split(resubmit.is_made);

        let group = self.decide_standard(pipeline, "mcast_grp");
        let multicast = |it: &mut Self| {
            if !it.state.is_dead() {
                let replica = it.replicate(pipeline);
                let request = Request::Multicast(group, replica);
                it.out.requests.push((it.state.guard, request));
                it.set_standard(pipeline, "instance_type", terms.constant(REPLICATED, 32));
            }
        };
        let unicast = |it: &mut Self| {
            let port = it.decide_standard(pipeline, "egress_spec");
            it.state.split(port.is(DROP_PORT));
            it.set_standard(pipeline, "egress_port", port);
            it.set_standard(pipeline, "instance_type", terms.constant(NORMAL, 32));
        };
        self.branch(!group.is(0), multicast, unicast);
        let forwarded = std::mem::replace(&mut self.state, resubmitted);
        self.reset_metadata(pipeline, resubmit, RESUBMITTED);
        vec![cloned, forwarded]
    }

    /// Gives the clone that goes to egress again, and leaves the paths that are recirculated.
    fn egress(&mut self, pipeline: &Pipeline<'a>) -> State<'a> {
        let terms = self.terms;
        self.externs.start_pipeline(terms);
        for name in ["enq_timestamp", "egress_global_timestamp", "deq_timedelta"] {
            self.forget_standard(pipeline, name);
        }
        for name in ["enq_qdepth", "deq_qdepth"] {
            self.set_standard(pipeline, name, self.guess(terms.constant(0u8, 32)));
        }
        // BMv2 counts the headers that ingress has added and removed.
        self.set_standard(pipeline, "packet_length", self.guess(self.out.length));
        self.set_standard(pipeline, "egress_spec", terms.constant(0u8, 9));
        self.run_main_control(pipeline, pipeline.egress);
        let cloned = self.follow_clone(pipeline, EGRESS_CLONE);
        let port = self.decide_standard(pipeline, "egress_spec");
        self.state.split(port.is(DROP_PORT));
        self.run_stage(pipeline.update, &[Some(HEADERS), Some(METADATA)]);
        self.run_stage(pipeline.deparser, &[None, Some(HEADERS)]);

        let recirculate = self.externs.recirculate;
        let sent = self.state.split(!recirculate.is_made);
        self.out.is_delivered = self.out.is_delivered | sent.guard;
        // The next pass reads the packet that arrived, in the hope that it has changed little.
        let reason = "a packet is recirculated";
        self.lose_track(terms.truth(true), pipeline.egress.span, reason);
        self.reset_metadata(pipeline, recirculate, RECIRCULATED);
        cloned
    }

    fn run_main_control(&mut self, pipeline: &Pipeline<'a>, control: &'a Block) {
        self.run_stage(control, &[Some(HEADERS), Some(METADATA), Some(STANDARD)]);
        if let Some(standard) = self.state.variables.get_mut(&STANDARD) {
            *standard = dropped(standard, pipeline.standard, self.externs.drop);
        }
    }

    /// Takes away the paths on which a clone is made and is the copy to follow.
    fn follow_clone(&mut self, pipeline: &Pipeline<'a>, instance_type: u64) -> State<'a> {
        let clone = self.externs.clone;
        let cloned = self.state.split(clone.is_made & self.terms.unknown(1));
        if cloned.is_dead() {
            return cloned;
        }
        let original = std::mem::replace(&mut self.state, cloned);
        self.reset_metadata(pipeline, clone, instance_type);
        self.insist(clone.session.at_most(MAX_SESSION));
        let request = Request::Mirror(clone.session, self.replicate(pipeline));
        self.out.requests.push((self.state.guard, request));
        std::mem::replace(&mut self.state, original)
    }

    /// Makes the packet at hand a copy for any port.
    fn replicate(&mut self, pipeline: &Pipeline<'a>) -> Replica<'a> {
        let port = self.terms.unknown_around(9, 0, DROP_PORT - 1);
        let instance = self.terms.unknown(16);
        self.insist(!port.is(DROP_PORT));
        self.set_standard(pipeline, "egress_port", port);
        self.set_standard(pipeline, "egress_rid", instance);
        Replica { port, instance }
    }

    /// Zeroes all metadata but that in the field list of `wish`.
    fn reset_metadata(&mut self, pipeline: &Pipeline<'a>, wish: Wish<'a>, instance_type: u64) {
        for (id, ty) in [(METADATA, pipeline.metadata), (STANDARD, pipeline.standard)] {
            let zero = Value::blank(self.terms, ty, false);
            let new = match self.state.variables.get(&id) {
                Some(old) => preserved(old, &zero, ty, wish.field_list),
                None => zero,
            };
            self.state.variables.insert(id, new);
        }
        let instance_type = self.terms.constant(instance_type, 32);
        self.set_standard(pipeline, "instance_type", instance_type);
    }

    fn own_variable(&self, id: u32) -> Value<'a> {
        let value = self.state.variables.get(&id);
        value.cloned().unwrap_or(Value::void())
    }

    fn write_standard(&mut self, pipeline: &Pipeline<'a>, name: &str, new: Scalar<'a>) {
        if let Some(standard) = self.state.variables.get_mut(&STANDARD) {
            *standard = with_field(standard, pipeline.standard, name, new);
        }
    }

    fn set_standard(&mut self, pipeline: &Pipeline<'a>, name: &str, bits: Term<'a>) {
        self.write_standard(pipeline, name, Scalar::known(bits));
    }

    fn forget_standard(&mut self, pipeline: &Pipeline<'a>, name: &str) {
        let zero = Scalar::known(self.terms.constant(0u8, 1));
        self.write_standard(pipeline, name, zero.opened(self.terms.truth(true)));
    }

    fn decide_standard(&mut self, pipeline: &Pipeline<'a>, name: &str) -> Term<'a> {
        let standard = self.own_variable(STANDARD);
        let field = position(pipeline.standard, name).and_then(|at| standard.parts().get(at));
        match field.and_then(Value::as_scalar) {
            Some(scalar) => self.decide(scalar),
            None => self.terms.constant(0u8, 16),
        }
    }
}

/// `zero`, but with the fields of `old` that are in the field list number `list`.
fn preserved<'a>(old: &Value<'a>, zero: &Value<'a>, ty: &Type, list: Term<'a>) -> Value<'a> {
    let mut result = zero.clone();
    for (at, field) in ty.fields().iter().enumerate() {
        let (old, zero) = (&old.parts()[at], &zero.parts()[at]);
        let lists = field
            .annotations
            .iter()
            .filter(|it| &*it.name == "field_list");
        let numbers = lists
            .flat_map(|it| &it.args)
            .filter_map(lang::Value::to_u64);
        let is_listed = list.terms.any(numbers.map(|number| list.is(number)));
        let inner = preserved(old, zero, &field.ty, list);
        result = result.with_part(at, Value::choose(is_listed, old, &inner));
    }
    result
}
