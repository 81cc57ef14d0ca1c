//! The cases in `cases/`: a few lines of P4 each, with what must come of them.
//!
//! A case starts with `## NAME`, and has `key: text` lines; indented lines go on with the last
//! key. These keys fill the holes of [`TEMPLATE`]: `top`, `meta`, `before`, `parser`, `states`,
//! `verify`, `locals`, `apply`, `egress`, `update` and `deparser`. `program` replaces it,
//! and `architecture: psa` selects one with only `locals`, `apply` and `egress`.
//!
//! | Key | Meaning |
//! | --- | --- |
//! | `entries`, `in`, `out` | STF lines; the packet (`0102` if not given); all of what leaves on port 0 |
//! | `stf` | a whole test, in place of those three |
//! | `error` | the parser's error, if not `NoError` |
//! | `mask`, `open` | the unspecified bits of the first output that has any; `true` if the run takes an open way. By default there is neither |
//! | `notices`, `cells` | the last packet's digests and logs; the changed cells at the end |
//! | `rejected`, `fault`, `failure` | a part of the compiler's error, the fault's, the failed check's |
//! | `refused`, `doubted` | a part of each error or each warning about the STF, a line each |
//! | `warnings`, `ways` | a part of each table warning; the first table's behaviour and transitions |

use crate::{audited, compile, describe, play};
use lang::{Program, TableId};
use oracle::{Script, to_hex};
use std::sync::Arc;
use switch::Cell;
use switch::analysis::{TableFacts, table_warnings};

pub const TEMPLATE: &str = "\
#include <core.p4>
#include <v1model.p4>
header h_t { bit<8> a; bit<8> b; }
header g_t { bit<8> c; }
header v_t { varbit<16> data; }
header_union u_t { h_t x; g_t y; }
struct headers_t { h_t h; g_t g; g_t[2] s; u_t u; v_t v; }
$top
struct meta_t { $meta }
parser P(packet_in pkt, out headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {
    $before
    state start { pkt.extract(hdr.h); $parser }
    $states
}
control V(inout headers_t hdr, inout meta_t meta) { apply { $verify } }
control I(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t std) {
    $locals
    apply { $error $apply }
}
control E(inout headers_t hdr, inout meta_t meta, inout standard_metadata_t std) { apply { $egress } }
control U(inout headers_t hdr, inout meta_t meta) { apply { $update } }
control D(packet_out pkt, in headers_t hdr) { apply { pkt.emit(hdr); $deparser } }
V1Switch(P(), V(), I(), E(), U(), D()) main;
";

const PSA_TEMPLATE: &str = "\
#include <core.p4>
#include <psa.p4>
header h_t { bit<8> a; bit<8> b; }
header g_t { bit<8> c; }
struct headers_t { h_t h; g_t g; }
struct bridge_t { bit<8> note; }
bit<8> path(in PSA_PacketPath_t p) {
    if (p == PSA_PacketPath_t.NORMAL_UNICAST) return 1;
    if (p == PSA_PacketPath_t.NORMAL_MULTICAST) return 2;
    if (p == PSA_PacketPath_t.CLONE_I2E) return 3;
    if (p == PSA_PacketPath_t.CLONE_E2E) return 4;
    if (p == PSA_PacketPath_t.RESUBMIT) return 5;
    return p == PSA_PacketPath_t.RECIRCULATE ? 8w6 : 8w0;
}
parser IP(packet_in pkt, out headers_t hdr, inout bridge_t meta,
          in psa_ingress_parser_input_metadata_t istd, in bridge_t resubmitted, in bridge_t looped) {
    state start {
        if (path(istd.packet_path) == 5) meta = resubmitted;
        if (path(istd.packet_path) == 6) meta = looped;
        pkt.extract(hdr.h);
        transition accept;
    }
}
control I(inout headers_t hdr, inout bridge_t meta, in psa_ingress_input_metadata_t istd,
          inout psa_ingress_output_metadata_t ostd) { $locals apply { $apply } }
control ID(packet_out pkt, out bridge_t clone, out bridge_t resubmit, out bridge_t normal,
           inout headers_t hdr, in bridge_t meta, in psa_ingress_output_metadata_t istd) {
    apply {
        if (psa_clone_i2e(istd)) clone = meta;
        if (psa_resubmit(istd)) resubmit = meta;
        if (psa_normal(istd)) normal = meta;
        pkt.emit(hdr);
    }
}
parser EP(packet_in pkt, out headers_t hdr, inout bridge_t meta,
          in psa_egress_parser_input_metadata_t istd, in bridge_t normal, in bridge_t i2e, in bridge_t e2e) {
    state start {
        meta = path(istd.packet_path) == 3 ? i2e : path(istd.packet_path) == 4 ? e2e : normal;
        pkt.extract(hdr.h);
        transition accept;
    }
}
control E(inout headers_t hdr, inout bridge_t meta, in psa_egress_input_metadata_t istd,
          inout psa_egress_output_metadata_t ostd) { apply { $egress } }
control ED(packet_out pkt, out bridge_t clone, out bridge_t loop, inout headers_t hdr, in bridge_t meta,
           in psa_egress_output_metadata_t istd, in psa_egress_deparser_input_metadata_t edstd) {
    apply {
        if (psa_clone_e2e(istd)) clone = meta;
        if (psa_recirculate(istd, edstd)) loop = meta;
        pkt.emit(hdr);
    }
}
PSA_Switch(IngressPipeline(IP(), I(), ID()), PacketReplicationEngine(),
           EgressPipeline(EP(), E(), ED()), BufferingQueueingEngine()) main;
";

const HOLES: [&str; 11] = [
    "top", "meta", "before", "parser", "states", "verify", "locals", "apply", "egress", "update",
    "deparser",
];

const OTHER_KEYS: [&str; 20] = [
    "architecture",
    "program",
    "entries",
    "in",
    "out",
    "stf",
    "error",
    "mask",
    "open",
    "notices",
    "cells",
    "rejected",
    "fault",
    "failure",
    "refused",
    "doubted",
    "warnings",
    "ways",
    "without",
    "witness",
];

pub struct Case {
    pub name: String,
    fields: Vec<(String, String)>,
}

pub fn parse(text: &str) -> Vec<Case> {
    let mut cases: Vec<Case> = Vec::new();
    for line in text
        .lines()
        .filter(|line| !line.trim().is_empty() && !line.starts_with("//"))
    {
        if let Some(name) = line.strip_prefix("## ") {
            cases.push(Case {
                name: name.to_owned(),
                fields: Vec::new(),
            });
            continue;
        }
        let fields = &mut cases
            .last_mut()
            .expect("a case starts with its name")
            .fields;
        if line.starts_with(' ') {
            let (_, text) = fields.last_mut().expect("an indented line follows a key");
            *text = format!("{text}\n{}", line.trim()).trim().to_owned();
        } else {
            let (key, text) = line.split_once(':').expect("a line starts with a key");
            assert!(
                HOLES.contains(&key) || OTHER_KEYS.contains(&key),
                "unknown key `{key}`"
            );
            fields.push((key.to_owned(), text.trim().to_owned()));
        }
    }
    cases
}

/// Checks every case, and panics with all that fail.
pub fn check_all(text: &str) {
    let cases = parse(text);
    assert!(!cases.is_empty());
    let failure = |case: &Case| Some(format!("## {}\n{}\n", case.name, case.check().err()?));
    let failures: String = cases.iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "\n{failures}");
}

/// Each line of `found` must have the text of the same line of `wanted`.
fn same_lines(wanted: Option<&str>, found: &str) -> Result<(), String> {
    let wanted = wanted.unwrap_or_default();
    let fits = wanted
        .lines()
        .zip(found.lines())
        .all(|(wanted, found)| found.contains(wanted));
    match fits && wanted.lines().count() == found.lines().count() {
        true => Ok(()),
        false => Err(format!("expected:\n{wanted}\nfound:\n{found}")),
    }
}

impl Case {
    pub fn get(&self, key: &str) -> Option<&str> {
        self.fields
            .iter()
            .find(|(name, _)| name == key)
            .map(|(_, text)| text.as_str())
    }

    /// Whether `text` is the case's own code, and not the template's.
    pub fn has_code(&self, text: &str) -> bool {
        let is_own = HOLES
            .iter()
            .filter_map(|hole| self.get(hole))
            .any(|code| code.contains(text));
        is_own && !TEMPLATE.contains(text)
    }

    pub fn source(&self) -> String {
        if let Some(program) = self.get("program") {
            return program.to_owned();
        }
        let template = if self.get("architecture") == Some("psa") {
            PSA_TEMPLATE
        } else {
            TEMPLATE
        };
        let fill = |text: String, hole: &&str| {
            let code = self.get(hole).unwrap_or_default();
            let ending = if *hole == "parser" && !code.contains("transition") {
                " transition accept;"
            } else {
                ""
            };
            text.replace(&format!("${hole}"), &format!("{code}{ending}"))
        };
        let guard = |error| {
            format!("if (std.parser_error != error.{error}) {{ mark_to_drop(std); exit; }}")
        };
        HOLES
            .iter()
            .fold(template.to_owned(), fill)
            .replace("$error", &self.get("error").map(guard).unwrap_or_default())
    }

    pub fn stf(&self) -> String {
        let (entries, input) = (
            self.get("entries").unwrap_or_default(),
            self.get("in").unwrap_or("0102"),
        );
        let expectation = self
            .get("out")
            .map(|out| format!("expect 0 {out} $"))
            .unwrap_or_default();
        self.get("stf").map_or(
            format!("{entries}\npacket 0 {input}\n{expectation}"),
            str::to_owned,
        )
    }

    /// Runs the case on both engines, with every step audited.
    pub fn check(&self) -> Result<(), String> {
        let program = match (compile(&self.source()), self.get("rejected")) {
            (Ok(_), Some(_)) => return Err("the program is accepted".into()),
            (Err(errors), Some(wanted)) if errors.contains(wanted) => return Ok(()),
            (compiled, _) => compiled?,
        };
        if self.get("warnings").is_some() || self.get("ways").is_some() {
            self.check_analysis(&program)?;
            if self.get("out").or(self.get("stf")).is_none() {
                return Ok(());
            }
        }
        let mut sources = program.sources.clone();
        let file = sources.add("test.stf", self.stf());
        // A run up to a limit is too long to audit.
        let mut config = audited();
        config.small_step.audit = self.get("fault").is_none();
        let report = match oracle::run_test(&program, &config, &Script::new(&sources, file), true) {
            Ok(report) => report,
            Err(error) => return same_lines(self.get("fault"), &error.message),
        };
        let (errors, warnings): (Vec<_>, Vec<_>) =
            report.diagnostics.into_iter().partition(|it| it.is_error());
        same_lines(
            self.get("fault"),
            report
                .fault
                .as_ref()
                .map_or("", |(fault, _)| &fault.message),
        )?;
        same_lines(self.get("refused"), &describe(&sources, &errors))?;
        same_lines(self.get("doubted"), &describe(&sources, &warnings))?;
        let failures = describe(&sources, &report.failures);
        match self.get("failure") {
            None if !failures.is_empty() => Err(failures),
            Some(wanted) if !wanted.lines().all(|line| failures.contains(line)) => {
                Err(format!("found:\n{failures}"))
            }
            _ => self.check_details(&program),
        }
    }

    fn check_analysis(&self, program: &Program) -> Result<(), String> {
        if let Some(wanted) = self.get("warnings") {
            same_lines(
                Some(wanted),
                &describe(&program.sources, &table_warnings(program)),
            )?;
        }
        let Some(wanted) = self.get("ways") else {
            return Ok(());
        };
        let facts = TableFacts::of(program, TableId(0));
        let ways: String = facts
            .transitions
            .iter()
            .map(|way| format!("{way:?}\n"))
            .collect();
        same_lines(Some(wanted), &format!("{:?}\n{ways}", facts.behaviour))
    }

    fn check_details(&self, program: &Arc<Program>) -> Result<(), String> {
        if self.get("fault").or(self.get("refused")).is_some() {
            return Ok(());
        }
        let (results, switch) = play(program, &audited(), &self.stf(), None)?;
        let outputs = results.iter().flat_map(|result| &result.outputs);
        let mut masks = outputs.map(|output| &output.unspecified);
        let mask = masks.find(|mask| mask.iter().any(|byte| *byte != 0));
        let mask = mask.map_or(String::new(), |mask| to_hex(mask));
        let is_open = results.iter().any(|result| result.chose);
        let wanted = (
            self.get("mask").unwrap_or_default(),
            self.get("open") == Some("true"),
        );
        if (mask.as_str(), is_open) != wanted {
            return Err(format!("found mask: {mask}, open: {is_open}"));
        }
        if let Some(wanted) = self.get("notices") {
            let line = |notice| format!("{notice:?}\n");
            same_lines(
                Some(wanted),
                &switch.notices().iter().map(line).collect::<String>(),
            )?;
        }
        if let Some(wanted) = self.get("cells") {
            let line = |cell: &Cell| format!("{}[{}] = {}\n", cell.object, cell.index, cell.value);
            same_lines(
                Some(wanted),
                &switch.cells().iter().map(line).collect::<String>(),
            )?;
        }
        Ok(())
    }
}
