//! The words on the stack, where compilers keep the counters and pointers that they have no register for.
//!
//! Arrays lie there too, and nothing in the code says which word is which. A store at a known place or in a known range
//! is followed exactly. One at an unknown place is *blind*. It hits some array, since Snug's C never leaves one, so it
//! spares every pointer. The numbers that were stored before it become doubtful.
//!
//! Paths share the pages that they have not written since they parted, so that a branch costs no copy.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::anchors::Anchors;
use super::value::Value;

const PAGE_WORDS: i64 = 8;

#[derive(Clone, Copy, PartialEq)]
struct Word {
    value: Value,
    /// When it was stored.
    time: u32,
}

type Page = [Option<Word>; PAGE_WORDS as usize];

/// A place is a number of bytes from [`Anchors::STACK`].
#[derive(Clone, Default)]
pub struct Stack {
    pages: Rc<BTreeMap<i64, Rc<Page>>>,
    last_blind_store: u32,
}

fn page_and_slot(place: i64) -> (i64, usize) {
    ((place >> 2).div_euclid(PAGE_WORDS), (place >> 2).rem_euclid(PAGE_WORDS) as usize)
}

impl Stack {
    pub fn load(&self, place: i64) -> Option<Value> {
        let (page, slot) = page_and_slot(place);
        let Word { mut value, time } = self.pages.get(&page).filter(|_| place % 4 == 0)?[slot]?;
        value.is_doubtful |= time < self.last_blind_store && value.anchors == Anchors::NONE;
        Some(value)
    }

    /// At an aligned place.
    pub fn store(&mut self, place: i64, value: Value, time: u32) {
        let (page, slot) = page_and_slot(place);
        Rc::make_mut(Rc::make_mut(&mut self.pages).entry(page).or_default())[slot] = Some(Word { value, time });
    }

    /// Forgets every word that has one of the bytes from `first` to `last`.
    pub fn erase(&mut self, first: i64, last: i64) {
        let pages = page_and_slot(first).0..=page_and_slot(last).0;
        let is_hit = |page: i64, slot: usize| (first >> 2..=last >> 2).contains(&(page * PAGE_WORDS + slot as i64));
        let holds_any =
            |(&number, page): (&i64, &Rc<Page>)| (0..page.len()).any(|it| page[it].is_some() && is_hit(number, it));
        if self.pages.range(pages.clone()).any(holds_any) {
            for (&number, page) in Rc::make_mut(&mut self.pages).range_mut(pages) {
                let words = Rc::make_mut(page).iter_mut().enumerate();
                words.filter(|(slot, _)| is_hit(number, *slot)).for_each(|(_, word)| *word = None);
            }
        }
    }

    pub fn store_blindly(&mut self, time: u32) {
        self.last_blind_store = time;
    }

    pub fn has_blind_store(&self) -> bool {
        self.last_blind_store > 0
    }

    /// Keeps the words that both have, as `join` merges those that differ. Says whether anything has changed.
    pub fn join(&mut self, other: &Stack, mut join: impl FnMut(Value, Value) -> Option<Value>) -> bool {
        let newly_doubtful = self.last_blind_store..other.last_blind_store;
        let mut words = self.pages.values().flat_map(|page| page.iter().flatten());
        let mut has_changed = !newly_doubtful.is_empty() && words.any(|word| newly_doubtful.contains(&word.time));
        self.last_blind_store = self.last_blind_store.max(other.last_blind_store);
        if Rc::ptr_eq(&self.pages, &other.pages) {
            return has_changed;
        }
        Rc::make_mut(&mut self.pages).retain(|number, page| {
            let theirs = other.pages.get(number);
            if theirs.is_none_or(|theirs| !Rc::ptr_eq(page, theirs)) {
                for (slot, word) in Rc::make_mut(page).iter_mut().enumerate() {
                    let joined = word.zip(theirs.and_then(|page| page[slot])).and_then(|(ours, theirs)| {
                        let value =
                            if ours.value == theirs.value { ours.value } else { join(ours.value, theirs.value)? };
                        Some(Word { value, time: ours.time.min(theirs.time) })
                    });
                    has_changed |= joined.map(|it| it.value) != word.map(|it| it.value);
                    *word = joined;
                }
            }
            page.iter().any(Option::is_some)
        });
        has_changed
    }
}
