//! Clojure's `=`, and a hash that agrees with it.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;

use foldhash::quality::FixedState;
use hashbrown::HashSet;

use super::collections::FEW;
use super::tagged::compared_parts;
use super::value::{Node, Repr, Value, View};

impl PartialEq for Value {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        match (&self.0, &other.0) {
            (Repr::Nil, Repr::Nil) => true,
            (Repr::Int(a), Repr::Int(b)) => a == b,
            (Repr::ShortKeyword(a), Repr::ShortKeyword(b)) | (Repr::ShortString(a), Repr::ShortString(b)) => a == b,
            (Repr::Nil | Repr::Int(_) | Repr::ShortKeyword(_) | Repr::ShortString(_), _) => false,
            (Repr::Pair(a), Repr::Pair(b)) => equal_pairs(a, b),
            (_, Repr::Nil | Repr::Int(_) | Repr::ShortKeyword(_) | Repr::ShortString(_)) => false,
            _ => equal(self, other),
        }
    }
}

/// As in Clojure, `##NaN` and whatever holds one are the exception: they do not equal themselves.
impl Eq for Value {}

/// An `Arc` would take itself for equal, even with `##NaN` in it.
fn equal_pairs(left: &[Value; 2], right: &[Value; 2]) -> bool {
    left == right
}

fn equal(left: &Value, right: &Value) -> bool {
    if let (Some(Node::Keyword(a)), Some(Node::Keyword(b))) = (left.node(), right.node()) {
        return a == b;
    }
    match (left.view(), right.view()) {
        (View::Bool(a), View::Bool(b)) => a == b,
        (View::BigInt(a), View::BigInt(b)) => a == b,
        (View::Float(a), View::Float(b)) => a == b,
        (View::Ratio(a), View::Ratio(b)) => a == b,
        (View::Decimal(a), View::Decimal(b)) => a.reduced() == b.reduced(),
        (View::Char(a), View::Char(b)) => a == b,
        (View::String(a), View::String(b)) => a == b,
        (View::Keyword(a), View::Keyword(b)) => a == b,
        (View::Symbol(a), View::Symbol(b)) => a == b,
        (View::Vector(a) | View::List(a), View::Vector(b) | View::List(b)) => a == b,
        (View::Set(a), View::Set(b)) => same_members(a, b),
        (View::Map(a), View::Map(b)) => same_members(a, b),
        (View::Tagged(tag, a), View::Tagged(other_tag, b)) => {
            tag == other_tag && compared_parts(tag, a) == compared_parts(tag, b)
        }
        (View::Unique(_), View::Unique(_)) => address(left) == address(right),
        (View::Foreign(a, _), View::Foreign(b, _)) => a == b,
        _ => false,
    }
}

/// Neither slice repeats a member.
fn same_members<T: Eq + Hash>(left: &[T], right: &[T]) -> bool {
    if left.len() != right.len() {
        return false;
    }
    if left.len() <= FEW {
        return left.iter().all(|member| right.contains(member));
    }
    let in_step = left.iter().zip(right).take_while(|(a, b)| a == b).count();
    let rest: HashSet<&T> = right[in_step..].iter().collect();
    left[in_step..].iter().all(|member| rest.contains(member))
}

fn address(value: &Value) -> usize {
    if let Repr::Heap(node) = &value.0 { Arc::as_ptr(node).addr() } else { 0 }
}

impl Hash for Value {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self.0 {
            Repr::Int(integer) => state.write_i64(integer),
            Repr::ShortKeyword(text) | Repr::ShortString(text) => text.hash(state),
            _ => hash(self, state),
        }
    }
}

fn hash(value: &Value, state: &mut impl Hasher) {
    match value.view() {
        View::Nil => state.write_u64(0x9e37_79b9_7f4a_7c15),
        View::Bool(truth) => (b'b', truth).hash(state),
        View::Int(integer) => state.write_i64(integer),
        View::BigInt(integer) => integer.hash(state),
        View::Float(float) if float.is_nan() => address(value).hash(state),
        // Adding zero turns -0.0 into 0.0.
        View::Float(float) => (b'f', (float + 0.0).to_bits()).hash(state),
        View::Ratio(terms) => terms.hash(state),
        View::Decimal(decimal) => decimal.reduced().hash(state),
        View::Char(character) => (b'c', character).hash(state),
        View::String(text) => text.hash(state),
        View::Keyword(name) => (b':', name).hash(state),
        View::Symbol(name) => (b's', name).hash(state),
        View::Vector(items) | View::List(items) => items.hash(state),
        View::Set(items) => (b'#', unordered_hash(items)).hash(state),
        View::Map(entries) => (b'{', unordered_hash(entries)).hash(state),
        View::Tagged(tag, inner) => (tag, compared_parts(tag, inner)).hash(state),
        View::Unique(_) => address(value).hash(state),
        View::Foreign(id, _) => (b'j', id).hash(state),
    }
}

fn unordered_hash<T: Hash>(members: &[T]) -> u64 {
    members.iter().map(|member| FixedState::default().hash_one(member)).fold(0, u64::wrapping_add)
}
