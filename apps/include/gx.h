/* The system calls of the gx kernel. `gx exec` and `gx cc` find this header by themselves, beside
 * those of the C library. It also works alone, and then calls your `main`:
 *
 *     cc -O2 -ffreestanding -nostdlib -static-pie -fPIE -fno-stack-protector FILE.c -o FILE.elf
 *     gx gxm pack FILE.elf -o FILE.gxm
 *
 * A call returns its result, or minus a GX_ERROR_ number. gx_abi.h describes each one.
 */
#ifndef GX_H
#define GX_H

#include <stddef.h>
#include <stdint.h>

#include "gx_abi.h"

struct gx_event {
    int32_t kind, a, b, c;
};

/* An event, and the number of its window or -1 for the console. */
struct gx_input {
    struct gx_event event;
    int32_t window;
};

/* The registers of the code that a handler has interrupted. `vector` is an exception's, or GX_ALARM. */
#define GX_ALARM 256
struct gx_context {
    uint64_t rax, rbx, rcx, rdx, rsi, rdi, rbp, r8, r9, r10, r11, r12, r13, r14, r15;
    uint64_t vector, error_code, rip, cs, rflags, rsp, ss;
};

static inline long gx_call(long number, long a, long b, long c, long d, long e) {
    register long r8 __asm__("r8") = e;
    __asm__ volatile("int $0x80" : "+a"(number) : "D"(a), "S"(b), "d"(c), "c"(d), "r"(r8) : "memory");
    return number;
}

static inline long gx_length(const char *text) {
    long length = 0;
    while (((const volatile char *)text)[length]) length++;
    return length;
}

#define GX_TEXT(text) (long)(text), gx_length(text)

static inline void gx_exit(int status) { for (;;) gx_call(GX_CALL_EXIT, status, 0, 0, 0, 0); }
static inline long gx_version(void) { return gx_call(GX_CALL_VERSION, 0, 0, 0, 0, 0); }
static inline long gx_arguments(char *buffer, size_t size) { return gx_call(GX_CALL_ARGUMENTS, (long)buffer, size, 0, 0, 0); }
static inline long gx_write(int stream, const void *bytes, size_t size) { return gx_call(GX_CALL_WRITE, stream, (long)bytes, size, 0, 0); }
static inline long gx_read(void *buffer, size_t size) { return gx_call(GX_CALL_READ, (long)buffer, size, 0, 0, 0); }
static inline long gx_file_size(const char *path) { return gx_call(GX_CALL_FILE_SIZE, GX_TEXT(path), 0, 0, 0); }
static inline long gx_file_read(const char *path, size_t offset, void *buffer, size_t size) { return gx_call(GX_CALL_FILE_READ, GX_TEXT(path), offset, (long)buffer, size); }
static inline long gx_file_write(const char *path, const void *bytes, size_t size) { return gx_call(GX_CALL_FILE_WRITE, GX_TEXT(path), (long)bytes, size, 0); }
static inline long gx_file_write_at(const char *path, size_t offset, const void *bytes, size_t size) { return gx_call(GX_CALL_FILE_WRITE_AT, GX_TEXT(path), offset, (long)bytes, size); }
static inline long gx_file_remove(const char *path) { return gx_call(GX_CALL_FILE_REMOVE, GX_TEXT(path), 0, 0, 0); }
static inline long gx_file_list(const char *path, char *buffer, size_t size) { return gx_call(GX_CALL_FILE_LIST, GX_TEXT(path), (long)buffer, size, 0); }
static inline long gx_backtrace(void) { return gx_call(GX_CALL_BACKTRACE, 0, 0, 0, 0, 0); }
static inline long gx_uptime(void) { return gx_call(GX_CALL_UPTIME, 0, 0, 0, 0, 0); }
static inline long gx_time(void) { return gx_call(GX_CALL_TIME, 0, 0, 0, 0, 0); }
static inline long gx_sleep(uint64_t nanoseconds) { return gx_call(GX_CALL_SLEEP, nanoseconds, 0, 0, 0, 0); }
static inline long gx_window_open(const char *title, int width, int height) { return gx_call(GX_CALL_WINDOW_OPEN, GX_TEXT(title), width, height, 0); }
static inline long gx_window_show(const uint32_t *pixels, size_t count) { return gx_call(GX_CALL_WINDOW_SHOW, (long)pixels, count, 0, 0, 0); }
static inline long gx_window_event(struct gx_event *event, uint64_t nanoseconds) { return gx_call(GX_CALL_WINDOW_EVENT, (long)event, nanoseconds, 0, 0, 0); }
static inline long gx_window_close(void) { return gx_call(GX_CALL_WINDOW_CLOSE, 0, 0, 0, 0, 0); }
static inline long gx_window_select(int number, int key_changes) { return gx_call(GX_CALL_WINDOW_SELECT, number, key_changes, 0, 0, 0); }
static inline long gx_window_input(struct gx_input *input, uint64_t nanoseconds) { return gx_call(GX_CALL_WINDOW_INPUT, (long)input, nanoseconds, 0, 0, 0); }
static inline long gx_window_label(const char *text, int x, int y, uint32_t colour) { return gx_call(GX_CALL_WINDOW_LABEL, GX_TEXT(text), x, y, colour); }
static inline long gx_window_move(int x, int y) { return gx_call(GX_CALL_WINDOW_MOVE, x, y, 0, 0, 0); }
static inline long gx_screen_size(void) { return gx_call(GX_CALL_SCREEN_SIZE, 0, 0, 0, 0, 0); }
static inline long gx_map(uint64_t address, size_t size, int executable) { return gx_call(GX_CALL_MAP, address, size, executable, 0, 0); }

/* The handler is called for faults and alarms. It must keep any x87 and SSE register that it uses. */
static inline long gx_set_handler(void (*handler)(struct gx_context *context, uint64_t address)) { return gx_call(GX_CALL_SET_HANDLER, (long)handler, 0, 0, 0, 0); }
static inline long gx_alarm(uint64_t nanoseconds) { return gx_call(GX_CALL_ALARM, nanoseconds, 0, 0, 0, 0); }

/* Returns the handler that it replaces, or NULL. Call that from yours: it runs the destructors. */
typedef int gx_exit_handler(int status);
static inline gx_exit_handler *gx_at_exit(gx_exit_handler *handler) {
    long previous = gx_call(GX_CALL_AT_EXIT, (long)handler, 0, 0, 0, 0);
    return previous < 0 ? NULL : (gx_exit_handler *)previous;
}

/* Zeroed pages, or NULL. */
static inline void *gx_allocate(size_t size) {
    long address = gx_call(GX_CALL_ALLOCATE, size, 0, 0, 0, 0);
    return address < 0 ? NULL : (void *)address;
}

/* For drivers. These three need the host's grant: --hardware, or a device. The first two give NULL on an error. */
static inline void *gx_map_device(uint64_t physical, size_t size) {
    long address = gx_call(GX_CALL_MAP_DEVICE, physical, size, 0, 0, 0);
    return address < 0 ? NULL : (void *)address;
}

static inline long gx_physical_address(const volatile void *pointer) {
    return gx_call(GX_CALL_PHYSICAL_ADDRESS, (long)pointer, 0, 0, 0, 0);
}

static inline void *gx_dma_allocate(size_t size, uint64_t *physical) {
    long address = gx_call(GX_CALL_DMA_ALLOCATE, size, (long)physical, 0, 0, 0);
    return address < 0 ? NULL : (void *)address;
}

static inline long gx_irq_wait(int line, uint64_t nanoseconds) { return gx_call(GX_CALL_IRQ_WAIT, line, nanoseconds, 0, 0, 0); }

/* Fills the whole buffer with random bytes, and returns its size. */
static inline long gx_random(void *buffer, size_t size) {
    for (size_t done = 0; done < size;) {
        long count = gx_call(GX_CALL_RANDOM, (long)buffer + done, size - done < 4096 ? size - done : 4096, 0, 0, 0);
        if (count < 0) return count;
        done += count;
    }
    return size;
}

static inline void gx_print(const char *text) {
    for (long left = gx_length(text), count; left > 0 && (count = gx_write(1, text, left)) > 0; left -= count) text += count;
}

static inline void gx_print_number(long number) {
    char digits[21], *next = digits + sizeof digits;
    unsigned long rest = number < 0 ? -(unsigned long)number : (unsigned long)number;
    do *--next = '0' + rest % 10; while (rest /= 10);
    if (number < 0) *--next = '-';
    gx_write(1, next, digits + sizeof digits - next);
}

/* The rest stands in for the C library, which `gx cc` links. */
#ifdef __gx__

#ifdef __cplusplus
extern "C" {
#endif
void *memmove(void *to, const void *from, size_t size);
void *memcpy(void *to, const void *from, size_t size);
void *memset(void *to, int byte, size_t size);
int memcmp(const void *one, const void *other, size_t size);
#ifdef __cplusplus
}
#endif

#else

/* Compilers call these four even in freestanding code. Weak, so that your own win. */
__attribute__((weak)) void *memmove(void *to, const void *from, size_t size) {
    volatile unsigned char *target = to;
    const unsigned char *source = from;
    if (to < from) for (size_t at = 0; at < size; at++) target[at] = source[at];
    else while (size--) target[size] = source[size];
    return to;
}

__attribute__((weak)) void *memcpy(void *to, const void *from, size_t size) { return memmove(to, from, size); }

__attribute__((weak)) void *memset(void *to, int byte, size_t size) {
    while (size--) ((volatile unsigned char *)to)[size] = byte;
    return to;
}

__attribute__((weak)) int memcmp(const void *one, const void *other, size_t size) {
    const unsigned char *a = one, *b = other;
    for (; size; size--, a++, b++) if (*a != *b) return *a - *b;
    return 0;
}

/* Calls main, whichever way it is declared. Define GX_NO_START to write your own _start. */
#ifndef GX_NO_START
extern int gx_main(int argc, char **argv) __asm__("main");

__attribute__((weak)) int _start(void) {
    long size = gx_arguments(NULL, 0);
    char **argv = gx_allocate((size + 1) * (sizeof *argv + 1)), *text = (char *)(argv + size + 1);
    int argc = 0;
    if (!argv) return 1;
    gx_arguments(text, size);
    for (long at = 0; at < size; at += gx_length(text + at) + 1) argv[argc++] = text + at;
    return gx_main(argc, argv);
}
#endif

#endif

#endif
