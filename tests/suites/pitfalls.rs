#[derive(acel::Event, serde::Deserialize)]
#[serde(tag = "type")]
#[rustfmt::skip]
pub enum Letter {
    A { #[acel(time)] t: u64, k: i32, x: i64 },
    B { #[acel(time)] t: u64, k: i32, x: i64 },
    C { #[acel(time)] t: u64, k: i32, x: i64 },
}

cases! { "data/pitfalls.json", Letter, fixed:
    absence_runs_on_event_time {
        A ; NOT B PARTITION BY k WITHIN 600
    }
    end_of_input_is_not_absence {
        A ; NOT B WITHIN 600
    }
    equal_values_are_distinct_events {
        A ; B
    }
    older_run_does_not_block {
        (A OR B) AS p ; C FILTER C[x == p.x] CONSUME
    }
    peak {
        PROJECT P (AGG P[top <- last(rise.x)] (A:{2,} AS rise : A AS fall FILTER rise[x >= prev(x)] AND fall[x <
        rise.x])) SELECT FIRST
    }
    sum_beyond_i64 {
        AGG S[total <- sum(A.x)] (A : A)
    }
}
