//! `SELECT GREEDY`, under each way to consume, with and without deadlines.

properties! { fixed "plan: greedy":
    every_start { A ; B+ ; C? WITHIN 7 EVENTS SELECT GREEDY }
    a_later_start_outlives_an_earlier_one { (A OR B)+ ; D WITHIN 4 SELECT GREEDY CONSUME }
    matches_wait_behind_an_earlier_start { (A ; D : D) OR B OR C:+ WITHIN 12 SELECT GREEDY CONSUME }
    the_same_with_no_window { (A ; D : D) OR B SELECT GREEDY CONSUME }
    lazy_rounds { A : _:+ LAZY : (C OR D) : B* LAZY WITHIN 9 SELECT GREEDY }
    lazy_first_steps { A? LAZY ; B? ; _? LAZY : (A OR B) : C? WITHIN 5 EVENTS SELECT GREEDY }
    hidden_steps { PROJECT M, C (AGG M[u <- sum(X.x)] ((A OR B)+ AS X ; C)) WITHIN 8 EVENTS SELECT GREEDY CONSUME }
    valleys { _ : (_ AS p):+ : (_ AS q):+ FILTER p[x < b] AND q[x > b] LET b <- lag(_.x) WITHIN 20 SELECT GREEDY CONSUME UNTIL last(q) }
    resumes_at_a_first_event { A ; B* ; C WITHIN 8 SELECT GREEDY CONSUME UNTIL first(B) }
    resumes_at_its_own_start { _:{1,3} AS X WITHIN 3 SELECT GREEDY CONSUME UNTIL first(X) }
    pauses { A ; B+ PARTITION BY k WITHIN 5 SELECT GREEDY CONSUME FOR 3 }
    registers { (A OR B)+ AS X ; C FILTER X[increasing(x)] AND C[s != X.s] WITHIN 9 EVENTS SELECT GREEDY }
    running_sums { (A OR B OR C)+ AS X ; D FILTER X[RUNNING sum(X.x) < 9] WITHIN 9 EVENTS SELECT GREEDY CONSUME }
    several_deadlines { (A ; B WITHIN 3 EVENTS)+ ; NOT D FOR 1 ; NEXT(C) WITHIN 12 GAP 4 SELECT GREEDY }
    a_later_deadline_is_kept { A+ LAZY ; C GAP 2 SELECT GREEDY CONSUME }
    failures_and_then_a_success { (A OR B){2,} ; C GAP 3 SELECT GREEDY CONSUME }
    a_later_start_has_a_later_gap { A ; B GAP 2 SELECT GREEDY CONSUME }
    starts_with_a_skip { NEXT(A) ; NOT C ; B WITHIN 6 EVENTS SELECT GREEDY }
    filter_on_a_count { AGG M[n <- count(X)] ((A OR B OR C):+ AS X) FILTER M[n >= 3] SELECT GREEDY CONSUME }
    orders { PERMUTE(A ; B ; _ AS X) FILTER X[x > A.x || is_null(A.x)] WITHIN 6 EVENTS SELECT GREEDY }
}

properties! { machine "plan: register machine":
    bursts { (A OR B):{2,} AS X FILTER X[x > 0] PARTITION BY k SELECT GREEDY CONSUME }
    sessions { AGG M[n <- count(X), f <- first(X.t)] (_:+ AS X) PARTITION BY k GAP 2 SELECT GREEDY CONSUME }
    rises_and_falls { _ : (_ AS p):+ : (_ AS q):+ FILTER p[x < b] AND q[x > b] LET b <- lag(_.x) SELECT GREEDY CONSUME }
    neighbours { (A OR B):+ AS X : (C OR D)? FILTER X[x >= prev(x) - 1] AND C[s != X.s] GAP 2 SELECT GREEDY CONSUME }
    two_events_back { _ AS p : _ : _ AS q FILTER q[x > p.x] PARTITION BY k SELECT GREEDY CONSUME FOR 2 }
    a_match_waits_behind_a_longer_one { ((A OR B) : _ : _ : D) OR (A OR C):{1,2} LAZY GAP 2 SELECT GREEDY CONSUME FOR 0 }
    more_rounds_than_a_list_has_runs { _:{9,} : A? SELECT GREEDY CONSUME }
    a_later_start_may_still_win { (A OR B):{2} : C SELECT GREEDY CONSUME }
    sessions_of_some_events { (A OR B)+ AS X FILTER X[x > 0] PARTITION BY k GAP 3 SELECT GREEDY CONSUME }
    failures_among_other_events { A{2,} GAP 4 SELECT GREEDY CONSUME FOR 2 }
    a_wait_that_an_event_can_end { A ; NOT D ; B+ SELECT GREEDY CONSUME }
    a_wait_after_neighbours { A : B ; C FILTER B[x > A.x] SELECT GREEDY CONSUME }
    orders_in_a_row { PERMUTE((A OR C) : B) SELECT GREEDY CONSUME }
}
