//! Fits a weekly pattern to each of many shops, and forecasts next week's total.

use ssm_pgss::distribution::Gamma;
use ssm_pgss::random::stream;
use ssm_pgss::statistics::WeightedSample;
use ssm_pgss::{Model, PoissonGamma, Result};

fn main() -> Result<()> {
    let week = [0.8, 0.7, 0.8, 0.9, 1.3, 1.8, 0.7];
    let truth = Model::new(0.9)?.with_prior(Gamma::new(80.0, 10.0)?).with_seasonal(week)?;
    let year_of_sales = |shop| Ok(truth.simulate(365, &mut stream(1, shop))?.values);
    let sales: Vec<_> = (0..5).map(year_of_sales).collect::<Result<_>>()?;

    for (shop, fit) in (0..).zip(PoissonGamma::new().seasonal(7).fit_many(&sales)?) {
        let fit = fit?;
        let totals = fit.forecast(7)?.sample_totals(10_000, &mut stream(2, shop))?;
        let (lower, upper) = WeightedSample::unweighted(totals)?.interval(0.9)?;
        let discount = fit.model().discount();
        println!("shop {shop}: discount {discount:.2}, next week {lower} to {upper}");
    }
    Ok(())
}
