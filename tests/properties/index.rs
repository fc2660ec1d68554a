//! Equalities between steps, in each spelling, and those that look alike and cannot be keys.

properties! { fixed "indexed by: equal":
    earlier_on_the_right { A ; B FILTER B[x == A.x] WITHIN 12 EVENTS }
    earlier_on_the_left_inside_a_conjunction { A ; B+ FILTER B[x > 0 && A.s == s] WITHIN 8 EVENTS }
    chained { A ; B ; C FILTER B[k == A.k] AND C[!(k != B.k)] WITHIN 12 }
    tied_by_a_later_step { A ; B ; C FILTER C[k == A.k && k == B.k] WITHIN 12 }
    two_attributes { A ; B FILTER B[k == A.k && s == A.s] WITHIN 12 }
    different_names { A ; B FILTER B[x == A.k] WITHIN 12 }
    null_equals_nothing { A ; B FILTER B[o == A.o] WITHIN 12 }
    a_hidden_attribute_is_null { (PROJECT p[k] (A AS p) OR B AS p) ; NOT (C FILTER C[x == p.x]) WITHIN 9 }
    neighbours { (A OR B){2,} AS X FILTER X[o == prev(o) && x > prev(x) - 3] WITHIN 8 EVENTS }
    inside_a_negation { A ; NOT (C FILTER C[o == A.o]) ; (B FILTER B[o == A.o]) WITHIN 12 }
    inside_an_absence { A ; NOT (B FILTER B[s == A.s && x > 1]) WITHIN 6 }
    inside_next { A : NEXT(B FILTER B[k == A.k]) WITHIN 9 }
    with_gaps { A ; B : C FILTER B[k == A.k] AND C[k == A.k] WITHIN 12 }
    with_hidden_gaps { PROJECT D (_:+ AS p ; D FILTER p[same(k)] AND D[k == p.k]) WITHIN 7 EVENTS }
    consumed_for_all_values { A ; B FILTER B[x == A.x] WITHIN 12 EVENTS CONSUME }
    consumed_without_a_window { A ; B FILTER B[s == A.s] CONSUME }
    first { A ; B+ FILTER B[s == A.s] WITHIN 7 EVENTS SELECT FIRST }
    last { A ; B FILTER B[s == A.s] WITHIN 9 EVENTS SELECT LAST }
}

properties! { fixed:
    a_step_is_free { A ; B ; C FILTER C[x == A.x] WITHIN 9 }
    only_one_alternative { A ; B FILTER B[x == A.x || o == 1] WITHIN 9 }
    one_type_under_two_attributes { A AS p ; A AS q FILTER q[x == p.k] WITHIN 9 }
    a_negation_is_free { A ; NOT C ; B FILTER B[x == A.x] WITHIN 9 }
    only_the_last_round_is_tested { A+ ; B FILTER B[k == A.k] WITHIN 7 EVENTS }
    the_earlier_step_is_optional { C ; A? ; B FILTER B[k == A.k] WITHIN 9 }
    consumed_in_a_partition { A ; B FILTER B[s == A.s] PARTITION BY k WITHIN 12 CONSUME }
}
