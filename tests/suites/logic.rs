#[derive(acel::Event, serde::Deserialize)]
#[serde(tag = "type")]
pub enum Letter {
    A { a: i32 },
    B { a: i32 },
    R { a: i32 },
    T { a: i32 },
}

cases! { "data/logic.json", Letter, fixed:
    set_of_matches {
        PROJECT X (A AS X ; B+ ; A AS X)
    }
    bag_of_events {
        AGG Y[b <- sum(X.total)] (AGG X[total <- sum(A.a)] (B : A:+):+)
    }
    created_events_keep_their_position {
        PROJECT Y ((AGG Y[b <- sum(A.a)] (A:+) ; B) OR (A ; AGG Y[b <- sum(B.a)] (B:+)))
    }
    equality_by_aggregation {
        PROJECT X, Y (AGG Z[b1 <- sum(X.a), b2 <- sum(Y.a)] (R AS X ; T AS Y) FILTER Z[b1 == b2])
    }
    next {
        A : NEXT(R)
    }
    one_event_aggregate {
        AGG Y[b <- sum(A.a)] (A)
    }
    aggregate_across_a_gap {
        AGG Y[b <- sum(X.a)] ((A ; B+ ; R) AS X)
    }
    empty_bag {
        AGG Y[s <- sum(A.a), n <- count(A), m <- min(A.a)] (A OR B)
    }
    conjunction_by_value {
        AGG Y[b <- min(A.a)] (A+) AND AGG Y[b <- max(A.a)] (A+)
    }
    equal_aggregates_are_one_match {
        PROJECT Y (AGG Y[b <- sum(B.a)] (A ; B+ ; R))
    }
}
