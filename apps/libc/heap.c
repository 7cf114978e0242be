/* `malloc` and its kin, on top of picolibc's. They keep the heap's peak, and under test they check
 * each block: it has a guard at either end, and once freed it waits in a queue, filled with a pattern. */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#include "checks.h"

void *__picolibc_malloc(size_t size), *__picolibc_memalign(size_t alignment, size_t size);
void *__picolibc_realloc(void *bytes, size_t size), __picolibc_free(void *bytes);
size_t __picolibc_malloc_usable_size(void *bytes);

#define INLINE static inline __attribute__((always_inline))
#define ALIGNMENT 16
#define NEW 0xCDCDCDCDCDCDCDCD
#define FREED 0xDDDDDDDDDDDDDDDD
#define GUARD 0xFDFDFDFDFDFDFDFD
/* The guard after a block. The sanitizer sees accesses that skip it, so it gets more room. */
#define TAIL 16
#define SANITIZER_TAIL 80
/* Blocks of up to this size have a queue for each size, and are used again once that is long. */
#define MAX_SMALL 1024
#define QUEUE_LENGTH 256
/* The others share one queue, which holds this many bytes. */
#define MAX_WAITING_BYTES (4 << 20)

enum state { IN_USE = 0x5EA1C0DE, IS_FREED = 0x3D3ADB10 };
typedef uint64_t __attribute__((aligned(1), may_alias)) word;

struct block *__gx_live;
static struct queue {
    struct block *oldest, *newest;
    size_t length, bytes;
} queues[1 + MAX_SMALL / ALIGNMENT];
#define LARGE (&queues[0])
#define QUEUES_END (queues + sizeof queues / sizeof *queues)

static uint32_t last_serial;
static size_t bytes_in_use;
/* The headers of all blocks lie from the one to the other. */
static struct block *lowest = (struct block *)UINTPTR_MAX, *highest;

INLINE bool is_checked(void) { return __gx_record.is_checked || __gx_has_shadow; }

INLINE void count(size_t added, size_t removed) {
    bytes_in_use += added - removed;
    if (bytes_in_use > __gx_record.peak) __gx_record.peak = bytes_in_use;
}

INLINE uint32_t seal(const struct block *block, enum state state) {
    return (uintptr_t)block ^ block->serial * 0x9E3779B1 ^ block->size ^ state;
}

INLINE void fill(char *bytes, size_t size, uint64_t pattern) {
    for (size_t at = 0; at < size; at += sizeof(word)) *(volatile word *)(bytes + at) = pattern;
}

/* The offset of the first byte that lacks the pattern, or `size`. Whole words are read. */
INLINE size_t first_change(const char *bytes, size_t size, uint64_t pattern) {
    for (size_t at = 0; at < size; at += sizeof(word)) {
        uint64_t change = *(const word *)(bytes + at) ^ pattern;
        if (change) return at + __builtin_ctzl(change) / 8;
    }
    return size;
}

/* The host runs a test again to learn the history of the block at fault. */
INLINE void trace(const struct block *block, const char *line) {
    if (block->serial != __gx_record.traced) return;
    gx_write(2, line, gx_length(line));
    gx_backtrace();
}

INLINE void check(const struct block *block, enum state state) {
    const char *bytes = bytes_of(block);
    if (block->seal != seal(block, state)) {
        __gx_fail(NO_BLOCK, "memory error: a write before the start of the block at %p", bytes);
    } else if (block->guard != GUARD) {
        __gx_fail(block->serial, "memory error: a write before the start of a block of %zu bytes", block->size);
    }
    size_t size = state == IN_USE ? TAIL : block->size;
    size_t at = state == IN_USE ? first_change(bytes + block->size, size, GUARD) : first_change(bytes, size, FREED);
    if (at < size && state == IN_USE) {
        __gx_fail(block->serial, "memory error: a write past the end of a block of %zu bytes, at offset %zu", block->size, block->size + at);
    } else if (at < size) {
        __gx_fail(block->serial, "memory error: a write to a block of %zu bytes that was freed or moved, at offset %zu", size, at);
    }
}

/* This runs after the program's own finalisers. Oldest first, since a block's overflow may reach the next. */
__attribute__((destructor(CHECK_PRIORITY), noinline)) static void __gx_check_heap(void) {
    struct block *block = __gx_live;
    while (block && block->seal == seal(block, IN_USE) && block->guard == GUARD && block->next) block = block->next;
    for (; block; block = block->previous) check(block, IN_USE);
    for (struct queue *queue = queues; queue < QUEUES_END; queue++) {
        for (block = queue->oldest; block; block = block->next) check(block, IS_FREED);
    }
}

INLINE struct queue *queue_for(size_t room, bool is_plain) { return room <= MAX_SMALL && is_plain ? &queues[room / ALIGNMENT] : LARGE; }

INLINE struct block *dequeue(struct queue *queue) {
    struct block *block = queue->oldest;
    check(block, IS_FREED);
    queue->oldest = block->next;
    queue->length--;
    queue->bytes -= block->size + block->spare;
    return block;
}

static void __gx_release(struct block *block) {
    size_t size = block->before + sizeof *block + block->size + block->spare;
    if (__gx_has_shadow) mark((char *)block - block->before, size, size, 0);
    __picolibc_free((char *)block - block->before);
}

/* A new block with `room` bytes after its header. If memory runs out, the queues are emptied. */
static struct block *__gx_obtain(size_t room, size_t alignment) {
    size_t before = -sizeof(struct block) & (alignment - 1), size = before + sizeof(struct block) + room;
    for (struct queue *queue = queues;; queue++) {
        char *start = alignment > ALIGNMENT ? __picolibc_memalign(alignment, size) : __picolibc_malloc(size);
        if (start) {
            struct block *block = (struct block *)(start + before);
            block->before = before;
            if (block < lowest) lowest = block;
            if (block > highest) highest = block;
            return block;
        }
        while (queue < QUEUES_END && !queue->oldest) queue++;
        if (queue >= QUEUES_END) return NULL;
        while (queue->oldest) __gx_release(dequeue(queue));
    }
}

/* Gives a block in use its `size`, of which the first `kept` bytes are the program's already. */
INLINE void *set_size(struct block *block, size_t kept, size_t size, size_t room) {
    char *bytes = bytes_of(block);
    block->size = size;
    block->spare = room - size;
    block->seal = seal(block, IN_USE);
    if (size > kept) fill(bytes + kept, size - kept, NEW);
    fill(bytes + size, TAIL, GUARD);
    size_t same = (size < kept ? size : kept) & -GRANULE;
    size_t changed = (kept && kept < size ? size : room) - same;
    if (__gx_has_shadow) mark(bytes + same, size - same, changed, BESIDE_BLOCK);
    return bytes;
}

INLINE size_t tail(void) { return __gx_has_shadow ? SANITIZER_TAIL : TAIL; }

/* `growth` is room for a block that will be made larger again. */
static void *__gx_allocate_checked(size_t size, size_t growth, size_t alignment) {
    if (size > PTRDIFF_MAX / 2 || alignment > UINT32_MAX) return errno = ENOMEM, NULL;
    size_t room = (size + growth + tail() + ALIGNMENT - 1) & -ALIGNMENT;
    struct queue *queue = queue_for(room, alignment <= ALIGNMENT);
    struct block *block = queue != LARGE && queue->length > QUEUE_LENGTH ? dequeue(queue) : __gx_obtain(room, alignment);
    if (!block) return NULL;
    block->serial = ++last_serial ? last_serial : ++last_serial;
    block->guard = GUARD;
    block->previous = NULL;
    block->next = __gx_live;
    if (__gx_live) __gx_live->previous = block;
    __gx_live = block;
    if (__gx_has_shadow) mark(block, 0, sizeof *block, BESIDE_BLOCK);
    trace(block, "\nthe block was allocated at\n");
    return set_size(block, 0, size, room);
}

/* The header of a block that the program hands back, which must be in use and whole. */
INLINE struct block *header(void *bytes) {
    struct block *block = (struct block *)bytes - 1;
    bool may_be_ours = block >= lowest && block <= highest && (uintptr_t)bytes % ALIGNMENT == 0;
    if (may_be_ours && block->seal == seal(block, IS_FREED)) {
        __gx_fail(block->serial, "memory error: a double free of a block of %zu bytes", block->size);
    } else if (!may_be_ours || block->seal != seal(block, IN_USE)) {
        __gx_check_heap();
        struct block *around = __gx_block_at(bytes);
        if (!around) __gx_fail(NO_BLOCK, "memory error: a free of %p, which was never allocated, or was freed long ago", bytes);
        __gx_fail(around->serial, "memory error: a free of offset %td of a block of %zu bytes", (char *)bytes - bytes_of(around), around->size);
    }
    check(block, IN_USE);
    return block;
}

INLINE void free_checked(struct block *block) {
    trace(block, "\nthe block was freed at\n");
    *(block->previous ? &block->previous->next : &__gx_live) = block->next;
    if (block->next) block->next->previous = block->previous;
    size_t room = block->size + block->spare;
    if (room > MAX_WAITING_BYTES) return __gx_release(block);

    block->seal = seal(block, IS_FREED);
    block->next = NULL;
    fill(bytes_of(block), block->size, FREED);
    if (__gx_has_shadow) mark(bytes_of(block), 0, block->size, FREED_BLOCK);
    struct queue *queue = queue_for(room, !block->before);
    *(queue->oldest ? &queue->newest->next : &queue->oldest) = block;
    queue->newest = block;
    queue->length++;
    queue->bytes += room;
    while (LARGE->bytes > MAX_WAITING_BYTES) __gx_release(dequeue(LARGE));
}

static struct block *find(struct block *block, enum state state, const char *address) {
    for (; block && block->seal == seal(block, state); block = block->next) {
        if (address >= (char *)block && address < bytes_of(block) + block->size + block->spare) return block;
    }
    return NULL;
}

struct block *__gx_block_at(const char *address) {
    struct block *block = find(__gx_live, IN_USE, address);
    for (struct queue *queue = queues; !block && queue < QUEUES_END; queue++) block = find(queue->oldest, IS_FREED, address);
    return block;
}

INLINE void *allocate(size_t size, size_t alignment) {
    void *bytes;
    if (is_checked()) {
        if ((bytes = __gx_allocate_checked(size, 0, alignment))) count(size, 0);
    } else {
        bytes = alignment > ALIGNMENT ? __picolibc_memalign(alignment, size) : __picolibc_malloc(size);
        if (bytes) count(__picolibc_malloc_usable_size(bytes), 0);
    }
    return bytes;
}

REPLACEABLE void *malloc(size_t size) { return allocate(size, ALIGNMENT); }

REPLACEABLE void *memalign(size_t alignment, size_t size) {
    if (alignment & (alignment - 1)) return errno = EINVAL, NULL;
    return allocate(size, alignment > ALIGNMENT ? alignment : ALIGNMENT);
}

REPLACEABLE void *aligned_alloc(size_t alignment, size_t size) { return memalign(alignment, size); }

REPLACEABLE void *calloc(size_t number, size_t size) {
    if (__builtin_mul_overflow(number, size, &size)) return errno = ENOMEM, NULL;
    void *bytes = malloc(size);
    return bytes ? memset(bytes, 0, size) : NULL;
}

REPLACEABLE void free(void *bytes) {
    if (bytes && is_checked()) {
        struct block *block = header(bytes);
        count(0, block->size);
        free_checked(block);
    } else if (bytes) {
        count(0, __picolibc_malloc_usable_size(bytes));
        __picolibc_free(bytes);
    }
}

REPLACEABLE size_t malloc_usable_size(void *bytes) {
    return !bytes ? 0 : is_checked() ? header(bytes)->size : __picolibc_malloc_usable_size(bytes);
}

/* A small block always moves, so that a stale pointer shows. A large one gets room to grow in, or
 * growing it byte by byte would take too long. */
REPLACEABLE void *realloc(void *bytes, size_t size) {
    if (!bytes) return malloc(size);
    if (!size) return free(bytes), NULL;
    if (!is_checked()) {
        size_t old_size = __picolibc_malloc_usable_size(bytes);
        if ((bytes = __picolibc_realloc(bytes, size))) count(__picolibc_malloc_usable_size(bytes), old_size);
        return bytes;
    }
    struct block *block = header(bytes);
    size_t old_size = block->size, room = old_size + block->spare;
    void *resized;
    if (size > MAX_SMALL && size <= room - tail() && size >= room / 2 && room - size <= UINT32_MAX) {
        resized = set_size(block, old_size, size, room);
    } else {
        resized = __gx_allocate_checked(size, size > MAX_SMALL ? (size / 8 < MAX_WAITING_BYTES ? size / 8 : MAX_WAITING_BYTES) : 0, ALIGNMENT);
        if (!resized) return NULL;
        memcpy(resized, bytes, size < old_size ? size : old_size);
        free_checked(block);
    }
    count(size, old_size);
    return resized;
}
