#[derive(acel::Event, serde::Deserialize)]
#[serde(tag = "type")]
pub enum Trade {
    Buy { name: String, price: i32 },
    Sell { name: String, price: i32 },
}

cases! { "data/stocks.json", Trade, fixed:
    three_sales {
        Sell AS msft ; Sell AS intel ; Sell AS amzn FILTER msft[name == "MSFT"] AND msft[price > 100] AND
        intel[name == "INTL"] AND amzn[name == "AMZN"] AND amzn[price < 2000]
    }
    attribute_projection {
        PROJECT intel[price] (Sell AS msft ; Sell AS intel ; Sell AS amzn FILTER msft[name == "MSFT"] AND
        msft[price > 100] AND intel[name == "INTL"] AND amzn[name == "AMZN"] AND amzn[price < 2000])
    }
    intel_peak {
        AGG M[peak <- max(intel.price)] (Sell AS msft ; (Sell AS intel)+ ; Sell AS amzn FILTER msft[name ==
        "MSFT"] AND msft[price > 100] AND intel[name == "INTL"] AND amzn[name == "AMZN"] AND amzn[price < 2000])
    }
    long_trend {
        AGG M[length <- count(m.price)] ((Buy OR Sell) AS l ; (Buy OR Sell)+ AS m ; (Buy OR Sell) AS h FILTER
        l[price < 100] AND m[price >= 100] AND m[price <= 2000] AND h[price > 2000]) FILTER M[length > 5]
    }
}
