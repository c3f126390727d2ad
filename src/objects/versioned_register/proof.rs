//! How a versioned register's failures are told.

use super::facts::FACTS;
use crate::certificate::FactsOf;
use crate::explain::{Contradiction, Explainer, Returns, SightWords, TallyWords, Vocabulary, Wording};
use crate::history::Op;

pub(super) struct VersionExplainer;

static WORDS: Vocabulary = Vocabulary {
    sight: |_, sighting| match (sighting.sources.is_empty(), sighting.height) {
        (true, _) => &UNMADE,
        (false, Some(_)) => &AT_A_VERSION,
        (false, None) => &SightWords::VALUE,
    },
    disagreement: Contradiction {
        sentence: "{other} and {observer} found different values at version {after}, but a version has only one",
        clause: "{other} found another value at version {after}",
    },
    shared_source: Contradiction {
        sentence: "So {source} would have made two versions, but a write makes only one",
        clause: "{other} found the same write at another version",
    },
    ranked: Contradiction {
        sentence: "Versions only rise, so {first} comes before {second}",
        clause: "{second} came earlier with a higher version",
    },
    tied: Contradiction {
        sentence: "{other} and {op} both returned version {rank}, but each write makes a new version",
        clause: "{other} returned version {rank} too",
    },
    tally: TallyWords {
        name: ["the version"; 2],
        changes: ["", "write{count||s}"],
        misfit: |_, misfit| match misfit.is_too_high {
            true => "too many writes come before its version",
            false => "too few writes can come before its version",
        },
        ..TallyWords::UNUSED
    },
    ..Vocabulary::PLAIN
};

static AT_A_VERSION: SightWords = SightWords {
    seen: "the {value} that {observer} saw at version {after}",
    writes: "writes {value} as version {after} or with no known version",
    sources: "{count|write|writes} that could be that one",
    not_initial: "",
    height: "made version {after}",
    unwritten: "nothing that can have happened writes {value} as version {after}",
    too_early: "{value} had not been written as version {after} yet",
    ..SightWords::VALUE
};

static UNMADE: SightWords = SightWords {
    unwritten: "its version is no higher than the first, so it could only have seen the initial state",
    ..SightWords::VALUE
};

impl Explainer for VersionExplainer {
    fn facts(&self) -> FactsOf {
        FACTS
    }

    fn vocabulary(&self) -> &'static Vocabulary {
        &WORDS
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
