#![deny(deprecated)]

include!("support/stock.rs");

acel::acel! {
    query Q<Stock> { Buy+ FILTER Buy[price < 100 && price > prev(price)] }
    query R<Stock> { Buy ; NOT Halt ; NEXT(Sell) }
    query S<Stock> { Buy AS p ; NOT Buy FILTER Buy[price > 1] WITHIN 5 }

    #[acel(allow(unchecked_first_event, not_before_next))]
    query Meant<Stock> { Buy+ ; NOT Halt ; NEXT(Sell) FILTER Buy[price < 100 && price > prev(price)] }
    #[allow(deprecated)]
    query AlsoMeant<Stock> { Buy AS p ; NOT Buy FILTER Buy[price > 1] WITHIN 5 }

    query Mended<Stock> {
        Buy+ AS kept ; NOT (Halt OR Sell) ; Sell ; NOT Buy AS other
        FILTER kept[price < 100] AND kept[price > prev(price)] AND other[price > 1] WITHIN 5
    }
}

fn main() {}
