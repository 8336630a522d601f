//! Seeded random streams.

/// The generator behind every seeded result.
pub type Generator = rand_pcg::Pcg64;

/// The seed used where the caller gives none.
pub const DEFAULT_SEED: u64 = 0;

/// The generator for task number `task` of the work seeded with `seed`.
///
/// Parallel work gives each task its own stream, so its result does not depend on the number
/// of threads.
///
/// ```
/// use ssm_core::{rand::Rng, random::stream};
///
/// assert_eq!(stream(7, 0).random::<u64>(), stream(7, 0).random::<u64>());
/// assert_ne!(stream(7, 0).random::<u64>(), stream(7, 1).random::<u64>());
/// ```
pub fn stream(seed: u64, task: u64) -> Generator {
    use ndarray_rand::rand::{Rng, SeedableRng};

    // PCG streams that share a state are correlated, so the task scrambles the state as well.
    let from_seed: u128 = Generator::seed_from_u64(seed).random();
    let (from_task, increment): (u128, u128) = Generator::seed_from_u64(task).random();
    Generator::new(from_seed.wrapping_add(from_task.rotate_left(64)), increment)
}
