//! The patterns of Flink CEP. `benches/peers` runs each beside Flink's own.

use crate::row::{Row, rows};

pub const FLINK: &[Row] = rows! {
    "a.next(b)" => { A : B }
        "A B A N B" gives "0 1";
    "a.followedBy(b)" => { A : NEXT(B) }
        "A N B B" gives "0 2";
    "a.followedByAny(b)" => { A ; B }
        "A N B B" gives "0 2, 0 3";
    "a.followedBy(b).next(c)" => { A : NEXT(B) : C }
        "A B B C A B C" gives "4 5 6";
    "a.followedBy(b).times(3)" => { A : NEXT(B):{3} }
        "A B N B B B" gives "0 1 3 4";
    "a.followedBy(b).times(2, 3)" => { A : NEXT(B):{2,3} }
        "A B N B B B" gives "0 1 3, 0 1 3 4";
    "a.followedByAny(b).times(3).allowCombinations()" => { A ; B{3} }
        "A B B B B" gives "0 1 2 3, 0 1 2 4, 0 1 3 4, 0 2 3 4";
    "a.followedBy(b).oneOrMore()" => { A : NEXT(B):+ }
        "A B N B" gives "0 1, 0 1 3";
    "a.followedBy(b).oneOrMore().consecutive()" => { A : NEXT(B) : B:* }
        "A N B B N B" gives "0 2, 0 2 3";
    "a.followedByAny(b).oneOrMore().allowCombinations()" => { A ; B+ }
        "A B B" gives "0 1, 0 1 2, 0 2";
    "a.followedBy(b).oneOrMore().until(n)" => { A : NEXT(B) : NEXT((B OR N) AS X):* FILTER X[type == B] }
        "A N B C B N B" gives "0 2, 0 2 4";
    "a.followedBy(b).oneOrMore().greedy().followedBy(c)" => { A : NEXT(B):+ ; NOT (B OR C) ; C }
        "A B B C" gives "0 1 2 3";
    "a.next(b).optional().next(c)" => { A : B? : C }
        "A B C A C" gives "0 1 2, 3 4";
    "a.notFollowedBy(n).followedBy(b)" => { A ; NOT (N OR B) ; B }
        "A N B A C B B" gives "3 5";
    "a.notFollowedBy(n).within(5)" => { A ; NOT N WITHIN 4 }
        "A C C C N A C C C C N" gives "5";
    "a.followedBy(b).where(x > 1)" => { A : NEXT(B FILTER B[x > 1]) }
        "A B1 B2 B3" gives "0 2";
    "a.followedBy(b).where(x > a.x)" => { A : NEXT(B FILTER B[x > A.x]) }
        "A2 B1 B3 B4" gives "0 2";
    "a.followedByAny(b).within(3)" => { A ; B WITHIN 2 }
        "A B B B" gives "0 1, 0 2";
    "a.followedByAny(b).within(3, PREVIOUS_AND_CURRENT).followedByAny(c)" => { (A ; B WITHIN 2) ; C }
        "A N B B N N C" gives "0 2 6";
    "a.next(b) after keyBy(k)" => { A : B PARTITION BY k }
        "A A' B B'" gives "0 2, 1 3";
    "a.followedBy(b) with skipPastLastEvent()" => { A : NEXT(B) SELECT FIRST CONSUME }
        "A A B A B" gives "0 2, 3 4";
};
