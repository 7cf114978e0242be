#pragma once

#include <stdbool.h>
#include <stdio.h>

/* Writes a greeting for `name` into `text`, and says whether all of it fitted. */
static inline bool greeting(char *text, size_t size, const char *name) {
    return (size_t)snprintf(text, size, "Hello, %s!", name) < size;
}
