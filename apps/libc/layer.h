/* What the files of the layer between picolibc and the kernel share. */
#pragma once

#include <errno.h>
#include <gx.h>

/* Firmware often brings its own `write` or `sbrk`, and then that one counts. */
#define REPLACEABLE __attribute__((weak))

/* The priority of constructors that run before all of the program's own. */
#define FIRST_PRIORITY 1
/* The priority of the finaliser that flushes, which runs after all of the program's own. */
#define FLUSH_PRIORITY 1

static inline int fail(int error) {
    errno = error;
    return -1;
}

/* A system call's result as POSIX gives it. */
static inline long posix(long result) {
    switch (result < 0 ? -result : 0) {
    case 0: return result;
    case GX_ERROR_BAD_ADDRESS: return fail(EFAULT);
    case GX_ERROR_BAD_ARGUMENT: return fail(EINVAL);
    case GX_ERROR_OUT_OF_MEMORY: return fail(ENOMEM);
    case GX_ERROR_NOT_FOUND: return fail(ENOENT);
    case GX_ERROR_WRONG_KIND: return fail(EISDIR);
    default: return fail(EIO);
    }
}
