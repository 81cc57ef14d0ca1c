//! The eBPF packet filter: a packet leaves as it came, on the port that it came from, or not at all.

use crate::Input;
use crate::extend::{Architecture, Builder, Machine, Slot, Stage};
use lang::Diagnostic;
use lang::target::{Fault, Outcome};

pub struct Filter {
    parser: Stage,
    filter: Stage,
    accept: Slot,
}

impl Filter {
    pub fn load(builder: &mut Builder) -> Result<Filter, Diagnostic> {
        let (parser, filter) = (builder.block(&[0])?, builder.block(&[1])?);
        let (packet, headers) = (builder.variable(parser, 0)?, builder.variable(parser, 1)?);
        let accept = builder.variable(filter, 1)?;
        if *accept.ty() != lang::Type::Bool {
            return Err(builder.mismatch("the filter's second parameter is not a `bool`"));
        }
        Ok(Filter {
            parser: builder.stage(parser, &[&packet, &headers])?,
            filter: builder.stage(filter, &[&headers, &accept])?,
            accept,
        })
    }
}

impl Architecture for Filter {
    fn process(&mut self, input: Input, machine: &mut Machine) -> Result<(), Box<Fault>> {
        if machine.run(self.parser)? != Outcome::Done {
            machine.drop_packet("the parser rejected it");
            return Ok(());
        }
        machine.run(self.filter)?;
        if machine.get(&self.accept) == 0 {
            machine.drop_packet("the filter did not accept it");
            return Ok(());
        }
        machine.rewind();
        machine.append_payload();
        machine.send(input.port);
        Ok(())
    }
}
