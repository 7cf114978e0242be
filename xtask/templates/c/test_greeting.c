/* Each check prints a line of TAP, which `gx test` reports as a case. Unity works too. */
#include <stdio.h>
#include <string.h>

#include "greeting.h"

static int checks, failures;

#define CHECK(name, condition) check(name, condition, #condition, __LINE__)

static void check(const char *name, bool holds, const char *condition, int line) {
    printf("%s %d - %s\n", holds ? "ok" : "not ok", ++checks, name);
    if (!holds) printf("# %s is false, at %s line %d\n", condition, __FILE__, line);
    failures += !holds;
}

int main(void) {
    char text[16];
    CHECK("greets by name", greeting(text, sizeof text, "Ada") && strcmp(text, "Hello, Ada!") == 0);
    CHECK("notices a long name", !greeting(text, sizeof text, "Augusta Ada King"));
    printf("1..%d\n", checks);
    return failures > 0;
}
