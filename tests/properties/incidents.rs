//! Any order, conditions on time and on the recent past, and one match for one incident.

properties! { fixed:
    any_order { PERMUTE(A ; B ; C) WITHIN 7 EVENTS }
    any_order_in_a_row { D ; PERMUTE(A : (B OR C) AS X : _) FILTER X[x > 0] PARTITION BY k WITHIN 12 }
    any_order_of_alike_steps { PERMUTE(A ; A AS p ; B+) FILTER B[x > p.x || is_null(p.x)] WITHIN 7 EVENTS SELECT FIRST CONSUME }
}
