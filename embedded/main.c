#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

int64_t thermostat_read(uint32_t second, uint8_t probe, int16_t decidegrees);
size_t thermostat_bytes(void);
int32_t ramp_matches(uint8_t readings);

int main(void) {
    int alarms = 0;
    for (uint32_t second = 0; second < 100000; second++) {
        int64_t climb = thermostat_read(second, second % 2, 801 + second % 8);
        if (climb != 0 && climb != 6) return 1;
        alarms += climb == 6;
    }
    printf("%d alarms, from a matcher of %zu bytes\n", alarms, thermostat_bytes());
#ifndef THERMOSTAT_ONLY
    /* The windows of 95 readings pass, and each has four ends. */
    if (ramp_matches(100) != 95 * 4) return 1;
#endif
    return alarms != 25000;
}
