/* The runtime of AddressSanitizer. Compiled code checks the shadow itself, and calls these. */
#include <stdlib.h>

#include "checks.h"

/* The program's own stack ends at a multiple of its size. */
#define STACK_SIZE (4 << 20)
#define ALLOCA_GUARD 32
#define MAX_MODULES 4096

/* As gcc and clang describe a variable. */
struct global {
    const char *start;
    size_t size, size_with_guard;
    const char *name, *module;
    uintptr_t unused[3];
};

static struct module {
    const struct global *globals;
    size_t count;
} modules[MAX_MODULES];
static size_t module_count;
static const char *stack_end;

__attribute__((constructor(FIRST_PRIORITY))) void __gx_start_sanitizer(void) {
    if (stack_end) return;
    stack_end = (char *)((uintptr_t)__builtin_frame_address(0) | (STACK_SIZE - 1)) + 1;
    gx_map_shadow();
    __gx_has_shadow = true;
}

static bool is_on_stack(const char *address) { return address < stack_end && address >= stack_end - STACK_SIZE; }

static const struct global *global_at(const char *address) {
    for (struct module *module = modules; module < modules + module_count; module++) {
        for (const struct global *global = module->globals; global < module->globals + module->count; global++) {
            if (address >= global->start && address < global->start + global->size_with_guard) return global;
        }
    }
    return NULL;
}

static inline bool is_poisoned(const char *address) {
    int8_t shadow = *SHADOW(address);
    return shadow && (int8_t)((uintptr_t)address % GRANULE) >= shadow;
}

#define ACCESS "memory error: a %s of %zu byte%s "

static _Noreturn void __gx_report(const char *address, size_t size, const char *verb) {
    const char *plural = size == 1 ? "" : "s", *end = address + size;
    while (address + 1 < end && !is_poisoned(address)) address++;
    uint8_t poison = *SHADOW(address) < GRANULE ? SHADOW(address)[1] : *SHADOW(address);
    const struct block *block = __gx_block_at(address);
    const struct global *global = global_at(address);
    if (poison == POISONED_BY_PROGRAM) {
        __gx_fail(block ? block->serial : NO_BLOCK, ACCESS "is in memory that the program has poisoned", verb, size, plural);
    } else if (block) {
        ptrdiff_t offset = address - bytes_of(block);
        const char *where = offset < 0 ? "starts before" : poison == FREED_BLOCK ? "is in" : "goes past the end of";
        const char *state = poison == FREED_BLOCK ? " that was freed or moved" : "";
        __gx_fail(block->serial, ACCESS "%s a block of %zu bytes%s, at offset %td", verb, size, plural, where, block->size, state, offset);
    } else if (global) {
        __gx_fail(NO_BLOCK, ACCESS "goes past the end of `%s`, which has %zu bytes", verb, size, plural, global->name, global->size);
    }
    const char *where = poison == OUT_OF_SCOPE ? "is in a variable whose scope has ended" : "goes outside a variable on the stack";
    __gx_fail(NO_BLOCK, ACCESS "%s", verb, size, plural, where);
}

void __gx_check_range(const void *start, size_t size, const char *verb) {
    if (!__gx_has_shadow || !size) return;
    const char *at = start, *last = at + size - 1;
    if (last < at) __gx_fail(NO_BLOCK, ACCESS "has a negative size", verb, size, "s");
    /* What may be used of a granule is at its start, so its last byte in the range tells. */
    for (; (at = (char *)((uintptr_t)at | (GRANULE - 1))) < last; at++) {
        if (*SHADOW(at)) __gx_report(start, size, verb);
    }
    if (is_poisoned(last)) __gx_report(start, size, verb);
}

#define ENTRY(name, parameters, call) \
    void name parameters { call; }    \
    void name##_noabort parameters { call; }
#define ENTRIES_OF_SIZE(kind, verb, size)                                                 \
    ENTRY(__asan_report_##kind##size, (char *address), __gx_report(address, size, verb)) \
    ENTRY(__asan_##kind##size, (char *address), __gx_check_range(address, size, verb))
#define ENTRIES(kind, verb)                                                                            \
    ENTRIES_OF_SIZE(kind, verb, 1) ENTRIES_OF_SIZE(kind, verb, 2) ENTRIES_OF_SIZE(kind, verb, 4)       \
    ENTRIES_OF_SIZE(kind, verb, 8) ENTRIES_OF_SIZE(kind, verb, 16)                                     \
    ENTRY(__asan_report_##kind##_n, (char *address, size_t size), __gx_report(address, size, verb)) \
    ENTRY(__asan_##kind##N, (char *address, size_t size), __gx_check_range(address, size, verb))
ENTRIES(load, "read")
ENTRIES(store, "write")

void __asan_register_globals(const struct global *globals, size_t count) {
    __gx_start_sanitizer();
    if (module_count < MAX_MODULES) modules[module_count++] = (struct module){globals, count};
    for (const struct global *global = globals; global < globals + count; global++) {
        size_t whole = global->size & -GRANULE;
        mark(global->start + whole, global->size - whole, global->size_with_guard - whole, AFTER_GLOBAL);
    }
}

void __asan_unregister_globals(void) {}
void __asan_before_dynamic_init(void) {}
void __asan_after_dynamic_init(void) {}

/* It comes before a `longjmp`, which leaves frames without clearing their shadow. */
void __asan_handle_no_return(void) {
    const char *frame = __builtin_frame_address(0);
    if (is_on_stack(frame)) mark(frame, stack_end - frame, stack_end - frame, 0);
}

void __asan_poison_stack_memory(const char *start, size_t size) { mark(start, 0, size, OUT_OF_SCOPE); }
void __asan_unpoison_stack_memory(const char *start, size_t size) { mark(start, size, size, 0); }

void __asan_alloca_poison(const char *start, size_t size) {
    mark(start - ALLOCA_GUARD, 0, ALLOCA_GUARD, BEFORE_ALLOCA);
    mark(start, size, ((size + ALLOCA_GUARD - 1) & -ALLOCA_GUARD) + ALLOCA_GUARD, AFTER_ALLOCA);
}

void __asan_allocas_unpoison(const char *top, const char *bottom) {
    if (top && top < bottom) mark(top, bottom - top, (bottom - top) & -GRANULE, 0);
}

#define SET_SHADOW(value) \
    void __asan_set_shadow_##value(volatile uint8_t *shadow, size_t size) { while (size--) *shadow++ = 0x##value; }
SET_SHADOW(00) SET_SHADOW(f1) SET_SHADOW(f2) SET_SHADOW(f3) SET_SHADOW(f5) SET_SHADOW(f8)

/* For a program's own allocator. In doubt, a granule stays usable. */
void __asan_poison_memory_region(const char *start, size_t size) {
    size_t skipped = -(uintptr_t)start % GRANULE;
    if (size > skipped) mark(start + skipped, 0, (size - skipped) & -GRANULE, POISONED_BY_PROGRAM);
}

void __asan_unpoison_memory_region(const char *start, size_t size) {
    size_t before = (uintptr_t)start % GRANULE;
    mark(start - before, before + size + GRANULE, before + size, 0);
}

/* Leaks: blocks to which no pointer leads, from the image or the stack, when the program ends. */

static struct block **sorted, **pending;
static size_t block_count, pending_count;
static bool *is_reached;

static int by_address(const void *one, const void *other) {
    return *(char **)one < *(char **)other ? -1 : *(char **)one > *(char **)other;
}

static void follow_pointers(const char *start, const char *end) {
    for (char *const *word = (char **)(((uintptr_t)start + 7) & -8); (char *)(word + 1) <= end; word++) {
        if (*word < bytes_of(sorted[0])) continue;
        size_t low = 0, high = block_count;
        while (high - low > 1) *(bytes_of(sorted[(low + high) / 2]) <= *word ? &low : &high) = (low + high) / 2;
        if (!is_reached[low] && *word <= bytes_of(sorted[low]) + sorted[low]->size) {
            is_reached[low] = true;
            pending[pending_count++] = sorted[low];
        }
    }
}

__attribute__((destructor(CHECK_PRIORITY - 1))) static void __gx_find_leaks(void) {
    extern char etext[], _end[];
    for (struct block *block = __gx_live; block; block = block->next) block_count++;
    if (!block_count || !(sorted = gx_allocate(block_count * (2 * sizeof *sorted + 1)))) return;
    pending = sorted + block_count;
    is_reached = (bool *)(pending + block_count);
    size_t index = 0;
    for (struct block *block = __gx_live; block; block = block->next) sorted[index++] = block;
    qsort(sorted, block_count, sizeof *sorted, by_address);

    follow_pointers(etext, _end);
    if (!__gx_main_has_returned) {
        /* This puts the callers' registers on the stack. */
        __builtin_unwind_init();
        char *volatile here = (char *)&here;
        if (is_on_stack(here)) follow_pointers(here, stack_end);
    }
    while (pending_count) {
        struct block *block = pending[--pending_count];
        follow_pointers(bytes_of(block), bytes_of(block) + block->size);
    }

    struct block *first = NULL;
    size_t count = 0, bytes = 0;
    for (index = 0; index < block_count; index++) {
        if (is_reached[index]) continue;
        count++, bytes += sorted[index]->size;
        if (!first || sorted[index]->serial < first->serial) first = sorted[index];
    }
    if (first) __gx_fail(first->serial, "memory error: a leak of %zu bytes in %zu block%s; the first has %zu bytes", bytes, count, count == 1 ? "" : "s", first->size);
}
