//! Every rule has an example in which it fires, and every repair a program that needs it.

use lang::Program;
use p4step_spec_tests::case::{self, Case};
use p4step_spec_tests::{audited, compile, play};
use semantics::{Derivation, Origin, RULE_BOOK, Rule};
use std::collections::BTreeSet;
use switch::{ARCHITECTURE_RULES, Trace};

const RULES: &str = include_str!("../cases/rules.txt");
const REPAIRS: &str = include_str!("../cases/repairs.txt");

fn all_rules() -> impl Iterator<Item = &'static Rule> {
    RULE_BOOK
        .iter()
        .flat_map(|family| family.rules)
        .chain(ARCHITECTURE_RULES)
        .copied()
}

/// A derivation from its conclusion to its axiom.
fn render(derivation: &Derivation, program: &Program) -> String {
    let line = |(depth, node): (usize, &Derivation)| {
        let (indent, status) = ("  ".repeat(depth), node.status(program));
        let (before, after) = (node.term_before(program, 70), node.term_after(program, 70));
        let mut text = format!(
            "{indent}{}  {before} {} {after}  [{status}]\n",
            node.rule().name,
            node.arrow()
        );
        text.extend(
            node.conditions()
                .iter()
                .map(|condition| format!("{indent}  | since {condition}\n")),
        );
        text.extend(
            node.changes(program)
                .iter()
                .map(|change| format!("{indent}  | {change}\n")),
        );
        text
    };
    derivation.nodes().enumerate().map(line).collect()
}

/// The uses of `rule` on the case's own code, not on the template around it.
fn uses(case: &Case, rule: &str) -> Vec<String> {
    let program = compile(&case.source()).unwrap();
    let mut found = Vec::new();
    let mut observe = |trace: Trace| match trace {
        Trace::Move {
            rule: used, detail, ..
        } if used.name == rule => found.push(format!("{rule}  {detail}\n")),
        Trace::Step(step) => {
            let own = step
                .nodes()
                .skip_while(|node| !case.has_code(program.sources.text(node.span())));
            found.extend(
                own.filter(|node| node.rule().name == rule)
                    .map(|node| render(node, &program)),
            );
        }
        _ => {}
    };
    play(&program, &audited(), &case.stf(), Some(&mut observe)).unwrap();
    found
}

#[test]
fn examples_give_the_right_packets_and_exactly_one_rule_applies_in_every_state() {
    case::check_all(RULES);
    case::check_all(REPAIRS);
}

/// A case as the rule book shows it: each part that a reader needs, after a label.
fn listing(case: &Case) -> String {
    let input = case.get("out").map(|_| case.get("in").unwrap_or("0102"));
    let parts = [
        ("declare", case.get("top")),
        ("parser", case.get("parser")),
        ("states", case.get("states")),
        ("locals", case.get("locals")),
        ("ingress", case.get("apply")),
        ("egress", case.get("egress")),
        ("deparser", case.get("deparser")),
        ("entries", case.get("entries")),
        ("test", case.get("stf")),
        ("in", input),
        ("out", case.get("out")),
    ];
    let mut text = String::new();
    for (mut label, part) in parts {
        for line in part.unwrap_or_default().lines() {
            text += &format!("{:9}{line}\n", std::mem::take(&mut label));
        }
    }
    text
}

/// Each rule has a snapshot. One more, in the `p4step` package, gives the rule book its examples.
#[test]
fn every_rule_has_an_example_in_which_it_fires() {
    let cases = case::parse(RULES);
    let is_type = |line: &&str| line.starts_with("header") || line.starts_with("struct headers_t");
    let types: Vec<&str> = case::TEMPLATE.lines().filter(is_type).collect();
    let mut examples = format!("## types\n{}\n", types.join("\n"));
    for rule in all_rules() {
        let shows = |case: &&Case| case.name.split(' ').any(|name| name == rule.name);
        let case = cases
            .iter()
            .find(shows)
            .unwrap_or_else(|| panic!("{} has no example", rule.name));
        let first = uses(case, rule.name).into_iter().next();
        let derivation =
            first.unwrap_or_else(|| panic!("{} does not fire in its example", rule.name));
        insta::with_settings!({ prepend_module_to_snapshot => false, omit_expression => true }, {
            insta::assert_snapshot!(rule.name, &derivation);
        });
        examples += &format!("\n## {}\n{}\n{derivation}", rule.name, listing(case));
    }
    insta::with_settings!({
        snapshot_path => "../../cli/src/book",
        prepend_module_to_snapshot => false,
        omit_expression => true,
    }, {
        insta::assert_snapshot!("examples", examples);
    });
}

#[test]
fn rule_names_are_distinct() {
    let names: BTreeSet<_> = all_rules().map(|rule| rule.name).collect();
    assert_eq!(names.len(), all_rules().count());
}

#[test]
fn every_hole_has_a_program_that_the_printed_rules_cannot_run() {
    let cases = case::parse(REPAIRS);
    let hole = |rule: &Rule| {
        if let Origin::Repaired(hole) = rule.origin {
            hole.split(':').next()
        } else {
            None
        }
    };
    let holes: BTreeSet<_> = all_rules().filter_map(hole).collect();
    assert_eq!(holes, cases.iter().map(|case| case.name.as_str()).collect());
    assert_eq!(holes.len(), 12);
    for case in &cases {
        let (rule, text) = case
            .get("witness")
            .and_then(|it| it.split_once(" | "))
            .unwrap();
        let found = uses(case, rule);
        assert!(
            found.iter().any(|derivation| derivation.contains(text)),
            "{}: {found:#?}",
            case.name
        );
        for added in case.get("without").unwrap_or_default().split_whitespace() {
            let mut config = audited();
            config.small_step.without.push(added.to_owned());
            let error = play(
                &compile(&case.source()).unwrap(),
                &config,
                &case.stf(),
                None,
            )
            .err();
            assert!(
                error.is_some_and(|error| error.contains("stuck: no rule applies to `")),
                "{} without {added}",
                case.name
            );
        }
    }
}
