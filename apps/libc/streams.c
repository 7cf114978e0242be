/* What picolibc's streams lack: the mode "x", and a list of the open ones, so that `fflush(NULL)`
 * and the exit can flush them all. Its own functions are built under other names. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "layer.h"

FILE *__picolibc_fdopen(int descriptor, const char *mode);
int __picolibc_fclose(FILE *stream);
int __picolibc_fflush(FILE *stream);
int __picolibc_stdio_flags(const char *mode, int *open_flags);

int __stdio_flags(const char *mode, int *open_flags) {
    int flags = __picolibc_stdio_flags(mode, open_flags);
    if (flags && strchr(mode, 'x')) *open_flags |= O_EXCL;
    return flags;
}

static struct link {
    FILE *stream;
    struct link *next;
} *streams;

FILE *fdopen(int descriptor, const char *mode) {
    struct link *link = malloc(sizeof *link);
    FILE *stream = link ? __picolibc_fdopen(descriptor, mode) : NULL;
    if (!stream) {
        free(link);
        return NULL;
    }
    *link = (struct link){stream, streams};
    streams = link;
    return stream;
}

int fclose(FILE *stream) {
    struct link **place = &streams;
    while (*place && (*place)->stream != stream) place = &(*place)->next;
    struct link *link = *place;
    if (link) *place = link->next;
    free(link);
    /* picolibc's own would hide a write that fails. */
    int flushed = __picolibc_fflush(stream);
    return __picolibc_fclose(stream) < 0 || flushed < 0 ? EOF : 0;
}

int fflush(FILE *stream) {
    if (stream) return __picolibc_fflush(stream);
    int failed = __picolibc_fflush(stdout) | __picolibc_fflush(stderr);
    for (struct link *link = streams; link; link = link->next) {
        if (link->stream->flags & __SWR) failed |= __picolibc_fflush(link->stream);
    }
    return failed ? EOF : 0;
}

__attribute__((destructor(FLUSH_PRIORITY))) static void flush_all(void) { fflush(NULL); }
