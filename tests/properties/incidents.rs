//! Any order, conditions on time and on the recent past, and one match for one incident.

properties! { fixed:
    any_order { PERMUTE(A ; B ; C) WITHIN 7 EVENTS }
    any_order_in_a_row { D ; PERMUTE(A : (B OR C) AS X : _) FILTER X[x > 0] PARTITION BY k WITHIN 12 }
    any_order_of_alike_steps { PERMUTE(A ; A AS p ; B+) FILTER B[x > p.x || is_null(p.x)] WITHIN 7 EVENTS SELECT FIRST CONSUME }
    a_filter_narrows_a_negation { A AS a ; NOT B AS b ; C FILTER b[x > a.x] AND a[x > 0] AND b[s == "p"] WITHIN 9 }
    a_filter_narrows_an_absence { A AS a ; NOT A AS later ; NOT C AS c FILTER later[x >= a.x] AND c[o == 1] WITHIN 5 }
}
