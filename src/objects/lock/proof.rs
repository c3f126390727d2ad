//! How the failures of a lock with owners are told.

use super::closure::DropsIdlePairs;
use super::facts::FACTS;
use super::request::client;
use crate::certificate::FactsOf;
use crate::explain::{Closure, Contradiction, Explainer, Misfit, Operations, TallyWords, Vocabulary, Wording};
use crate::history::Op;

pub(super) struct LockExplainer;

static WORDS: Vocabulary = Vocabulary {
    ranked: Contradiction {
        sentence: "Fences only rise, so {first} comes before {second}",
        clause: "{second} came earlier with a higher fence",
    },
    tied: Contradiction {
        sentence: "{other} and {op} both have the fence {rank}, but they are two holds, and each needs a higher fence than the last",
        clause: "{other} has the same fence, and is another hold",
    },
    tally: TallyWords {
        name: ["the number of holds", "the number of holds by {values:or}"],
        changes: ["release{count||s}", "acquire{count||s}"],
        of: "by",
        shuts_out: ", as that operation is another owner's",
        has_amounts: false,
        misfit: |op, Misfit { is_too_high, holders }| match (op.verb(), is_too_high, holders) {
            (_, true, 1) => "{values} still held the lock",
            (_, true, 2..) => "the holds of {values} left no room for it",
            ("acquire", true, 0) => "the lock had no room for another hold",
            ("release", false, 1..) => "{values:or} held nothing",
            ("release", false, 0) => "nobody held the lock",
            (_, true, 0) => "there are too many acquires before it for the releases",
            (_, false, _) => "there are too many releases before it for the acquires",
        },
    },
    ..Vocabulary::PLAIN
};

impl Explainer for LockExplainer {
    fn facts(&self) -> FactsOf {
        FACTS
    }

    fn vocabulary(&self) -> &'static Vocabulary {
        &WORDS
    }

    fn closure<'s, 'a>(&self, all: Operations<'s, 'a>) -> Box<dyn Closure<'a> + 's> {
        Box::new(DropsIdlePairs::new(all))
    }

    fn drops_pairs(&self) -> bool {
        true
    }

    fn has_inferred_value(&self, op: Op<'_>) -> bool {
        !op.completed_ok() && client(op).is_some()
    }

    fn wording(&self) -> Wording {
        Wording { holding: Some("the lock as"), quotes_nil: false, ..Wording::PLAIN }
    }
}
