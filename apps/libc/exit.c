/* The ways to end. However a program exits, the kernel runs its finalisers, and those call the
 * `atexit` functions and flush the streams. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "layer.h"

int __picolibc_on_exit(int kind, void *function, void *argument);
void __call_exitprocs(int status, void *unused);

static int exit_status;

/* picolibc's `atexit` and `on_exit` come here, which links the finaliser below. */
int _on_exit(int kind, void *function, void *argument) { return __picolibc_on_exit(kind, function, argument); }

/* The library is linked last, so this runs before the program's own finalisers. */
__attribute__((destructor)) static void call_exit_functions(void) { __call_exitprocs(exit_status, NULL); }

REPLACEABLE void exit(int status) {
    exit_status = status;
    for (;;) gx_exit(status);
}

REPLACEABLE void _exit(int status) {
    gx_at_exit(NULL);
    for (;;) gx_exit(status);
}

REPLACEABLE void abort(void) {
    fflush(stdout);
    gx_backtrace();
    raise(SIGABRT);
    _exit(128 + SIGABRT);
}

/* Tests use this to catch a failed `assert`. Signals come only from `raise`, so no mask matters. */
REPLACEABLE int sigaction(int number, const struct sigaction *action, struct sigaction *old) {
    if (action && (action->sa_flags & SA_SIGINFO)) return fail(ENOTSUP);
    void (*previous)(int) = signal(number, action ? action->sa_handler : SIG_DFL);
    if (previous == SIG_ERR) return -1;
    if (!action) signal(number, previous);
    if (old) *old = (struct sigaction){.sa_handler = previous};
    return 0;
}

REPLACEABLE pid_t getpid(void) { return 1; }
