//! Lets temporaries whose lives do not overlap share memory.
//!
//! Only buffers of one item type share, since C forbids reading memory through another type.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::{BufferId, Function, Module, Statement, Storage};

/// Smaller buffers tend to stay in registers, unless they are shared.
const SMALLEST_SHARED_BYTES: u64 = 9;

type Life = RangeInclusive<usize>;

pub fn share(module: &mut Module) {
    module.functions.iter_mut().for_each(share_in);
}

fn share_in(function: &mut Function) {
    let mut lives = Lives::default();
    lives.block(function, &function.body);
    let buffers = &mut function.buffers;
    for (id, buffer) in buffers.iter_mut_enumerated() {
        if buffer.storage == Storage::Scratch && !lives.of.contains_key(&id) {
            buffer.length = Some(0);
        }
    }
    let is_shared =
        |id: &BufferId| buffers[*id].storage == Storage::Scratch && buffers[*id].bytes() >= SMALLEST_SHARED_BYTES;
    let mut tenants: Vec<BufferId> = buffers.indices().filter(is_shared).collect();
    tenants.sort_by_key(|&id| Reverse(buffers[id].bytes()));
    let mut slots: Vec<Vec<BufferId>> = Vec::new();
    for id in tenants {
        let overlaps = |other: &BufferId| {
            let (a, b) = (&lives.of[&id].1, &lives.of[other].1);
            a.start() <= b.end() && b.start() <= a.end()
        };
        match slots.iter_mut().find(|slot| buffers[slot[0]].item == buffers[id].item && !slot.iter().any(overlaps)) {
            Some(slot) => {
                buffers[id].storage = Storage::Sharing(slot[0]);
                slot.push(id);
            }
            None => slots.push(vec![id]),
        }
    }
}

/// Numbers the statements in order. A buffer that is used on both sides of a loop's edge lives through all of it.
#[derive(Default)]
struct Lives {
    now: usize,
    /// With the last statement that uses it.
    of: FxHashMap<BufferId, (usize, Life)>,
    /// For a buffer that so far is used only inside a loop that has ended, where that loop starts.
    filled_from: FxHashMap<BufferId, usize>,
}

impl Lives {
    fn block(&mut self, function: &Function, statements: &[Statement]) {
        for statement in statements {
            self.now += 1;
            let start = self.now;
            for buffer in statement.accesses().into_iter().map(|access| function.owner(access.buffer)) {
                let first = self.of.get(&buffer).map_or(start, |life| *life.1.start());
                let first = self.filled_from.remove(&buffer).unwrap_or(first);
                self.of.insert(buffer, (start, first..=start));
            }
            statement.blocks().into_iter().for_each(|block| self.block(function, block));
            if matches!(statement, Statement::For(_)) {
                self.cover(start..=self.now);
            }
        }
    }

    fn cover(&mut self, looped: Life) {
        for (&buffer, (last_use, life)) in &mut self.of {
            if looped.contains(life.start()) {
                self.filled_from.insert(buffer, *looped.start());
            } else if looped.contains(last_use) {
                *life = *life.start()..=*looped.end();
            }
        }
    }
}
