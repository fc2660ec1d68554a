//! Any order, conditions on time and on the recent past, and one match for one incident.

properties! { fixed:
    any_order { PERMUTE(A ; B ; C) WITHIN 7 EVENTS }
    any_order_in_a_row { D ; PERMUTE(A : (B OR C) AS X : _) FILTER X[x > 0] PARTITION BY k WITHIN 12 }
    any_order_of_alike_steps { PERMUTE(A ; A AS p ; B+) FILTER B[x > p.x || is_null(p.x)] WITHIN 7 EVENTS SELECT FIRST CONSUME }
    a_filter_narrows_a_negation { A AS a ; NOT B AS b ; C FILTER b[x > a.x] AND a[x > 0] AND b[s == "p"] WITHIN 9 }
    a_filter_narrows_an_absence { A AS a ; NOT A AS later ; NOT C AS c FILTER later[x >= a.x] AND c[o == 1] WITHIN 5 }
}

properties! { fixed:
    nulls_are_left_out { AGG M[u <- sum(X.o IGNORE NULLS), m <- min(X.o IGNORE NULLS), n <- count(X.o IGNORE NULLS)] (_:+ AS X) WITHIN 4 EVENTS }
    nulls_are_left_out_in_a_register { AGG M[v <- avg(A.o IGNORE NULLS)] (A+ ; B) FILTER M[v > 2.0] WITHIN 6 EVENTS }
    distinct_values { AGG M[n <- count(DISTINCT X.s IGNORE NULLS), m <- count(DISTINCT X.o)] (_:+ AS X) WITHIN 5 EVENTS }
    few_distinct_values { AGG M[n <- count(DISTINCT X.x)] ((A OR B)+ AS X) FILTER M[n > 2] WITHIN 6 EVENTS }
    hidden_distinct_values { PROJECT M (AGG M[n <- count(DISTINCT B.x)] (A ; B+ ; C)) WITHIN 8 EVENTS }
}

properties! { fixed:
    running_average { (A OR B):+ AS X FILTER X[RUNNING avg(X.x) < 2.5] WITHIN 6 EVENTS }
    running_count_of_another_variable { (A OR B)+ FILTER B[RUNNING count(A) >= 2] WITHIN 6 EVENTS }
    running_in_each_round { (A+ ; B FILTER B[x > RUNNING max(A.o)] OR A[RUNNING count(DISTINCT A.s) > 1]):+ WITHIN 7 EVENTS }
    running_before_its_first_event { A? ; B+ FILTER B[RUNNING min(A.x) < 3 || x > prev(x)] WITHIN 5 EVENTS }
}

properties! { fixed:
    sliding_sum { A FILTER A[u > 4] PARTITION BY k LET u <- sum(A.x) OVER 6 WITHIN 1 EVENTS }
    sliding_extremes_of_other_types { A ; B FILTER B[x > m] LET m <- min(C.x) OVER 9 LAST 3, r <- range(_.o IGNORE NULLS) OVER 4 WITHIN 5 }
    sliding_order { _ AS X LET f <- first(B.s) LAST 3, l <- last(A[x > 0].o) OVER 5, v <- avg(_.x) LAST 2 WITHIN 1 EVENTS }
    sliding_distinct_values { _ AS X PARTITION BY k LET n <- count(DISTINCT _.x IGNORE NULLS) OVER 7, m <- count(DISTINCT A.o) OVER 20 LAST 3 WITHIN 0 }
    lags { A : _ AS X FILTER X[x > b || is_null(c)] PARTITION BY k LET b <- lag(A.x), c <- lag(_[s == "p"].s, 2) OVER 6 WITHIN 4 }
    not_preceded_by { B FILTER B[n == 0] PARTITION BY k LET n <- count(A) OVER 4 WITHIN 1 EVENTS }
    one_let_reads_another { A ; B LET b <- lag(_.x) OVER 2, n <- count(_[is_null(b) || x > b]) OVER 5, u <- sum(_.n) LAST 2 WITHIN 3 }
    a_derived_attribute_is_no_key { A ; B FILTER B[n == A.n] AND B[k == A.k] LET n <- count(C) OVER 5 WITHIN 9 }
    derived_in_an_absence { A ; NOT B AS b FILTER b[u > A.u] LET u <- sum(_.k) OVER 4 WITHIN 4 }
    a_pause { A ; B PARTITION BY k WITHIN 6 CONSUME FOR 5 }
    a_pause_with_an_index { A ; B FILTER B[s == A.s] WITHIN 9 EVENTS SELECT FIRST CONSUME FOR 3 }
    a_pause_does_not_clear_a_source { A FILTER A[n > 1] PARTITION BY k LET n <- count(A) OVER 9 WITHIN 1 EVENTS CONSUME FOR 4 }
}

properties! { heap:
    totals_of_a_derived_attribute { A ; B+ PARTITION BY k LET m <- max(_.k) OVER 3, b <- lag(A.x) WINDOW 8 SLIDE 4 EVENTS TOTAL u <- sum(B.b), n <- sum(B.m) }
}

properties! { fixed:
    gaps { A ; B+ ; C PARTITION BY k GAP 4 }
    gaps_in_a_window { A ; B+ ; C WITHIN 9 EVENTS GAP 3 }
    gaps_between_hidden_steps { PROJECT A (A ; B+ : NEXT(C)) WITHIN 9 GAP 2 SELECT NEXT }
    gaps_on_both_sides { D ; (PROJECT C (A ; B ; C) AND PROJECT C (NEXT(_) ; A ; C)) WITHIN 9 EVENTS GAP 4 }
    gaps_and_an_absence { A ; B ; NOT C WITHIN 6 GAP 1 }
    window_of_a_part { (A ; B WITHIN 2) ; C WITHIN 9 SELECT FIRST CONSUME }
    windows_in_each_round { (A ; (B ; _ WITHIN 3 EVENTS) WITHIN 4)+ PARTITION BY k }
    window_that_an_index_keeps { (A ; NEXT(B) WITHIN 4 EVENTS) FILTER B[k == A.k] }
    quiet_between_steps { A ; NOT B FOR 2 ; C? ; D WITHIN 9 }
    quiet_of_two_lengths { A ; NOT B FOR 1 ; NOT C AS c FOR 3 ; NOT D ; A FILTER c[x > 2] WITHIN 9 SELECT NEXT }
    quiet_after_one_event { A ; NOT A FOR 4 PARTITION BY k }
    quiet_after_the_end { A ; B+ ; NOT C FOR 2 WITHIN 5 }
    quiet_after_the_end_with_no_window { A ; B ; NOT ((B OR C) AS X FILTER X[x > A.x]) FOR 2 PARTITION BY k SELECT NEXT }
    quiet_after_the_end_twice { A : _ ; NOT B FOR 1 ; NOT D FOR 4 WITHIN 2 EVENTS }
    quiet_with_an_index { A ; B ; NOT C AS c FOR 5 FILTER B[k == A.k] AND c[k == A.k] WITHIN 6 GAP 3 }
}

properties! { heap:
    totals_with_gaps { A ; B+ GAP 2 WINDOW 8 SLIDE 4 EVENTS TOTAL n <- count(*) }
    totals_with_quiet { (A ; NOT B FOR 1 ; C WITHIN 4) SELECT NEXT WINDOW 9 TOTAL n <- count(*) }
}
