//! The value type: how it is stored, built and inspected.

use std::sync::Arc;

use num_bigint::BigInt;

use super::decimal::Decimal;

/// A piece of Clojure data, such as an event or its `:value`. Cloning is cheap.
///
/// Values compare as Clojure's `=` does: `[1]` equals `(1)`, maps and sets ignore order, `1` differs from `1.0`, and
/// `##NaN` equals nothing. They parse from EDN and display as one line of it.
///
/// ```
/// use pine::Value;
///
/// let event: Value = "{:f :cas, :value (1 2N)}".parse()?;
/// assert_eq!(event.get("value"), Some(&Value::vector([1.into(), 2.into()])));
/// # Ok::<(), pine::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Value(pub(super) Repr);

/// A tag and one 64-bit word in every case, which lets the compiler keep a value in two registers.
///
/// Each value has one representation, so a short keyword is never on the heap.
#[derive(Clone, Default)]
pub(super) enum Repr {
    #[default]
    Nil,
    False,
    True,
    Int(i64),
    FloatBits(u64),
    ShortString(Short),
    ShortKeyword(Short),
    /// A vector of two, as `[old new]` and `[key value]` are, in one allocation.
    Pair(Arc<[Value; 2]>),
    Heap(Arc<Node>),
}

pub(super) enum Node {
    /// On the heap so that its address can spread many of them over a hash table.
    NaN,
    BigInt(BigInt),
    Ratio(Box<[BigInt; 2]>),
    Decimal(Box<Decimal>),
    Char(char),
    String(Box<str>),
    Keyword(Box<str>),
    Symbol(Box<str>),
    Vector(Box<[Value]>),
    List(Box<[Value]>),
    Set(Box<[Value]>),
    Map(Box<[(Value, Value)]>),
    Tagged(Box<str>, Value),
    Unique(Box<str>),
    Foreign(u64, Box<str>),
}

/// Up to eight bytes of text, padded with zeros.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Short(u64);

impl Short {
    #[inline]
    pub fn new(text: &str) -> Option<Self> {
        let fits = text.len() <= 8 && !text.ends_with('\0');
        fits.then(|| Self(text.bytes().rfold(0, |word, byte| word << 8 | u64::from(byte)).to_le()))
    }

    fn as_str(&self) -> &str {
        let len = 8 - u64::from_le(self.0).leading_zeros() as usize / 8;
        str::from_utf8(&bytemuck::bytes_of(&self.0)[..len]).expect("copied whole from a str")
    }
}

/// What a value is, however it is stored.
#[derive(Clone, Copy)]
pub(crate) enum View<'a> {
    Nil,
    Bool(bool),
    Int(i64),
    /// An integer beyond 64 bits.
    BigInt(&'a BigInt),
    Float(f64),
    /// Numerator and denominator, in lowest terms.
    Ratio(&'a [BigInt; 2]),
    Decimal(&'a Decimal),
    Char(char),
    String(&'a str),
    Keyword(&'a str),
    Symbol(&'a str),
    Vector(&'a [Value]),
    List(&'a [Value]),
    Set(&'a [Value]),
    Map(&'a [(Value, Value)]),
    Tagged(&'a str, &'a Value),
    /// An object that Clojure compares by identity, such as a regex, as printed.
    Unique(&'a str),
    Foreign(u64, &'a str),
}

impl Value {
    /// Clojure's `nil`.
    pub const NIL: Self = Self(Repr::Nil);

    pub(crate) const TRUE: Self = Self(Repr::True);

    pub(super) fn heap(node: Node) -> Self {
        Self(Repr::Heap(Arc::new(node)))
    }

    /// A keyword, from its name without the colon.
    #[inline]
    pub fn keyword(name: &str) -> Self {
        Short::new(name).map_or_else(|| Self::heap(Node::Keyword(name.into())), |name| Self(Repr::ShortKeyword(name)))
    }

    /// The keyword whose name is the nonzero low bytes of `word`, if they are ASCII.
    #[inline]
    pub(crate) fn packed_keyword(word: u64) -> Option<Self> {
        word.to_le_bytes().is_ascii().then_some(Self(Repr::ShortKeyword(Short(word.to_le()))))
    }

    /// The inverse of [`Self::packed_keyword`], for any keyword of up to eight bytes.
    #[inline]
    pub(crate) fn as_packed_keyword(&self) -> Option<u64> {
        if let Repr::ShortKeyword(Short(word)) = self.0 { Some(u64::from_le(word)) } else { None }
    }

    pub(crate) fn symbol(name: &str) -> Self {
        Self::heap(Node::Symbol(name.into()))
    }

    pub(crate) fn character(character: char) -> Self {
        Self::heap(Node::Char(character))
    }

    /// An object that equals only its own clones.
    pub(crate) fn unique(printed: &str) -> Self {
        Self::heap(Node::Unique(printed.into()))
    }

    /// A JVM object that the JVM has interned by Clojure's `=`: two are equal when their ids are.
    pub(crate) fn foreign(id: u64, printed: &str) -> Self {
        Self::heap(Node::Foreign(id, printed.into()))
    }

    #[inline]
    pub(crate) fn view(&self) -> View<'_> {
        match &self.0 {
            Repr::Nil => View::Nil,
            Repr::False => View::Bool(false),
            Repr::True => View::Bool(true),
            Repr::Int(integer) => View::Int(*integer),
            Repr::FloatBits(bits) => View::Float(f64::from_bits(*bits)),
            Repr::ShortString(text) => View::String(text.as_str()),
            Repr::ShortKeyword(name) => View::Keyword(name.as_str()),
            Repr::Pair(pair) => View::Vector(pair.as_slice()),
            Repr::Heap(node) => node.view(),
        }
    }

    #[inline]
    pub(super) fn node(&self) -> Option<&Node> {
        if let Repr::Heap(node) = &self.0 { Some(node) } else { None }
    }

    /// Whether this is `nil`.
    #[inline]
    pub fn is_nil(&self) -> bool {
        matches!(self.0, Repr::Nil)
    }

    /// The boolean, if this is one.
    pub fn as_bool(&self) -> Option<bool> {
        if let View::Bool(truth) = self.view() { Some(truth) } else { None }
    }

    /// Cheaper than asking for its name.
    pub(super) fn is_keyword(&self) -> bool {
        matches!(self.0, Repr::ShortKeyword(_)) || self.as_keyword().is_some()
    }

    /// The integer, if this is one that fits.
    #[inline]
    pub fn as_i64(&self) -> Option<i64> {
        if let Repr::Int(integer) = self.0 { Some(integer) } else { None }
    }

    /// The integer, if this is one that fits. Unsigned 64-bit numbers need this.
    #[inline]
    pub fn as_i128(&self) -> Option<i128> {
        self.as_i64().map(i128::from).or_else(|| self.as_big_integer()?.try_into().ok())
    }

    pub(crate) fn as_big_integer(&self) -> Option<&BigInt> {
        if let View::BigInt(integer) = self.view() { Some(integer) } else { None }
    }

    /// The text, if this is a string.
    pub fn as_str(&self) -> Option<&str> {
        match (&self.0, self.node()) {
            (Repr::ShortString(text), _) => Some(text.as_str()),
            (_, Some(Node::String(text))) => Some(text),
            _ => None,
        }
    }

    /// The name without its colon, if this is a keyword.
    pub fn as_keyword(&self) -> Option<&str> {
        match (&self.0, self.node()) {
            (Repr::ShortKeyword(name), _) => Some(name.as_str()),
            (_, Some(Node::Keyword(name))) => Some(name),
            _ => None,
        }
    }

    #[inline(always)]
    pub(crate) fn is_on_heap(&self) -> bool {
        matches!(self.0, Repr::Pair(_) | Repr::Heap(_))
    }

    pub(super) fn is_shared(&self) -> bool {
        matches!(&self.0, Repr::Heap(node) if Arc::strong_count(node) > 1)
    }

    /// Whether they differ, if each is nil or an integer. It takes no branch on which.
    #[inline(always)]
    pub(crate) fn differs_if_small(&self, other: &Self) -> Option<bool> {
        let is_small = |value: &Self| matches!(value.0, Repr::Nil | Repr::Int(_));
        let number = |value: &Self| value.as_i64().unwrap_or(0);
        (is_small(self) && is_small(other)).then(|| (self.is_nil() != other.is_nil()) | (number(self) != number(other)))
    }

    /// Roughly the bytes that this value holds beyond its own sixteen, with shared parts counted each time.
    #[inline(always)]
    pub(crate) fn heap_size(&self) -> usize {
        self.weigh(&mut false)
    }

    /// As [`Self::heap_size`], also noting whether the value holds a tagged one, which saves another walk.
    #[inline(always)]
    pub(crate) fn weigh(&self, has_tags: &mut bool) -> usize {
        if self.is_on_heap() { self.allocated_size(has_tags) } else { 0 }
    }

    #[inline(never)]
    fn allocated_size(&self, has_tags: &mut bool) -> usize {
        const NODE: usize = 80;
        let mut size = |value: &Self| size_of::<Self>() + value.weigh(has_tags);
        if let Repr::Pair(pair) = &self.0 {
            return 32 + size(&pair[0]) + size(&pair[1]);
        }
        match self.view() {
            View::Vector(items) | View::List(items) | View::Set(items) => NODE + items.iter().map(size).sum::<usize>(),
            View::Map(entries) => NODE + entries.iter().map(|(key, value)| size(key) + size(value)).sum::<usize>(),
            View::Tagged(tag, value) => {
                *has_tags = true;
                NODE + tag.len() + value.heap_size()
            }
            View::String(text) | View::Keyword(text) | View::Symbol(text) | View::Unique(text) => NODE + text.len(),
            _ => 2 * NODE,
        }
    }
}

impl Node {
    fn view(&self) -> View<'_> {
        match self {
            Self::NaN => View::Float(f64::NAN),
            Self::BigInt(integer) => View::BigInt(integer),
            Self::Ratio(terms) => View::Ratio(terms),
            Self::Decimal(decimal) => View::Decimal(decimal),
            Self::Char(character) => View::Char(*character),
            Self::String(text) => View::String(text),
            Self::Keyword(name) => View::Keyword(name),
            Self::Symbol(name) => View::Symbol(name),
            Self::Vector(items) => View::Vector(items),
            Self::List(items) => View::List(items),
            Self::Set(items) => View::Set(items),
            Self::Map(entries) => View::Map(entries),
            Self::Tagged(tag, value) => View::Tagged(tag, value),
            Self::Unique(printed) => View::Unique(printed),
            Self::Foreign(id, printed) => View::Foreign(*id, printed),
        }
    }
}

impl From<i64> for Value {
    #[inline]
    fn from(integer: i64) -> Self {
        Self(Repr::Int(integer))
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self(if truth { Repr::True } else { Repr::False })
    }
}

impl From<f64> for Value {
    fn from(float: f64) -> Self {
        if float.is_nan() { Self::heap(Node::NaN) } else { Self(Repr::FloatBits(float.to_bits())) }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Short::new(text).map_or_else(|| Self::heap(Node::String(text.into())), |text| Self(Repr::ShortString(text)))
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        text.as_str().into()
    }
}
