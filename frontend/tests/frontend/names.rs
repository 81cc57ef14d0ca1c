//! Control-plane names.

use crate::{program, with_main};
use lang::Name;

fn joined<'a>(names: impl Iterator<Item = &'a Name>) -> String {
    names.map(|name| &**name).collect::<Vec<_>>().join(", ")
}

#[test]
fn each_instance_has_its_own_names() {
    let program = program(&with_main(
        r#"extern E { E(); }
        action global() {}
        control inner()(E e) {
            action a() {}
            table t { actions = { a; global; } implementation = E(); }
            apply { t.apply(); }
        }
        control direct() { @name(".absolute") table t { actions = {} } apply { t.apply(); } }
        @name("ignored") control c(inout S s) {
            E() own;
            inner(own) first;
            @name("renamed") inner(E()) second;
            apply { first.apply(); second.apply(); direct.apply(); }
        }"#,
    ));
    assert_eq!(
        joined(program.blocks.iter().map(|b| &b.name)),
        "c.first, c.renamed, c.direct, c"
    );
    assert_eq!(
        joined(program.tables.iter().map(|t| &t.name)),
        "c.first.t, c.renamed.t, absolute"
    );
    assert_eq!(
        joined(program.functions.iter().map(|f| &f.name)),
        "c.first.a, global, NoAction, c.renamed.a"
    );
    assert_eq!(
        joined(program.objects.iter().map(|o| &o.name)),
        "c.own, c.first.t.implementation, c.renamed.e, c.renamed.t.implementation"
    );
}

#[test]
fn keys_and_action_data() {
    let program = program(&with_main(
        r#"struct M { @name("alias") bit<8> field; }
        const int LAST = 2;
        control c(inout S s) {
            M m = { 0 };
            action a(@name("port") bit<8> port_1) { s.x = port_1; }
            table t {
                key = {
                    s.h.isValid(): exact;
                    s.hs[LAST].a: exact;
                    s.x[3:0]: exact;
                    s.x & 0x0F: exact;
                    m.field: exact;
                    s.x + 1: exact @name("next");
                }
                actions = { a; }
            }
            apply { t.apply(); }
        }"#,
    ));
    assert_eq!(
        joined(program.tables[0].keys.iter().map(|key| &key.name)),
        "s.h.$valid$, s.hs[2].a, s.x[3:0], s.x & 0xf, m.alias, next"
    );
    assert_eq!(&*program.functions[0].params[0].var.name, "port");
}
