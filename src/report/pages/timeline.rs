//! The data that a page's script draws. `web/scene.js` declares the same shapes.

use foldhash::HashSet;
use serde::Serialize;

use super::nemesis::{self, Band, Mark};
use super::selection::{Allowance, focus, nearest};
use crate::explain::{Screening, count};
use crate::history::{History, Member, NEVER, OpId, Position};
use crate::outcome::{Checked, Conclusion, Finding};
use crate::report::escape::{EVENT_LENGTH, abridged, inert};
use crate::report::quote::{Quote, Replay, brief};
use crate::report::text::verdict_word;

/// How many operations carry their events in full, for the tooltip.
const QUOTED_IN_FULL: usize = 2_000;

#[derive(Serialize)]
pub(super) struct Timeline {
    processes: Vec<String>,
    keys: Vec<String>,
    operations: Vec<Row>,
    findings: Vec<FindingView>,
    marks: Vec<Mark>,
    bands: Vec<Band>,
    /// Operations that are impossible whatever the others returned, beside those that the findings are about.
    impossible: Vec<OpId>,
    /// Whether there may be more of those.
    #[serde(skip)]
    is_partly_screened: bool,
    /// Whether time ran out before every order was replayed.
    #[serde(skip)]
    hurried: bool,
}

/// An array in JSON, since there are many: id, invoked, completed, process, key, type, action, hints, index, line
/// and events.
type Row = (OpId, Position, Option<Position>, u32, u32, &'static str, String, String, i64, Option<usize>, Vec<String>);

/// A place in an order, the operation there, and the state after it.
type Step = (usize, OpId, String);

#[derive(Serialize)]
struct FindingView {
    key: Option<u32>,
    verdict: &'static str,
    focus: Option<OpId>,
    order: Vec<Step>,
    proof: Vec<OpId>,
    edges: Vec<(OpId, OpId, String)>,
}

impl Timeline {
    pub fn new(checked: &Checked, findings: &[&Finding], allowance: Allowance) -> Self {
        let history = &checked.history;
        let shown = nearest(history, findings, allowance.operations);
        let in_full = nearest(history, findings, QUOTED_IN_FULL);
        let row = |&id: &OpId| {
            row(Quote::of(checked, id), history, in_full.binary_search(&id).is_ok() && allowance.has_time())
        };
        let marks = nemesis::marks(history, allowance);
        let screen = |screening: &Screening| screening.run(history, &*checked.model, || allowance.has_time());
        let mut screened = checked.screening.as_ref().map(screen).unwrap_or_default();
        let culprits: HashSet<_> = findings.iter().filter_map(|finding| focus(finding)).collect();
        screened.impossible.retain(|id| !culprits.contains(id));
        Self {
            impossible: screened.impossible,
            is_partly_screened: screened.is_partial,
            processes: history.processes.iter().map(brief).collect(),
            keys: history.keys.iter().map(brief).collect(),
            operations: shown.iter().map(row).collect(),
            findings: findings.iter().map(|finding| view(checked, finding, &shown, allowance)).collect(),
            bands: nemesis::bands(&marks),
            marks,
            hurried: !allowance.has_time(),
        }
    }

    /// A sentence on the other faults, if any were found.
    pub fn other_faults(&self, history: &History) -> Option<String> {
        let in_a_band = |&&id: &&OpId| {
            let operation = &history.operations[id as usize];
            self.bands
                .iter()
                .any(|band| band.from < operation.completed && band.to.is_none_or(|to| operation.invoked < to))
        };
        let (all, during) = (self.impossible.len(), self.impossible.iter().filter(in_a_band).count());
        let during = if self.bands.is_empty() {
            String::new()
        } else {
            format!(", {during} of them while the nemesis was at work")
        };
        let extent =
            if self.is_partly_screened { " Only the start of the history was searched for these." } else { "" };
        (all > 0).then(|| {
            format!("Also impossible, and marked on the timeline: {}{during}.{extent}", count(all, "other operation"))
        })
    }

    /// What the page leaves out, as sentences.
    pub fn shortfall(&self, history: &History) -> impl Iterator<Item = String> {
        let (shown, all) = (self.operations.len(), history.operations.len());
        let cut = (shown < all).then(|| format!("The timeline shows {shown} of the {all} operations, failures first."));
        let hurried = self.hurried.then(|| "The time limit passed while drawing, so orders may be cut short.".into());
        cut.into_iter().chain(hurried)
    }
}

fn row(quote: Quote<'_>, history: &History, in_full: bool) -> Row {
    let operation = quote.op.operation();
    let completed = Some(operation.completed).filter(|&at| at != NEVER);
    let events = [Some(operation.invoked), completed].into_iter().flatten().filter(|_| in_full);
    (
        quote.op.id(),
        operation.invoked,
        completed,
        operation.process,
        operation.key,
        quote.kind(),
        quote.action(),
        quote.hints(),
        quote.index(),
        quote.line(),
        events.map(|at| abridged(inert(history.event(at)), EVENT_LENGTH)).collect(),
    )
}

fn view(checked: &Checked, finding: &Finding, shown: &[OpId], allowance: Allowance) -> FindingView {
    let order: &[Member] = match &finding.conclusion {
        Conclusion::Valid(order) => order,
        Conclusion::Invalid(failure) => &failure.longest,
        Conclusion::Unknown(_) => &[],
    };
    let failure = finding.failure();
    let edges = failure.iter().flat_map(|failure| &failure.edges);
    FindingView {
        key: finding.key,
        verdict: verdict_word(finding.verdict()),
        focus: focus(finding),
        order: steps(checked, order, shown, allowance),
        proof: failure.iter().flat_map(|failure| &failure.counterexample).map(|member| member.id).collect(),
        edges: edges.map(|edge| (edge.from, edge.to, inert(&edge.reason))).collect(),
    }
}

/// The steps of an order whose operations are on the page.
fn steps(checked: &Checked, order: &[Member], shown: &[OpId], allowance: Allowance) -> Vec<Step> {
    let is_shown = |member: &Member| shown.binary_search(&member.id).is_ok();
    let needed = order.iter().rposition(is_shown).map_or(0, |last| last + 1);
    let mut replay = Replay::new(checked);
    let mut steps = Vec::new();
    for (place, member) in (1..).zip(&order[..needed]).take_while(|_| allowance.has_time()) {
        let object = replay.step(*member);
        if is_shown(member) {
            steps.push((place, member.id, brief(&object.show())));
        }
    }
    steps
}
