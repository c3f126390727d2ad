//! The order that the hints spell out, where each required operation has a position.
//!
//! It is only a guess, and the replay judges it, so it needs no argument. In a sound history where no crashed operation
//! took effect it is right, and no graph need be built.

use super::spec::Spec;
use crate::history::Member;
use crate::order::{Scope, Shape, sort_nearly_sorted};

pub(super) fn guess(spec: Spec<'_>, members: &[Member]) -> Option<Vec<Member>> {
    let [rule] = spec.hints else { return None };
    if rule.shape() != Shape::Ladder || spec.scope == Scope::Key && spec.spans_keys(members) {
        return None;
    }
    let mut positions = Vec::with_capacity(members.len());
    for &member in members.iter().filter(|member| member.required) {
        positions.push((rule.rung(spec.op(member))?.height, member));
    }
    // The sort is stable, so operations at one position stay in order of invocation.
    sort_nearly_sorted(&mut positions, |&(height, _)| height);
    Some(positions.into_iter().map(|(_, member)| member).collect())
}
