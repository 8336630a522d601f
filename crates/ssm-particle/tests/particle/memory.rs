//! What is kept, and what is not.

use allocation_counter::measure;
use ssm_particle::linear::stochastic_volatility;
use ssm_particle::{Particles, Resampling};

use crate::walk::WALK;
use crate::{NAN, integrated_walk};

#[test]
fn a_settled_stream_does_not_allocate() {
    for resampling in [Resampling::Systematic, Resampling::Residual] {
        let particles = Particles::new(200).resampling(resampling).resample_below(1.0);
        let mut supplied = particles.stream(stochastic_volatility(0.0, 0.9, 0.3).unwrap()).unwrap();
        let mut own = particles.auxiliary().stream(WALK).unwrap();
        let mut feed = || {
            [0.5, NAN, -1.0, 0.2]
                .map(|y| (supplied.update(y).unwrap(), own.update(y).unwrap()))
                .len()
        };
        (0..10).for_each(|_| assert_eq!(feed(), 4));
        assert_eq!(measure(|| assert_eq!(feed(), 4)).count_total, 0);
    }
}

#[test]
fn a_likelihood_keeps_no_history() {
    let peak = |steps| {
        let (model, data) = (integrated_walk().rao_blackwellized(), vec![0.5; steps]);
        measure(|| assert!(Particles::new(100).auxiliary().log_likelihood(&model, &data).is_ok()))
            .bytes_max
    };
    assert_eq!(peak(100), peak(1000));
}

#[test]
fn algorithm_2_takes_memory_in_proportion_to_the_particles() {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let peak = |count| {
        pool.install(|| {
            measure(|| {
                assert!(Particles::new(count).smooth_quadratic(&WALK, &[0.5, 1.0, 0.2]).is_ok())
            })
            .bytes_max
        })
    };
    assert!(peak(2000) < 11 * peak(200));
}
