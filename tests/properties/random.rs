//! Queries drawn at random from the grammar, which nest the operators as no person would.

properties! { fixed:
    core_0 {
        AGG N[m1 <- first(M.m1)] (AGG M[m1 <- max(C.o)] ((_ FILTER D[type == B] AND C[s == "q"]))) WITHIN 4
        EVENTS
    }
    core_1 {
        AGG M[m1 <- last(e2.x)] (PROJECT e2 ((((((B OR A) AS X) FILTER A[(x >= 3 && s == "q")] OR A[type ==
        C]):+) ; (((A OR A) AS e2) ; B)))) PARTITION BY k
    }
    core_2 {
        (AGG M[n1 <- count(B.o), n2 <- count(B)] (((_ AS e1)+)) FILTER M[increasing(n2)]) WITHIN 4 EVENTS
    }
    core_3 {
        (PROJECT A, B, e1 (((A AS e1) : (B FILTER B[s == "q"] OR B[!is_null(o)]) ; C)) AS X) WITHIN 6 EVENTS
    }
    core_4 {
        (AGG M[v1 <- avg(C.x)] (((A OR C) FILTER A[!(x < 1 || type == A)] OR C[increasing(o)]))+) WITHIN 6
        EVENTS
    }
    core_5 {
        AGG M[u1 <- range(B.x)] (((((B AS Y) FILTER Y[o < 2]) FILTER B[s == "p"]) FILTER B[type != B] OR Y[x >=
        3]))
    }
    core_6 {
        AGG N[u1 <- max(M.u1), u2 <- first(M.u1)] ((AGG M[u1 <- range(C.x)] ((A : C)):+)) WITHIN 4 EVENTS
    }
    core_7 {
        AGG M[m1 <- max(X.x), u2 <- sum(X.x)] ((A : NEXT((B AS X)))) PARTITION BY k WITHIN 6 EVENTS
    }
    core_8 {
        (((AGG M[u1 <- sum(A.o), m2 <- first(A.x)] (A) FILTER M[(m2 == 1 || m2 <= 2)]) : NEXT((A AS Y))) :
        NEXT(((_ OR _) AS e3)) ; ((((A AS e4) ; (A AS Y)) AS Y) AS Y))
    }
    core_9 {
        (AGG M[n1 <- count(e1.o)] ((((C AS e1) FILTER C[o == 1])+)) OR PROJECT X ((((_ AS X) FILTER
        X[is_null(o)]) FILTER C[decreasing(o)] OR C[decreasing(x)]))) WITHIN 3
    }
    core_10 {
        (((AGG M[v1 <- avg(C.o)] (C) FILTER M[same(v1)] OR M[v1 > 3.5])+) FILTER M[decreasing(v1)]) PARTITION BY
        k WITHIN 6 EVENTS
    }
    core_11 {
        PROJECT B[s, k] ((AGG M[m1 <- min(B.x), m2 <- first(B.o)] (((B FILTER B[s != "q"])+)) OR ((((B OR B)
        FILTER B[!is_null(o)]) AS e1) AS X)))
    }
    core_12 {
        (((((A AS X) FILTER A[decreasing(s)] OR A[increasing(s)]) AND (((A AS X) FILTER A[decreasing(s)] OR
        A[increasing(s)]) FILTER A[increasing(x)])) FILTER X[same(o)]) ; (B AS X))
    }
    core_13 {
        PROJECT C[type] (AGG M[m1 <- min(M.m1), m2 <- last(M.m2)] (AGG M[m1 <- last(C.x), m2 <- min(C.o)] ((C OR
        C)))) WITHIN 4 EVENTS
    }
    core_14 {
        PROJECT Y, e3 ((((B FILTER B[!(x == 2 || x > 2)]) OR (((B OR A) AS Y) FILTER Y[type == B])) : NEXT((B AS
        e3)))) PARTITION BY k
    }
    core_15 {
        (((A AND (A FILTER A[increasing(s)]))+) OR (((D AS e1) FILTER D[type != B] OR e1[type == B]) FILTER
        e1[type != B]))
    }
    core_16 {
        AGG M[m1 <- last(B.o)] ((AGG M[m1 <- min(e1.o), u2 <- range(e1.o)] (((A OR B) ; (A AS e1) ; C)) FILTER
        M[u2 < 1]))
    }
    core_17 {
        ((((B OR _):+) ; AGG M[m1 <- last(B.o)] ((B OR B))) FILTER B[s != "q"] OR M[(m1 > 3 && m1 <= 4)])
    }
    core_18 {
        AGG M[u1 <- range(C.o)] (AGG M[v1 <- avg(C.o), v2 <- avg(C.x)] ((C FILTER C[x <= 2] OR C[o <= 2])))
        WITHIN 3
    }
    core_19 {
        (((_ : (A OR _) ; C) FILTER B[same(s)]) FILTER A[type != A]) PARTITION BY k WITHIN 4 EVENTS
    }
    core_20 {
        (((((C AS e1) FILTER C[x <= 1]) OR (((D OR B) AS e2) FILTER B[s != "p"])) OR PROJECT B[o, k] (B)) :
        NEXT(((B OR C) AS Y))) PARTITION BY k
    }
    core_21 {
        PROJECT C[t, o] ((AGG M[u1 <- range(C.o), m2 <- last(C.o)] ((C AS e1)) OR PROJECT A ((A AS e2))))
    }
    core_22 {
        PROJECT D, C, X (((((_ AS X) FILTER B[s != "p"]) FILTER C[type == C]) : B)) PARTITION BY k WITHIN 6
        EVENTS
    }
    core_23 {
        (AGG M[v1 <- avg(B.o)] ((C : NEXT(((C OR B) AS e2)) : NEXT((((_ OR D) AS Y) FILTER D[type != C])))) AS
        Y)
    }
}

properties! { fixed:
    practical_0 {
        (((((A AS X):+) ; AGG N[u1 <- range(B.o), m2 <- max(X.x)] ((B AS X)):* FILTER B[o < A.o])):+)
    }
    practical_1 {
        ((((C OR B) AND ((C OR B) FILTER B[x >= prev(x) - 1] OR B[type != C])) AS e1) : NEXT(B)) SELECT MAX
        CONSUME
    }
    practical_2 {
        (PROJECT D ((D AS e1)) AND (PROJECT D ((D AS e1)) FILTER D[type != A])) SELECT NEXT CONSUME
    }
    practical_3 {
        (AGG M[u1 <- range(C.o)] (((A OR C) FILTER A[!(x < 1 || type == A)] AND C[increasing(o)])){1,2})
        PARTITION BY k WITHIN 6 EVENTS SELECT FIRST
    }
    practical_4 {
        (AGG N[n1 <- count(B)] (((B ; (D AS X)*) OR (_ FILTER C[!is_null(o)] AND A[s != "p"])))+) PARTITION BY k
        WITHIN 3
    }
    practical_5 {
        ((((C FILTER C[type != B]) FILTER C[same(s)]){2,}) FILTER C[!(type != C || s != "q")] OR C[o <= 4])
        PARTITION BY k SELECT MAX
    }
    practical_6 {
        (AGG M[n1 <- count(B)] ((((D AS X) : (B OR A):* ; B? FILTER B[x == A.o]))) AS e2) SELECT NEXT CONSUME
    }
    practical_7 {
        ((PROJECT A[type] ((A OR (B OR C))) AND (PROJECT A[type] ((A OR (B OR C))) FILTER B[x >= prev(x) -
        1]))+) PARTITION BY k SELECT NEXT
    }
    practical_8 {
        AGG N[u1 <- sum(A.x)] ((PROJECT B, A (((_ OR C) FILTER B[type == A] OR A[x == 1])){1,2})) ; NOT ((C OR
        D) AS X) PARTITION BY k WITHIN 6 SELECT NEXT
    }
    practical_9 {
        ((((((A OR A) FILTER A[s != "p"]) FILTER A[o >= prev(o) - 1]) FILTER A[!is_null(o)]) : AGG M[m1 <-
        first(A.o), u2 <- sum(A.x)] (((A AS Y)+))? FILTER Y[o >= A.x])) WITHIN 4 EVENTS CONSUME
    }
    practical_10 {
        AGG N[n1 <- count(A.o)] ((((_ AS X) FILTER X[o == 1] AND B[o < 2]) OR (_ AS e2))) SELECT NEXT
    }
    practical_11 {
        AGG M[m1 <- min(A.x)] ((((B OR A) FILTER A[type != A] AND A[(type != A && s != "q")]) OR ((B : (A FILTER
        A[x < B.x]) FILTER A[o >= B.x])))) SELECT MAX
    }
    practical_12 {
        ((A AS e1) ; (((A AS e2) FILTER A[s != "q"]) FILTER A[increasing(x)])*) ; NOT ((A AS e3) FILTER A[x <
        e1.o]) PARTITION BY k WITHIN 3
    }
    practical_13 {
        (((_ : NEXT(A) FILTER A[x < C.x])) OR (D AND (D FILTER D[type != A] OR D[!(type != C && type != C)])))
        PARTITION BY k SELECT NEXT
    }
    practical_14 {
        ((PROJECT X (((A AS Y) OR ((A OR B) AS X))) : ((B OR B) FILTER B[x >= X.x]) FILTER B[o >= X.x]))
        PARTITION BY k WITHIN 6 EVENTS SELECT LAST
    }
    practical_15 {
        AGG M[n1 <- count(B)] ((((D AS Y) AND ((D AS Y) FILTER Y[type != B])) OR (((A OR D) FILTER D[!(type == A
        || type == B)]) ; NOT ((C OR C) FILTER C[o >= A.x]) ; ((B OR C) FILTER B[x > 3])))) WITHIN 3
    }
    practical_16 {
        PROJECT B[s] ((AGG N[m1 <- min(C.x)] ((_{2,})) FILTER C[o >= prev(o) - 1])) PARTITION BY k WITHIN 3
        CONSUME
    }
    practical_17 {
        ((PROJECT C ((C FILTER C[s == "q"]))+) FILTER C[o != 2] AND C[(s == "p" || x >= 2)]) PARTITION BY k
        SELECT LAST
    }
    practical_18 {
        AGG N[w1 <- sum(M.u2)] (AGG M[m1 <- last(A.x), u2 <- range(A.o)] (A)) PARTITION BY k WITHIN 4 EVENTS
        SELECT LAST
    }
    practical_19 {
        (PROJECT N (AGG N[v1 <- avg(A.o), m2 <- last(A.o)] ((A FILTER A[x <= 3] OR A[(type == C || s !=
        "p")]))){1,2}) WITHIN 6
    }
    practical_20 {
        ((((B AS X)+) FILTER B[is_null(o)]) OR ((D FILTER D[!(type != C && type != B)] AND D[type != B]) ; AGG
        N[u1 <- sum(A.x)] ((((A OR B) AS e2) FILTER B[type == B])))) SELECT MAX CONSUME
    }
    practical_21 {
        PROJECT X, A ((AGG M[n1 <- count(X.x)] ((((A OR B) AS X) FILTER X[(s != "p" && o == 2)])) ; AGG N[u1 <-
        range(A.o)] (A))) SELECT NEXT
    }
    practical_22 {
        ((((A AS e1) : A ; NOT ((C OR B) AS e2) ; (A OR _)) FILTER C[(x != 2 || s == "p")]) OR (((A OR B) :
        NEXT(((C AS e3) FILTER C[o < A.x]))):+)) SELECT NEXT
    }
    practical_23 {
        ((((((A OR B) AS e1) FILTER A[type == B]) AND ((((A OR B) AS e1) FILTER A[type == B]) FILTER B[s != "p"]
        AND A[type != C])) FILTER e1[same(x)]){1,2}) SELECT MAX
    }
    practical_24 {
        (((B FILTER B[!is_null(o)] OR B[!(is_null(o) || x >= 2)]){1,2}) FILTER B[same(o)]) PARTITION BY k WITHIN
        6 EVENTS SELECT FIRST
    }
    practical_25 {
        (((A OR C):+) OR AGG M[v1 <- avg(X.o), m2 <- first(A.o)] ((A AS X))) PARTITION BY k WITHIN 6 SELECT NEXT
    }
    practical_26 {
        ((((C AS Y)+) ; NOT ((A OR C) FILTER C[x < Y.o]) ; (AGG M[n1 <- count(A.o)] ((A OR A)) FILTER M[!(n1 ==
        1 && n1 > 4)] OR A[s == "p"]) FILTER A[o >= C.x])) WITHIN 6 EVENTS SELECT LAST CONSUME
    }
    practical_27 {
        ((((_ FILTER D[type != C]) FILTER B[decreasing(o)]) FILTER B[x < 3] AND B[x != 3]){2,}) ; NOT (((B OR B)
        AS e1) FILTER e1[!(type == C && o >= 2)]) PARTITION BY k WITHIN 6 EVENTS
    }
    practical_28 {
        (PROJECT B (AGG M[v1 <- avg(B.x)] (B)) OR (((A AS X) AND ((A AS X) FILTER X[!(s == "p" && x <= 4)] AND
        X[type == C])) FILTER X[increasing(o)] AND A[(type == B || !is_null(o))])) WITHIN 6 EVENTS SELECT MAX
    }
    practical_29 {
        ((((A AS e1) AND ((A AS e1) FILTER e1[(!is_null(o) || x > 4)])):{2,3}) OR (((A AS e2):+) : NEXT((D
        FILTER D[type != C] OR D[type == A])))) CONSUME
    }
    practical_30 {
        AGG M[m1 <- first(A.o), m2 <- max(A.o)] (PROJECT D[k] ((A OR (D OR A)))) ; NOT (_ FILTER C[o != M.m1])
        PARTITION BY k WITHIN 3 SELECT NEXT
    }
    practical_31 {
        AGG M[v1 <- avg(A.x)] (AGG N[u1 <- first(M.u1)] (AGG M[u1 <- sum(A.o)] ((A FILTER A[x != 3]))))
        PARTITION BY k WITHIN 6 EVENTS
    }
}

properties! { heap:
    totals_0 {
        PROJECT Y (((((A AS Y) FILTER A[o < 2]) FILTER Y[s == "q"]) FILTER A[increasing(o)])) WINDOW 5 SLIDE 2
        EVENTS TOTAL matches <- count(*), value <- count(Y)
    }
    totals_1 {
        (PROJECT D[type] (((_ AS X) FILTER X[(type == B || x != 3)] AND B[type != B])) : (B AS e2)) WINDOW 5
        TOTAL matches <- count(*), value <- min(e2.o)
    }
    totals_2 {
        AGG N[m1 <- last(A.o), m2 <- min(A.x)] (((A FILTER A[o >= 3]):+)) WINDOW 4 SLIDE 2 TOTAL matches <-
        count(*), value <- sum(N.m1)
    }
    totals_3 {
        ((((D AS Y) FILTER D[type == A]):+) OR (AGG M[n1 <- count(A)] (A) : NEXT((A AS e3)))) PARTITION BY k
        WINDOW 6 SLIDE 3 EVENTS TOTAL matches <- count(*), value <- range(A.o)
    }
    totals_4 {
        (PROJECT B ((B FILTER B[decreasing(o)])) FILTER B[type != A]) SELECT NEXT WINDOW 4 SLIDE 2 TOTAL matches
        <- count(*), value <- min(B.x)
    }
    totals_5 {
        ((B FILTER B[increasing(o)]) FILTER B[type == B]) SELECT NEXT WINDOW 5 TOTAL matches <- count(*), value
        <- avg(B.x)
    }
    totals_6 {
        ((((D OR B) OR (A AS X)) FILTER X[type == C] OR A[type != B]) AS X) PARTITION BY k WINDOW 4 SLIDE 2
        TOTAL matches <- count(*), value <- sum(X.o)
    }
    totals_7 {
        (AGG N[v1 <- avg(B.x)] (((B FILTER B[decreasing(x)]):+)) AS e1) SELECT NEXT WINDOW 4 SLIDE 2 TOTAL
        matches <- count(*), value <- max(e1.x)
    }
    totals_8 {
        (AGG M[n1 <- count(A.o)] ((((B OR _) AS e1) FILTER A[s != "p"])) : NEXT((B AS e3)) ; A) WINDOW 5 SLIDE 2
        EVENTS TOTAL matches <- count(*), value <- sum(B.x)
    }
    totals_9 {
        AGG M[u1 <- range(M.m1)] (AGG M[m1 <- first(B.x)] (((A AS Y) : _ : (C OR _)))) WINDOW 5 TOTAL matches <-
        count(*), value <- avg(B.x)
    }
    totals_10 {
        (AGG N[u1 <- range(B.o), u2 <- sum(B.x)] ((B:+)) FILTER B[increasing(x)] OR N[increasing(u1)]) WINDOW 4
        SLIDE 2 TOTAL matches <- count(*), value <- min(B.o)
    }
    totals_11 {
        (PROJECT N, C, D (AGG N[u1 <- range(B.o)] (_)) OR (((A AS Y){1,2}) ; (C FILTER C[!(x >= 2 || s != "p")]
        OR C[x == 4]))) PARTITION BY k WINDOW 5 SLIDE 2 EVENTS TOTAL matches <- count(*), value <- count(N)
    }
}
