use crate::appendix::Happening;

cases! { "data/totals.json", Happening, heap:
    greta_down_trends {
        Stock+ FILTER Stock[same(symbol)] AND Stock[decreasing(price)] PARTITION BY sector WINDOW 6 SLIDE 2
        TOTAL trends <- count(*)
    }
    greta_load {
        (Start ; Measurement+ ; End) AS X FILTER X[same(job)] AND Measurement[increasing(load)] PARTITION BY
        mapper WINDOW 8 SLIDE 2 TOTAL cycles <- sum(Measurement.cpu)
    }
    sharon_routes {
        OakSt ; MainSt ; StateSt PARTITION BY vehicle WINDOW 8 SLIDE 2 TOTAL trips <- count(*)
    }
    hamlet_rides {
        (Request ; Travel+ ; Cancel) AS X FILTER X[same(rider)] PARTITION BY driver WINDOW 8 SLIDE 2 TOTAL trips
        <- count(*), minutes <- sum(Travel.duration)
    }
    cogra_pool {
        Accept ; (Call ; Cancel)+ ; Finish PARTITION BY driver SELECT NEXT WINDOW 8 SLIDE 2 TOTAL trips <-
        count(*)
    }
    cogra_heartbeat {
        Heartbeat:+ FILTER Heartbeat[increasing(rate)] AND Heartbeat[activity == "passive"] PARTITION BY patient
        WINDOW 6 SLIDE 3 TOTAL low <- min(Heartbeat.rate), high <- max(Heartbeat.rate)
    }
}
