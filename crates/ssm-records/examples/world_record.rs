//! The next world records in the women's 3000 m, as they looked in 1984.

use ssm_records::{Direction, Prior, Records, Result};

fn main() -> Result<()> {
    let seconds = [
        584.0, 582.8, 578.0, 566.9, 563.4, 549.2, 533.0, 532.8, 526.6, 525.4, 507.2, 506.78, 502.62,
    ];
    let records = Records::of_sequence(&seconds, Direction::Lower)?;
    println!("{}", records.fit()?);

    let posterior = records.posterior(Prior::Matching)?;
    for ahead in 1..=3 {
        let record = posterior.predict(ahead)?;
        let ((lower, upper), chance) = (record.interval(0.95)?, record.chance_of_beating(486.11)?);
        println!(
            "{ahead} ahead: {lower:.1} to {upper:.1} s, and under 486.11 s with probability {chance:.3}"
        );
    }
    Ok(())
}
