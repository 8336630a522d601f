//! What a specification fixes about the chain: its kind, and the zeros of a given start.

use ndarray::{Axis, Zip};
use ssm_core::Result;

use super::ChainKind;
use crate::Hmm;
use crate::emission::Emission;

/// `model` as a chain of this `kind`, with a zero wherever `pattern` has one.
pub(super) fn impose<E: Emission>(
    mut model: Hmm<E>,
    kind: ChainKind,
    pattern: Option<&Hmm<E>>,
) -> Result<Hmm<E>> {
    if let Some(pattern) = pattern {
        let mask = |p: &mut f64, allowed: &f64| *p *= f64::from(*allowed > 0.0);
        Zip::from(&mut model.initial).and(&pattern.initial).for_each(mask);
        Zip::from(&mut model.transition).and(&pattern.transition).for_each(mask);
        model.initial /= model.initial.sum();
        model.transition /= &model.transition.sum_axis(Axis(1)).insert_axis(Axis(1));
    }
    match kind {
        ChainKind::Stationary => Hmm::stationary(model.transition, model.emissions),
        ChainKind::FreeInitial => Ok(model),
        ChainKind::Independent => Hmm::independent(model.initial, model.emissions),
    }
}

/// The number of parameters that the zeros of `pattern` take away.
pub(super) fn fixed_parameters<E>(kind: ChainKind, pattern: &Hmm<E>) -> usize {
    let initial = pattern.initial.iter().filter(|&&p| p == 0.0).count();
    let transition = pattern.transition.iter().filter(|&&p| p == 0.0).count();
    match kind {
        ChainKind::Stationary => transition,
        ChainKind::FreeInitial => initial + transition,
        ChainKind::Independent => initial,
    }
}
