//! The primitives on fields and headers, and compound actions.

use crate::{BOTH, COMMON, one_action, run, run_with_headers, turns};

/// Checks `name(h.a, h.b, h.c)` on the operands `0c` and `0a`.
#[track_caller]
fn combines(name: &str, expected: &str) {
    let body = format!("{name}(h.a, h.b, h.c);");
    turns(BOTH, &body, "0 000c0a00", &format!("{expected} 0c0a00"));
}

#[test]
fn operators_on_two_values() {
    combines("add", "16");
    combines("subtract", "02");
    combines("bit_and", "08");
    combines("bit_or", "0e");
    combines("bit_xor", "06");
    combines("bit_nand", "f7");
    combines("bit_nor", "f1");
    combines("bit_xnor", "f9");
    combines("bit_andca", "02");
    combines("bit_andcb", "04");
    combines("bit_orca", "fb");
    combines("bit_orcb", "fd");
    combines("min", "0a");
    combines("max", "0c");
}

#[test]
fn bit_not() {
    turns(BOTH, "bit_not(h.a, h.b);", "0 000f0000", "f00f0000");
}

#[test]
fn modify_field() {
    turns(
        BOTH,
        "modify_field(h.a, h.d); modify_field(h.b, 7);",
        "0 01020304",
        "04070304",
    );
    turns(
        BOTH,
        "modify_field(h.a, 0xab, 0x0f);",
        "0 12000000",
        "1b000000",
    );
    turns(
        BOTH,
        "h.a = h.b * 2 + (h.c >> 1);",
        "0 00030800",
        "0a030800",
    );
}

#[test]
fn modify_field_conditionally() {
    let body = "modify_field_conditionally(h.a, h.b, 9);";
    turns(BOTH, body, "0 01020000", "09020000");
    turns(BOTH, body, "0 01000000", "01000000");
}

#[test]
fn modify_field_with_shift() {
    turns(
        BOTH,
        "modify_field_with_shift(h.a, h.b, 4, 0x0f);",
        "0 11a50000",
        "1aa50000",
    );
}

#[test]
fn add_to_field_and_subtract_from_field_wrap() {
    turns(
        BOTH,
        "add_to_field(h.a, 2); add_to_field(h.b, -1);",
        "0 ff000000",
        "01ff0000",
    );
    turns(
        BOTH,
        "subtract_from_field(h.a, h.b);",
        "0 01020000",
        "ff020000",
    );
}

#[test]
fn a_sum_is_as_wide_as_its_destination() {
    turns(
        BOTH,
        "add(n.wide, h.a, h.b);",
        "3 ffff0000 0000000000",
        "ffff0000 00000001fe",
    );
}

#[test]
fn saturating_fields_stop_at_their_ends() {
    let up = "add_to_field(n.sat, 10); add_to_field(n.both, 10);";
    turns(BOTH, up, "3 00000000 fa007a0000", "00000000 ff007f0000");
    let down = "add_to_field(n.sat, -10); subtract_from_field(n.both, 10);";
    turns(BOTH, down, "3 00000000 0500850000", "00000000 0000800000");
    let mixed = "add_to_field(n.sat, n.sig); add_to_field(n.both, n.wide);";
    turns(BOTH, mixed, "3 00000000 05f0000100", "00000000 00f07f0100");
}

#[test]
fn conversions_follow_section_15_7() {
    // The same width keeps the bits, even in a saturating field.
    turns(
        BOTH,
        "modify_field(n.sat, n.sig);",
        "3 00000000 00ff000000",
        "00000000 ffff000000",
    );
    // A narrower source is extended by its own signedness.
    turns(
        BOTH,
        "modify_field(n.wide, n.sig);",
        "3 00000000 00fe000000",
        "00000000 00fe00fffe",
    );
    turns(
        BOTH,
        "modify_field(n.wide, h.a);",
        "3 fe000000 0000000000",
        "fe000000 00000000fe",
    );
    turns(
        BOTH,
        "modify_field(h.a, -2); modify_field(h.b, 4'b1100);",
        "0 00000000",
        "fe0c0000",
    );
    // A wider one is cut, or saturates.
    let narrow = "modify_field(h.a, n.wide); modify_field(n.sat, n.wide);";
    turns(BOTH, narrow, "3 00000000 0000000111", "11000000 ff00000111");
    turns(
        BOTH,
        "modify_field(n.sat, -16'5);",
        "3 00000000 0900000000",
        "00000000 0000000000",
    );
}

#[test]
fn shifts() {
    turns(
        BOTH,
        "shift_left(n.wide, h.a, 4);",
        "3 ab000000 0000000000",
        "ab000000 0000000ab0",
    );
    turns(
        BOTH,
        "shift_right(h.a, n.wide, h.b);",
        "3 00040000 0000000ab0",
        "ab040000 0000000ab0",
    );
    turns(
        BOTH,
        "shift_right(n.sig, n.sig, 1);",
        "3 00000000 0080000000",
        "00000000 00c0000000",
    );
    turns(
        BOTH,
        "funnel_shift_right(h.a, h.b, h.c, 4);",
        "0 00123400",
        "23123400",
    );
}

#[test]
fn random_numbers_stay_in_their_range() {
    let uniform =
        "modify_field_rng_uniform(h.a, 0x30, 0x3f); modify_field_rng_uniform(h.b, h.c, h.c);";
    turns(BOTH, uniform, "0 00000700", "3*070700");
    let signed = "modify_field_rng_uniform(n.sig, -16, -1);";
    turns(BOTH, signed, "3 00000000 0000000000", "00000000 00f*000000");
    let bits = "modify_field_from_rng(h.a, 4); modify_field_from_rng(h.b, 8, 0xf0);";
    turns(BOTH, bits, "0 ff050000", "0**50000");
}

#[test]
fn no_op() {
    turns(BOTH, "no_op();", "0 01020304", "01020304");
}

#[test]
fn add_header_zeroes_only_a_header_that_was_invalid() {
    turns(BOTH, "add_header(g);", "0 01020304 ee", "01020304 00 ee");
    turns(BOTH, "add_header(g);", "1 01020304 ee", "01020304 ee");
}

#[test]
fn remove_header() {
    turns(BOTH, "remove_header(g);", "1 01020304 05 06", "01020304 06");
}

#[test]
fn copy_header_copies_validity_too() {
    turns(
        BOTH,
        "copy_header(s[0], g);",
        "1 01020304 05",
        "01020304 05 05",
    );
    turns(BOTH, "copy_header(g, s[0]);", "1 01020304 05", "01020304");
}

#[test]
fn push_adds_zeroed_headers_and_loses_what_falls_off() {
    turns(
        BOTH,
        "push(s, 1);",
        "2 00000000 0a0b ff",
        "00000000 000a0b ff",
    );
    turns(
        BOTH,
        "push(s, 2);",
        "2 00000000 0a0b ff",
        "00000000 00000a ff",
    );
    turns(
        BOTH,
        "push(s, h.a);",
        "2 02000000 0a0b ff",
        "02000000 00000a ff",
    );
    turns(
        BOTH,
        "push(s, h.a);",
        "2 00000000 0a0b ff",
        "00000000 0a0b ff",
    );
}

#[test]
fn pop_may_empty_a_stack() {
    turns(
        BOTH,
        "pop(s, 1);",
        "2 00000000 0a0b0c ff",
        "00000000 0b0c ff",
    );
    turns(BOTH, "pop(s, 9);", "2 00000000 0a0b0c ff", "00000000 ff");
    turns(
        BOTH,
        "pop(s, h.a);",
        "2 02000000 0a0b0c ff",
        "02000000 0c ff",
    );
}

#[test]
fn a_parameter_can_stand_for_a_field_a_header_or_a_counter() {
    let helpers = "
        counter seen { type : packets; instance_count : 4; }
        action bump(field, by) { add_to_field(field, by); }
        action strip(header, tally) {
            bump(h.b, header.x);
            remove_header(header);
            count(tally, 3);
        }";
    let stf = "packet 1 01020304 10\nexpect 0 03120304 $\ncheck_counter seen(3) packets == 1";
    run(
        BOTH,
        &one_action(helpers, "bump(h.a, 2); strip(g, seen);"),
        stf,
    );
}

#[test]
fn a_parameter_is_as_wide_as_its_widest_use() {
    let rest = "
        action inner(value) { modify_field(n.wide, value); }
        action outer(value) { modify_field(h.a, value); inner(value); }
        table t { actions { outer; } }
        control ingress { apply(t); }";
    let stf = "
        setdefault t outer(value:0x1234)
        packet 3 00000000 0000000000
        expect 0 34000000 0000001234 $";
    run_with_headers(BOTH, rest, stf);
}

#[test]
fn a_primitive_goes_before_an_action_of_its_name() {
    let rest = "
        action drop() { drop(); }
        table t { actions { drop; } default_action : drop(); }
        control ingress { apply(t); }";
    run_with_headers(COMMON, rest, "packet 0 01020304");
}
