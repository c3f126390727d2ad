//! A counterexample as SVG: a lane for each process, a bar for each operation and an arrow for each edge.

use askama::Template;

use crate::history::{OpId, Position};
use crate::outcome::{Checked, Edge, Failure, Outcome};
use crate::report::escape::{abridged, inert};
use crate::report::quote::{Quote, excerpt};
use crate::report::text::{claim, extent};
use crate::report::wrap::wrap;

const MOST_OPERATIONS: usize = 24;
const LABEL_LENGTH: usize = 40;
/// Of the picture's largest monospace text, which lets the layout do without measuring.
const CHARACTER_WIDTH: i32 = 8;
const LINE_HEIGHT: i32 = 20;
const MARGIN: i32 = 20;
const BAR_HEIGHT: i32 = 40;
const LANE_HEIGHT: i32 = 72;
/// The least distance between two events.
const GAP: i32 = 30;
const LEAST_WIDTH: i32 = 560;
const CAPTIONED_WIDTH: i32 = 760;

#[derive(Template)]
#[template(path = "picture.svg")]
pub(super) struct Picture {
    pub width: i32,
    title: String,
    /// Lines of text above the drawing, which moves down by `top` for them.
    caption: Vec<String>,
    top: i32,
    lanes: Vec<String>,
    /// Where the lanes begin, right of their names.
    left: i32,
    bars: Vec<Bar>,
    arrows: Vec<Arrow>,
    notes: Vec<String>,
}

struct Bar {
    id: OpId,
    left: i32,
    right: i32,
    top: i32,
    label: String,
    detail: String,
    is_open: bool,
    has_failed: bool,
    is_culprit: bool,
}

/// A curve with its number halfway along.
struct Arrow {
    number: usize,
    path: String,
    middle: (i32, i32),
    tip: (i32, i32),
    /// Where the tip points, in degrees.
    heading: i32,
    legend: String,
}

impl Picture {
    pub fn new(checked: &Checked, failure: &Failure) -> Self {
        let quotes = excerpt(checked, failure, MOST_OPERATIONS);
        let mut lanes = Vec::new();
        let mut bars: Vec<_> = Vec::new();
        for steps in quotes.chunk_by(|a, b| a.op.invoked() == b.op.invoked()) {
            bars.extend((1..).zip(steps).map(|(step, &quote)| Bar::new(quote, step, failure, &mut lanes)));
        }
        let left = MARGIN + lanes.iter().map(|lane| text_width(lane)).max().unwrap_or(0) + MARGIN / 2;
        let right = spread(&quotes, &mut bars, left);
        let arrows: Vec<_> =
            (1..).zip(&failure.edges).filter_map(|(number, edge)| Arrow::new(checked, number, edge, &bars)).collect();

        let mut notes = Vec::new();
        if bars.iter().any(|bar| bar.is_open) {
            notes.push("Dashed: may take effect at any time after it begins, or never.".into());
        }
        if quotes.len() < failure.excerpt_length {
            notes.push(format!("Shown {}.", extent(failure, quotes.len())));
        }
        let texts = arrows.iter().map(|arrow| &arrow.legend).chain(&notes);
        let widest_text = texts.map(|text| text_width(text) + 3 * MARGIN).max().unwrap_or(0);
        let width = (right + MARGIN).max(widest_text).max(LEAST_WIDTH);
        Self { width, title: "Counterexample".into(), caption: Vec::new(), top: 0, lanes, left, bars, arrows, notes }
    }

    /// With the explanation above it, for a picture that travels without its page.
    pub fn captioned(mut self, outcome: &Outcome, failure: &Failure) -> Self {
        self.width = self.width.max(CAPTIONED_WIDTH);
        self.title = format!("Counterexample: {}", claim(outcome));
        let columns = ((self.width - 2 * MARGIN) / CHARACTER_WIDTH) as usize;
        for sentence in failure.sentences() {
            self.caption.extend(wrap(&inert(sentence), columns).into_iter().map(String::from));
        }
        self.top = 2 * MARGIN + self.line(self.caption.len());
        self
    }

    fn line(&self, number: usize) -> i32 {
        LINE_HEIGHT * number as i32
    }

    fn legend_top(&self) -> i32 {
        lane_top(self.lanes.len()) + MARGIN / 2
    }

    fn height(&self) -> i32 {
        self.top + self.legend_top() + self.line(self.arrows.len() + self.notes.len())
    }
}

impl Bar {
    /// A bar in its process's lane, not yet placed along it. The steps of a drain share its time, so each has a lane.
    fn new(quote: Quote<'_>, step: usize, failure: &Failure, lanes: &mut Vec<String>) -> Self {
        let name = format!("process {}{}", quote.process(), "'".repeat(step - 1));
        let lane = lanes.iter().position(|lane| *lane == name).unwrap_or_else(|| {
            lanes.push(name);
            lanes.len() - 1
        });
        let mut detail = format!("{}, index {}", quote.kind(), quote.index());
        detail.extend(quote.time().map(|time| format!(", at {time}")));
        let hints = quote.hints();
        if !hints.is_empty() {
            detail = abridged(format!("{detail}, {hints}"), 2 * LABEL_LENGTH);
        }
        Self {
            id: quote.op.id(),
            left: 0,
            right: 0,
            top: lane_top(lane),
            label: abridged(quote.action(), LABEL_LENGTH),
            detail,
            is_open: quote.end().is_none(),
            has_failed: quote.has_failed(),
            is_culprit: quote.op.id() == failure.op,
        }
    }

    fn least_width(&self) -> i32 {
        text_width(&self.label).max(text_width(&self.detail) * 7 / 8) + MARGIN
    }

    /// The point along the bar that is nearest to the middle of another.
    fn facing(&self, other: &Self) -> i32 {
        other.left.midpoint(other.right).clamp(self.left + MARGIN, self.right - MARGIN)
    }
}

/// Places the events from left to right, each as early as the labels allow. Returns where they end.
fn spread(quotes: &[Quote<'_>], bars: &mut [Bar], left: i32) -> i32 {
    let ends =
        quotes.iter().enumerate().flat_map(|(place, quote)| [(Some(quote.op.invoked()), place), (quote.end(), place)]);
    let mut ends: Vec<(Position, usize)> = ends.filter_map(|(at, place)| Some((at?, place))).collect();
    ends.sort_unstable();
    let mut x = left - GAP / 2;
    for (at, place) in ends {
        x += GAP;
        if at == quotes[place].op.invoked() {
            // An operation with no return keeps room for its label before the next one in its lane.
            let earlier = bars[..place].iter().filter(|bar| bar.top == bars[place].top);
            x = earlier.map(|bar| bar.left + bar.least_width() + GAP).fold(x, i32::max);
            bars[place].left = x;
        } else {
            x = x.max(bars[place].left + bars[place].least_width());
            bars[place].right = x;
        }
    }
    let end = bars.iter().map(|bar| bar.left + bar.least_width()).fold(x, i32::max) + GAP / 2;
    for place in 0..bars.len() {
        if bars[place].is_open {
            let next = bars[place + 1..].iter().find(|bar| bar.top == bars[place].top);
            bars[place].right = next.map_or(end, |next| next.left - GAP / 2);
        }
    }
    end
}

impl Arrow {
    fn new(checked: &Checked, number: usize, edge: &Edge, bars: &[Bar]) -> Option<Self> {
        let bar = |id| bars.iter().find(|bar| bar.id == id);
        let (from, to) = (bar(edge.from)?, bar(edge.to)?);
        // The two arrows of a cycle keep apart by each taking its own side.
        let side = if (from.top, from.left) < (to.top, to.left) { 1 } else { -1 };
        let (x1, x2) = (from.facing(to), to.facing(from));
        let (start, control, end) = if from.top == to.top {
            let y = if side > 0 { from.top } else { from.top + BAR_HEIGHT };
            ((x1, y), (x1.midpoint(x2), y - side * GAP), (x2, y))
        } else {
            let (y1, y2) = if side > 0 { (from.top + BAR_HEIGHT, to.top) } else { (from.top, to.top + BAR_HEIGHT) };
            let (x1, x2) = (x1 + side * MARGIN * 2 / 3, x2 + side * MARGIN * 2 / 3);
            ((x1, y1), (x1.midpoint(x2) + side * GAP, y1.midpoint(y2)), (x2, y2))
        };
        let index = |id| Quote::of(checked, id).index();
        Some(Self {
            number,
            path: format!("M{} {}Q{} {} {} {}", start.0, start.1, control.0, control.1, end.0, end.1),
            middle: ((start.0 + 2 * control.0 + end.0) / 4, (start.1 + 2 * control.1 + end.1) / 4),
            tip: end,
            heading: f64::from(end.1 - control.1).atan2(f64::from(end.0 - control.0)).to_degrees() as i32,
            legend: format!("index {} comes before {}: {}", index(edge.from), index(edge.to), inert(&edge.reason)),
        })
    }
}

fn lane_top(lane: usize) -> i32 {
    MARGIN + MARGIN / 2 + LANE_HEIGHT * lane as i32
}

fn text_width(text: &str) -> i32 {
    CHARACTER_WIDTH * text.chars().count() as i32
}
