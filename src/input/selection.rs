//! The keys of an event that a check reads. Any other is skipped.

use crate::edn::{Value, is_delimiter};
use crate::history::FieldPath;

/// A top-level key that is read: its place in a [`Selection`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Key(usize);

impl Key {
    pub const TYPE: Self = Self(0);
    pub const PROCESS: Self = Self(1);
    pub const F: Self = Self(2);
    pub const VALUE: Self = Self(3);
    /// Only a warning rests on it, so it may be missing, repeated or unreadable.
    pub const TIME: Self = Self(4);
    const NAMES: [&str; 5] = ["type", "process", "f", "value", "time"];
    /// A bit for each of those that pairing needs.
    pub const USUAL: u64 = (1 << Self::TIME.0) - 1;

    /// Zero for all but the first keys.
    #[inline]
    pub fn bit(self) -> u64 {
        1u64.checked_shl(self.0 as u32).unwrap_or(0)
    }
}

pub(super) struct Selection<'a> {
    wanted: &'a [FieldPath],
    /// Each key's name, and the wanted fields that start with it.
    keys: Vec<(&'a str, Vec<usize>)>,
    /// Where in `keys` to start looking for a name.
    first_by_hash: [u8; 256],
    plain: Vec<PlainKey>,
    /// The place in `plain` of the key that may start with some four bytes.
    plain_by_start: [u8; 256],
    /// Whether a wanted field starts with one of the keys that every event has, such as `:index`.
    pub wants_usual_keys: bool,
    /// See [`Intake::doubt_slot`](crate::history::Intake::doubt_slot).
    pub doubt_slot: Option<usize>,
}

impl<'a> Selection<'a> {
    pub fn new(wanted: &'a [FieldPath]) -> Self {
        let mut keys: Vec<_> = Key::NAMES.iter().map(|&name| (name, Vec::new())).collect();
        let mut wants_usual_keys = false;
        for (slot, name) in wanted.iter().enumerate().filter_map(|(slot, path)| Some((slot, path.0.first()?.as_str())))
        {
            wants_usual_keys |= name == "index" || Key::NAMES.contains(&name);
            match keys.iter_mut().find(|(known, _)| *known == name) {
                Some((_, slots)) => slots.push(slot),
                None => keys.push((name, vec![slot])),
            }
        }
        let mut first_by_hash = [u8::MAX; 256];
        for (place, (name, _)) in keys.iter().enumerate().take(u8::MAX.into()).rev() {
            first_by_hash[hash(name.as_bytes())] = place as u8;
        }
        let (mut plain, mut plain_by_start) = (Vec::new(), [u8::MAX; 256]);
        for (place, (name, slots)) in keys.iter().enumerate().take(u8::MAX.into()).skip(Key::NAMES.len()) {
            if let [slot] = slots[..]
                && wanted[slot].0.len() == 1
                && let Some(key) = PlainKey::new(name, Key(place), slot)
            {
                plain_by_start[hash_start(key.text)] = plain.len() as u8;
                plain.push(key);
            }
        }
        Self { wanted, keys, first_by_hash, plain, plain_by_start, wants_usual_keys, doubt_slot: None }
    }

    pub fn with_doubt_slot(self, doubt_slot: Option<usize>) -> Self {
        Self { doubt_slot, ..self }
    }

    /// The plain key whose name and a space start the text. It may miss one that [`Self::key`] finds.
    #[inline(always)]
    pub fn plain_key(&self, text: &[u8]) -> Option<&PlainKey> {
        let text = u128::from_le_bytes(*text.first_chunk()?);
        self.plain.get(usize::from(self.plain_by_start[hash_start(text)])).filter(|key| text & key.mask == key.text)
    }

    /// Whether a wanted field starts with the key.
    pub fn wants(&self, key: Key) -> bool {
        !self.keys[key.0].1.is_empty()
    }

    /// The wanted fields in the value of a key, each with its slot.
    #[inline]
    pub fn fields_in<'v>(&self, key: Key, value: &'v Value) -> impl Iterator<Item = (usize, &'v Value)> {
        self.keys[key.0].1.iter().filter_map(move |&slot| Some((slot, self.wanted[slot].follow(1, value)?)))
    }

    #[inline]
    pub fn key(&self, name: &[u8]) -> Option<Key> {
        let first = usize::from(self.first_by_hash[hash(name)]);
        (first..self.keys.len()).find(|&place| self.keys[place].0.as_bytes() == name).map(Key)
    }
}

/// A key whose whole value is one wanted field, as most hints are, and whose name can be compared in one step.
pub(super) struct PlainKey {
    /// Its name and a space, in the low bytes.
    text: u128,
    mask: u128,
    pub length: usize,
    pub key: Key,
    pub slot: usize,
}

impl PlainKey {
    fn new(name: &str, key: Key, slot: usize) -> Option<Self> {
        if !(3..16).contains(&name.len()) || name.bytes().any(is_delimiter) {
            return None;
        }
        let text = name.bytes().rfold(u128::from(b' '), |text, byte| text << 8 | u128::from(byte));
        let length = name.len() + 1;
        Some(Self { text, mask: u128::MAX >> (128 - 8 * length), length, key, slot })
    }
}

#[inline]
fn hash_start(text: u128) -> usize {
    ((text as u32).wrapping_mul(0x85eb_ca6b) >> 24) as usize
}

/// Tells most names apart without a loop.
#[inline]
fn hash(name: &[u8]) -> usize {
    let byte = |byte: Option<&u8>| usize::from(byte.copied().unwrap_or(0));
    (byte(name.first()) * 37 + byte(name.last()) * 11 + name.len()) % 256
}
