#[derive(acel::Event, serde::Deserialize)]
#[serde(tag = "type")]
#[rustfmt::skip]
pub enum Happening {
    News { #[acel(time)] t: u64, tone: String },
    Stock { #[acel(time)] t: u64, symbol: String, sector: i32, price: i32, volume: i32 },
    JobStart { #[acel(time)] t: u64, job: i32 },
    Mapper { #[acel(time)] t: u64, job: i32, period: i32 },
    JobEnd { #[acel(time)] t: u64, job: i32 },
    ServiceOrder { #[acel(time)] t: u64, customer: i32, name: String, price: i32 },
    ProductOrder { #[acel(time)] t: u64, customer: i32, name: String, price: i32 },
    Start { #[acel(time)] t: u64, job: i32, mapper: i32 },
    Measurement { #[acel(time)] t: u64, job: i32, mapper: i32, load: i32, cpu: i32 },
    End { #[acel(time)] t: u64, job: i32, mapper: i32 },
    OakSt { #[acel(time)] t: u64, vehicle: i32 },
    MainSt { #[acel(time)] t: u64, vehicle: i32 },
    StateSt { #[acel(time)] t: u64, vehicle: i32 },
    Request { #[acel(time)] t: u64, driver: i32, rider: i32 },
    Travel { #[acel(time)] t: u64, driver: i32, rider: i32, district: i32, duration: i32 },
    Cancel { #[acel(time)] t: u64, driver: i32, rider: i32 },
    Accept { #[acel(time)] t: u64, driver: i32 },
    Call { #[acel(time)] t: u64, driver: i32 },
    Finish { #[acel(time)] t: u64, driver: i32 },
    Heartbeat { #[acel(time)] t: u64, patient: i32, activity: String, rate: i32 },
}

cases! { "data/appendix.json", Happening, fixed:
    q13_sase_volume {
        AGG Y[e <- sum(b.volume)] (News AS a : NEXT(Stock AS b):+ FILTER a[tone == "bad"] AND b[symbol ==
        "GOOG"])
    }
    q14_sase_mappers {
        AGG Y[e <- max(b.period), f <- avg(b.period)] ((JobStart AS a ; (Mapper AS b)+ ; JobEnd AS c) AS X
        FILTER X[same(job)])
    }
    q15_esper_orders {
        AGG Y[e <- sum(X.price)] ((ServiceOrder AS a ; ProductOrder AS b)+ AS X FILTER X[same(name)] AND
        X[same(customer)]) FILTER Y[e > 100]
    }
    q16_greta_down_trends {
        AGG Y[e <- count(S.price)] (((Stock AS S ; Stock+) AS X)+ FILTER X[same(sector)] AND X[same(symbol)] AND
        X[decreasing(price)])
    }
    q17_greta_load {
        AGG Y[e <- sum(M.cpu)] ((Start AS S ; (Measurement AS M)+ ; End AS E) AS X FILTER X[same(job)] AND
        X[same(mapper)] AND M[increasing(load)])
    }
    q18_sharon_routes {
        AGG Z[f <- count(Y.vehicle)] (((OakSt ; MainSt ; StateSt AS Y) AS X)+ FILTER X[same(vehicle)])
    }
    q19_hamlet_rides {
        AGG Y[e <- sum(T.duration), f <- count(C.driver)] (((Request AS R ; (Travel AS T)+ ; Cancel AS C) AS X)+
        FILTER X[same(driver)] AND X[same(rider)])
    }
    q20_cogra_pool {
        AGG Z[f <- count(F.driver)] (((Accept ; (Call ; Cancel)+ ; Finish AS F) AS X)+ FILTER X[same(driver)])
    }
    q21_cogra_heartbeat {
        AGG Y[e <- min(M.rate), f <- max(M.rate)] ((Heartbeat AS M):+ FILTER M[same(patient)] AND
        M[increasing(rate)] AND M[activity == "passive"])
    }
}
