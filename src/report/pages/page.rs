//! One history's page: the explanations, written out here, and the data that its script draws.

use askama::Template;

use super::picture::Picture;
use super::selection::Allowance;
use super::timeline::Timeline;
use crate::outcome::{Checked, Finding, Outcome, Verdict};
use crate::report::escape::inert;
use crate::report::quote::brief;
use crate::report::text::{UNREAD, claim, premises, proof_heading, sentences, summary, verdict_word};

/// Failing keys past this many get their sentences and their timeline, but no picture.
const PICTURES: usize = 200;

const SCRIPT: &str = concat!(
    include_str!("web/scene.js"),
    include_str!("web/camera.js"),
    include_str!("web/painter.js"),
    include_str!("web/overlays.js"),
    include_str!("web/panels.js"),
    include_str!("web/main.js"),
);

#[derive(Template)]
#[template(path = "page.html")]
pub(super) struct Page {
    name: String,
    verdict: &'static str,
    claim: String,
    summary: String,
    notices: Vec<String>,
    other_faults: Option<String>,
    /// One for each of the timeline's first findings: those that are not valid.
    sections: Vec<Section>,
    /// JSON that is safe inside a script element; `None` if the history was not read.
    timeline: Option<String>,
}

struct Section {
    heading: String,
    sentences: Vec<String>,
    proof_heading: &'static str,
    /// Each step with how many cases it is in.
    proof: Vec<(usize, String)>,
    picture: Option<Picture>,
}

impl Page {
    pub fn new(outcome: &Outcome, allowance: Allowance) -> Self {
        let mut page = Self {
            name: outcome.file().map_or_else(|| "History".into(), |file| inert(file.display())),
            verdict: verdict_word(outcome.verdict),
            claim: claim(outcome),
            summary: outcome.checked.as_ref().map_or_else(|| UNREAD.into(), summary),
            notices: outcome.warnings.iter().map(inert).collect(),
            other_faults: None,
            sections: Vec::new(),
            timeline: None,
        };
        let Some(checked) = &outcome.checked else { return page };

        let mut findings = outcome.troubles();
        let sections = findings.iter().enumerate();
        page.sections = sections.map(|(place, finding)| Section::new(checked, finding, place < PICTURES)).collect();

        findings.extend(outcome.findings.iter().filter(|finding| finding.verdict() == Verdict::Valid));
        let timeline = Timeline::new(checked, &findings, allowance);
        page.notices.extend(timeline.shortfall(&checked.history));
        page.other_faults = timeline.other_faults(&checked.history);
        let json = serde_json::to_string(&timeline).expect("the timeline is plain data");
        // In JSON a `<` is always inside a string, where it may be spelled so that it cannot end the element.
        page.timeline = Some(json.replace('<', "\\u003c"));
        page
    }
}

impl Section {
    fn new(checked: &Checked, finding: &Finding, draw: bool) -> Self {
        let subject = finding.key.map(|key| format!("key {}", brief(&checked.history.keys[key as usize])));
        let failure = finding.failure().filter(|failure| draw && !failure.counterexample.is_empty());
        let steps = finding.failure().into_iter().flat_map(|failure| &failure.proof);
        Self {
            heading: format!("Why {} is {}", subject.as_deref().unwrap_or("it"), verdict_word(finding.verdict())),
            sentences: sentences(checked, finding),
            proof_heading: finding.failure().map_or("", proof_heading),
            proof: steps.map(|step| (step.depth, inert(&step.sentence) + &premises(step))).collect(),
            picture: failure.map(|failure| Picture::new(checked, failure)),
        }
    }
}
