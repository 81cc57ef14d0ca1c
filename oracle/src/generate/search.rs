//! Settles one goal after another: with a test, with a proof that there is none, or not at all.

use super::goals::{Goal, Goals};
use super::inputs::{self, Setup};
use super::{GoalReport, Options, Suite, Test, Verdict};
use crate::Error;
use crate::case::Case;
use crate::reference::{Expected, Reference};
use crate::smt::{Answer, Model, Solver, Style, Term, Terms};
use crate::symbolic::{Encoding, Reading, encode};
use fastrand::Rng;
use lang::Program;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

/// Random inputs that are tried before the solver is asked.
const GUESSES: usize = 6;
/// Inputs that are made of one model, in case the first goes another way than the formula says.
const ATTEMPTS: usize = 4;
/// One question gets this part of the budget, so that a few hard ones cannot use it up.
const QUESTIONS_PER_BUDGET: u32 = 20;

const VARIATIONS_PER_MODEL: usize = 4;
const MAX_BOUNDARIES: usize = 200;

const OUT_OF_TIME: &str = "the time ran out";
const NO_ANSWER: &str = "the solver found no answer in time";
const IMPRACTICAL: &str = "it needs what tests avoid: a packet that is empty or over 1500 bytes, \
    port 511, a mirror session above 32766, or a failed `assert`";

/// How much a test would show of a fault on its way, from least to most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Quality {
    /// It takes a way that P4 leaves open, so no result is wrong.
    Open,
    Dropped,
    Delivered,
}

struct Search<'a> {
    program: &'a Arc<Program>,
    terms: &'a Terms,
    options: &'a Options,
    deadline: Instant,
    solver: Solver,
    random: Rng,
    goals: Goals<'a>,
    ours: Encoding<'a>,
    /// For proofs, with the reason why they do not count if some paths were not followed.
    any: Option<(Encoding<'a>, Option<String>)>,
    /// The best test for each goal so far.
    covered: BTreeMap<Goal, (Quality, usize)>,
    tests: Vec<Test>,
    /// The model that each test was made of.
    models: Vec<Model<'a>>,
}

pub fn run<'a>(
    program: &'a Arc<Program>,
    terms: &'a Terms,
    solver: Solver,
    options: &'a Options,
    deadline: Instant,
    progress: &mut dyn FnMut(usize, usize),
) -> Result<Suite, Error> {
    let mut search = Search {
        goals: Goals::of(program, options.tables),
        ours: encode(program, terms, Reading::Ours, deadline),
        random: Rng::with_seed(options.seed),
        any: None,
        covered: BTreeMap::new(),
        tests: Vec::new(),
        models: Vec::new(),
        program,
        terms,
        options,
        deadline,
        solver,
    };
    let wanted: Vec<Goal> = options.shard.select(search.goals.all.clone()).collect();
    let mut verdicts = Vec::new();
    for goal in &wanted {
        progress(verdicts.len(), wanted.len());
        verdicts.push(search.settle(*goal)?);
    }
    let variations = match options.with_variations {
        true => search.variations()?,
        false => Vec::new(),
    };
    progress(wanted.len(), wanted.len());
    let report = |(goal, verdict): (&Goal, Verdict)| {
        let (kind, at, description) = search.goals.describe(*goal);
        // The test for a later goal may have come by.
        let covered = search.covered.get(goal);
        GoalReport {
            verdict: covered.map_or(verdict, |(_, test)| Verdict::Covered(*test)),
            kind,
            at,
            description,
        }
    };
    Ok(Suite {
        goals: wanted.iter().zip(verdicts).map(report).collect(),
        tests: search.tests,
        variations,
    })
}

impl<'a> Search<'a> {
    fn is_late(&self) -> bool {
        Instant::now() >= self.deadline
    }

    fn solve(&mut self, formula: Term<'a>) -> Result<Answer<'a>, Error> {
        if formula.is_zero() {
            return Ok(Answer::Impossible);
        }
        if let Some(model) = Model::guess(formula, GUESSES, &mut self.random) {
            return Ok(Answer::Found(model));
        }
        let limit = (self.options.budget / QUESTIONS_PER_BUDGET).max(Duration::from_secs(1));
        let answer = self.solver.solve(formula, limit);
        answer.map_err(|error| Error::Tool(format!("the solver failed: {error}")))
    }

    /// What to ask for to get a test under `condition`, from the most useful to the least.
    fn wishes(&self, condition: Term<'a>) -> Vec<(Quality, Term<'a>)> {
        let reached = condition & self.ours.is_practical;
        let firm = reached & !self.ours.takes_a_choice;
        let delivered = firm & self.ours.is_delivered;
        let mut wishes = vec![
            (Quality::Delivered, delivered & !self.ours.has_parser_error),
            (Quality::Delivered, delivered),
            (Quality::Dropped, firm),
            (Quality::Open, reached),
        ];
        wishes.dedup_by_key(|(_, formula)| *formula);
        wishes
    }

    fn settle(&mut self, goal: Goal) -> Result<Verdict, Error> {
        let condition = self.ours.goals.get(&goal).copied();
        let condition = condition.unwrap_or(self.terms.truth(false));
        let mut wishes = self.wishes(condition);
        let weakest = wishes[wishes.len() - 1].1;
        if matches!(goal, Goal::Error { .. }) && wishes.len() > 1 {
            wishes.remove(0);
        }
        let mut obstacle = None;
        for (at, (quality, formula)) in wishes.into_iter().enumerate() {
            if self.covered.get(&goal).is_some_and(|it| it.0 >= quality) {
                break;
            }
            if self.is_late() {
                return Ok(Verdict::GaveUp(OUT_OF_TIME.into()));
            }
            match self.solve(formula)? {
                Answer::Found(model) => obstacle = self.try_model(goal, model)?,
                Answer::Unknown => obstacle = Some(NO_ANSWER.into()),
                Answer::Impossible => {
                    let asks_once = at == 0 && !self.covered.contains_key(&goal);
                    if asks_once && matches!(self.solve(weakest)?, Answer::Impossible) {
                        break;
                    }
                }
            }
        }
        match (self.covered.get(&goal).copied(), obstacle) {
            (Some((_, test)), _) => Ok(Verdict::Covered(test)),
            (None, Some(obstacle)) => Ok(Verdict::GaveUp(obstacle)),
            (None, None) if matches!(self.solve(condition)?, Answer::Found(_)) => {
                Ok(Verdict::GaveUp(IMPRACTICAL.into()))
            }
            (None, None) => self.prove_unreachable(goal),
        }
    }

    fn case(&mut self, model: &Model<'a>, style: Style, setup: Setup) -> Case {
        let model = model.scrambled(style, &mut self.random);
        inputs::case(self.program, &self.ours, &model, setup, &mut self.random)
    }

    /// Runs inputs that are made of `model`. Says what is in the way, unless one reaches `goal`.
    fn try_model(&mut self, goal: Goal, model: Model<'a>) -> Result<Option<String>, Error> {
        let mut obstacle = String::from(
            "the inputs found go another way, as they can after a hash or a recirculation",
        );
        for _ in 0..ATTEMPTS {
            let case = self.case(&model, Style::Uniform, Setup::OnItsWay);
            let mut reference = match Reference::new(self.program, &case.setup) {
                Ok(reference) => reference,
                Err(reason) => {
                    obstacle = format!("the entries found are refused: {reason}");
                    continue;
                }
            };
            let mut reached = BTreeSet::new();
            let mut observe = |trace: switch::Trace| self.goals.observe(&trace, &mut reached);
            match reference.send(&case.packets[0], Some(&mut observe))? {
                Ok(expected) if reached.contains(&goal) => {
                    self.keep(case, expected, reached, model);
                    return Ok(None);
                }
                Ok(_) => {}
                Err(fault) => obstacle = format!("the packet found stops: {}", fault.message),
            }
            if self.is_late() {
                break;
            }
        }
        Ok(Some(obstacle))
    }

    /// Makes a test of a case, if it is the best so far for some goal.
    fn keep(&mut self, case: Case, expected: Expected, reached: BTreeSet<Goal>, model: Model<'a>) {
        let quality = match (expected.choice, expected.outputs.is_empty()) {
            (Some(_), _) => Quality::Open,
            (None, true) => Quality::Dropped,
            (None, false) => Quality::Delivered,
        };
        let mut comment = String::new();
        for goal in reached {
            if self.covered.get(&goal).is_none_or(|it| it.0 < quality) {
                self.covered.insert(goal, (quality, self.tests.len()));
                let (_, at, description) = self.goals.describe(goal);
                let place = self.program.sources.locate(at);
                let file = place.file.rsplit(['/', '\\']).next().unwrap_or_default();
                comment += &format!("covers {file}:{}: {description}\n", place.line);
            }
        }
        if !comment.is_empty() {
            let stf = case.to_stf(&comment, &[expected]);
            self.tests.push(Test { case, stf });
            self.models.push(model);
        }
    }

    fn prove_unreachable(&mut self, goal: Goal) -> Result<Verdict, Error> {
        let (any, doubt) = match self.any.take() {
            Some(known) => known,
            None => {
                let any = encode(self.program, self.terms, Reading::Any, self.deadline);
                let doubt = self.unfollowed_path(&any)?;
                (any, doubt)
            }
        };
        let condition = any.goals.get(&goal).copied();
        self.any = Some((any, doubt.clone()));
        if let Some(doubt) = doubt {
            return Ok(Verdict::GaveUp(doubt));
        }
        let answer = self.solve(condition.unwrap_or(self.terms.truth(false)))?;
        Ok(match answer {
            Answer::Impossible => Verdict::Unreachable,
            Answer::Unknown => Verdict::GaveUp(NO_ANSWER.into()),
            Answer::Found(_) => Verdict::GaveUp(
                "it may be reached only with what a test cannot set, such as an unspecified \
                 value, a meter's colour or a queue's depth"
                    .into(),
            ),
        })
    }

    /// Says where paths were cut off, unless no packet can take any of them.
    fn unfollowed_path(&mut self, encoding: &Encoding<'a>) -> Result<Option<String>, Error> {
        for cut in &encoding.cuts {
            if !matches!(self.solve(cut.guard)?, Answer::Impossible) {
                let (reason, line) = (cut.reason, self.program.sources.locate(cut.at).line);
                return Ok(Some(format!(
                    "no path that was followed reaches it, but {reason} (line {line})"
                )));
            }
        }
        Ok(None)
    }

    fn variations(&mut self) -> Result<Vec<Case>, Error> {
        let mut models = std::mem::take(&mut self.models);
        let mut conditions = self.ours.boundaries.clone();
        Rng::with_seed(self.options.seed).shuffle(&mut conditions);
        conditions.truncate(MAX_BOUNDARIES);
        // A program with no goal but errors has a path that raises none.
        conditions.push(self.terms.truth(true));
        for condition in self.options.shard.select(conditions) {
            let wishes = self.wishes(condition);
            let firm = wishes.iter().rfind(|(quality, _)| *quality > Quality::Open);
            for (_, formula) in [wishes.first(), firm].into_iter().flatten() {
                if !self.is_late()
                    && let Answer::Found(model) = self.solve(*formula)?
                {
                    models.push(model);
                    break;
                }
            }
        }
        let mut cases = Vec::new();
        let styles = [Style::Uniform, Style::Edges].into_iter().cycle();
        for (round, style) in styles.take(VARIATIONS_PER_MODEL).enumerate() {
            for (turn, model) in (round..).zip(&models) {
                if !self.is_late() {
                    cases.push(self.case(model, style, Setup::Everywhere(turn)));
                }
            }
        }
        Ok(cases)
    }
}
