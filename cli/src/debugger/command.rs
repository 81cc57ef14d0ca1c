//! The debugger's commands, and how they are spelt.

use super::panes::Pane;

pub const HELP: &str = "\
Command             Key        What it does
step [N]            →  l       one rule on
statement [N]       ↓  j       to the next statement, into calls
over [N]            n          to the next statement, over calls
out                 o          out of this call
continue            c          to the next breakpoint or watch
back [MOTION] [N]   ← ↑ N O C  any of those, backwards (also h and k)
start, end          g  G       to the first step, to the last
goto N                         to step N
break [FILE:]LINE   b          stop where a statement on that line takes effect
break rule|state|table NAME    stop at a rule, a parser state or a look-up
watch FIELD         w          stop where its value changes
breaks, delete [N]             list them; delete one or all
print EXPRESSION    p          evaluate it in this state
why FIELD           y          go to the step that last wrote it
why byte N                     the same, for a byte of the outgoing packet
rule [NAME]         r          the general form of this step's rule, or another
show PANE           Tab Enter  source, state, term, derivation or packet
                    PgUp PgDn  scroll the chosen pane
help, quit          ?  q       the key : takes any command";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Motion {
    Rule,
    Statement,
    Over,
    Out,
    Continue,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Direction {
    Forwards,
    Backwards,
}

#[derive(Debug, PartialEq)]
pub enum Command<'a> {
    Move(Motion, Direction, usize),
    /// Counted from 1.
    Goto(usize),
    End,
    Break(&'a str),
    Watch(&'a str),
    Breaks,
    Delete(Option<usize>),
    Print(&'a str),
    Why(&'a str),
    WhyByte(usize),
    Rule(Option<&'a str>),
    Show(Pane),
    Help,
    Quit,
}

/// The first word, and the rest.
pub fn split(text: &str) -> (&str, &str) {
    let text = text.trim();
    let (word, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
    (word, rest.trim_start())
}

pub fn number(text: &str) -> Result<usize, String> {
    text.parse()
        .map_err(|_| format!("expected a number, found `{text}`"))
}

/// gdb's names work too.
fn motion(word: &str) -> Option<Motion> {
    Some(match word {
        "step" | "s" => Motion::Rule,
        "statement" | "stmt" => Motion::Statement,
        "over" | "next" | "n" => Motion::Over,
        "out" | "finish" | "o" => Motion::Out,
        "continue" | "c" => Motion::Continue,
        _ => return None,
    })
}

fn movement(motion: Motion, direction: Direction, count: &str) -> Result<Command<'_>, String> {
    let count = if count.is_empty() { 1 } else { number(count)? };
    Ok(Command::Move(motion, direction, count))
}

pub fn parse(line: &str) -> Result<Command<'_>, String> {
    let (word, rest) = split(line);
    if let Some(motion) = motion(word) {
        return movement(motion, Direction::Forwards, rest);
    }
    let optional = (!rest.is_empty()).then_some(rest);
    let required = |what| optional.ok_or_else(|| format!("`{word}` needs {what}"));
    let alone = |command| match optional {
        Some(_) => Err(format!("`{word}` takes nothing after it")),
        None => Ok(command),
    };
    match word {
        "back" => match motion(split(rest).0) {
            Some(motion) => movement(motion, Direction::Backwards, split(rest).1),
            None => movement(Motion::Rule, Direction::Backwards, rest),
        },
        "goto" => number(required("the number of a step")?).map(Command::Goto),
        "start" => alone(Command::Goto(1)),
        "end" => alone(Command::End),
        "break" | "b" => {
            required("a line, or `rule`, `state` or `table` and a name").map(Command::Break)
        }
        "watch" | "w" => required("a variable or a field").map(Command::Watch),
        "breaks" => alone(Command::Breaks),
        "delete" => optional.map(number).transpose().map(Command::Delete),
        "print" | "p" => required("an expression").map(Command::Print),
        "why" | "y" => match split(rest) {
            ("byte", offset) if !offset.is_empty() => number(offset).map(Command::WhyByte),
            _ => required("a variable or a field").map(Command::Why),
        },
        "rule" | "r" => Ok(Command::Rule(optional)),
        "show" => {
            let pane = Pane::ALL.into_iter().find(|pane| pane.name() == rest);
            let names = Pane::ALL.map(Pane::name).join(", ");
            pane.map(Command::Show)
                .ok_or(format!("`show` needs one of {names}"))
        }
        "help" | "?" => Ok(Command::Help),
        "quit" | "q" => alone(Command::Quit),
        _ => Err(format!("there is no command `{word}`; `help` lists them")),
    }
}
