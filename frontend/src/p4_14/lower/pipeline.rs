//! The six blocks of the `V1Switch` that a program becomes.

use super::references::HeaderRef;
use super::{Lowerer, layout, terms};
use lang::{
    Block, BlockBody, BlockId, Direction, Instance, Package, Param, Span, Stmt, StmtKind, Type,
    Value, Var,
};

/// The parameters of `V1Switch`.
const STAGES: [&str; 6] = ["p", "vr", "ig", "eg", "ck", "dep"];

impl Lowerer<'_> {
    pub(super) fn pipeline(&mut self) {
        let span = self.source.states.name(self.flow.start).span;
        let entry = self.source.controls.name(self.flow.entries[0]);
        let egress_span = self
            .flow
            .egress
            .map_or(span, |at| self.source.controls.name(at).span);

        // The parser and the status come last: they depend on what the rest reads.
        self.inner_controls();
        let egress = self.egress(egress_span);
        let updates = self.calculated_fields(true);
        let mut ingress = self.calculated_fields(false);
        let handlers = self.handle_exceptions(span);
        let controls = self.entry_controls(entry.span);
        let parser = self.parser();
        ingress.extend(self.parser_status(span));
        ingress.extend(handlers);
        ingress.push(controls);
        let emits = self.emits();

        let packet_in = self.new_variable("packet", Type::Object("packet_in".into()), span);
        let packet_out = self.new_variable("packet", Type::Object("packet_out".into()), span);
        let param = |direction, var: &Var| Param {
            direction,
            var: var.clone(),
        };
        let (headers, layout) = (&self.layout.headers, &self.layout);
        let all =
            [headers, &layout.metadata, &layout.standard].map(|var| param(Direction::InOut, var));
        let parsing = [
            param(Direction::None, &packet_in),
            param(Direction::Out, headers),
        ];
        let deparsing = [
            param(Direction::None, &packet_out),
            param(Direction::In, headers),
        ];
        self.program.blocks = vec![
            block("parser", &[&parsing, &all[1..]].concat(), parser, span),
            control("verify", &all[..2], Vec::new(), span),
            control(&entry.name, &all, ingress, entry.span),
            control("egress", &all, egress, egress_span),
            control("update", &all[..2], updates, span),
            control("deparser", &deparsing, emits, span),
        ];
        let stage = |(at, name): (usize, &&str)| ((*name).into(), Instance::Block(BlockId(at)));
        self.program.main = Some(Package {
            type_name: "V1Switch".into(),
            args: STAGES.iter().enumerate().map(stage).collect(),
            span,
        });
        self.program.errors = self.exceptions.errors.clone();
    }

    /// Runs the control that the parser returned to.
    fn entry_controls(&mut self, span: Span) -> Stmt {
        let entries = &self.flow.entries;
        let Some(choice) = self.layout.own_field(layout::CONTROL, span) else {
            return self.control(entries[0]);
        };
        let case = |(number, control): (usize, &usize)| {
            terms::case(vec![Value::Bits(number.into())], self.control(*control))
        };
        let cases = entries.iter().enumerate().map(case).collect();
        terms::stmt(StmtKind::Switch(choice, cases), span)
    }

    /// A clone comes here with its metadata cleared, so the initialisers run again.
    fn egress(&mut self, span: Span) -> Vec<Stmt> {
        let mut stmts = self.initialise_metadata();
        let Some(control) = self.flow.egress else {
            return stmts;
        };
        if let Some(flag) = self.layout.own_field(layout::IN_EGRESS, span) {
            stmts.push(terms::assign(flag, terms::truth(true, span), span));
        }
        stmts.push(self.control(control));
        stmts
    }

    fn emits(&mut self) -> Vec<Stmt> {
        let order = self.deparse_order.clone();
        let emit = |header: HeaderRef| {
            let value = self.header_to_read(header);
            Some(terms::stmt(
                StmtKind::Emit(self.recover(value)?),
                header.span,
            ))
        };
        order.into_iter().filter_map(emit).collect()
    }
}

fn block(name: &str, params: &[Param], body: BlockBody, span: Span) -> Block {
    Block {
        name: name.into(),
        params: params.to_vec(),
        locals: Vec::new(),
        body,
        span,
    }
}

fn control(name: &str, params: &[Param], mut stmts: Vec<Stmt>, span: Span) -> Block {
    let body = match stmts.len() {
        1 => stmts.remove(0),
        _ => terms::block(stmts, span),
    };
    block(name, params, BlockBody::Control(body), span)
}
