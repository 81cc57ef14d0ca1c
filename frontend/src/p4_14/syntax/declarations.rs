//! Building top-level declarations.

use super::Rule;
use super::ast::{
    Action, CalculatedField, Directive, Expr, ExternInstance, ExternType, Field, HeaderType, Ident,
    Instance, MethodParam, Program, Property, PropertyValue, Read,
};
use super::expressions::{expression, expressions, number, wrapped};
use super::outline::Tree;
use super::statements::{action_statement, parser_function, statement};
use crate::report::Result;

pub fn add(tree: &Tree, program: &mut Program) -> Result<()> {
    if tree.rule == Rule::calculated_field {
        program.calculated_fields.push(CalculatedField {
            field: expression(&tree.children[0])?,
            directives: tree.each(Rule::directive, directive)?,
        });
        return Ok(());
    }
    let follows_type = matches!(tree.rule, Rule::instance | Rule::extern_instance);
    let name = tree.children[usize::from(follows_type)].ident();
    program.declared.push((name.clone(), tree.keyword().into()));
    match tree.rule {
        Rule::header_type => program.header_types.declare(name, header_type(tree)?),
        Rule::instance => add_instance(name, instance(tree)?, program),
        // `field_list name;` only says that a declaration will follow.
        Rule::field_list if tree.tokens[2].text == ";" => Ok(()),
        Rule::field_list => program.field_lists.declare(name, expressions(tree)?),
        Rule::value_set => program.value_sets.declare(name, ()),
        Rule::parser_function if tree.keyword() == "parser" => {
            program.states.declare(name, parser_function(tree)?)
        }
        Rule::parser_function => program.handlers.declare(name, parser_function(tree)?),
        Rule::action => program.actions.declare(name, action(tree)?),
        Rule::primitive => {
            program.primitives.insert(name.name);
            Ok(())
        }
        Rule::control => program
            .controls
            .declare(name, statement(&tree.children[1])?),
        Rule::extern_type => program.extern_types.declare(name, extern_type(tree)?),
        Rule::extern_instance => {
            let instance = ExternInstance {
                ty: tree.children[0].ident(),
                attributes: tree.names().split_off(2),
            };
            program.externs.declare(name, instance)
        }
        _ => {
            let namespace = match tree.keyword() {
                "field_list_calculation" => &mut program.calculations,
                "counter" => &mut program.counters,
                "meter" => &mut program.meters,
                "register" => &mut program.registers,
                "action_profile" => &mut program.profiles,
                "action_selector" => &mut program.selectors,
                _ => &mut program.tables,
            };
            namespace.declare(name, tree.each(Rule::property, property)?)
        }
    }
}

/// p4c lets a header and metadata have one name.
fn add_instance(name: Ident, instance: Instance, program: &mut Program) -> Result<()> {
    let earlier = program.instances.position(&name.name);
    let differs = |at: &usize| program.instances[*at].is_metadata != instance.is_metadata;
    let hidden = match earlier.filter(differs) {
        None => return program.instances.declare(name, instance),
        Some(_) if instance.is_metadata => name,
        Some(earlier) => program.instances.replace(earlier, name, instance),
    };
    program.hidden_metadata.push(hidden);
    Ok(())
}

fn header_type(tree: &Tree) -> Result<HeaderType> {
    Ok(HeaderType {
        fields: tree.children[1].each(Rule::field, field)?,
        properties: tree.each(Rule::property, property)?,
    })
}

fn field(tree: &Tree) -> Result<Field> {
    let (first, second) = (&tree.children[0], &tree.children[1]);
    if first.rule == Rule::field_type {
        let (width, is_signed) = field_type(first)?;
        let signed = Ident {
            name: "signed".into(),
            span: first.span(),
        };
        return Ok(Field {
            name: second.ident(),
            width: Some(width),
            modifiers: is_signed.then_some(signed).into_iter().collect(),
        });
    }
    Ok(Field {
        name: first.ident(),
        width: expressions(second)?.pop(),
        modifiers: tree.child(Rule::modifiers).map_or(Vec::new(), Tree::names),
    })
}

/// The width of `bit<W>`, `int<W>`, `bit`, `bool` or `int`, and whether it is signed.
fn field_type(tree: &Tree) -> Result<(Expr, bool)> {
    let is_signed = tree.keyword() == "int";
    let width = match tree.children.first() {
        Some(width) => expression(width)?,
        None => number(if is_signed { 32 } else { 1 }, tree.span()),
    };
    Ok((width, is_signed))
}

fn instance(tree: &Tree) -> Result<Instance> {
    let initialiser = |tree: &Tree| Ok((tree.ident(), expression(&tree.children[1])?));
    Ok(Instance {
        is_metadata: tree.keyword() == "metadata",
        ty: tree.children[0].ident(),
        size: wrapped(tree, Rule::index)?,
        initialisers: match tree.child(Rule::initialisers) {
            Some(list) => list.each(Rule::initialiser, initialiser)?,
            None => Vec::new(),
        },
    })
}

fn directive(tree: &Tree) -> Result<Directive> {
    Ok(Directive {
        is_update: tree.keyword() == "update",
        calculation: tree.children[0].ident(),
        condition: expressions(tree)?.pop(),
        span: tree.span(),
    })
}

fn property(tree: &Tree) -> Result<Property> {
    let is_const = tree.children[0].rule == Rule::constant;
    let parts = &tree.children[usize::from(is_const)..];
    let value = match parts.get(1) {
        None => PropertyValue::Flag,
        Some(value) => match value.rule {
            Rule::values => PropertyValue::Values(expressions(value)?),
            Rule::call => PropertyValue::Call(value.ident(), expressions(&value.children[1])?),
            Rule::names => PropertyValue::Names(value.names()),
            _ => PropertyValue::Reads(value.each(Rule::read, read)?),
        },
    };
    Ok(Property {
        name: parts[0].ident(),
        is_const,
        value,
    })
}

fn read(tree: &Tree) -> Result<Read> {
    Ok(Read {
        key: expression(&tree.children[0])?,
        mask: wrapped(tree, Rule::mask)?,
        match_kind: tree.children[tree.children.len() - 1].ident(),
    })
}

fn action(tree: &Tree) -> Result<Action> {
    Ok(Action {
        params: tree.children[1].names(),
        body: tree.each(Rule::action_statement, action_statement)?,
        span: tree.span(),
    })
}

fn extern_type(tree: &Tree) -> Result<ExternType> {
    let param = |tree: &Tree| {
        let is_out = |direction: &Tree| direction.keyword() != "in";
        Ok(MethodParam {
            name: tree.children[tree.children.len() - 1].ident(),
            is_optional: tree.child(Rule::optional).is_some(),
            is_written: tree.child(Rule::direction).is_some_and(is_out),
            number: tree.each(Rule::field_type, field_type)?.pop(),
        })
    };
    let method = |tree: &Tree| {
        tree.limit(Rule::method_parameter, "parameters")?;
        let params = tree.each(Rule::method_parameter, param)?;
        Ok((tree.children[0].ident(), params))
    };
    tree.limit(Rule::attribute, "attributes")?;
    tree.limit(Rule::method, "methods")?;
    Ok(ExternType {
        attributes: tree.all(Rule::attribute).flat_map(Tree::names).collect(),
        methods: tree.each(Rule::method, method)?,
    })
}
