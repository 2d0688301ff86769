//! Interned spellings, shared by the whole process.

use std::fmt;
use std::sync::{LazyLock, Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashMap;

use crate::sym;

/// An interned string. Its number differs between processes, so store or send its text.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Symbol(pub(crate) u32);

struct Entry {
    text: &'static str,
    hash: u64,
}

const CHUNK: usize = 1 << 12;
const CHUNKS: usize = 1 << 15;

/// Entries never move, so reading one takes no lock.
static ENTRIES: [OnceLock<Box<[OnceLock<Entry>]>>; CHUNKS] = [const { OnceLock::new() }; CHUNKS];

static INTERNER: LazyLock<Mutex<Interner>> = LazyLock::new(|| {
    let mut interner = Interner(FxHashMap::with_capacity_and_hasher(CHUNK, Default::default()));
    for text in sym::ALL {
        interner.intern(text);
    }
    Mutex::new(interner)
});

struct Interner(FxHashMap<&'static str, Symbol>);

impl Interner {
    fn lock() -> MutexGuard<'static, Self> {
        INTERNER.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn intern(&mut self, text: &str) -> Symbol {
        if let Some(&symbol) = self.0.get(text) {
            return symbol;
        }
        let index = self.0.len();
        let text: &'static str = Box::leak(text.into());
        let hash = text.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| mix(hash, byte.into()));
        let chunk = ENTRIES[index / CHUNK].get_or_init(|| (0..CHUNK).map(|_| OnceLock::new()).collect());
        chunk[index % CHUNK].get_or_init(|| Entry { text, hash });
        self.0.insert(text, Symbol(index as u32));
        Symbol(index as u32)
    }
}

/// Adds `value` to a hash that is the same in every process (SplitMix64's finaliser).
pub(crate) fn mix(hash: u64, value: u64) -> u64 {
    let mut x = (hash.rotate_left(23) ^ value).wrapping_add(0x9e37_79b9_7f4a_7c15);
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

impl Symbol {
    pub fn new(text: &str) -> Self {
        Interner::lock().intern(text)
    }

    pub fn as_str(self) -> &'static str {
        sym::ALL.get(self.index()).copied().unwrap_or_else(|| self.entry().text)
    }

    /// A hash of the text that is the same in every process.
    pub fn stable_hash(self) -> u64 {
        if self.index() < sym::ALL.len() { self.0.into() } else { self.entry().hash }
    }

    /// A small dense number, for tables.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    fn entry(self) -> &'static Entry {
        let chunk = ENTRIES[self.index() / CHUNK].get();
        chunk.and_then(|chunk| chunk[self.index() % CHUNK].get()).expect("a symbol is made by interning")
    }
}

impl PartialEq<str> for Symbol {
    fn eq(&self, other: &str) -> bool {
        self.as_str() == other
    }
}

impl PartialEq<&str> for Symbol {
    fn eq(&self, other: &&str) -> bool {
        self.as_str() == *other
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl fmt::Debug for Symbol {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.as_str().fmt(f)
    }
}
