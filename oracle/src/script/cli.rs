//! The commands of BMv2's `simple_switch_CLI`.

use super::numbers::{self, small};
use super::{Player, refusal};
use lang::{IBig, ObjectId, Program, TableId};
use switch::Switch;
use switch::control::{
    self, Action, KeyMatch, Mirror, NewEntry, ObjectKind, Priority, Rate, Refusal, Replica,
};

/// Each command with its arguments, for when a line does not fit.
const USAGE: &[&str] = &[
    "table_add TABLE ACTION KEY... => DATA... [PRIORITY]",
    "table_modify TABLE ACTION ENTRY [DATA...]",
    "table_delete TABLE ENTRY",
    "table_clear TABLE",
    "table_set_default TABLE ACTION [DATA...]",
    "table_reset_default TABLE",
    "table_indirect_add TABLE KEY... => MEMBER [PRIORITY]",
    "table_indirect_add_with_group TABLE KEY... => GROUP [PRIORITY]",
    "table_indirect_modify TABLE ENTRY MEMBER",
    "table_indirect_set_default TABLE MEMBER",
    "act_prof_create_member PROFILE ACTION [DATA...]",
    "act_prof_modify_member PROFILE ACTION MEMBER [DATA...]",
    "act_prof_delete_member PROFILE MEMBER",
    "act_prof_create_group PROFILE",
    "act_prof_delete_group PROFILE GROUP",
    "act_prof_add_member_to_group PROFILE MEMBER GROUP",
    "act_prof_remove_member_from_group PROFILE MEMBER GROUP",
    "mc_mgrp_create GROUP",
    "mc_mgrp_destroy GROUP",
    "mc_node_create RID PORT...",
    "mc_node_update NODE PORT...",
    "mc_node_destroy NODE",
    "mc_node_associate GROUP NODE",
    "mc_node_dissociate GROUP NODE",
    "mirroring_add SESSION PORT",
    "mirroring_add_mc SESSION GROUP",
    "mirroring_delete SESSION",
    "counter_read COUNTER INDEX",
    "counter_write COUNTER INDEX PACKETS BYTES",
    "counter_reset COUNTER",
    "register_read REGISTER INDEX",
    "register_write REGISTER INDEX VALUE",
    "register_reset REGISTER",
    "meter_set_rates METER INDEX RATE:BURST RATE:BURST",
    "meter_array_set_rates METER RATE:BURST RATE:BURST",
    "pvs_add VALUE_SET VALUE...",
    "pvs_remove VALUE_SET VALUE...",
    "pvs_clear VALUE_SET",
    "set_crc16_parameters CALCULATION POLYNOMIAL INITIAL FINAL_XOR REFLECT_DATA REFLECT_REMAINDER",
    "set_crc32_parameters CALCULATION POLYNOMIAL INITIAL FINAL_XOR REFLECT_DATA REFLECT_REMAINDER",
];

type Outcome = Result<(), Refusal>;

pub(super) fn apply(command: &str, args: &[&str], player: &mut Player) -> Outcome {
    let program = player.switch.program().clone();
    let handled = match command.split('_').next() {
        Some("table") => tables(command, args, &program, player.switch),
        Some("mc" | "mirroring") => replication(command, args, player.switch),
        Some("counter" | "register" | "meter") => objects(command, args, &program, player),
        Some("pvs") => value_sets(command, args, &program, player.switch),
        Some("set") => crc_parameters(command, args, player.switch),
        _ => Ok(false),
    }?;
    if handled || profiles(command, args, &program, player.switch)? {
        return Ok(());
    }
    if let Some(usage) = USAGE
        .iter()
        .find(|usage| usage.split(' ').next() == Some(command))
    {
        return Err(
            Refusal::new(format!("`{command}` does not take these arguments"))
                .with_help(format!("write `{usage}`")),
        );
    }
    let only_shows = ["show", "dump", "get", "info", "num"]
        .iter()
        .any(|word| command.split('_').any(|part| part == *word));
    match command {
        "set_queue_depth" | "set_queue_rate" => {
            player.warn(format!("`{command}` is skipped: p4step has no queues"))
        }
        _ if only_shows => player.warn(format!(
            "`{command}` is skipped: it would only print something"
        )),
        _ => {
            return refusal(format!(
                "`{command}` is not a command of STF or simple_switch_CLI that p4step has"
            ));
        }
    }
    Ok(())
}

/// An action of `table` with its data, and the words after those.
fn action<'w>(
    program: &Program,
    table: TableId,
    name: &str,
    words: &'w [&'w str],
    keeps: usize,
) -> Result<(usize, Vec<IBig>, &'w [&'w str]), Refusal> {
    let position = control::find_action(program, &program[table], name)?;
    let function = &program[program[table].actions[position].function];
    let words = words.strip_prefix(&["=>"]).unwrap_or(words);
    let count = words
        .len()
        .min(function.data_params().count())
        .max(words.len().saturating_sub(keeps));
    let mut types = function.data_params().map(|(_, var)| &var.ty);
    let datum =
        |word: &&str| numbers::value(word, types.next().unwrap_or(&lang::Type::Int), program);
    Ok((
        position,
        words[..count].iter().map(datum).collect::<Result<_, _>>()?,
        &words[count..],
    ))
}

fn keys(program: &Program, table: TableId, words: &[&str]) -> Result<Vec<KeyMatch>, Refusal> {
    let mut types = program[table].match_keys().map(|key| &key.expr.ty);
    words
        .iter()
        .map(|word| numbers::key_match(word, types.next().unwrap_or(&lang::Type::Int), program))
        .collect()
}

fn priority(words: &[&str]) -> Result<Option<Priority>, Refusal> {
    words
        .first()
        .map(|word| small(word, "a priority").map(Priority::SmallerWins))
        .transpose()
}

fn handle(word: &str) -> Result<usize, Refusal> {
    small(word, "a handle")
}

/// Each of these functions says whether the command is one of its own.
fn tables(
    command: &str,
    args: &[&str],
    program: &Program,
    switch: &mut Switch,
) -> Result<bool, Refusal> {
    let [table, args @ ..] = args else {
        return Ok(false);
    };
    let id = control::find_table(program, table)?;
    let arrow = args
        .iter()
        .position(|word| *word == "=>")
        .unwrap_or(args.len());
    let call = |name, words| {
        action(program, id, name, words, 0).map(|(action, data, _)| Action::Call(action, data))
    };
    match (
        command,
        &args[..arrow],
        args.get(arrow + 1..).unwrap_or_default(),
    ) {
        ("table_add", [name, matches @ ..], rest) => {
            let (action, data, rest) =
                action(program, id, name, rest, program[id].has_priorities().into())?;
            let entry = NewEntry::new(keys(program, id, matches)?, Action::Call(action, data));
            switch
                .add_entry(id, &entry.with_priority(priority(rest)?))
                .map(drop)
        }
        ("table_indirect_add" | "table_indirect_add_with_group", matches, [target, rest @ ..])
            if rest.len() <= 1 =>
        {
            let kind = if command.ends_with("group") {
                Action::Group
            } else {
                Action::Member
            };
            let entry = NewEntry::new(keys(program, id, matches)?, kind(handle(target)?));
            switch
                .add_entry(id, &entry.with_priority(priority(rest)?))
                .map(drop)
        }
        ("table_modify", [name, entry, ..], _) => {
            switch.modify_entry(id, handle(entry)?, &call(name, &args[2..])?)
        }
        ("table_indirect_modify", [entry, member], []) => {
            switch.modify_entry(id, handle(entry)?, &Action::Member(handle(member)?))
        }
        ("table_delete" | "table_indirect_delete", [entry], []) => {
            switch.delete_entry(id, handle(entry)?)
        }
        ("table_clear", [], []) => switch.clear_table(id),
        ("table_set_default", [name, ..], _) => {
            switch.set_default(id, Some(&call(name, &args[1..])?))
        }
        ("table_indirect_set_default", [member], []) => {
            switch.set_default(id, Some(&Action::Member(handle(member)?)))
        }
        ("table_reset_default" | "table_indirect_reset_default", [], []) => {
            switch.set_default(id, None)
        }
        _ => return Ok(false),
    }?;
    Ok(true)
}

/// The `act_prof_` commands name a profile. Their older `table_indirect_` forms name its table.
fn profiles(
    command: &str,
    args: &[&str],
    program: &Program,
    switch: &mut Switch,
) -> Result<bool, Refusal> {
    let (verb, id, args) = match (
        command.strip_prefix("act_prof_"),
        command.strip_prefix("table_indirect_"),
        args,
    ) {
        (Some(verb), _, [name, args @ ..]) => (
            verb,
            control::find_object(program, ObjectKind::Profile, name)?,
            args,
        ),
        (_, Some(verb), [name, args @ ..]) => (
            verb,
            switch.profile_of(control::find_table(program, name)?)?,
            args,
        ),
        _ => return Ok(false),
    };
    let mut set_member = |replaced, name, words| {
        let Some(&table) = switch.tables_of(id).first() else {
            return refusal(format!(
                "no table uses `{}`, so it has no actions",
                program[id].name
            ));
        };
        let (action, data, _) = action(program, table, name, words, 0)?;
        switch.set_member(table, replaced, action, &data).map(drop)
    };
    match (verb, args) {
        ("create_member", [name, data @ ..]) => set_member(None, name, data),
        ("modify_member", [name, member, data @ ..]) => {
            set_member(Some(handle(member)?), name, data)
        }
        ("delete_member", [member]) => switch.delete_member(id, handle(member)?),
        ("create_group", []) => switch.add_group(id).map(drop),
        ("delete_group", [group]) => switch.delete_group(id, handle(group)?),
        ("add_member_to_group", [member, group]) => {
            switch.set_membership(id, handle(member)?, handle(group)?, true)
        }
        ("remove_member_from_group", [member, group]) => {
            switch.set_membership(id, handle(member)?, handle(group)?, false)
        }
        _ => return Ok(false),
    }?;
    Ok(true)
}

fn replication(command: &str, args: &[&str], switch: &mut Switch) -> Result<bool, Refusal> {
    let group = |word| small::<u64>(word, "a multicast group");
    let session = |word| small::<u64>(word, "a mirror session");
    let ports = |words: &[&str]| match words.split(|word| *word == "|").collect::<Vec<_>>()[..] {
        [ports] | [ports, []] => ports
            .iter()
            .map(|word| small(word, "a port"))
            .collect::<Result<Vec<u32>, _>>(),
        _ => refusal("link aggregation groups have no behaviour in p4step"),
    };
    match (command, args) {
        ("mc_mgrp_create", [id]) => switch.add_multicast_group(group(id)?, &[])?,
        ("mc_mgrp_destroy", [id]) => switch.delete_multicast_group(group(id)?)?,
        ("mc_node_create", [rid, rest @ ..]) => {
            _ = switch.add_multicast_node(small(rid, "an id")?, &ports(rest)?)
        }
        ("mc_node_update", [node, rest @ ..]) => {
            switch.update_multicast_node(handle(node)?, &ports(rest)?)?
        }
        ("mc_node_destroy", [node]) => switch.delete_multicast_node(handle(node)?)?,
        ("mc_node_associate", [id, node]) => switch.associate_node(group(id)?, handle(node)?)?,
        ("mc_node_dissociate", [id, node]) => switch.dissociate_node(group(id)?, handle(node)?)?,
        ("mirroring_add", [id, port]) => {
            switch.set_mirror(
                session(id)?,
                Mirror::Replicas(vec![Replica::new(small(port, "a port")?, 0)]),
            );
        }
        ("mirroring_add_mc", [id, target]) => {
            switch.set_mirror(session(id)?, Mirror::Group(group(target)?))
        }
        ("mirroring_delete", [id]) => switch.delete_mirror(session(id)?)?,
        _ => return Ok(false),
    }
    Ok(true)
}

fn rate(word: &str) -> Result<Rate, Refusal> {
    match word
        .split_once(':')
        .map(|(rate, burst)| (rate.parse(), burst))
    {
        Some((Ok(per_microsecond), burst)) => Ok(Rate {
            per_microsecond,
            burst: small(burst, "a burst size")?,
        }),
        _ => refusal(format!("`{word}` is not RATE:BURST, as in `0.001:10`")),
    }
}

fn objects(
    command: &str,
    args: &[&str],
    program: &Program,
    player: &mut Player,
) -> Result<bool, Refusal> {
    let kind = match command.split('_').next() {
        Some("counter") => ObjectKind::Counter,
        Some("register") => ObjectKind::Register,
        _ => ObjectKind::Meter,
    };
    let [name, args @ ..] = args else {
        return Ok(false);
    };
    let id: ObjectId = control::find_object(program, kind, name)?;
    let (switch, replies) = (&mut *player.switch, &mut player.log.replies);
    let index = |word| small::<u64>(word, "an index");
    match (command, args) {
        ("counter_read", [at]) => {
            let [packets, bytes] = switch.read_counter(id, index(at)?)?;
            replies.push(format!("{name}[{at}] = {packets} packets, {bytes} bytes"));
        }
        ("counter_write", [at, packets, bytes]) => {
            switch.write_counter(
                id,
                index(at)?,
                [small(packets, "a count")?, small(bytes, "a count")?],
            )?;
        }
        ("register_read", [at]) => replies.push(format!(
            "{name}[{at}] = {}",
            switch.read_register(id, index(at)?)?
        )),
        ("register_read", []) => {
            let cells = switch
                .cells()
                .into_iter()
                .filter(|cell| cell.object == program[id].name);
            replies.extend(cells.map(|cell| format!("{name}[{}] = {}", cell.index, cell.value)));
        }
        ("register_write", [at, value]) => {
            switch.write_register(id, index(at)?, &numbers::number(value)?)?
        }
        ("counter_reset" | "register_reset", []) => switch.reset_cells(id),
        ("meter_set_rates", [at, low, high]) => {
            switch.set_meter_rates(id, Some(index(at)?), [rate(low)?, rate(high)?])?
        }
        ("meter_array_set_rates", [low, high]) => {
            switch.set_meter_rates(id, None, [rate(low)?, rate(high)?])?
        }
        _ => return Ok(false),
    }
    Ok(true)
}

fn value_sets(
    command: &str,
    args: &[&str],
    program: &Program,
    switch: &mut Switch,
) -> Result<bool, Refusal> {
    let [name, words @ ..] = args else {
        return Ok(false);
    };
    let id = control::find_value_set(program, name)?;
    let fields = &program[id].fields;
    let element = || match words {
        // BMv2 takes one number, with each field in whole bytes of its own.
        [word] if fields.len() > 1 => {
            let (mut rest, mut parts) = (numbers::number(word)?, Vec::new());
            for field in fields[1..].iter().rev() {
                let width = field.ty.fixed_width().next_multiple_of(8);
                parts.push(KeyMatch::Exact((&rest & lang::ones(width as u32)).into()));
                rest >>= width as usize;
            }
            Ok(parts
                .into_iter()
                .chain([KeyMatch::Exact(rest)])
                .rev()
                .collect())
        }
        _ => words
            .iter()
            .map(|word| numbers::key_match(word, &lang::Type::Int, program))
            .collect::<Result<Vec<_>, _>>(),
    };
    match command {
        "pvs_add" => switch.add_to_value_set(id, &element()?)?,
        "pvs_remove" => switch.remove_from_value_set(id, &element()?)?,
        "pvs_clear" if words.is_empty() => switch.clear_value_set(id),
        _ => return Ok(false),
    }
    Ok(true)
}

fn crc_parameters(command: &str, args: &[&str], switch: &mut Switch) -> Result<bool, Refusal> {
    let width = match command {
        "set_crc16_parameters" => 16,
        "set_crc32_parameters" => 32,
        _ => return Ok(false),
    };
    let [name, polynomial, initial, final_xor, data, remainder] = args else {
        return Ok(false);
    };
    let truth = |word: &str| match word.to_ascii_lowercase().as_str() {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        _ => refusal(format!("expected `true` or `false`, found `{word}`")),
    };
    let numbers = [
        small(polynomial, "a polynomial")?,
        small(initial, "an initial remainder")?,
        small(final_xor, "a final XOR")?,
    ];
    switch.set_crc_parameters(name, width, numbers, [truth(data)?, truth(remainder)?])?;
    Ok(true)
}
