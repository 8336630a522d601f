//! Independent tasks, in parallel when the `rayon` feature is on.
//!
//! The tasks reach rayon as trait objects. Its scheduler is large, and would otherwise be compiled
//! again for every closure in every crate.

use std::sync::{Mutex, PoisonError};

/// The results of `task` on each item, in the items' order.
pub fn map<T: Send, U: Send>(items: Vec<T>, task: impl Fn(T) -> U + Send + Sync) -> Vec<U> {
    let slots: Vec<Mutex<_>> = items.into_iter().map(|item| (Some(item), None).into()).collect();
    for_each(slots.len(), &|index| {
        let (item, result) = &mut *slots[index].lock().unwrap_or_else(PoisonError::into_inner);
        *result = item.take().map(&task);
    });
    slots.into_iter().filter_map(|slot| slot.into_inner().ok()?.1).collect()
}

/// The results of two tasks.
pub fn both<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (mut first, mut second, mut a, mut b) = (Some(first), Some(second), None, None);
    join(&mut || a = first.take().map(|run| run()), &mut || b = second.take().map(|run| run()));
    a.zip(b).unwrap_or_else(|| unreachable!("both tasks have run"))
}

fn for_each(count: usize, task: &(dyn Fn(usize) + Sync)) {
    #[cfg(feature = "rayon")]
    if count > 1 {
        use rayon::prelude::*;
        // Tasks are few and uneven, so each is scheduled alone.
        return (0..count).into_par_iter().with_max_len(1).for_each(task);
    }
    (0..count).for_each(task);
}

#[inline(never)]
fn join(first: &mut (dyn FnMut() + Send), second: &mut (dyn FnMut() + Send)) {
    #[cfg(feature = "rayon")]
    rayon::join(first, second);
    #[cfg(not(feature = "rayon"))]
    let ((), ()) = (first(), second());
}
