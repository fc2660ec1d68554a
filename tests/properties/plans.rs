//! Queries at the edges of each plan, and of each analysis.

// Lines of steps.
properties! { fixed "plan: trellis":
    one_event_in_every_step { A ; A ; A WITHIN 8 EVENTS }
    alternatives_in_a_step { (A OR B) AS p ; (B OR D) AS q ; C PARTITION BY k WITHIN 9 }
    mixed_connectors { A ; B : _ ; C WITHIN 9 EVENTS }
    first_step_repeats { AGG M[n <- count(A), v <- avg(A.o)] (A+ ; B) WITHIN 6 EVENTS }
    last_step_repeats { AGG M[u <- sum(B.x), m <- first(B.s)] (A ; B+) WITHIN 6 }
    two_steps_repeat { AGG M[u <- range(X.x)] ((A+ ; (A OR B)+ AS Y ; C) AS X) WITHIN 6 EVENTS }
    contiguous_into_a_repeat { A : B+ ; C WITHIN 7 EVENTS }
    negation { A ; NOT (C FILTER C[x > 1]) ; B WITHIN 9 }
    same_as_an_index { (A ; B+ ; C) AS X FILTER X[same(s)] PARTITION BY k WITHIN 12 EVENTS }
    same_with_nulls { (A ; (B OR D)) AS X FILTER X[same(o)] WITHIN 8 EVENTS }
    next { A ; (A OR B) AS p ; C PARTITION BY k WITHIN 9 SELECT NEXT }
    next_with_an_index { (A ; B) AS X FILTER X[same(s)] SELECT NEXT }
    consume { A ; B+ ; C PARTITION BY k WITHIN 8 EVENTS CONSUME }
    projected_start { PROJECT B (A ; B) WITHIN 5 EVENTS }
    or_of_tests_on_one_event { (A FILTER A[x > 3] OR A[o < 2]) ; B WITHIN 5 }
}

// Runs.
properties! { fixed "plan: trellis":
    any_run { (A OR B):+ }
    rising { AGG M[u <- sum(X.x), n <- count(X)] (((A OR B OR C) AS X):+ FILTER X[increasing(x)]) FILTER M[n >= 2] PARTITION BY k WITHIN 7 EVENTS }
    counted_run { (A OR B OR C):{3,} AS X FILTER X[x >= prev(x) - 2] AND X[x > -1] WITHIN 6 }
    nulls_break_a_run { AGG M[m <- max(X.s)] ((A OR B):+ AS X FILTER X[decreasing(o)]) WITHIN 5 EVENTS }
}

// Few enough runs for registers.
properties! { machine "plan: register machine":
    one_event { A FILTER A[x > 1] }
    contiguous { A : B : _ FILTER A[x > 0] }
    contiguous_by_key { A : B PARTITION BY k }
    negation_of_the_step_itself { A ; NOT A ; B ; NOT B ; B PARTITION BY k }
    run_of_equals { (A OR B):{2,} AS X FILTER X[same(s)] WITHIN 9 CONSUME }
    absence { A ; NOT B PARTITION BY k WITHIN 4 }
    absence_of_the_same_type { AGG M[u <- sum(A.x)] (A ; NOT (A FILTER A[x > 2]) ; NOT D) WITHIN 3 EVENTS }
    count_with_an_upper_bound { (A OR B):{2,3} AS X FILTER X[increasing(x)] WITHIN 6 }
    first_of_runs { (A OR B):{2,} AS up : _ AS end FILTER up[x >= prev(x)] AND end[x < up.x] SELECT FIRST }
    first_without_a_window { A ; B+ ; C PARTITION BY k SELECT FIRST }
    last { A ; B* ; C WITHIN 7 EVENTS SELECT LAST }
    last_of_a_line { A ; A ; NOT D ; B WITHIN 8 SELECT LAST }
    last_without_a_window { A ; B+ ; C SELECT LAST }
    bounded_run { (A OR B):{2,5} AS X FILTER X[x >= prev(x) - 3] PARTITION BY k }
    run_after_a_start { C : (A OR B):+ AS X FILTER X[x >= C.x] WITHIN 12 }
    two_events_back { (A OR B) AS p : _ : (A OR B) AS q FILTER q[x > p.x] }
}

// Determinised, or with a strategy folded in.
properties! { fixed "plan: trellis":
    count_tested_for_equality { AGG M[n <- count(X)] ((A OR B):+ AS X) FILTER M[n == 2] WITHIN 6 }
    next_past_a_contiguous_step { A ; B : C WITHIN 9 EVENTS SELECT NEXT }
    next_with_a_repeat { A ; (B OR C)+ AS p ; C WITHIN 7 EVENTS SELECT NEXT }
    next_with_registers { A ; B+ ; C FILTER B[increasing(x)] WITHIN 8 EVENTS SELECT NEXT }
    first { A ; B+ ; C WITHIN 7 EVENTS SELECT FIRST }
    absence_after_a_projection { PROJECT A (A ; B ; NOT (C FILTER C[x > B.x])) WITHIN 6 EVENTS }
    index_with_gaps { (A ; B : (B OR C)) AS X FILTER X[same(k)] WITHIN 9 EVENTS }
    absence_after_a_sequence { A ; B+ ; NOT C PARTITION BY k WITHIN 6 EVENTS }
    optional_steps { A? ; B ; NOT D ; A* : C? ; B WITHIN 6 EVENTS }
    seeking { A : NEXT(B FILTER B[x > A.x]) : NEXT(C) WITHIN 9 }
    late_fold_despite_ambiguity { PROJECT A, M (AGG M[u <- sum(A.x)] (A+ ; B+ ; C)) WITHIN 7 EVENTS }
    nested_aggregates { AGG N[w <- sum(M.u)] (AGG M[u <- sum(A.x)] (A:+ : B)+) WITHIN 7 EVENTS }
    expiring_alternatives { ((A ; B) OR (C ; D) OR B) ; C WITHIN 7 EVENTS }
    max_of_two_loops { A+ ; B+ ; C WITHIN 8 EVENTS SELECT MAX }
    next_of_alternatives { (A ; B) OR (A ; C ; C) PARTITION BY k WITHIN 12 SELECT NEXT }
    first_with_hidden_steps { PROJECT B (A ; C+ ; B+ ; A) WITHIN 8 EVENTS SELECT FIRST }
    hidden_neighbours { PROJECT C ((A OR B):+ AS X : C FILTER X[increasing(x)]) WITHIN 8 EVENTS }
    failed_flags_are_states { A+ ; B FILTER A[x > 2] OR B[x > 3] WITHIN 6 EVENTS }
    last_of_two_loops { A+ ; (A OR B)+ AS X ; C WITHIN 6 EVENTS SELECT LAST }
}

properties! { fixed "plan: general":
    max { A ; B+ ; C FILTER B[decreasing(x)] WITHIN 8 EVENTS SELECT MAX }
    last_of_ties { (A AS p OR A AS q) ; PROJECT B (A ; B) WITHIN 7 EVENTS SELECT LAST CONSUME }
    equal_aggregates_merge { PROJECT M (AGG M[m <- max(B.x)] (A ; B+ ; C)) WITHIN 8 EVENTS }
    created_equals_projected { PROJECT M (PROJECT M[x] (A AS M) OR AGG M[x <- min(A.o)] (A)) }
    null_projections_are_equal { PROJECT A[o] (A) OR PROJECT A[k] (PROJECT A[o, k] (A FILTER A[x > 9])) OR PROJECT A (AGG A[o <- min(B.o)] (PROJECT B (A AS B))) }
    bags_of_created_events { AGG M[m <- min(A.x)] (AGG M[m <- max(A.x)] (A+)) AND AGG M[m <- last(A.x)] (AGG M[m <- first(A.x)] (A+)) WITHIN 6 EVENTS }
    absence_that_reads_the_match { A ; B ; NOT (C FILTER C[x >= A.x]) WITHIN 5 SELECT NEXT }
    sum_in_a_guard { AGG M[u <- sum(A.x)] (A+) FILTER M[u == 5] WITHIN 7 EVENTS }
    too_large_to_determinise { PROJECT B (B ; A : _:{9,10}) WITHIN 14 EVENTS }
}

properties! { heap "totals on a table":
    many_panes { A ; B+ ; C WINDOW 9 SLIDE 1 TOTAL n <- count(*), u <- sum(B.x), v <- avg(B.o), r <- range(B.x) }
    busy_panes { (A OR B)+ AS X WINDOW 8 SLIDE 4 EVENTS TOTAL n <- count(X), m <- min(X.s) }
    gaps_between_windows { A ; B PARTITION BY k WINDOW 4 SLIDE 6 TOTAL n <- count(*) }
    rows_join_an_index { (A ; B+) AS X FILTER X[same(s)] PARTITION BY k WINDOW 9 SLIDE 4 TOTAL n <- count(*), u <- sum(X.x) }
    ambiguous_totals { PROJECT A (A ; B+ ; C) WINDOW 7 SLIDE 3 EVENTS TOTAL n <- count(*) }
    trend { (A OR B)+ AS X FILTER X[increasing(x)] WINDOW 12 SLIDE 5 EVENTS TOTAL n <- count(*), u <- sum(X.x) }
    falling_trend_with_nulls { C ; (A OR B)+ AS X FILTER X[o <= prev(o)] WINDOW 12 EVENTS TOTAL n <- count(*) }
    negated_order { A ; B FILTER B[!(s < A.s)] PARTITION BY k WINDOW 14 TOTAL n <- count(*), m <- max(A.o) }
    scattered_guard { A ; NOT D ; B FILTER B[x != A.x || is_null(o)] WINDOW 14 TOTAL n <- count(*) }
    carried_value { A ; B+ ; C FILTER B[x > A.x] AND C[x >= B.x] WINDOW 12 EVENTS TOTAL n <- count(*), u <- sum(B.x) }
    neighbours { (A OR B):+ AS X : C FILTER X[decreasing(x)] WINDOW 9 SLIDE 3 TOTAL n <- count(*) }
    counted_with_gaps { (A ; B : _) AS X FILTER X[same(k)] WINDOW 12 EVENTS TOTAL n <- count(*) }
    guard_on_what_a_start_wrote { (AGG N[m <- max(A.x)] (A OR B) ; B FILTER B[o < N.m]) FILTER N[m < 4] WINDOW 9 TOTAL n <- count(*) }
    next_in_totals { A ; B+ ; C SELECT NEXT WINDOW 12 SLIDE 1 EVENTS TOTAL n <- count(*), v <- avg(B.x) }
}

properties! { heap "totals on the general plan":
    next_with_a_guard { A ; B FILTER B[x > A.x] SELECT NEXT WINDOW 12 SLIDE 1 TOTAL n <- count(*) }
    totalled_aggregate { AGG M[u <- sum(B.x)] (A ; B+) WINDOW 8 SLIDE 2 EVENTS TOTAL w <- sum(M.u) }
}
