/* The library is not instrumented, so under AddressSanitizer the linker sends calls of these
 * functions here. qemu/setup/src/c/sanitize.rs finds their names in this file. */
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "checks.h"

#define READS(start, size) __gx_check_range(start, size, "read")
#define WRITES(start, size) __gx_check_range(start, size, "write")
#define WRAP(name, result)          \
    __typeof__(name) __real_##name; \
    result __wrap_##name

/* How much of a string is read, with its NUL, by a function that reads at most `limit` bytes. */
static size_t extent(const char *text, size_t limit) {
    size_t size = 0;
    while (size < limit && ((const volatile char *)text)[size++]) {}
    return size;
}

/* The same for each of two strings that are compared. */
static void check_comparison(const volatile char *one, const char *other, size_t limit) {
    size_t size = 0;
    while (size < limit && (size++, one[size - 1] && one[size - 1] == other[size - 1])) {}
    READS((char *)one, size), READS(other, size);
}

WRAP(memcpy, void *)(void *to, const void *from, size_t size) {
    READS(from, size), WRITES(to, size);
    size_t distance = to > from ? (char *)to - (char *)from : (char *)from - (char *)to;
    if (__gx_has_shadow && distance && distance < size) __gx_fail(NO_BLOCK, "memory error: a memcpy of %zu bytes between ranges that overlap", size);
    return __real_memcpy(to, from, size);
}

WRAP(memmove, void *)(void *to, const void *from, size_t size) { return READS(from, size), WRITES(to, size), __real_memmove(to, from, size); }
WRAP(memset, void *)(void *to, int byte, size_t size) { return WRITES(to, size), __real_memset(to, byte, size); }
WRAP(memcmp, int)(const void *one, const void *other, size_t size) { return READS(one, size), READS(other, size), __real_memcmp(one, other, size); }

WRAP(memchr, void *)(const void *start, int byte, size_t size) {
    char *found = __real_memchr(start, byte, size);
    return READS(start, found ? (size_t)(found - (char *)start + 1) : size), found;
}

WRAP(strlen, size_t)(const char *text) {
    size_t length = __real_strlen(text);
    return READS(text, length + 1), length;
}

WRAP(strchr, char *)(const char *text, int byte) {
    char *found = __real_strchr(text, byte);
    return READS(text, found ? (size_t)(found - text + 1) : extent(text, SIZE_MAX)), found;
}

WRAP(strnlen, size_t)(const char *text, size_t limit) { return READS(text, extent(text, limit)), __real_strnlen(text, limit); }
WRAP(strrchr, char *)(const char *text, int byte) { return __wrap_strlen(text), __real_strrchr(text, byte); }
WRAP(strcmp, int)(const char *one, const char *other) { return check_comparison(one, other, SIZE_MAX), __real_strcmp(one, other); }
WRAP(strncmp, int)(const char *one, const char *other, size_t limit) { return check_comparison(one, other, limit), __real_strncmp(one, other, limit); }
WRAP(strcpy, char *)(char *to, const char *from) { return WRITES(to, __wrap_strlen(from) + 1), __real_strcpy(to, from); }
WRAP(strncpy, char *)(char *to, const char *from, size_t size) { return READS(from, extent(from, size)), WRITES(to, size), __real_strncpy(to, from, size); }
WRAP(strcat, char *)(char *to, const char *from) { return WRITES(to + __wrap_strlen(to), __wrap_strlen(from) + 1), __real_strcat(to, from); }
WRAP(strncat, char *)(char *to, const char *from, size_t limit) { return WRITES(to + __wrap_strlen(to), __wrap_strnlen(from, limit) + 1), __real_strncat(to, from, limit); }

WRAP(vsnprintf, int)(char *to, size_t size, const char *format, va_list arguments) {
    va_list copy;
    va_copy(copy, arguments);
    /* Measured first, since an overflow could destroy what the report needs. */
    int length = __gx_has_shadow ? __real_vsnprintf(NULL, 0, format, copy) : -1;
    va_end(copy);
    if (length >= 0) WRITES(to, (size_t)length < size ? (size_t)length + 1 : size);
    return __real_vsnprintf(to, size, format, arguments);
}

WRAP(vsprintf, int)(char *to, const char *format, va_list arguments) { return __wrap_vsnprintf(to, INT32_MAX, format, arguments); }

WRAP(snprintf, int)(char *to, size_t size, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = __wrap_vsnprintf(to, size, format, arguments);
    va_end(arguments);
    return length;
}

WRAP(sprintf, int)(char *to, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    int length = __wrap_vsprintf(to, format, arguments);
    va_end(arguments);
    return length;
}

WRAP(puts, int)(const char *text) { return __wrap_strlen(text), __real_puts(text); }
WRAP(fwrite, size_t)(const void *from, size_t size, size_t count, FILE *stream) { return READS(from, size * count), __real_fwrite(from, size, count, stream); }

WRAP(fread, size_t)(void *to, size_t size, size_t count, FILE *stream) {
    size_t done = __real_fread(to, size, count, stream);
    return WRITES(to, size * done), done;
}

WRAP(fgets, char *)(char *to, int size, FILE *stream) {
    char *line = __real_fgets(to, size, stream);
    return WRITES(to, line ? extent(to, SIZE_MAX) : 0), line;
}

/* Some versions of clang call these in place of the plain ones. */
void *__asan_memcpy(void *to, const void *from, size_t size) __attribute__((alias("__wrap_memcpy")));
void *__asan_memmove(void *to, const void *from, size_t size) __attribute__((alias("__wrap_memmove")));
void *__asan_memset(void *to, int byte, size_t size) __attribute__((alias("__wrap_memset")));
