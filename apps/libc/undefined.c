/* The runtime of UndefinedBehaviorSanitizer. Every finding ends the program. */
#include <stdio.h>

#include "checks.h"

/* As gcc and clang describe a check. Each description starts with its place. */
struct place {
    const char *file;
    uint32_t line, column;
};

struct type {
    /* For an integer the kind is 0, and the rest is twice the logarithm of its bits, plus 1 if it is signed. */
    uint16_t kind, width_and_sign;
    char name[];
};

struct operation {
    struct place place;
    const struct type *types[2];
};

struct access {
    struct place place;
    const struct type *type;
    uint8_t alignment_log;
};

#define FAIL(at, format, ...) \
    __gx_fail(NO_BLOCK, "undefined behaviour at %s:%u: " format, (at)->file ? (at)->file : "?", (at)->line, ##__VA_ARGS__)

/* An operand as text. Only an integer of up to 64 bits is passed as it is. */
static const char *show(char text[static 24], const struct type *type, uint64_t value) {
    int unused = 64 - (1 << type->width_and_sign / 2);
    if (type->kind != 0 || unused < 0) return "a value";
    if (type->width_and_sign % 2) sprintf(text, "%ld", (int64_t)(value << unused) >> unused);
    else sprintf(text, "%lu", value);
    return text;
}
#define SHOW(type, value) show((char[24]){0}, type, value)

#define HANDLER(name, parameters)                                                           \
    void __ubsan_handle_##name##_abort parameters __attribute__((weak, alias("__ubsan_handle_" #name))); \
    REPLACEABLE void __ubsan_handle_##name parameters

#define OVERFLOW(verb, sign)                                                                       \
    HANDLER(verb##_overflow, (struct operation *check, uint64_t left, uint64_t right)) {          \
        const struct type *type = check->types[0];                                                 \
        FAIL(&check->place, "%s " sign " %s overflows %s", SHOW(type, left), SHOW(type, right), type->name); \
    }
OVERFLOW(add, "+")
OVERFLOW(sub, "-")
OVERFLOW(mul, "*")

HANDLER(divrem_overflow, (struct operation *check, uint64_t left, uint64_t right)) {
    FAIL(&check->place, "a division of %s by %s", SHOW(check->types[0], left), SHOW(check->types[0], right));
}

HANDLER(negate_overflow, (struct operation *check, uint64_t value)) {
    FAIL(&check->place, "the negation of %s overflows %s", SHOW(check->types[0], value), check->types[0]->name);
}

HANDLER(shift_out_of_bounds, (struct operation *check, uint64_t left, uint64_t right)) {
    FAIL(&check->place, "a shift of %s by %s is out of range for %s", SHOW(check->types[0], left), SHOW(check->types[1], right), check->types[0]->name);
}

HANDLER(out_of_bounds, (struct operation *check, uint64_t index)) {
    FAIL(&check->place, "index %s is out of bounds for %s", SHOW(check->types[1], index), check->types[0]->name);
}

HANDLER(type_mismatch_v1, (struct access *check, uintptr_t address)) {
    if (!address) FAIL(&check->place, "a null pointer is used as %s", check->type->name);
    if (address % (1UL << check->alignment_log)) FAIL(&check->place, "the address %#lx is misaligned for %s", address, check->type->name);
    FAIL(&check->place, "the object is too small for %s", check->type->name);
}

HANDLER(nonnull_return_v1, (void *check, struct place *place)) { (void)check, FAIL(place, "a null pointer is returned where none may be"); }

#define PLAIN(name, text) HANDLER(name, (struct place *place)) { FAIL(place, text); }
PLAIN(alignment_assumption, "an assumed alignment does not hold")
PLAIN(builtin_unreachable, "code is reached that is marked as unreachable")
PLAIN(float_cast_overflow, "a floating-point value is out of range for its new type")
PLAIN(function_type_mismatch, "a function is called through a pointer of another type")
PLAIN(function_type_mismatch_v1, "a function is called through a pointer of another type")
PLAIN(implicit_conversion, "an implicit conversion changes a value")
PLAIN(invalid_builtin, "a built-in function gets an argument that it does not take")
PLAIN(load_invalid_value, "a bool or an enum holds no valid value")
PLAIN(missing_return, "a function ends without returning its value")
PLAIN(nonnull_arg, "a null pointer is passed where none may be")
PLAIN(pointer_overflow, "arithmetic on a pointer overflows, or starts from null")
PLAIN(vla_bound_not_positive, "the length of an array is not positive")
