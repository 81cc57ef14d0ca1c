//! Where the debugger is in a recording, and what each command does about it.

use super::breakpoints::Breakpoints;
use super::command::{self, Command, Direction, Motion};
use super::panes::Pane;
use super::{expression, why};
use crate::args::Level;
use crate::book;
use crate::recording::{Entry, Recording};

pub struct Session<'r> {
    pub recording: &'r Recording<'r>,
    /// The entry on show, with the state after it.
    pub at: usize,
    pub breakpoints: Breakpoints,
}

pub enum Reply {
    /// With the reason for stopping here, if there is more to it than the command.
    Moved(Option<String>),
    Text(String),
    Show(Pane),
    Quit,
}

impl<'r> Session<'r> {
    pub fn new(recording: &'r Recording<'r>) -> Self {
        Session {
            recording,
            at: 0,
            breakpoints: Breakpoints::default(),
        }
    }

    pub fn entry(&self) -> &'r Entry {
        &self.recording.entries()[self.at]
    }

    fn last(&self) -> usize {
        self.recording.entries().len() - 1
    }

    /// `packet 1, step 57 of 230`
    pub fn position(&self) -> String {
        let (packet, step, steps) = (self.entry().packet, self.at + 1, self.last() + 1);
        format!("packet {packet}, step {step} of {steps}")
    }

    /// An error leaves everything as it was.
    pub fn execute(&mut self, line: &str) -> Result<Reply, String> {
        let reply = self.obey(line);
        reply.map_err(|error| oracle::typography_in(line).unwrap_or(error))
    }

    fn obey(&mut self, line: &str) -> Result<Reply, String> {
        let recording = self.recording;
        Ok(match command::parse(line)? {
            Command::Move(motion, direction, count) => {
                Reply::Moved(self.travel(motion, direction, count))
            }
            Command::Goto(step) if (1..=self.last() + 1).contains(&step) => {
                self.jump(step - 1, None)
            }
            Command::Goto(_) => return Err(format!("the steps go from 1 to {}", self.last() + 1)),
            Command::End => self.jump(self.last(), recording.shortfall()),
            Command::Break(place) => Reply::Text(self.breakpoints.add(recording, place)?),
            Command::Watch(field) => Reply::Text(self.breakpoints.watch(recording, field)?),
            Command::Breaks => Reply::Text(self.breakpoints.list()),
            Command::Delete(number) => Reply::Text(self.breakpoints.delete(number)?),
            Command::Print(text) => {
                let moment = self.entry().moment();
                let value = expression::evaluate(recording.program(), moment.as_ref(), text)?;
                Reply::Text(format!("{text} = {value}"))
            }
            Command::Why(field) => {
                let (at, reason) = why::field(recording, self.at, field)?;
                self.jump(at, Some(reason))
            }
            Command::WhyByte(offset) => {
                let (at, reason) = why::byte(recording, self.at, offset)?;
                self.jump(at, Some(reason))
            }
            Command::Rule(name) => {
                let rule = book::find(name.unwrap_or(self.entry().label()))?;
                let (sentences, figure) = (rule.sentences().join("\n"), rule.figure().join("\n  "));
                Reply::Text(format!(
                    "{}  ({})\n{sentences}\n\n  {figure}",
                    rule.name,
                    rule.marks()
                ))
            }
            Command::Show(pane) => Reply::Show(pane),
            Command::Help => Reply::Text(command::HELP.to_owned()),
            Command::Quit => Reply::Quit,
        })
    }

    fn jump(&mut self, at: usize, reason: Option<String>) -> Reply {
        self.at = at;
        Reply::Moved(reason)
    }

    /// A breakpoint on the way stops every motion, and so do the ends of the run.
    fn travel(&mut self, motion: Motion, direction: Direction, count: usize) -> Option<String> {
        for _ in 0..count {
            let depth = self.depth();
            loop {
                self.at = match direction {
                    Direction::Forwards if self.at < self.last() => self.at + 1,
                    Direction::Backwards if self.at > 0 => self.at - 1,
                    Direction::Backwards => return Some("this is the start of the run".into()),
                    Direction::Forwards => {
                        let shortfall = self.recording.shortfall();
                        return Some(shortfall.unwrap_or("this is the end of the run".into()));
                    }
                };
                if let Some(reason) = self.breakpoints.hit(self.at) {
                    return Some(reason);
                }
                if self.has_arrived(motion, depth) {
                    break;
                }
            }
        }
        None
    }

    /// How many calls deep the step starts. A move of the architecture is outside them all.
    fn depth(&self) -> usize {
        self.entry().step().map_or(0, |step| step.before().depth())
    }

    fn has_arrived(&self, motion: Motion, start_depth: usize) -> bool {
        let entry = self.entry();
        let is_statement =
            || entry.step().is_none() || self.recording.story(entry, Level::Statements).is_some();
        match motion {
            Motion::Rule => true,
            Motion::Statement => is_statement(),
            Motion::Over => self.depth() <= start_depth && is_statement(),
            Motion::Out => self.depth() < start_depth.max(1) && is_statement(),
            Motion::Continue => false,
        }
    }
}
