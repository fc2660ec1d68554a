//! The forms of engines that are not run here. The expected matches follow from their documentation.

use crate::row::{Row, rows};

pub const MATCH_RECOGNIZE: &[Row] = rows! {
    "PATTERN (A B+)" => { A : B:+ SELECT GREEDY CONSUME }
        "A B B N A B" gives "0 1 2, 4 5";
    "PATTERN (A B+?)" => { A : B:+ LAZY SELECT GREEDY CONSUME }
        "A B B N A B" gives "0 1, 4 5";
    "PATTERN (A B? C*)" => { A : B? : C:* SELECT GREEDY CONSUME }
        "A B C C A" gives "0 1 2 3, 4";
    "PATTERN (B{2,3})" => { B:{2,3} SELECT GREEDY CONSUME }
        "B B B B B B B" gives "0 1 2, 3 4 5";
    "PATTERN (A | A B)" => { A OR (A : B) SELECT GREEDY CONSUME }
        "A B" gives "0";
    "PATTERN (PERMUTE(A, B))" => { PERMUTE(A : B) SELECT GREEDY CONSUME }
        "B A B N A B" gives "0 1, 4 5";
    "PATTERN (A X*? B), with no DEFINE X" => { A : (_ AS X):* LAZY : B SELECT GREEDY CONSUME }
        "A N B B" gives "0 1 2";
    "PATTERN (A {- B -} C)" => { PROJECT A, C (A : B : C) SELECT GREEDY CONSUME }
        "A B C" gives "0 2";
    "AFTER MATCH SKIP TO NEXT ROW" => { B:+ SELECT GREEDY }
        "B B B" gives "0 1 2, 1 2, 2";
    "AFTER MATCH SKIP TO LAST B" => { B:{3} SELECT GREEDY CONSUME UNTIL last(B) }
        "B B B B B" gives "0 1 2, 2 3 4";
    "DEFINE B AS x > A.x" => { A : B:+ FILTER B[x > A.x] SELECT GREEDY CONSUME }
        "A2 B4 B3 B1" gives "0 1 2";
    "DEFINE B AS x < PREV(x)" => { A : B:+ FILTER B[x < before] LET before <- lag(_.x) SELECT GREEDY CONSUME }
        "A5 B6 B4 A5 B4 B3 B3" gives "3 4 5";
    "DEFINE B AS SUM(B.x) < 6" => { B:+ FILTER B[RUNNING sum(B.x) < 6] SELECT GREEDY CONSUME }
        "B2 B3 B1 B4 B7" gives "0 1, 2 3";
    "MEASURES SUM(B.x) AS total" => { AGG M[total <- sum(B.x IGNORE NULLS)] (B:+) SELECT GREEDY CONSUME }
        "B1 B2 N" gives "0 1 total=3";
    "PARTITION BY k" => { B:+ PARTITION BY k SELECT GREEDY CONSUME }
        "B N' B B'" gives "0 2, 3";
};

pub const SIGMA: &[Row] = rows! {
    "event_count with gte: 3" => { A FILTER A[n >= 3] PARTITION BY k LET n <- count(A) OVER 5 }
        "A A' A A N N N N A A" gives "3";
    "value_count of x with gte: 3" => { A FILTER A[n >= 3] PARTITION BY k LET n <- count(DISTINCT A.x) OVER 5 }
        "A1 A2 A1 A3' A3" gives "4";
    "temporal" => { PERMUTE(A ; B) PARTITION BY k WITHIN 5 SELECT LAST CONSUME }
        "B B A B' N N N N N A'" gives "1 2";
    "temporal_ordered" => { A ; B PARTITION BY k WITHIN 5 SELECT LAST CONSUME }
        "B A A B B" gives "2 3";
    "event_count, alerting once in a timespan" => { A FILTER A[n >= 3] PARTITION BY k LET n <- count(A) OVER 5 CONSUME FOR 5 }
        "A A A A A A A A A A" gives "2, 8";
};

pub const EQL: &[Row] = rows! {
    "sequence [a] [b]" => { A ; NOT (A OR B) ; B }
        "A A N B B" gives "1 3";
    "sequence [a] [b] [c]" => { A ; NOT (A OR B) ; B ; NOT C ; C SELECT LAST }
        "A B A B A C C" gives "2 3 5";
    "sequence by k [a] [b]" => { A ; NOT (A OR B) ; B PARTITION BY k }
        "A A' B B'" gives "0 2, 1 3";
    "sequence with maxspan=2s [a] [b]" => { A ; NOT (A OR B) ; B WITHIN 2 }
        "A N N B A N B" gives "4 6";
    "sequence [a] [b] until [n]" => { A ; NOT (A OR B OR N) ; B }
        "A N B A B N" gives "3 4";
    "sequence [a] with runs=3" => { A : NEXT(A):{2} }
        "A N A A A" gives "0 2 3, 2 3 4";
    "sequence with maxspan=2s [a] ![n]" => { A ; NOT N WITHIN 2 }
        "A C N A C C N" gives "3";
    "sequence with maxspan=2s ![n] [a]" => { A FILTER A[seen == 0] LET seen <- count(N) OVER 2 }
        "N C A A" gives "3";
};

pub const ESPER: &[Row] = rows! {
    "every A -> B" => { A : NEXT(B) }
        "A A B B" gives "0 2, 1 2";
    "every A -> every B" => { A ; B }
        "A B B" gives "0 1, 0 2";
    "every (A -> B)" => { A ; B SELECT FIRST CONSUME }
        "A A B B A B" gives "0 2, 4 5";
    "every A -> [3] B" => { A : NEXT(B):{3} }
        "A B B N B B" gives "0 1 2 4";
    "every a=A -> B(x > a.x)" => { A : NEXT(B FILTER B[x > A.x]) }
        "A2 B2 B3 B4" gives "0 2";
    "every A -> (B and not N)" => { A ; NOT (N OR B) ; B }
        "A N B A B B" gives "3 4";
    "every A -> (timer:interval(2) and not N)" => { A ; NOT N FOR 2 }
        "A N A C C C" gives "2";
    "every A -> B where timer:within(3)" => { A : NEXT(B) WITHIN 2 }
        "A A N B" gives "1 3";
    "every (A and B)" => { PERMUTE(A ; B) SELECT FIRST CONSUME }
        "B B A A B" gives "0 2, 3 4";
    "select sum(x) from A#length(2)" => { A LET total <- sum(A.x) LAST 2 }
        "A1 A2 A4" gives "0 total=1, 1 total=3, 2 total=6";
};

pub const CORE: &[Row] = rows! {
    "A ; B+ ; C" => { A ; B+ ; C }
        "A B B C" gives "0 1 2 3, 0 1 3, 0 2 3";
    "SELECT MAX *" => { A ; B+ ; C SELECT MAX }
        "A B B C" gives "0 1 2 3";
    "PARTITION BY [k] WITHIN 3 EVENTS" => { A ; B PARTITION BY k WITHIN 3 EVENTS }
        "A B' B B" gives "0 2";
    "CONSUME BY PARTITION" => { A ; B PARTITION BY k CONSUME }
        "A A B B" gives "0 2, 1 2";
};
