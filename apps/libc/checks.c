/* The report of a memory error, and the protection of the stack. */
#include <stdarg.h>
#include <stdio.h>
#include <unistd.h>

#include "checks.h"

/* As after `abort`, which a test could catch. */
#define STATUS 134

__attribute__((section(".gx_memory"))) volatile struct record __gx_record;
bool __gx_has_shadow;

void __gx_fail(uint64_t serial, const char *format, ...) {
    char text[400];
    va_list arguments;
    /* The library's own checks would find the same error again. */
    __gx_has_shadow = false;
    __gx_record.culprit = serial;
    va_start(arguments, format);
    int length = vsnprintf(text, sizeof text, format, arguments);
    fflush(stdout);
    gx_write(2, text, length < (int)sizeof text ? length : (int)sizeof text - 1);
    gx_write(2, "\n", 1);
    gx_backtrace();
    gx_at_exit(NULL);
    for (;;) gx_exit(STATUS);
}

/* It is there to find mistakes, so it is the same in every run, and no byte of it is 0. */
REPLACEABLE uintptr_t __stack_chk_guard = 0x9D6B3FC1A7E58C93;

REPLACEABLE void __stack_chk_fail(void) { __gx_fail(NO_BLOCK, "memory error: a write past an array on the stack of this function"); }
REPLACEABLE void __stack_chk_fail_local(void) { __stack_chk_fail(); }
