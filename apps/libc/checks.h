/* What the checks of memory share. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "layer.h"

/* `MemoryRecord` in gxm-core/src/abi/testing.rs. The host fills in the first two, and reads the rest. */
extern volatile struct record {
    uint64_t is_checked, traced, peak, culprit;
} __gx_record;
#define NO_BLOCK UINT64_MAX

/* Prints a line and the backtrace, and ends the program. `serial` is the number of the block at fault. */
_Noreturn void __gx_fail(uint64_t serial, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Under AddressSanitizer, a byte of shadow describes eight: 0 if all may be used, or how many of the
 * first may, or one of these. The compilers know the stack's values, and where the shadow is. */
enum poison {
    BEFORE_ALLOCA = 0xCA,
    AFTER_ALLOCA = 0xCB,
    POISONED_BY_PROGRAM = 0xF7,
    OUT_OF_SCOPE = 0xF8,
    AFTER_GLOBAL = 0xF9,
    BESIDE_BLOCK = 0xFA,
    FREED_BLOCK = 0xFD,
};
#define GRANULE 8
#define SHADOW(address) ((uint8_t *)(((uintptr_t)(address) / GRANULE) + 0x10000006B000))

extern bool __gx_has_shadow;

/* Fails unless all of a range may be used. `verb` is "read" or "write". */
void __gx_check_range(const void *start, size_t size, const char *verb);

/* Lets the `usable` bytes at `start`, which is aligned, be used, and poisons the rest of `size`. */
static inline void mark(const void *start, size_t usable, size_t size, enum poison poison) {
    volatile uint8_t *shadow = SHADOW(start);
    for (size_t at = 0; at < size; at += GRANULE) *shadow++ = at + GRANULE <= usable ? 0 : at < usable ? usable - at : poison;
}

/* The header of a block of the checked heap. The program's bytes follow it. */
struct block {
    /* Made from the header's address, its state, its serial number and its size. */
    uint32_t seal;
    /* It counts the allocations, from 1. */
    uint32_t serial;
    struct block *next, *previous;
    size_t size;
    /* How many bytes of picolibc's block lie before the header, and after the program's. */
    uint32_t before, spare;
    uint64_t guard;
};

static inline char *bytes_of(const struct block *block) { return (char *)(block + 1); }

/* The blocks that are in use, newest first. */
extern struct block *__gx_live;
/* The block, in use or freed, that `address` is in or beside. */
struct block *__gx_block_at(const char *address);
