//! A version is a tally of the writes, and each version has one write and one value.

use foldhash::HashMap;

use super::model::{Action, VersionedRegister};
use crate::edn::Value;
use crate::explain::{
    Claim, Explainer, Group, Known, Laws, Mark, Node, Noun, Operations, Returns, Step, Subject, Tallies, Tally,
    TallyWords, Wording, key,
};
use crate::history::Op;
use crate::objects::shown;

pub(super) struct VersionExplainer;

static WORDS: TallyWords = TallyWords {
    name: "version",
    start: "The version starts at {start}.",
    out_of_range: [""; 2],
    never_falls: "Versions only rise, so {first} comes before {second}.",
};

const MISFIT: [&str; 2] = ["the version before it was at most {bound}", "the version before it was at least {bound}"];

fn register<'a>(subject: &Subject<'a>) -> &'a VersionedRegister {
    subject.spec.model.definition().downcast_ref().expect("only this model gets these laws")
}

fn tally<'a>(all: Operations<'_, 'a>, own_key: u32) -> Tally<'a> {
    let noun = Noun { name: "versioned writes", words: "write{count||s}", has_amounts: false };
    Tally {
        start: register(all.subject).initial.0.into(),
        rises: Group::counting(noun, Vec::new(), all.writes().filter(|&op| key(op) == own_key)),
        falls: Group::counting(noun, Vec::new(), []),
        range: [None; 2],
        words: &WORDS,
    }
}

struct VersionLaws<'s, 'a> {
    all: Operations<'s, 'a>,
    versions: Tallies<'s, 'a>,
    /// By key and version, the write that returned it first.
    writers: HashMap<(u32, i128), Op<'a>>,
    /// The writes that returned no version.
    unversioned: Vec<Op<'a>>,
}

/// An operation with a version.
#[derive(Clone, Copy)]
struct Versioned<'a> {
    op: Op<'a>,
    version: i128,
    action: Action<&'a Value>,
}

impl<'a> Versioned<'a> {
    fn of(subject: &Subject<'a>, op: Op<'a>) -> Option<Self> {
        let action = register(subject).parse(op).ok()?;
        Some(Self { op, version: action.version?.into(), action })
    }

    fn version_before(self) -> i128 {
        self.version - i128::from(self.action.gives.is_some())
    }
}

impl<'s, 'a> VersionLaws<'s, 'a> {
    fn new(all: Operations<'s, 'a>) -> Self {
        let mut laws =
            Self { all, versions: Tallies::new(all, tally), writers: HashMap::default(), unversioned: Vec::new() };
        for op in all.writes() {
            match Versioned::of(all.subject, op) {
                Some(write) => {
                    let first = laws.writers.entry((key(op), write.version)).or_insert(op);
                    *first = if op.returned() < first.returned() { op } else { *first };
                }
                None => laws.unversioned.push(op),
            }
        }
        laws
    }

    fn gives(&self, write: Op<'a>) -> Option<&'a Value> {
        register(self.all.subject).parse(write).ok()?.gives
    }

    /// Why the operation cannot have had its version, or found the value that it did, whatever the order.
    fn misfit(&self, own: Versioned<'a>, known: &Known<'_, 'a>) -> Option<Claim> {
        let (start, initial) = &register(self.all.subject).initial;
        let writer = |version| self.writers.get(&(key(own.op), version)).copied();
        if let Some(other) = writer(own.version).filter(|other| own.action.gives.is_some() && other.id() != own.op.id())
        {
            let claim = Claim::new("same-version", "{other} returned version {version} too");
            return Some(claim.with("other", other).with("version", &shown::integer(own.version)));
        }
        let (version, needed) = (own.version_before(), own.action.needs?);
        let claim =
            |kind, wording| Claim::new(kind, wording).with("version", &shown::integer(version)).with("value", needed);
        if version <= (*start).into() {
            let is_other = version == (*start).into() && needed != initial;
            return is_other.then(|| {
                claim("initial-version", "version {version} is the initial one, and holds {held}").with("held", initial)
            });
        }
        if let Some(other) = writer(version) {
            let held = self.gives(other).filter(|&held| held != needed)?;
            return Some(
                claim("other-value", "{other} made version {version}, which holds {held}")
                    .with("other", other)
                    .with("held", held),
            );
        }
        known.allowance.spend(4 * self.unversioned.len())?;
        let may_have_made = |&write: &Op<'a>| {
            key(write) == key(own.op) && !self.all.before(own.op, write) && self.gives(write) == Some(needed)
        };
        let wording =
            "no write returned version {version}, and no write of {value} with an unknown version can precede it";
        (!self.unversioned.iter().any(may_have_made)).then(|| claim("unmade-version", wording))
    }
}

impl<'a> Laws<'a> for VersionLaws<'_, 'a> {
    fn infer(&self, known: &mut Known<'_, 'a>) -> Option<()> {
        let versioned = |node: Node| Some((node, Versioned::of(self.all.subject, known.ops[node])?));
        let mut observers: Vec<_> = known.observers().into_iter().filter_map(versioned).collect();
        observers.sort_by_key(|(_, own)| own.op.returned());
        let mut found = HashMap::default();
        for &(_, own) in &observers {
            let version = own.version_before();
            let disagreement = own.action.needs.and_then(|needed| {
                let (other, held) = *found.entry((key(own.op), version)).or_insert((own.op, needed));
                let claim = Claim::new("other-value", "{other} found {held} at version {version}").with("other", other);
                (held != needed && other.id() != own.op.id())
                    .then(|| claim.with("version", &shown::integer(version)).with("value", needed).with("held", held))
            });
            if let Some(claim) = self.misfit(own, known).or(disagreement) {
                known.refute(own.op, Step::new(claim));
            }
        }
        let mark = |(node, own): (Node, Versioned<'a>)| {
            Mark::exact(node, own.version_before(), own.version - own.version_before(), MISFIT)
        };
        self.versions.infer(known, observers.into_iter().map(mark).collect())
    }
}

impl Explainer for VersionExplainer {
    fn laws<'s, 'a>(&self, all: Operations<'s, 'a>) -> Option<Box<dyn Laws<'a> + 's>> {
        all.subject.spec.model.definition().downcast_ref::<VersionedRegister>()?;
        Some(Box::new(VersionLaws::new(all)))
    }

    fn returns(&self, _: Op<'_>) -> Returns {
        Returns::AResult
    }

    fn signs(&self) -> &'static [fn(Op<'_>) -> bool] {
        &[|op| matches!(op.verb(), "write" | "cas")]
    }

    fn wording(&self) -> Wording {
        Wording { holding: Some("the register at"), reads_return_the_state: true, ..Wording::PLAIN }
    }
}
