/* Clocks and sleep. */
#include <sys/time.h>
#include <sys/times.h>
#include <time.h>
#include <unistd.h>

#include "layer.h"

#define SECOND 1000000000L

/* Nanoseconds since 1970. The machine's clock has whole seconds, so it is read only once. */
static long real_time(void) {
    static long at_boot;
    if (!at_boot) at_boot = gx_time() * SECOND - gx_uptime();
    return at_boot + gx_uptime();
}

REPLACEABLE int clock_gettime(clockid_t clock, struct timespec *time) {
    long now = clock == CLOCK_REALTIME ? real_time() : gx_uptime();
    *time = (struct timespec){.tv_sec = now / SECOND, .tv_nsec = now % SECOND};
    return 0;
}

REPLACEABLE int gettimeofday(struct timeval *time, void *zone) {
    long now = real_time();
    (void)zone;
    if (time) *time = (struct timeval){.tv_sec = now / SECOND, .tv_usec = now % SECOND / 1000};
    return 0;
}

/* The kernel does not count a program's own time, so `clock` gives the machine's. */
REPLACEABLE clock_t times(struct tms *used) {
    clock_t now = gx_uptime() / (SECOND / CLOCKS_PER_SEC);
    if (used) *used = (struct tms){.tms_utime = now};
    return now;
}

REPLACEABLE int nanosleep(const struct timespec *time, struct timespec *left) {
    (void)left;
    if (time->tv_sec < 0 || time->tv_nsec < 0 || time->tv_nsec >= SECOND) return fail(EINVAL);
    return gx_sleep(time->tv_sec < INT64_MAX / SECOND ? time->tv_sec * SECOND + time->tv_nsec : INT64_MAX);
}

REPLACEABLE int usleep(useconds_t microseconds) { return gx_sleep(microseconds * 1000UL); }

REPLACEABLE unsigned sleep(unsigned seconds) { return gx_sleep(seconds * SECOND); }
