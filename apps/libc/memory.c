/* The memory that `malloc` hands out, and random bytes. */
#include <unistd.h>

#include "layer.h"

/* How much more is asked of the kernel than is needed. It also covers `malloc`'s alignment. */
#define SPARE (64 << 10)
#define PAGE 4096

REPLACEABLE void *sbrk(ptrdiff_t increment) {
    static char *start, *top, *end;
    if (increment > end - top) {
        size_t size = ((size_t)increment + SPARE + PAGE - 1) / PAGE * PAGE;
        char *pages = gx_allocate(size);
        if (!pages) return (void *)(intptr_t)fail(ENOMEM);
        /* The program may have taken the pages in between for itself. */
        if (pages != end) start = top = pages;
        end = pages + size;
    } else if (increment < start - top) {
        return (void *)(intptr_t)fail(ENOMEM);
    }
    top += increment;
    return top - increment;
}

REPLACEABLE int getentropy(void *buffer, size_t size) { return posix(gx_random(buffer, size)) < 0 ? -1 : 0; }
