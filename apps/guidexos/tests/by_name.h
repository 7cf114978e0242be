/* Calls by name from C, made as NativeAOT makes them. Build with `clang @pe.flags`. */
#include <stddef.h>
#include <stdint.h>

struct module { void *handle; const char *name; };
struct cell { void *target; const char *method; struct module *module; };

struct string { void *type; uint32_t length; uint16_t text[64]; };
struct array { void *type; uint32_t length, padding; uint32_t items[]; };
struct image { void *type; struct array *array; uint32_t pixel_size, width, height; };
struct key { uint32_t scancode; uint8_t code; uint16_t character; uint32_t modifiers, state; };
struct delegate { void *type, *target, *unused[2]; void (*function)(void *, void *, struct key *); };

/* Defines a function that stores `int 0x80; ret` at rbp + OFFSET, and calls it through REGISTER. */
#define LOOKUP(name, reg, offset, between)                                                  \
    __attribute__((naked, unused)) static void *name(struct cell *cell) {                   \
        __asm__("push %rbp; push %" #reg "; sub $0x218, %rsp; lea 0x210(%rsp), %rbp;"       \
                "movl $0xC380CD, " #offset "(%rbp);" between "lea " #offset "(%rbp), %" #reg ";" \
                "test $2, %" #reg "; jz 1f; ud2;"                                           \
                "1: xor %eax, %eax; call *%" #reg ";"                                       \
                "add $0x218, %rsp; pop %" #reg "; pop %rbp; ret");                          \
    }

LOOKUP(look_up, rdi, -4, "")

#define CELL(function) ({                                       \
    static struct module module = {0, function};                \
    static struct cell cell = {0, function, &module};           \
    &cell;                                                      \
})

typedef uint64_t function(uint64_t first, ...);

/* Asks for the function, and calls it. Two more zeros see to it that the macro has its arguments. */
#define CALL(...) CALL_WITH(__VA_ARGS__, 0, 0)
#define CALL_WITH(name, first, ...) ((function *)look_up(CELL(#name)))((uint64_t)(first), __VA_ARGS__)
#define STRING(text) (&(struct string){0, sizeof(L##text) / 2 - 1, L##text})

static inline void print(const char *text) {
    while (*text) CALL(Write, *text++);
}

static inline void print_number(uint64_t number) {
    if (number > 9) print_number(number / 10);
    CALL(Write, '0' + number % 10);
}

/* Whether the file `mode` holds this word. */
static int mode_is(const char *word) {
    static const char *mode;
    static uint64_t length;
    if (!mode) CALL(ReadAllBytes, STRING("mode"), &length, &mode);
    uint64_t count = 0;
    while (count < length && word[count] == mode[count]) count++;
    return !word[count] && (count == length || mode[count] == '\n');
}

void *memset(void *to, int byte, size_t size) {
    while (size--) ((volatile char *)to)[size] = byte;
    return to;
}

void *memcpy(void *to, const void *from, size_t size) {
    while (size--) ((volatile char *)to)[size] = ((const char *)from)[size];
    return to;
}

int _fltused;
