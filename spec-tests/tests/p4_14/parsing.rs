//! Parser functions, exceptions and deparsing.

use crate::{BOTH, always, run};

/// A program whose ingress puts `m.note` in `first.a`, and whose control `other` sends to port 1.
fn program(parser: &str) -> String {
    let show = always("show", "modify_field(first.a, m.note);");
    let divert = always("divert", "modify_field(standard_metadata.egress_spec, 1);");
    format!(
        "header_type pair_t {{ fields {{ a : 8; b : 8; }} }}
        header_type byte_t {{ fields {{ x : 8; }} }}
        header_type m_t {{ fields {{ note : 8; }} }}
        header pair_t first;
        header byte_t one;
        header byte_t two;
        header byte_t stack[2];
        metadata m_t m;
        {parser} {show} {divert}
        control ingress {{ apply(show); }}
        control other {{ apply(divert); ingress(); }}"
    )
}

/// A parser function `name` that sets the note.
fn noting(name: &str, note: u8) -> String {
    format!("parser {name} {{ set_metadata(m.note, {note}); return ingress; }}")
}

#[test]
fn select_joins_its_keys_and_takes_the_first_case() {
    let parser = format!(
        "parser start {{
            extract(first);
            return select(latest.b, current(4, 4)) {{
                0x012, 0x013 : listed;
                0x010 mask 0xff0 : masked;
                default : ingress;
            }}
        }} {} {}",
        noting("listed", 1),
        noting("masked", 2)
    );
    let stf = "
        packet 0 0001 f3
        expect 0 0101 f3 $
        packet 0 0001 f4
        expect 0 0201 f4 $
        packet 0 0002 f3
        expect 0 0002 f3 $";
    run(BOTH, &program(&parser), stf);
}

#[test]
fn a_value_set_has_values_and_masks() {
    let parser = format!(
        "parser_value_set chosen;
        parser start {{
            extract(first);
            return select(first.b) {{ chosen : found; default : ingress; }}
        }} {}",
        noting("found", 1)
    );
    let stf = "
        packet 0 0005
        expect 0 0005 $
        pvs_add chosen 5
        pvs_add chosen 0x80&&&0xf0
        packet 0 0005
        expect 0 0105 $
        packet 0 0087
        expect 0 0187 $";
    run(BOTH, &program(&parser), stf);
}

#[test]
fn latest_follows_a_stack() {
    let parser = "
        parser start { extract(first); return element; }
        parser element {
            extract(stack[next]);
            set_metadata(m.note, latest.x);
            return select(latest.x) { 0 : element; default : ingress; }
        }";
    run(
        BOTH,
        &program(parser),
        "packet 0 0000 0007 08\nexpect 0 0700 0007 08 $",
    );
}

#[test]
fn metadata_starts_at_its_initial_value_once() {
    let parser = "
        metadata pair_t seed { a : 5; b : -1; };
        parser start {
            return select(seed.a) { 5 : again; default : done; }
        }
        parser again { set_metadata(seed.a, 6); return start; }
        parser done { extract(first); set_metadata(m.note, seed.a + seed.b); return ingress; }";
    run(BOTH, &program(parser), "packet 0 0000\nexpect 0 0500 $");
}

#[test]
fn the_parser_chooses_the_control() {
    let parser =
        "parser start { extract(first); return select(first.b) { 1 : other; default : ingress; } }";
    run(
        BOTH,
        &program(parser),
        "packet 0 ff01\nexpect 1 0001 $\npacket 0 ff02\nexpect 0 0002 $",
    );
}

#[test]
fn each_exception_has_its_handler() {
    let mut parser = "
        header_type sized_t {
            fields { pad : 4; size : 4; kind : 8; rest : *; }
            length : size * 2;
            max_length : 4;
        }
        header sized_t sized;
        parser start {
            extract(first);
            return select(first.b) {
                0 : parse_sized;
                1 : element;
                2 : parse_error refused;
                3 : parse_error unheard_of;
                4 : parse_error fatal;
            }
        }
        parser parse_sized { extract(sized); return ingress; }
        parser element { extract(stack[next]); return element; }
        parser_exception fatal { parser_drop; }
        parser_exception refused { set_metadata(m.note, 6); return other; }"
        .to_owned();
    let standard = [
        "index_out_of_bounds",
        "out_of_packet",
        "header_too_long",
        "header_too_short",
        "unhandled_select",
        "default",
    ];
    for (note, name) in [1, 2, 3, 4, 5, 7].into_iter().zip(standard) {
        parser += &format!(
            "parser_exception p4_pe_{name} {{ set_metadata(m.note, {note}); return ingress; }}"
        );
    }
    let stf = "
        packet 0 ff00 02aabbcc dd
        expect 0 0000 02aabbcc dd $
        packet 0 ff01 0a0b0c
        expect 0 0101 0a0b0c $
        packet 0 ff00 02aabb
        expect 0 0200 02aabb $
        packet 0 ff00 03aabbccddee
        expect 0 0300 03aabbccddee $
        packet 0 ff00 00aa
        expect 0 0400 00aa $
        packet 0 ff09
        expect 0 0509 $
        packet 0 ff02
        expect 1 0602 $
        packet 0 ff03
        expect 0 0703 $
        packet 0 ff04";
    run(BOTH, &program(&parser), stf);
}

#[test]
fn the_place_of_an_exception_is_recorded() {
    let parser = "
        parser start { extract(first); return second; }
        parser second { extract(one); return ingress; }
        parser_exception p4_pe_default {
            set_metadata(m.note, standard_metadata.parser_error_location);
            return ingress;
        }";
    run(BOTH, &program(parser), "packet 0 ff00\nexpect 0 0200 $");
}

#[test]
fn a_variable_length_field_can_be_in_the_middle() {
    let text = format!(
        "header_type sized_t {{ fields {{ size : 8; data : *; tail : 8; }} length : size; }}
        header sized_t sized;
        parser start {{ extract(sized); return ingress; }}
        {} control ingress {{ apply(bump); }}",
        always("bump", "add_to_field(sized.tail, 1);")
    );
    run(BOTH, &text, "packet 0 04aabb01 01\nexpect 0 04aabb02 01 $");
}

#[test]
fn headers_are_emitted_in_the_order_of_the_parse_graph() {
    let add = "
        add_header(late); modify_field(late.x, 3);
        add_header(middle); modify_field(middle.x, 2);";
    let text = format!(
        "header_type byte_t {{ fields {{ x : 8; }} }}
        header byte_t late;
        header byte_t middle;
        header byte_t early;
        parser parse_late {{ extract(late); return ingress; }}
        parser parse_middle {{ extract(middle); return parse_late; }}
        parser start {{
            extract(early);
            return select(early.x) {{ 8 : parse_late; 9 : parse_middle; default : ingress; }}
        }}
        {} control ingress {{ apply(grow); }}",
        always("grow", add)
    );
    run(BOTH, &text, "packet 0 01 ff\nexpect 0 01 02 03 ff $");
}

#[test]
fn headers_on_a_cycle_are_emitted_as_a_group() {
    let parser = "
        parser start { extract(first); return options; }
        parser options {
            return select(current(0, 8)) { 1 : parse_one; 2 : parse_two; default : tail; }
        }
        parser parse_one { extract(one); return options; }
        parser parse_two { extract(two); return options; }
        parser tail { extract(stack[0]); return ingress; }";
    run(
        BOTH,
        &program(parser),
        "packet 0 0000 02 01 09\nexpect 0 0000 01 02 09 $",
    );
}
