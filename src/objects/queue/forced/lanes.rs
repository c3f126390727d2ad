//! Calls laid out in lanes. Session order runs along each lane, and may join one lane to another.

use hashbrown::HashMap;

use crate::objects::queue::call::Call;

#[derive(Clone, Copy, Default)]
pub(super) struct Spot {
    pub lane: usize,
    /// How many of the lane's calls come before it.
    pub index: u32,
}

pub(super) struct Lanes {
    pub calls: Vec<Vec<u32>>,
    /// By call; `None` if it was left out.
    pub spots: Vec<Option<Spot>>,
    /// By call, the last required one of its process that comes before it, or else of the initial state.
    pub previous: Vec<Option<u32>>,
}

impl Lanes {
    /// Lays out the required calls and the `chosen` others. Nothing waits for a crashed call, so that ends its lane.
    pub fn new(calls: &[Call], is_chosen: impl Fn(usize) -> bool) -> Self {
        let mut last_of_process = HashMap::new();
        let mut previous = Vec::with_capacity(calls.len());
        for (at, call) in (0..).zip(calls) {
            previous.push(last_of_process.get(&call.process).or(last_of_process.get(&Call::FIRST_PROCESS)).copied());
            if call.is_required() {
                last_of_process.insert(call.process, at);
            }
        }
        let mut lanes = Self { calls: Vec::new(), spots: vec![None; calls.len()], previous };
        let required = (0..calls.len()).filter(|&at| calls[at].is_required());
        for at in required.chain((0..calls.len()).filter(|&at| !calls[at].is_required() && is_chosen(at))) {
            let before = lanes.previous[at].map(|call| lanes.spot(call));
            let lane = match before {
                Some(Spot { lane, index }) if lanes.calls[lane].len() == index as usize + 1 => lane,
                _ => {
                    lanes.calls.push(Vec::new());
                    lanes.calls.len() - 1
                }
            };
            lanes.spots[at] = Some(Spot { lane, index: lanes.calls[lane].len() as u32 });
            lanes.calls[lane].push(at as u32);
        }
        lanes
    }

    /// Where a call is, which must have been laid out.
    pub fn spot(&self, call: u32) -> Spot {
        self.spots[call as usize].unwrap_or_default()
    }

    /// Whether the call is among the first `cut[lane]` of its lane. A gate is in none.
    pub fn is_within(&self, call: u32, cut: &[u32]) -> bool {
        self.spots.get(call as usize).copied().flatten().is_some_and(|spot| spot.index < cut[spot.lane])
    }

    /// The first call of the lane beyond the cut.
    pub fn next(&self, lane: usize, cut: &[u32]) -> Option<u32> {
        self.calls[lane].get(cut[lane] as usize).copied()
    }
}
