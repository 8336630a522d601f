//! Independent tasks, in parallel when the `rayon` feature is on.

/// The results of `task` on each item, in the items' order.
pub fn map<T: Send, U: Send>(items: Vec<T>, task: impl Fn(T) -> U + Send + Sync) -> Vec<U> {
    #[cfg(feature = "rayon")]
    if items.len() > 1 {
        use rayon::prelude::*;
        // Tasks are few and uneven, so each is scheduled alone.
        return items.into_par_iter().with_max_len(1).map(task).collect();
    }
    items.into_iter().map(task).collect()
}

/// The results of two tasks.
pub fn both<A: Send, B: Send>(
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    #[cfg(feature = "rayon")]
    return rayon::join(first, second);
    #[cfg(not(feature = "rayon"))]
    (first(), second())
}
