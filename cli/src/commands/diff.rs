//! `p4step diff`

use super::campaign::{RandomProgram, generate_suite, progress_bar, report_error, tally};
use super::junit;
use crate::args::{DiffArgs, ProgramArgs};
use crate::files;
use crate::report::{self, Exit, Outcome};
use crate::wording::counted;
use indicatif::ProgressBar;
use lang::{FileId, Program, Sources};
use oracle::Case;
use oracle::diff::{self, Bmv2, Finding, Kind, Report, Target};
use std::fmt::Write as _;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;

/// What came of one program.
struct Comparison {
    text: String,
    cases: Vec<junit::Case>,
    packets: usize,
    skipped: usize,
    findings: usize,
}

pub fn run(args: &DiffArgs) -> Outcome {
    args.campaign.start_threads()?;
    let results = match &args.source {
        Some(source) => vec![compare_given(source, args)?],
        None => {
            files::make_folder(&args.out)?;
            (args.campaign).for_each_program(&args.out, |random| compare_random(&random, args))?
        }
    };
    let sum = |of: fn(&Comparison) -> usize| results.iter().map(of).sum::<usize>() as u64;
    let (packets, findings) = (sum(|it| it.packets), sum(|it| it.findings));
    let is_all_skipped = packets == 0 && sum(|it| it.skipped) > 0;
    let mut text: String = results.iter().map(|result| &*result.text).collect();
    if args.source.is_none() {
        text += &format!("{}, ", counted(results.len() as u64, "program"));
    }
    text += &format!(
        "{} compared, {}",
        counted(packets, "packet"),
        counted(findings, "finding")
    );
    report::despite_closed_pipe(writeln!(anstream::stdout(), "{text}"))?;
    let cases: Vec<_> = results.into_iter().flat_map(|it| it.cases).collect();
    args.campaign.write_junit(&cases)?;
    if is_all_skipped {
        return Err(report::usage("no packet could be compared"));
    }
    if findings > 0 {
        Err(Exit::Failed)
    } else {
        Ok(())
    }
}

fn read_cases(program: &Arc<Program>, sources: &Sources, file: FileId) -> Outcome<Vec<Case>> {
    Case::read(program, sources, file).map_err(|errors| {
        let printed = report::diagnostics(sources, &errors);
        printed.err().unwrap_or(Exit::Failed)
    })
}

/// The cases of a generated suite, and a line about it.
fn generated_cases(
    program: &Arc<Program>,
    mut options: oracle::generate::Options,
    progress: ProgressBar,
) -> Outcome<(Vec<Case>, String)> {
    options.with_variations = true;
    let suite = generate_suite(program, &options, progress)?;
    let [covered, unreachable, gave_up] = tally(&suite, |_| true);
    let summary = format!(
        "{} generated: {} covered, {unreachable} unreachable, {gave_up} given up on\n",
        counted(suite.tests.len() as u64, "test"),
        counted(covered, "goal"),
    );
    let tests = suite.tests.into_iter().map(|test| test.case);
    Ok((tests.chain(suite.variations).collect(), summary))
}

fn compare_given(source: &ProgramArgs, args: &DiffArgs) -> Outcome<Comparison> {
    let (program, shard) = (files::load_program(source)?, args.campaign.shard);
    if let Some(json) = &args.bmv2 {
        (json.metadata()).map_err(|error| files::cannot("read", json, error))?;
    }
    let (cases, summary) = if args.tests.is_empty() {
        let mut options = args.campaign.generator_options();
        options.shard = shard;
        generated_cases(&program, options, progress_bar("goals"))?
    } else {
        let (mut sources, mut cases) = (program.sources.clone(), Vec::new());
        for path in &args.tests {
            let file = files::read_text(path, &mut sources)?;
            cases.extend(read_cases(&program, &sources, file)?);
        }
        if cases.is_empty() {
            return Err(report::usage("the STF files have no `packet` line"));
        }
        (shard.select(cases).collect(), String::new())
    };
    let report = compare(&program, &source.path, cases, args, progress_bar("runs"))?;
    let mut comparison = present(&program, &source.path, &report, &args.out, args)?;
    comparison.text.insert_str(0, &summary);
    Ok(comparison)
}

/// A program stays on disk only if it has a finding.
fn compare_random(random: &RandomProgram, args: &DiffArgs) -> Outcome<Comparison> {
    let RandomProgram { program, path, .. } = random;
    let options = args.campaign.generator_options();
    let (mut cases, _) = generated_cases(program, options, ProgressBar::hidden())?;
    let mut sources = program.sources.clone();
    let file = sources.add(format!("{}.stf", random.name), &*random.stf);
    cases.extend(read_cases(program, &sources, file)?);
    let mut report = compare(program, path, cases, args, ProgressBar::hidden())?;
    (report.findings).retain(|finding| args.show_allowed || finding.kind != Kind::Allowed);
    if report.findings.is_empty() {
        std::fs::remove_file(path).map_err(|error| files::cannot("remove", path, error))?;
    }
    present(program, path, &report, &args.out.join(&random.name), args)
}

fn compare(
    program: &Arc<Program>,
    path: &Path,
    cases: Vec<Case>,
    args: &DiffArgs,
    progress: ProgressBar,
) -> Outcome<Report> {
    let target = match &args.bmv2 {
        Some(json) => {
            let mut bmv2 = Bmv2::new(json.clone());
            bmv2.simple_switch = args.simple_switch.clone();
            bmv2.simple_switch_cli = args.simple_switch_cli.clone();
            bmv2.is_isolated = !args.no_isolation;
            Target::Bmv2(bmv2)
        }
        None => Target::command(args.against.clone().unwrap_or_default(), path.to_owned()),
    };
    let mut options = diff::Options::default();
    (options.seed, options.timeout) = (args.campaign.seed, args.timeout);
    options.variations = args.variations as usize;
    let report = diff::run(program, cases, &target, &options, &|all| {
        progress.set_length(all as u64);
        progress.inc(1);
    });
    drop(progress);
    report.map_err(|error| report_error(program, error))
}

/// Saves the findings in `folder`, and puts the report into words.
fn present(
    program: &Program,
    path: &Path,
    report: &Report,
    folder: &Path,
    args: &DiffArgs,
) -> Outcome<Comparison> {
    let (allowed, findings): (Vec<&Finding>, Vec<&Finding>) =
        (report.findings.iter()).partition(|finding| finding.kind == Kind::Allowed);
    let save = |prefix, findings: &[&Finding]| {
        let tests: Vec<&str> = findings.iter().map(|finding| &*finding.stf).collect();
        files::write_tests(folder, prefix, &tests)
    };
    let in_full = |finding: &Finding, file: &Path| {
        let seen = counted(finding.occurrences as u64, "time");
        let explanation = report::render(&program.sources, &finding.diagnostic);
        format!(
            "{explanation}  seen {seen}; saved as {}\n\n",
            file.display()
        )
    };
    let title = |finding: &Finding| finding.diagnostic.message.lines().next().map(String::from);
    let case = |name, failure| junit::Case {
        program: path.display().to_string(),
        name,
        failure,
    };

    let (mut text, mut cases) = (String::new(), Vec::new());
    for (finding, file) in findings.iter().zip(save("finding", &findings)?) {
        let details = in_full(finding, &file);
        let plain = anstream::adapter::strip_str(&details).to_string();
        cases.push(case(title(finding).unwrap_or_default(), Some(plain)));
        text += &details;
    }
    if findings.is_empty() && report.packets > 0 {
        cases.push(case("no finding".into(), None));
    }
    let shown = if args.show_allowed { &allowed[..] } else { &[] };
    let files = save("allowed", shown)?;
    if !allowed.is_empty() {
        text += "The specification allows either:\n";
    }
    for (at, finding) in allowed.iter().enumerate() {
        let place = program.sources.locate(finding.diagnostic.span);
        text += &match files.get(at) {
            Some(file) => in_full(finding, file),
            None => format!("  {place}: {}\n", title(finding).unwrap_or_default()),
        };
    }
    for (reason, count) in &report.not_compared {
        let (count, reason) = (
            counted(*count as u64, "packet"),
            reason.replace('\n', "\n  "),
        );
        let _ = writeln!(text, "{}: {count} not compared: {reason}", path.display());
    }
    Ok(Comparison {
        text,
        cases,
        packets: report.packets,
        skipped: report.not_compared.values().sum(),
        findings: findings.len(),
    })
}
