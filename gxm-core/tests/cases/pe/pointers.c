/* Prints a line and returns 42, if it was loaded and called as Windows would. */
extern const char __ImageBase[];
static volatile int zeros[5000];
static int thirty = 30;
static int twelve(void) { return 12; }

static volatile int *volatile pointers[] = {&thirty, &zeros[4999]};
static int (*volatile function)(void) = twelve;
static const char *volatile text = "from a PE file\n";

int start(void) {
    /* The caller aligns the stack, and leaves four words of shadow space. */
    volatile long long *shadow = __builtin_dwarf_cfa();
    if ((long long)shadow % 16) return 1;
    for (int at = 0; at < 4; at++) shadow[at] = -1;

    if (__ImageBase[0] != 'M' || __ImageBase[1] != 'Z') return 2;
    for (int at = 0; at < 5000; at++) if (zeros[at]) return 3;
    *pointers[1] = function();
    long long call = 3;
    __asm__ volatile("int $0x80" : "+a"(call) : "D"(1LL), "S"(text), "d"(15LL) : "memory");
    return *pointers[0] + zeros[4999];
}
