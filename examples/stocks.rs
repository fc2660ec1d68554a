//! The stock queries of the paper that defines ACEL.

mod market;

use acel::acel;
use market::{IntelPeak, Stock, TRADES};

acel! {
    /// Three sales, of which only the middle one's price is kept.
    query IntelPrice<Stock> {
        PROJECT intel[price] (
            Sell AS msft ; Sell AS intel ; Sell AS amzn
            FILTER msft[name == "MSFT" && price > 100]
               AND intel[name == "INTL"]
               AND amzn[name == "AMZN" && price < 2000]
        )
    }

    /// A long way from a low price to a high one.
    query LongTrend<Stock>(least: u64) {
        AGG M[length <- count(middle)] (
            _ AS low ; _+ AS middle ; _ AS high
            FILTER low[price < 100] AND middle[price >= 100 && price <= 2000] AND high[price > 2000]
        )
        FILTER M[length >= least]
    }
}

fn main() -> Result<(), acel::Error> {
    let (mut prices, mut peaks, mut trends) = (IntelPrice::new(), IntelPeak::new(), LongTrend::new(2));
    for trade in &TRADES {
        prices
            .push(trade)?
            .for_each(|m| println!("three sales {}..={}: Intel at {}", m.start(), m.end(), m.intel.price));
        peaks.push(trade)?.for_each(|m| {
            let prices: Vec<_> = m.intel.iter().map(|sale| sale.price).collect();
            println!("Intel peak  {}..={}: {} of {prices:?}", m.start(), m.end(), m.M.peak);
        });
        trends.push(trade)?.for_each(|m| {
            println!(
                "long trend  {}..={}: {} to {} over {} trades",
                m.start(),
                m.end(),
                m.low.price,
                m.high.price,
                m.M.length
            );
        });
    }
    Ok(())
}
