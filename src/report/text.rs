//! The result as text for a terminal: the verdict, then the culprit, then the proof.

use std::fmt::{self, Formatter};
use std::path::Path;

use anstyle::{AnsiColor, Style};

use super::escape::{EVENT_LENGTH, Inert, abridged, inert};
use super::quote::{Quote, Replay, brief, excerpt, moments};
use super::stored;
use super::table::Table;
use super::wrap::wrap;
use crate::explain::count;
use crate::history::{Counts, Member, NEVER, Position};
use crate::outcome::{Checked, Conclusion, Failure, Finding, Outcome, ToldStep, Verdict};

pub(super) const UNREAD: &str = "The check stopped before the history was read in full.";

const WIDTH: usize = 100;
const KEYS_EXPLAINED: usize = 3;
const KEYS_LISTED: usize = 20;
const OPERATIONS_LISTED: usize = 24;
/// A table is held whole to align it, so a long order takes several.
const ROWS_IN_A_TABLE: usize = 5000;

#[derive(Clone, Copy)]
pub(crate) struct Palette {
    pub good: Style,
    pub bad: Style,
    pub doubt: Style,
    pub strong: Style,
    pub faint: Style,
}

impl Palette {
    pub const PLAIN: Self =
        Self { good: Style::new(), bad: Style::new(), doubt: Style::new(), strong: Style::new(), faint: Style::new() };

    pub const COLOUR: Self = Self {
        good: AnsiColor::Green.on_default(),
        bad: AnsiColor::Red.on_default(),
        doubt: AnsiColor::Yellow.on_default(),
        strong: Style::new().bold(),
        faint: Style::new().dimmed(),
    };

    pub fn of(self, verdict: Verdict) -> Style {
        match verdict {
            Verdict::Valid => self.good,
            Verdict::Invalid => self.bad,
            Verdict::Unknown(_) => self.doubt,
        }
    }
}

/// An outcome without its warnings.
pub(crate) struct Text<'a> {
    pub outcome: &'a Outcome,
    pub path: Option<&'a Path>,
    pub palette: Palette,
}

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Palette { strong, faint, .. } = self.palette;
        let outcome = self.outcome;
        if let Some(path) = self.path {
            write!(f, "{strong}{}{strong:#}: ", Inert(path.display()))?;
        }
        let style = self.palette.of(outcome.verdict());
        let (claim, qualification) = (claim(outcome), stored::qualification(outcome));
        writeln!(f, "{style}{}{style:#} ({claim}){qualification}", verdict_word(outcome.verdict()))?;
        let Some(checked) = &outcome.checked else { return paragraph(f, UNREAD) };
        writeln!(f, "  {faint}{}{faint:#}", summary(checked))?;
        self.context(f)?;

        let troubles = outcome.troubles();
        for finding in troubles.iter().take(KEYS_EXPLAINED) {
            self.finding(f, checked, finding)?;
        }
        if troubles.len() > 1 {
            writeln!(f)?;
            list_keys(f, checked, "Invalid", troubles.iter().filter(|finding| finding.failure().is_some()))?;
            list_keys(f, checked, "Undecided", troubles.iter().filter(|finding| finding.failure().is_none()))?;
        }
        if checked.show_order && troubles.is_empty() {
            match outcome.headline() {
                Some(whole) => self.finding(f, checked, whole)?,
                None => outcome.findings.iter().try_for_each(|finding| self.finding(f, checked, finding))?,
            }
        }
        Ok(())
    }
}

impl Text<'_> {
    /// Where the options came from, the stored verdicts, and the other levels. A line with flags is never wrapped.
    fn context(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Outcome { review, levels, chosen_starts, .. } = self.outcome;
        stored::basis(review).iter().try_for_each(|line| writeln!(f, "  {line}"))?;
        for verdict in &review.stored {
            let style = if verdict.agrees() == Some(false) { self.palette.bad } else { Style::new() };
            writeln!(f, "  {style}{}{style:#}", stored::line(verdict))?;
        }
        if let [first, rest @ ..] = &chosen_starts[..]
            && self.outcome.verdict == Verdict::Valid
        {
            let start = if rest.iter().all(|start| start == first) { brief(first) } else { "each key's own".into() };
            writeln!(f, "  Start: {start}")?;
        }
        levels.iter().flat_map(stored::level_lines).try_for_each(|line| paragraph(f, &line))
    }

    fn finding(&self, f: &mut Formatter<'_>, checked: &Checked, finding: &Finding) -> fmt::Result {
        writeln!(f)?;
        if let Some(key) = finding.key {
            let (strong, key) = (self.palette.strong, brief(&checked.history.keys[key as usize]));
            writeln!(f, "  {strong}Key {key} is {}.{strong:#}", verdict_word(finding.verdict()))?;
        }
        for sentence in sentences(checked, finding) {
            paragraph(f, &sentence)?;
        }
        match &finding.conclusion {
            Conclusion::Valid(order) => self.order(f, checked, order),
            Conclusion::Invalid(failure) if !failure.counterexample.is_empty() => {
                self.proof(f, failure)?;
                self.counterexample(f, checked, failure)
            }
            _ => Ok(()),
        }
    }

    fn proof(&self, f: &mut Formatter<'_>, failure: &Failure) -> fmt::Result {
        if !failure.proof.is_empty() {
            writeln!(f, "\n  {}:", proof_heading(failure))?;
        }
        let digits = failure.proof.len().to_string().len();
        for (number, step) in (1..).zip(&failure.proof) {
            let (indent, text) = (2 * step.depth, inert(&step.sentence) + &premises(step));
            let mut label = format!("{number:>digits$}.");
            for line in wrap(&text, WIDTH - 6 - digits - indent) {
                writeln!(f, "    {label:width$} {:indent$}{line}", "", width = digits + 1)?;
                label.clear();
            }
        }
        Ok(())
    }

    fn counterexample(&self, f: &mut Formatter<'_>, checked: &Checked, failure: &Failure) -> fmt::Result {
        let quotes = excerpt(checked, failure, OPERATIONS_LISTED);
        writeln!(f, "\n  Counterexample, {}:", extent(failure, quotes.len()))?;
        let moments = moments(&quotes);
        let mut table = self.operation_table("time ->");
        for quote in quotes {
            let mut bar = bar(quote, &moments);
            let is_culprit = quote.op.id() == failure.op;
            if quote.op.id() == failure.impossible && !failure.proof.is_empty() {
                bar.push_str(" impossible");
            } else if is_culprit {
                bar.push_str(" stops being valid here");
            }
            table.push(if is_culprit { self.palette.bad } else { Style::new() }, cells(quote, bar));
        }
        write!(f, "{table}")
    }

    fn order(&self, f: &mut Formatter<'_>, checked: &Checked, order: &[Member]) -> fmt::Result {
        let mut replay = Replay::new(checked);
        order.chunks(ROWS_IN_A_TABLE).try_for_each(|rows| {
            let mut table = self.operation_table("state after");
            for &member in rows {
                let style = if member.required { Style::new() } else { self.palette.doubt };
                table.push(style, cells(Quote::new(checked, member), brief(&replay.step(member).show())));
            }
            write!(f, "{table}")
        })
    }

    fn operation_table(&self, last_heading: &'static str) -> Table<7> {
        Table::new(["index", "line", "process", "type", "operation", "hints", last_heading], self.palette.faint, 4)
    }
}

fn cells(quote: Quote<'_>, last: String) -> [String; 7] {
    let line = quote.line().map(|line| line.to_string()).unwrap_or_default();
    [quote.index().to_string(), line, quote.process(), quote.kind().into(), quote.action(), quote.hints(), last]
}

/// `|---|` from invocation to return, `|xxx|` if it failed, or `|...>` if it may take effect at any later time.
fn bar(quote: Quote<'_>, moments: &[Position]) -> String {
    let scale = if moments.len() <= 16 { 2 } else { 1 };
    let column = |at| scale * moments.partition_point(|&moment| moment < at);
    let (start, end) = (column(quote.op.invoked()), column(quote.end().unwrap_or(NEVER)));
    let (body, tip) = match quote.end() {
        Some(_) if quote.has_failed() => ("x", '|'),
        Some(_) => ("-", '|'),
        None => (".", '>'),
    };
    format!("{}|{}{tip}", " ".repeat(start), body.repeat(end - start - 1))
}

fn list_keys<'a>(
    f: &mut Formatter<'_>,
    checked: &Checked,
    label: &str,
    findings: impl Iterator<Item = &'a &'a Finding>,
) -> fmt::Result {
    let all = &checked.history.keys;
    let keys: Vec<_> = findings.filter_map(|finding| finding.key).collect();
    if keys.is_empty() {
        return Ok(());
    }
    let named: Vec<_> = keys.iter().take(KEYS_LISTED).map(|&key| brief(&all[key as usize])).collect();
    let more = if keys.len() > named.len() { ", ..." } else { "" };
    paragraph(f, &format!("{label} keys, {} of {}: {}{more}", keys.len(), all.len(), named.join(", ")))
}

fn paragraph(f: &mut Formatter<'_>, text: &str) -> fmt::Result {
    wrap(text, WIDTH - 2).iter().try_for_each(|line| writeln!(f, "  {line}"))
}

/// What there is to say of a finding but for its proof, safe to display.
pub(super) fn sentences(checked: &Checked, finding: &Finding) -> Vec<String> {
    match &finding.conclusion {
        Conclusion::Valid(order) => {
            let crashed = order.iter().filter(|member| !member.required).count();
            let needs = if crashed == 0 { "no crashed operation".into() } else { count(crashed, "crashed operation") };
            vec![format!("The order found has {}, and needs {needs}.", count(order.len(), "operation"))]
        }
        Conclusion::Invalid(failure) => {
            let bare = failure.explanation.is_empty().then(|| {
                let event = checked.history.event(Quote::of(checked, failure.op).op.last_event());
                format!("The search got no further than {}.", abridged(inert(event), EVENT_LENGTH))
            });
            bare.into_iter().chain(failure.explanation.iter().chain(&failure.basis).map(inert)).collect()
        }
        Conclusion::Unknown(undecided) => undecided.explanation.iter().map(inert).collect(),
    }
}

pub(super) fn proof_heading(failure: &Failure) -> &'static str {
    if failure.is_certified { "Certified proof" } else { "Proof, from that start" }
}

/// Such as ` [1, 3]`: the steps that this one rests on, numbered from 1.
pub(super) fn premises(step: &ToldStep) -> String {
    let numbers: Vec<_> = step.premises.iter().map(|premise| (premise + 1).to_string()).collect();
    if numbers.is_empty() { String::new() } else { format!(" [{}]", numbers.join(", ")) }
}

/// How much of a counterexample is shown.
pub(super) fn extent(failure: &Failure, shown: usize) -> String {
    let all = count(failure.excerpt_length, "operation");
    if shown < failure.excerpt_length { format!("in part: {shown} of its {all}") } else { all }
}

pub(super) fn verdict_word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Valid => "valid",
        Verdict::Invalid => "invalid",
        Verdict::Unknown(_) => "unknown",
    }
}

/// What the verdict means, such as `not linearizable with etcd hints`.
pub(super) fn claim(outcome: &Outcome) -> String {
    let level = outcome.checked.as_ref().map_or_else(String::new, |checked| {
        let (level, hints) = match (checked.consistency.strip_suffix("-hints"), &checked.name_of_hints) {
            (Some(level), Some(hints)) => (level, Some(hints.as_str())),
            _ => (checked.consistency.as_str(), None),
        };
        let additions: Vec<&str> = checked.added_oracles.iter().copied().chain(hints).collect();
        if additions.is_empty() { level.to_owned() } else { format!("{level} with {}", additions.join(" and ")) }
    });
    match outcome.verdict {
        Verdict::Valid if outcome.verdict() != Verdict::Valid => format!("{level}, but warnings are denied"),
        Verdict::Valid => level,
        Verdict::Invalid => format!("not {level}"),
        Verdict::Unknown(cause) if level.is_empty() => cause.name().into(),
        Verdict::Unknown(cause) => format!("{} while checking {level}", cause.name()),
    }
}

/// Such as `cas-register; 85 operations (61 ok, 8 failed, 16 crashed); 19 processes`.
pub(super) fn summary(checked: &Checked) -> String {
    let history = &checked.history;
    let Counts { ok, failed, crashed } = history.counts;
    let mut summary = format!("{} model; {}", checked.model_name, count(history.invocations(), "operation"));
    if failed + crashed > 0 {
        summary += &format!(" ({ok} ok, {failed} failed, {crashed} crashed)");
    }
    summary += &format!("; {}", count(history.processes.len(), "process"));
    if !history.keys.is_empty() {
        summary += &format!("; {}", count(history.keys.len(), "key"));
    }
    summary
}
