//! One query for each means by which the explorer keeps a state finite.

properties! { machine "memory class: registers":
    a_pause_and_inline_lets { A FILTER A[n > 1 && x >= b] PARTITION BY k LET n <- count(A) OVER 9 LAST 3, b <- lag(_.x, 2), m <- max(B.x) LAST 2 WITHIN 1 EVENTS CONSUME FOR 2 }
    neighbours { A AS p : _ AS q FILTER q[x > p.x] PARTITION BY k WITHIN 6 }
    consecutive_positions { A : A AS p : B WITHIN 5 CONSUME }
    guards_as_flags { _ AS p : _ AS q : A AS r : _ AS s FILTER p[x > 0] AND q[x < 3] AND r[x != 1] AND s[x >= p.x] WITHIN 7 }
    a_counter_and_a_ring { (A OR B):{4} AS X FILTER X[x >= prev(x) - 2] SELECT FIRST CONSUME }
    a_counter_that_starts_again { A:{4} FILTER A[x > 0] CONSUME }
    optional_rounds_are_counted { A:{1,5} PARTITION BY k GAP 2 SELECT GREEDY CONSUME }
    a_few_starts { A{3} PARTITION BY k WITHIN 6 SELECT FIRST CONSUME }
    last_in_any_order { PERMUTE(A ; B ; C) WITHIN 7 SELECT LAST CONSUME }
    last_with_a_negation { A ; NOT C ; B ; A PARTITION BY k WITHIN 12 GAP 5 SELECT LAST }
    sessions { PROJECT M (AGG M[n <- count(X), u <- sum(X.x)] (_:+ AS X)) PARTITION BY k WITHIN 8 GAP 2 SELECT GREEDY CONSUME }
    bars { PROJECT M (AGG M[m <- max(X.x)] (_:+ AS X FILTER X[RUNNING sum(X.x) <= 5])) SELECT GREEDY CONSUME FOR 1 }
    a_heartbeat { _ ; NOT _ FOR 2 PARTITION BY k }
}

properties! { machine "memory class: queue":
    a_count_under_a_window { AGG M[u <- sum(A.x)] (A{20} OR B{4}) WITHIN 14 SELECT FIRST CONSUME }
    a_run_and_its_end { A:{2,} : B PARTITION BY k WITHIN 5 SELECT FIRST CONSUME }
    three_steps { A ; B ; C PARTITION BY k WITHIN 9 SELECT FIRST CONSUME FOR 2 }
    a_loop_between_steps { A ; B+ ; C WITHIN 7 EVENTS SELECT FIRST CONSUME }
    a_held_match_keeps_its_bag { A{2} AS p ; _:+ AS q FILTER q[x != 2] WITHIN 7 EVENTS SELECT GREEDY CONSUME }
    a_siege { PROJECT M (AGG M[n <- count(X)] (_:{7,} AS X)) PARTITION BY k WITHIN 10 GAP 3 SELECT GREEDY CONSUME }
    sessions_with_their_events { (A OR B)+ AS X PARTITION BY k WITHIN 9 GAP 3 SELECT GREEDY CONSUME }
    a_key_takes_the_slot_of_a_due_match { _:+ AS X PARTITION BY k GAP 1 SELECT GREEDY CONSUME }
    absences { A ; NOT B FOR 3 PARTITION BY k }
    absences_with_no_keys { A : A ; NOT (B FILTER B[x > 0]) FOR 3 WITHIN 2 }
    sources_in_a_pool { A FILTER A[u > 3] PARTITION BY k LET u <- sum(_.x) OVER 6 WITHIN 1 EVENTS }
}
