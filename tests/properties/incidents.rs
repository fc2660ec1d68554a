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
