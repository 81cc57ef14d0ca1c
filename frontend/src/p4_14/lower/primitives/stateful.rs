//! The primitives on counters, meters and registers.

use super::named;
use crate::p4_14::lower::externs::{Argument, input, output};
use crate::p4_14::lower::memories::{Binding, Memory, Register};
use crate::p4_14::lower::scope::Scoped;
use crate::p4_14::lower::{Lowerer, terms};
use crate::report::Result;
use lang::{Span, Stmt, Type};

impl<'a> Lowerer<'a> {
    /// The index of a cell, or `None` if the table entry decides.
    fn cell(
        &mut self,
        memory: Memory,
        name: &Scoped,
        index: &Scoped<'a>,
    ) -> Result<Option<Argument<'static>>> {
        self.body.memories.push((memory, name.span()));
        if matches!(memory.binding, Binding::Direct(_)) {
            let operands = self.body.operands.len();
            self.number(index, None)?;
            self.body.operands.truncate(operands);
            return Ok(None);
        }
        let word = Type::bit(32);
        let index = if self.is_reference_reading() || memory.size <= 1 {
            self.number(index, Some(&word))?.clamp(&word)
        } else {
            // p4c cuts an index to as many bits as the last cell needs.
            let narrow = Type::bit((memory.size - 1).ilog2() + 1);
            let index = self.number(index, Some(&narrow))?;
            self.warn_if_cut(&index, &narrow);
            terms::cast(index.wrap(&narrow), &word)
        };
        Ok(Some(input("index", index)))
    }

    /// As [`Self::cell`], for a counter or a meter. A hit has run a direct one already.
    fn cell_to_run(
        &mut self,
        memory: Memory,
        args: &[Scoped<'a>],
    ) -> Result<Option<Argument<'static>>> {
        let index = self.cell(memory, &args[0], &args[1])?;
        if index.is_none() {
            let name = &self.program[memory.object].name;
            let error = error!(
                args[0].span(),
                "`{name}` is direct, so an action cannot run it"
            );
            self.rulings.breach(
                error.with_help("it runs once, by itself, whenever an entry of its table matches"),
            );
        }
        Ok(index)
    }

    pub(super) fn count(&mut self, args: &[Scoped<'a>], span: Span) -> Result<Stmt> {
        let counter = self.memories.counters[named(&args[0], &self.source.counters)?];
        let index = self.cell_to_run(counter, args)?.into_iter().collect();
        Ok(self.call_extern(Some(counter.object), "count", index, span))
    }

    pub(super) fn execute_meter(&mut self, args: &[Scoped<'a>], span: Span) -> Result<Stmt> {
        let meter = self.memories.meters[named(&args[0], &self.source.meters)?];
        let index = self.cell_to_run(meter, args)?;
        let method = if index.is_some() {
            "execute_meter"
        } else {
            "read"
        };
        let (dest, ty) = self.destination(&args[2])?;
        self.receive(dest, &ty, |this, place| {
            let args = index.into_iter().chain([output("result", place)]).collect();
            this.call_extern(Some(meter.object), method, args, span)
        })
    }

    /// A register, and the type of its cells.
    fn register_named(&self, name: &Scoped) -> Result<(Register, Type)> {
        let register = &self.memories.registers[named(name, &self.source.registers)?];
        match &register.cell {
            Some(cell) => Ok((register.clone(), cell.clone())),
            None => {
                bail!(name.span(), "reading or writing a register with a `layout` is not supported";
                help: "declare one register with a `width` for each field")
            }
        }
    }

    pub(super) fn register_read(&mut self, args: &[Scoped<'a>], span: Span) -> Result<Stmt> {
        let (dest, _) = self.destination(&args[0])?;
        let (Register { memory, .. }, cell) = self.register_named(&args[1])?;
        let index = self.cell(memory, &args[1], &args[2])?;
        let method = if index.is_some() {
            "read"
        } else {
            "read_direct"
        };
        self.receive(dest, &cell, |this, place| {
            let args = [output("result", place)].into_iter().chain(index).collect();
            this.call_extern(Some(memory.object), method, args, span)
        })
    }

    pub(super) fn register_write(&mut self, args: &[Scoped<'a>], span: Span) -> Result<Stmt> {
        let (register, cell) = self.register_named(&args[0])?;
        let index = self.cell(register.memory, &args[0], &args[1])?;
        let method = if index.is_some() {
            "write"
        } else {
            "write_direct"
        };
        let value = self
            .number(&args[2], Some(&cell))?
            .convert(&cell, register.is_saturating);
        let args = index.into_iter().chain([input("value", value)]).collect();
        Ok(self.call_extern(Some(register.memory.object), method, args, span))
    }
}
