//! The statements of STF, as p4c's BMv2 runner reads them.

use super::numbers::{self, small};
use super::{Player, refusal};
use lang::{Key, Program, Span, Table, TableId, UBig, ones};
use switch::control::{self, Action, KeyMatch, NewEntry, ObjectKind, Priority, Refusal};

/// An `expect` line.
#[derive(Clone, Debug)]
pub struct Expectation {
    pub span: Span,
    pub port: u32,
    /// `None` is `*`.
    pub nibbles: Vec<Option<u8>>,
    /// It ends in `$`. Otherwise the packet may go on.
    pub is_whole: bool,
}

fn port_and_data(rest: &str) -> Result<(u32, &str), Refusal> {
    let rest = rest.trim_start();
    let (port, data) = rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
    if port.is_empty() {
        return refusal("a port number is missing");
    }
    Ok((small(port, "a port")?, data))
}

pub fn packet(rest: &str) -> Result<(u32, Vec<u8>), Refusal> {
    let (port, data) = port_and_data(rest)?;
    Ok((port, crate::from_hex(data).map_err(Refusal::new)?))
}

impl Expectation {
    pub(super) fn parse(rest: &str, span: Span) -> Result<Expectation, Refusal> {
        let (port, data) = port_and_data(rest)?;
        let (data, is_whole) = data
            .strip_suffix('$')
            .map_or((data, false), |data| (data, true));
        let nibble = |c: char| match c.to_digit(16) {
            None if c != '*' => refusal(format!("`{c}` is neither a hex digit nor `*`")),
            digit => Ok(digit.map(|digit| digit as u8)),
        };
        let nibbles = data
            .chars()
            .filter(|c| !c.is_whitespace())
            .map(nibble)
            .collect::<Result<_, _>>()?;
        Ok(Expectation {
            span,
            port,
            nibbles,
            is_whole,
        })
    }

    /// `expect PORT` alone accepts any number of packets there.
    pub fn accepts_anything(&self) -> bool {
        self.nibbles.is_empty() && !self.is_whole
    }

    pub fn matches(&self, bytes: &[u8]) -> bool {
        let mut received = bytes.iter().flat_map(|byte| [byte >> 4, byte & 0xf]);
        let fits = |wanted: &Option<u8>| {
            received
                .next()
                .is_some_and(|got| wanted.is_none_or(|it| it == got))
        };
        self.nibbles.iter().all(fits) && !(self.is_whole && bytes.len() * 2 != self.nibbles.len())
    }
}

/// What is left of a line.
struct Cursor<'a>(&'a str);

impl<'a> Cursor<'a> {
    fn eat(&mut self, symbol: char) -> bool {
        self.0 = self.0.trim_start();
        self.0
            .strip_prefix(symbol)
            .map(|rest| self.0 = rest)
            .is_some()
    }

    fn missing<T>(&self, what: &str) -> Result<T, Refusal> {
        match self.0.split_whitespace().next() {
            Some(found) => refusal(format!("expected {what}, found `{found}`")),
            None => refusal(format!("expected {what}, but the line ends")),
        }
    }

    fn expect(&mut self, symbol: char) -> Result<(), Refusal> {
        if self.eat(symbol) {
            Ok(())
        } else {
            self.missing(&format!("`{symbol}`"))
        }
    }

    fn word(&mut self, ends: &[char], what: &str) -> Result<&'a str, Refusal> {
        if self.eat('"') {
            let Some((word, rest)) = self.0.split_once('"') else {
                return refusal("a closing `\"` is missing");
            };
            self.0 = rest;
            return Ok(word);
        }
        let end = self
            .0
            .find(|c: char| c.is_whitespace() || ends.contains(&c))
            .unwrap_or(self.0.len());
        if end == 0 {
            return self.missing(what);
        }
        let word;
        (word, self.0) = self.0.split_at(end);
        Ok(word)
    }

    fn name(&mut self, what: &str) -> Result<&'a str, Refusal> {
        self.word(&[':', '(', ')', ',', '='], what)
    }

    /// A value may have colons, as an address does.
    fn value(&mut self) -> Result<&'a str, Refusal> {
        self.word(&['(', ')', ','], "a value")
    }

    fn end(&mut self) -> Result<(), Refusal> {
        if self.0.trim().is_empty() {
            Ok(())
        } else {
            self.missing("the end of the line")
        }
    }

    /// `(name:value, …)`, after the action's name.
    fn action(&mut self, name: &str, table: &Table, program: &Program) -> Result<Action, Refusal> {
        let position = control::find_action(program, table, name)?;
        let mut args = Vec::new();
        self.expect('(')?;
        while !self.eat(')') {
            let name = self.name("a parameter's name or `)`")?;
            self.expect(':')?;
            args.push((name, self.value()?));
            self.eat(',');
        }
        let function = &program[table.actions[position].function];
        // The eBPF back end's tests fill in a C struct, where what is left out is zero.
        if program
            .main
            .as_ref()
            .is_some_and(|main| &*main.type_name == "ebpfFilter")
        {
            for (_, var) in function.data_params() {
                if args.iter().all(|(name, _)| **name != *var.name) {
                    args.push((&var.name, "0"));
                }
            }
        }
        Ok(Action::Call(
            position,
            numbers::named_data(function, &args, program)?,
        ))
    }
}

/// In STF a ternary or lpm value gives its mask by its digits: `*` and all that is not written
/// do not count.
fn key_match(text: &str, key: &Key, program: &Program) -> Result<KeyMatch, Refusal> {
    let is_masked = matches!(&*key.match_kind, "ternary" | "lpm") || text.contains('*');
    let with_digits =
        numbers::with_radix(text).filter(|_| is_masked && !text.contains(['/', '&', ':']));
    let Some((digits, bits)) = with_digits else {
        return numbers::key_match(text, &key.expr.ty, program);
    };
    let digits = digits.replace('_', "");
    let read = |digits: String| {
        numbers::digits(&digits, 1 << bits)
            .ok_or_else(|| Refusal::new(format!("`{text}` is not a value")))
    };
    let value = read(digits.replace('*', "0"))?;
    let wildcards = read(
        digits
            .chars()
            .map(|c| if c == '*' { '1' } else { '0' })
            .collect(),
    )?;
    let (wildcards, written) = (wildcards * ((1u8 << bits) - 1), digits.len() as u32 * bits);
    let mask: UBig = match &*key.match_kind {
        "lpm" => (ones(written) ^ wildcards) << key.width().saturating_sub(written) as usize,
        _ => ones(written) ^ wildcards,
    };
    Ok(KeyMatch::Ternary(
        value.into(),
        (mask & ones(key.width())).into(),
    ))
}

/// `add TABLE [PRIORITY] KEY:VALUE… ACTION(NAME:VALUE, …) [= NAME]`
pub(super) fn add(rest: &str, player: &mut Player) -> Result<(), Refusal> {
    let (mut line, program) = (Cursor(rest), player.switch.program().clone());
    let id = control::find_table(&program, line.name("a table")?)?;
    let table = &program[id];
    let keys: Vec<&Key> = table.match_keys().collect();
    let mut given = vec![None; keys.len()];
    let (mut name, mut priority) = (line.name("a key or an action")?, None);
    if name.bytes().all(|c| c.is_ascii_digit()) && !line.0.starts_with(':') {
        priority = Some(Priority::LargerWins(small(name, "a priority")?));
        name = line.name("a key or an action")?;
    }
    while line.eat(':') {
        let position = control::find_key(table, name)?;
        if given[position]
            .replace(key_match(line.value()?, keys[position], &program)?)
            .is_some()
        {
            return refusal(format!("the key `{}` is given twice", keys[position].name));
        }
        name = line.name("a key or an action")?;
    }
    let action = line.action(name, table, &program)?;
    let label = line
        .eat('=')
        .then(|| line.name("a name for the entry"))
        .transpose()?;
    line.end()?;
    let omitted = |key: &Key| {
        if &*key.match_kind == "exact" {
            KeyMatch::Exact(0.into())
        } else {
            KeyMatch::Any
        }
    };
    let keys = given
        .into_iter()
        .zip(keys)
        .map(|(given, key)| given.unwrap_or_else(|| omitted(key)));
    let handle = player.switch.add_entry(
        id,
        &NewEntry::new(keys.collect(), action).with_priority(priority),
    )?;
    player
        .named_entries
        .extend(label.map(|label| (label.to_owned(), (id, handle))));
    Ok(())
}

/// `setdefault TABLE ACTION(NAME:VALUE, …)`
pub(super) fn set_default(rest: &str, player: &mut Player) -> Result<(), Refusal> {
    let (mut line, program) = (Cursor(rest), player.switch.program().clone());
    let table = control::find_table(&program, line.name("a table")?)?;
    let name = line.name("an action")?;
    let action = line.action(name, &program[table], &program)?;
    line.end()?;
    player.switch.set_default(table, Some(&action))
}

fn named_entry(name: &str, player: &Player) -> Result<(TableId, usize), Refusal> {
    let name = name.strip_prefix('$').unwrap_or(name);
    player.named_entries.get(name).copied().ok_or_else(|| {
        Refusal::new(format!("no entry is named `{name}`"))
            .with_help(format!("end an `add` line with `= {name}`"))
    })
}

/// `remove all`, or `remove NAME` for an entry that `add` has named.
pub(super) fn remove(rest: &str, player: &mut Player) -> Result<(), Refusal> {
    let mut line = Cursor(rest);
    let name = line.name("`all` or the name of an entry")?;
    line.end()?;
    if !name.eq_ignore_ascii_case("all") {
        let (table, handle) = named_entry(name, player)?;
        return player.switch.delete_entry(table, handle);
    }
    let program = player.switch.program().clone();
    let mut tables = (0..program.tables.len())
        .map(TableId)
        .filter(|id| !program[*id].entries_are_const);
    tables.try_for_each(|table| player.switch.clear_table(table))
}

/// `check_counter COUNTER(INDEX or $NAME) [packets|bytes COMPARISON NUMBER]`
pub(super) fn check_counter(rest: &str, player: &mut Player) -> Result<(), Refusal> {
    let mut line = Cursor(rest);
    let name = line.name("a counter")?;
    let counter = control::find_object(player.switch.program(), ObjectKind::Counter, name)?;
    line.expect('(')?;
    let index = match line.name("an index or an entry's name")? {
        number if number.starts_with(|c: char| c.is_ascii_digit()) => small(number, "an index")?,
        entry => named_entry(entry, player)?.1 as u64,
    };
    line.expect(')')?;
    let [packets, bytes] = player.switch.read_counter(counter, index)?;
    if line.end().is_ok() {
        player.log.replies.push(format!(
            "{name}[{index}] = {packets} packets, {bytes} bytes"
        ));
        return Ok(());
    }
    let unit = line
        .word(&['=', '!', '<', '>'], "`packets` or `bytes`")?
        .to_ascii_lowercase();
    let counted = match unit.as_str() {
        "packets" => packets,
        "bytes" => bytes,
        _ => return refusal(format!("expected `packets` or `bytes`, found `{unit}`")),
    };
    let rest = line.0.trim();
    let (comparison, wanted) =
        rest.split_at(rest.find(|c| !"=!<>".contains(c)).unwrap_or(rest.len()));
    let wanted: u64 = small(wanted.trim(), "a count")?;
    let holds = match comparison {
        "==" => counted == wanted,
        "!=" => counted != wanted,
        "<" => counted < wanted,
        "<=" => counted <= wanted,
        ">" => counted > wanted,
        ">=" => counted >= wanted,
        _ => return line.missing("a comparison such as `==`"),
    };
    // Tests that were written for hardware count each frame with its CRC. p4c's runner skips
    // `check_counter`, so they pass on BMv2, which does not.
    const CRC_BYTES: u64 = 4;
    let with_crc = packets.saturating_mul(CRC_BYTES).saturating_add(bytes);
    if !holds && (unit.as_str(), comparison, wanted) == ("bytes", "==", with_crc) {
        let doubt = format!(
            "`{name}` has counted {bytes} bytes, which makes {wanted} only with each packet's Ethernet CRC"
        );
        player.log.doubtful_checks.push((player.span, doubt));
    } else if !holds {
        player.fail_check(format!(
            "`{name}` has counted {counted} {unit} there, which is not {comparison} {wanted}"
        ));
    }
    Ok(())
}
