//! Where the two readings differ.

use crate::{BOTH, COMMON, REFERENCE, always, one_action, run, run_with_headers, turns};

#[test]
fn primitives_run_in_sequence_or_in_parallel() {
    let swap = "modify_field(h.a, h.b); modify_field(h.b, h.a);";
    turns(COMMON, swap, "0 01020000", "02020000");
    turns(REFERENCE, swap, "0 01020000", "02010000");
}

#[test]
fn parallel_primitives_include_those_of_called_actions() {
    let program = one_action(
        "action set(to, from) { modify_field(to, from); }",
        "set(m.p, 9); set(h.a, m.p);",
    );
    run(COMMON, &program, "packet 0 01000000\nexpect 0 09000000 $");
    run(
        REFERENCE,
        &program,
        "packet 0 01000000\nexpect 0 00000000 $",
    );
}

#[test]
fn a_header_that_is_added_can_be_filled_in_parallel() {
    turns(
        BOTH,
        "add_header(g); modify_field(g.x, h.a);",
        "0 07000000",
        "07000000 07",
    );
    let reversed = "modify_field(g.x, h.a); add_header(g);";
    turns(COMMON, reversed, "0 07000000", "07000000 00");
    turns(REFERENCE, reversed, "0 07000000", "07000000 07");
}

#[test]
fn a_header_that_is_removed_can_be_read_in_parallel() {
    let body = "remove_header(g); modify_field(h.a, g.x); copy_header(s[0], g);";
    turns(REFERENCE, body, "1 00000000 07", "07000000 07");
}

#[test]
fn masked_writes_to_one_field_both_count() {
    let body = "modify_field(h.a, 0x10, 0xf0); modify_field(h.a, 0x02, 0x0f);";
    turns(BOTH, body, "0 ff000000", "12000000");
}

#[test]
fn a_register_is_read_before_it_is_written_in_parallel() {
    let program = one_action(
        "register r { width : 8; instance_count : 1; }",
        "register_write(r, 0, 5); register_read(h.a, r, 0);",
    );
    run(COMMON, &program, "packet 0 01000000\nexpect 0 05000000 $");
    run(
        REFERENCE,
        &program,
        "packet 0 01000000\nexpect 0 00000000 $",
    );
}

#[test]
fn an_operand_in_an_invalid_header_changes_nothing() {
    turns(
        REFERENCE,
        "modify_field(h.a, g.x); add(h.b, g.x, 1);",
        "0 01020304",
        "01020304",
    );
}

#[test]
fn a_write_to_an_invalid_header_is_lost() {
    let write = always("write", "modify_field(g.x, 7);");
    let mark = always("mark", "modify_field(h.a, 1);");
    let rest = format!(
        "{write} {mark} control ingress {{ apply(write); if (g.x == 7) {{ apply(mark); }} }}"
    );
    run_with_headers(COMMON, &rest, "packet 0 00000000\nexpect 0 01000000 $");
    run_with_headers(REFERENCE, &rest, "packet 0 00000000\nexpect 0 00000000 $");
}

#[test]
fn a_field_of_an_invalid_header_matches_no_entry() {
    let rest = "
        action mark() { modify_field(h.a, 1); }
        table by_value { reads { g.x : exact; } actions { mark; } }
        table by_range { reads { g.x : range; } actions { mark; } }
        control ingress { apply(by_value); apply(by_range); }";
    let stf = "
        add by_value g.x:0 mark()
        table_add by_range mark 0->255 => 1
        packet 0 00000000
        expect 0 00000000 $
        packet 1 00000000 00
        expect 0 01000000 00 $";
    run_with_headers(REFERENCE, rest, stf);
}

#[test]
fn an_unhandled_exception_goes_on_or_drops() {
    let program = one_action("", "modify_field(h.a, standard_metadata.parser_status);");
    run(COMMON, &program, "packet 1 00000000\nexpect 0 02000000 $");
    run(REFERENCE, &program, "packet 1 00000000");
}

#[test]
fn adding_and_removing_an_element_may_shift_a_stack() {
    let packet = "2 00000000 0a0b ff";
    turns(COMMON, "add_header(s[0]);", packet, "00000000 0a0b ff");
    turns(REFERENCE, "add_header(s[0]);", packet, "00000000 000a0b ff");
    turns(REFERENCE, "add_header(s[1]);", packet, "00000000 0a000b ff");
    turns(
        REFERENCE,
        "add_header(s[0]);",
        "2 00000000 0a0b0c ff",
        "00000000 0a0b0c ff",
    );

    let remove = always("remove", "remove_header(s[0]);");
    let write = always("write", "modify_field(s[0].x, 7);");
    let rest = format!("{remove} {write} control ingress {{ apply(remove); apply(write); }}");
    run_with_headers(
        COMMON,
        &rest,
        &format!("packet {packet}\nexpect 0 00000000 0b ff $"),
    );
    run_with_headers(
        REFERENCE,
        &rest,
        &format!("packet {packet}\nexpect 0 00000000 07 ff $"),
    );
}

#[test]
fn last_is_the_highest_valid_element() {
    let packet = "2 00000000 0a0b ff";
    turns(
        REFERENCE,
        "modify_field(s[last].x, 1);",
        packet,
        "00000000 0a01 ff",
    );
    turns(
        REFERENCE,
        "remove_header(s[last]);",
        packet,
        "00000000 0a ff",
    );
    turns(
        REFERENCE,
        "add_header(s[last]);",
        packet,
        "00000000 0a000b ff",
    );
    turns(
        REFERENCE,
        "modify_field(h.a, s[last].x);",
        "2 01000000 ff",
        "01000000 ff",
    );
}

#[test]
fn a_drop_in_egress_can_be_undone_or_not() {
    let (drop, keep) = (
        always("lose", "drop();"),
        always("keep", "standard_metadata.egress_spec = 0;"),
    );
    let both = "apply(lose); apply(keep);";
    let (packet, forwarded) = (
        "packet 0 01020304",
        "packet 0 01020304\nexpect 0 01020304 $",
    );
    run_with_headers(
        BOTH,
        &format!("{drop} {keep} control ingress {{ {both} }}"),
        forwarded,
    );
    let in_egress = format!("{drop} {keep} control ingress {{ }} control egress {{ {both} }}");
    run_with_headers(COMMON, &in_egress, forwarded);
    run_with_headers(REFERENCE, &in_egress, packet);
}

#[test]
fn a_calculation_has_all_its_inputs_or_the_first() {
    let program = one_action(
        "field_list one { h.b; }
        field_list two { h.c; }
        field_list_calculation sum {
            input { one; two; } algorithm : identity; output_width : 16;
        }",
        "modify_field_with_hash_based_offset(h.a, 0, sum, 256);",
    );
    run(COMMON, &program, "packet 0 00020300\nexpect 0 03020300 $");
    run(
        REFERENCE,
        &program,
        "packet 0 00020300\nexpect 0 02020300 $",
    );
}

#[test]
fn output_width_is_ignored_or_cuts_the_hash() {
    let program = one_action(
        "field_list one { h.b; }
        field_list_calculation low { input { one; } algorithm : identity; output_width : 4; }",
        "modify_field_with_hash_based_offset(h.a, 0, low, 100);",
    );
    run(COMMON, &program, "packet 0 00230000\nexpect 0 23230000 $");
    run(
        REFERENCE,
        &program,
        "packet 0 00230000\nexpect 0 03230000 $",
    );
}

#[test]
fn payload_is_what_is_unparsed_or_all_that_follows() {
    let program = one_action(
        "field_list rest { h.c; h.d; payload; }
        field_list_calculation parity { input { rest; } algorithm : xor16; output_width : 16; }",
        "modify_field_with_hash_based_offset(h.a, 0, parity, 256);",
    );
    run(
        COMMON,
        &program,
        "packet 1 00000001 10 2040\nexpect 0 41000001 10 2040 $",
    );
    run(
        REFERENCE,
        &program,
        "packet 1 00000001 10 2040\nexpect 0 21000001 10 2040 $",
    );
}

#[test]
fn an_index_out_of_range_wraps_or_does_nothing() {
    let program = one_action(
        "counter c { type : packets; instance_count : 4; }",
        "count(c, h.a);",
    );
    let stf = "packet 0 05000000\nexpect 0 05000000 $\ncheck_counter c(1) packets ==";
    run(COMMON, &program, &format!("{stf} 1"));
    run(REFERENCE, &program, &format!("{stf} 0"));
}

#[test]
fn a_saturating_operand_saturates_the_sum_or_not() {
    let (body, packet) = ("add(h.a, n.sat, 2);", "3 00000000 ff00000000");
    turns(COMMON, body, packet, "ff000000 ff00000000");
    turns(REFERENCE, body, packet, "01000000 ff00000000");
}
