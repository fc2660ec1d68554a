//! Guards that are put off until a search, in each direction and under each strategy.

properties! { fixed "back from the closing event":
    pair { A ; B FILTER B[x > A.x] PARTITION BY k WITHIN 12 }
    text_is_read_in_place { A ; B FILTER B[s != A.s && x > 0] WITHIN 9 }
    trend { A ; B+ ; C FILTER B[increasing(x)] AND C[x < B.x] WITHIN 9 EVENTS }
    counted_trend { (A OR B){3} AS X FILTER X[decreasing(o)] WITHIN 12 EVENTS CONSUME }
    past_a_negation { A ; NOT D ; B ; C FILTER B[x >= A.x] WITHIN 10 EVENTS }
    guard_on_a_start { (A OR B) AS p ; (A OR B) FILTER A[x != p.o] WITHIN 9 }
    text_guard_on_a_start { (A OR B) AS p ; (A OR B) FILTER A[is_null(p.s) || s != p.s] WITHIN 9 }
    last_pair { A ; B FILTER B[x > A.x] WITHIN 12 SELECT LAST }
    last_trend { A ; B+ ; C FILTER B[increasing(x)] WITHIN 9 EVENTS SELECT LAST }
    last_with_a_guard_on_the_start { A ; B* ; C FILTER C[x > A.x] WITHIN 9 EVENTS SELECT LAST }
}

properties! { fixed "forward from each start":
    across_a_step { A ; B ; C FILTER C[x > A.x && o != B.o] WITHIN 12 EVENTS }
    across_a_loop { A ; B+ ; C FILTER C[s != A.s] WITHIN 8 EVENTS }
    in_a_loop { A ; B+ ; C FILTER B[x > A.x] WITHIN 9 EVENTS }
    in_a_run { C ; (A OR B):+ AS X FILTER X[x >= C.x] WITHIN 12 }
    in_every_round { (A ; B ; C)+ FILTER C[x >= A.x] WITHIN 10 EVENTS }
    sum_of_a_count { AGG M[u <- sum(A.x)] (A{3}) FILTER M[u > 7] WITHIN 12 EVENTS }
    forbidding { A ; NOT (B FILTER B[x > A.x]) ; C PARTITION BY k WITHIN 14 }
    seeking { A : NEXT(B FILTER B[x > A.x]) ; C WITHIN 12 }
    next_pair { A ; B FILTER B[x > A.x] SELECT NEXT }
    next_line { A ; B ; C FILTER C[x > B.x] WITHIN 12 SELECT NEXT CONSUME }
    next_with_ties { A ; (B AS p OR B AS q)+ ; C FILTER p[x > A.x] WITHIN 7 EVENTS SELECT NEXT }
    first_pair { A ; B FILTER B[x > A.x] SELECT FIRST CONSUME }
    first_of_one_type { (A AS p)+ ; (A AS q)+ ; B FILTER q[x > p.x] WITHIN 8 EVENTS SELECT FIRST }
    max_between_the_ends { A ; B+ ; C FILTER C[x > A.x] WITHIN 9 EVENTS SELECT MAX }
    hidden_between_the_ends { PROJECT A, C (A ; B+ ; C FILTER C[x > A.x]) WITHIN 9 EVENTS }
    absence_after_a_guard { A ; B ; NOT C FILTER B[x > A.x] WITHIN 9 }
    absence_that_reads_the_last_step { A ; B ; NOT (C FILTER C[x >= B.x]) WITHIN 7 }
    absence_that_reads_the_start { A ; B* ; NOT (C FILTER C[x >= A.x]) PARTITION BY k WITHIN 8 }
}
