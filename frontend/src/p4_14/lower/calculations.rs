//! Field list calculations, and the fields that hold their results.

use super::Lowerer;
use super::externs::{input, output};
use super::field_lists::Entry;
use super::properties::{Properties, choose};
use super::references::{FieldRef, HeaderRef};
use super::scope::Scoped;
use super::terms;
use crate::limits;
use crate::p4_14::syntax::ast::{CalculatedField, Ident, Property};
use crate::report::Result;
use lang::{BinaryOp, Expr, ExprKind, ObjectId, RecordKind, Span, Stmt, Type, Value};

const ALGORITHMS: &[&str] = &[
    "xor16",
    "csum16",
    "crc16",
    "crc32",
    "programmable_crc",
    "crc16_custom",
    "crc32_custom",
    "crcCCITT",
    "csum16_udp",
    "identity",
    "random",
];

#[derive(Clone)]
pub struct Calculation {
    inputs: Vec<usize>,
    /// It is looked up where the calculation is used: one that is not may name any algorithm.
    algorithm: Ident,
    pub width: u32,
    /// What the control plane sets the parameters of a programmable CRC on.
    pub programmable: Option<ObjectId>,
}

impl Calculation {
    /// The member of v1model's `HashAlgorithm`.
    pub fn algorithm(&self) -> Result<Expr> {
        let member = match choose(&self.algorithm, ALGORITHMS, "an algorithm that p4step has")? {
            "programmable_crc" if self.width <= 16 => "crc16_custom",
            "programmable_crc" if self.width <= 32 => "crc32_custom",
            "programmable_crc" => bail!(
                self.algorithm.span,
                "a CRC of more than 32 bits is not supported"
            ),
            "csum16_udp" => "csum16",
            other => other,
        };
        Ok(terms::member("HashAlgorithm", member, self.algorithm.span))
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn declare_calculations(&mut self) {
        for (name, properties) in self.source.calculations.iter() {
            let calculation = self.calculation(name, properties);
            let calculation = self.recover(calculation);
            self.calculations.extend(calculation);
        }
    }

    fn calculation(&mut self, name: &Ident, properties: &[Property]) -> Result<Calculation> {
        let properties =
            Properties::new(name, properties, &["input", "algorithm", "output_width"])?;
        let inputs = properties.names("input")?.unwrap_or_default().into_iter();
        let find = |list| self.source.field_lists.find(list);
        let mut inputs = inputs.map(find).collect::<Result<Vec<_>>>()?;
        if inputs.is_empty() {
            return Err(properties.missing("input", "input { my_list; }").into());
        }
        // The specification has one input active at a time. p4c joins them all.
        if self.is_reference_reading() {
            inputs.truncate(1);
        }
        let algorithms = properties.names("algorithm")?.unwrap_or_default();
        let Some(algorithm) = algorithms.first() else {
            return Err(properties.missing("algorithm", "algorithm : crc16;").into());
        };
        if let Some(second) = algorithms.get(1) {
            self.rulings
                .warn(error!(second.span, "only the first algorithm is used"));
        }
        let Some(width) = properties.number("output_width", 1..=limits::WIDTH)? else {
            return Err(properties
                .missing("output_width", "output_width : 16;")
                .into());
        };
        let mut calculation = Calculation {
            inputs,
            algorithm: Ident::clone(algorithm),
            width,
            programmable: None,
        };
        if matches!(
            &*algorithm.name,
            "programmable_crc" | "crc16_custom" | "crc32_custom"
        ) {
            let args = vec![terms::named("algorithm", calculation.algorithm()?)];
            calculation.programmable = Some(self.add_object(name, "programmable_crc", args));
        }
        Ok(calculation)
    }

    pub(super) fn calculation_inputs(
        &mut self,
        calculation: &Calculation,
        span: Span,
    ) -> Result<Vec<Entry<'a>>> {
        let mut entries = Vec::new();
        for list in &calculation.inputs {
            self.spend(1 + self.field_lists[*list].len(), span)?;
            entries.extend(&self.field_lists[*list]);
        }
        Ok(entries)
    }

    /// The value of an entry of a field list. `purpose` says what `payload` cannot be part of.
    pub(super) fn entry_value(&mut self, entry: Entry<'a>, purpose: &str) -> Result<Expr> {
        match entry {
            Entry::Field(field) => self.field_contents(field),
            Entry::Value(value) => {
                let value = Scoped::global(value);
                self.spend(value.size(), value.span())?;
                Ok(self.number(&value, None)?.into_expr())
            }
            Entry::Payload(span) => bail!(span, "`payload` cannot be part of {purpose}"),
        }
    }

    /// The input of a calculation, and whether the unparsed rest of the packet follows it.
    pub(super) fn calculation_data(
        &mut self,
        calculation: &Calculation,
        span: Span,
    ) -> Result<(Expr, bool)> {
        let entries = self.calculation_inputs(calculation, span)?;
        let packet_header = |entry: &Entry| match entry {
            Entry::Field(field) if !self.headers.is_metadata(field.header) => Some(field.header),
            _ => None,
        };
        let identity = |entry: &Entry| packet_header(entry).map(|header| header.identity());
        let runs: Vec<_> = entries
            .chunk_by(|a, b| identity(a).is_some() && identity(a) == identity(b))
            .map(|run| (packet_header(&run[0]), run))
            .collect();
        let (mut parts, mut previous, mut has_payload) = (Vec::new(), None, false);
        for (header, run) in runs {
            if has_payload && self.is_reference_reading() {
                bail!(run[0].span(), "an entry after `payload` is not supported");
            }
            if let Entry::Payload(at) = run[0] {
                has_payload = true;
                if self.is_reference_reading() {
                    parts.extend(self.headers_after(previous, at)?);
                }
            } else if let Some(header) = header {
                previous = Some(header);
                parts.push(self.unless_invalid(header, run)?);
            } else {
                parts.push(self.entry_value(run[0], "this")?);
            }
        }
        let numbered = parts
            .into_iter()
            .enumerate()
            .map(|(at, part)| (at.to_string().into(), part));
        Ok((
            terms::record(RecordKind::Tuple, "", numbered.collect(), span),
            has_payload,
        ))
    }

    /// Some fields of one header, as a header that is valid only if that one is.
    /// A hash leaves out invalid headers.
    fn unless_invalid(&mut self, header: HeaderRef, run: &[Entry]) -> Result<Expr> {
        let mut fields = Vec::new();
        for entry in run {
            if let Entry::Field(field) = *entry {
                let name = self.headers.field_of(field).name.clone();
                fields.push((name, self.field_contents(field)?));
            }
        }
        let name = &self.headers.instance_of(header).ty.name;
        let present = terms::record(RecordKind::Header, name, fields, header.span);
        let absent = terms::constant(Value::Empty, present.ty.clone(), header.span);
        Ok(terms::ternary(self.validity(header)?, present, absent))
    }

    /// The headers that come after `previous` in the packet, or all if there is none.
    fn headers_after(&mut self, previous: Option<HeaderRef>, span: Span) -> Result<Vec<Expr>> {
        let order = self.deparse_order.iter();
        let mut order: Vec<_> = order
            .flat_map(|header| self.headers.elements(*header))
            .collect();
        self.spend(order.len(), span)?;
        if let Some(previous) = previous {
            let Some(at) = order
                .iter()
                .position(|it| it.identity() == previous.identity())
            else {
                let name = self.headers.header_name(previous);
                bail!(
                    span,
                    "this `payload` follows `{name}`, which has no fixed place in the parse graph"
                );
            };
            order.drain(..=at);
        }
        let read = |header| self.header_to_read(HeaderRef { span, ..header });
        order.into_iter().map(read).collect()
    }

    /// Puts the low bits of a calculation's result into `place`.
    pub(super) fn calculate(
        &mut self,
        calculation: &Calculation,
        (data, has_payload): (Expr, bool),
        place: Expr,
    ) -> Result<Stmt> {
        let span = data.span;
        let suffix = if has_payload { "_with_payload" } else { "" };
        let mut args = vec![input("data", data), output("checksum", place)];
        if let Some(object) = calculation.programmable {
            return Ok(self.call_extern(Some(object), &format!("calculate{suffix}"), args, span));
        }
        args.insert(0, input("condition", terms::truth(true, span)));
        args.push(input("algo", calculation.algorithm()?));
        Ok(self.call_extern(None, &format!("update_checksum{suffix}"), args, span))
    }

    /// The statements that run a calculation, and its result. BMv2 ignores `output_width`.
    pub(super) fn calculate_afresh(
        &mut self,
        calculation: &Calculation,
        data: (Expr, bool),
    ) -> Result<(Vec<Stmt>, Expr)> {
        let width = if self.is_reference_reading() {
            calculation.width.min(64)
        } else {
            64
        };
        let span = data.0.span;
        let hash = self.new_variable("hash", Type::bit(width), span);
        let declaration = terms::declare(&hash, terms::bits(0, &hash.ty, span));
        let call = self.calculate(calculation, data, terms::variable(&hash, span))?;
        Ok((vec![declaration, call], terms::variable(&hash, span)))
    }

    /// The `update` directives of all calculated fields, or their `verify` directives.
    pub(super) fn calculated_fields(&mut self, is_update: bool) -> Vec<Stmt> {
        let mut stmts = Vec::new();
        for declaration in &self.source.calculated_fields {
            let stmt = self.calculated_field(declaration, is_update);
            stmts.extend(self.recover(stmt).flatten());
        }
        stmts
    }

    /// The first directive whose condition holds is the one that counts.
    fn calculated_field(
        &mut self,
        declaration: &'a CalculatedField,
        is_update: bool,
    ) -> Result<Option<Stmt>> {
        let field = self
            .headers
            .field(&Scoped::global(&declaration.field), None)?;
        self.number_type(field)?;
        if let Some(excess) = declaration.directives.get(limits::NESTING) {
            bail!(
                excess.span,
                "a calculated field can have at most {} directives",
                limits::NESTING
            );
        }
        let mut chain = None;
        let directives = declaration.directives.iter().rev();
        for directive in directives.filter(|directive| directive.is_update == is_update) {
            let position = self.source.calculations.find(&directive.calculation)?;
            let calculation = self.calculations[position].clone();
            let data = self.calculation_data(&calculation, directive.span)?;
            let work = if is_update {
                self.update(field, &calculation, data)?
            } else {
                self.verify(field, &calculation, data)?
            };
            chain = Some(match &directive.condition {
                Some(condition) => {
                    let condition = self.condition(&Scoped::global(condition))?;
                    terms::branch(condition, work, chain, directive.span)
                }
                None => work,
            });
        }
        let Some(chain) = chain else {
            return Ok(None);
        };
        if is_update && let Some(span) = self.use_of_standard_metadata(&chain) {
            bail!(span, "standard and intrinsic metadata are not supported in an `update`";
                help: "copy this field to other metadata in egress");
        }
        let mut guards = Vec::new();
        if !self.headers.is_metadata(field.header) {
            guards.push(self.validity(field.header)?);
        }
        Ok(Some(terms::when(guards, chain)))
    }

    fn update(
        &mut self,
        field: FieldRef,
        calculation: &Calculation,
        data: (Expr, bool),
    ) -> Result<Stmt> {
        let (place, span) = (self.field_place(field)?, data.0.span);
        if place.ty == Type::bit(calculation.width.min(64)) {
            return self.calculate(calculation, data, place);
        }
        let (mut stmts, result) = self.calculate_afresh(calculation, data)?;
        stmts.push(self.write(field, result.into(), span)?);
        Ok(terms::block(stmts, span))
    }

    fn verify(
        &mut self,
        field: FieldRef,
        calculation: &Calculation,
        data: (Expr, bool),
    ) -> Result<Stmt> {
        let span = data.0.span;
        let (mut stmts, result) = self.calculate_afresh(calculation, data)?;
        let expected = self.converted(field, result.into())?;
        let differs = terms::binary(BinaryOp::Ne, self.field_contents(field)?, expected, span);
        stmts.push(terms::when(vec![differs], self.raise_checksum_error(span)));
        Ok(terms::block(stmts, span))
    }

    /// v1model does not give the standard metadata to the block that updates checksums.
    fn use_of_standard_metadata(&self, stmt: &Stmt) -> Option<Span> {
        let mut found = None;
        let mut visit = |expr: &Expr| {
            if matches!(&expr.kind, ExprKind::Var(var) if var.id == self.layout.standard.id) {
                found = Some(expr.span);
            }
        };
        stmt.walk(&mut |stmt| {
            stmt.expressions()
                .iter()
                .for_each(|expr| expr.walk(&mut visit))
        });
        found
    }
}
