/* Tries the calls by name. The file `mode` says which; xtask/tests/cli/guidexos has what is expected. */
#include "by_name.h"

#define CHECK(condition) ((condition) ? (void)0 : print("FAILED: " #condition "\n"))

LOOKUP(look_up_by_rbx, rbx, -8, "")
LOOKUP(look_up_by_r15, r15, -12, "")
LOOKUP(look_up_far_down, r14, -0x100, "")
/* The runtime does not recognise this one, so it runs on the stack. */
LOOKUP(look_up_unpatched, rsi, -4, "nop;")

/* The .modules table: two static objects, one slot that needs nothing, and a constructor. */
struct type { uint32_t flags, size; };
struct row { uint32_t kind, flags; void *start, *end; };
static struct type plain_type = {0, 40}, filled_type = {0, 32};
static uint64_t initial_data[] = {11, 22, 33};
static char *volatile plain_slot = (char *)&plain_type + 1;
static char *volatile filled_slot[] = {(char *)&filled_type + 3, (char *)initial_data};
static volatile uint64_t done_slot = 0x1230;
static volatile void *statics[] = {&plain_slot, filled_slot, &done_slot};
static volatile uint64_t constructed;

static void construct(void) { constructed = (*(uint64_t **)filled_slot[0])[1] + 1; }

static void (*constructors[])(void) = {construct};
static struct { uint32_t signature, version, flags; uint16_t count, format; struct row rows[3]; } header = {
    0x525452, 4, 0, 3, 0,
    {{201, 1, statics, statics + 3}, {200, 0, (void *)1, 0}, {205, 1, constructors, constructors + 1}},
};
__attribute__((section(".modules"), used)) void *modules[] = {&header};

static void modules_are_set_up(void) {
    uint64_t *plain = *(uint64_t **)plain_slot, *filled = *(uint64_t **)filled_slot[0];
    CHECK(plain[0] == (uint64_t)&plain_type && !(plain[1] | plain[2] | plain[3] | plain[4]));
    CHECK(filled[0] == (uint64_t)&filled_type && filled[1] == 11 && filled[2] == 22 && !filled[3]);
    CHECK(done_slot == 0x1230 && constructed == 12);
}

static void every_lookup_agrees(void) {
    struct cell *cell = CELL("Width");
    void *width = look_up(cell);
    CHECK(look_up_by_rbx(cell) == width && look_up_by_r15(cell) == width);
    CHECK(look_up_far_down(cell) == width && look_up_unpatched(cell) == width);
}

static void memory(void) {
    uint8_t *block = (uint8_t *)CALL(Allocate, 100ull), *large = (uint8_t *)CALL(Allocate, 20ull << 20);
    CHECK(block && large && (uint64_t)large + (20 << 20) < 1ull << 31 && (uint64_t)block % 16 == 0);
    memset(block, 7, 100);
    block = (uint8_t *)CALL(Reallocate, block, 50000ull);
    CHECK(block[0] == 7 && block[99] == 7);
    memset(block, 9, 50000);
    CHECK(CALL(Free, block) == 50000 && CALL(Free, block) == 0);
    CHECK(CALL(Free, 0ull) == 0 && CALL(Free, &header) == 0 && CALL(Free, large + 16) == 0);
    uint8_t *zeros = (uint8_t *)CALL(Calloc, 500ull, 100ull), bits = 0;
    for (int index = 0; index < 50000; index++) bits |= zeros[index];
    CHECK(bits == 0 && CALL(Reallocate, zeros, 0ull) == 0 && CALL(Free, zeros) == 0);
    CHECK(CALL(Free, CALL(Reallocate, 0ull, 5ull)) == 5);
    /* Four times the machine's RAM, so it fits only if it is reused. */
    for (int round = 0; round < 50; round++) {
        CALL(Free, large);
        CHECK((large = (uint8_t *)CALL(Allocate, 20ull << 20)));
    }
    CHECK(CALL(Calloc, 1ull << 40, 1ull << 40) == 0 && CALL(Allocate, 1ull << 30) == 0);
}

static void text(void) {
    CALL(SayHello);
    CALL(WriteString, STRING("caf\u00E9 \U0001F600"));
    CALL(Write, 0xFFFF0020), CALL(Write, 0xD83D), CALL(Write, 0xDE00), CALL(WriteLine);
    struct string *block = (struct string *)CALL(Allocate, sizeof *block);
    *block = *STRING("freed\n");
    CALL(WriteString, block);
    CHECK(CALL(Free, block) == 0);
    CALL(DebugWrite, 'd'), CALL(DebugWriteLine);
    CALL(Error, STRING("minor"), 1);
    CALL(Error, STRING("major"), 0x100);
    print("not reached\n");
}

static void times(void) {
    uint64_t start = CALL(GetTick);
    CALL(Sleep, 30ull);
    CHECK(CALL(GetTick) - start >= 30);
    CHECK((int32_t)CALL(SndWrite, &start, 8) == 8);
    print_number(CALL(GetTime));
}

static volatile int turns[3], running;

static void count_and_sleep(void) {
    int own = running++;
    for (double sum = own; sum < own + 2; sum += 0.5) turns[own]++, CALL(Sleep, 1ull);
}

static void return_at_once(void) { running++; }
static void spin(void) { for (;;) turns[2]++; }
static void sleep_for_ever(void) { CALL(Sleep, ~0ull); }

static void threads(void) {
    CALL(Lock);
    CALL(StartThread, count_and_sleep), CALL(StartThread, count_and_sleep);
    CALL(Sleep, 60ull);
    CHECK(running == 0);
    CALL(Unlock);
    while (turns[0] < 4 || turns[1] < 4) CALL(Sleep, 1ull);
    CALL(Sleep, 20ull);
    CHECK(turns[0] == 4 && turns[1] == 4);
    /* More than the limit, one after another. */
    for (int count = 3; count < 200; count++) {
        CALL(StartThread, return_at_once);
        while (running < count) CALL(GetTick);
    }
    /* Neither this thread nor that one makes a call. */
    CALL(StartThread, spin);
    while (!turns[2]) {}
}

static uint32_t *open_window(struct string *title, uint32_t colour) {
    uint64_t handle = CALL(CreateWindow, 10, 20, 200, 150, title);
    struct image *image = (struct image *)CALL(GetWindowScreenBuf, handle);
    CHECK(image->pixel_size == 4 && image->width == 200 && image->height == 150);
    CHECK(image->array->length == 200 * 150);
    for (int index = 0; index < 200 * 150; index++) ((volatile uint32_t *)image->array->items)[index] = colour;
    return image->array->items;
}

static volatile uint8_t is_down[256];

static void note_key(void *target, void *sender, struct key *key) {
    CHECK(target == &header && !sender);
    is_down[key->code] = key->state == 1;
}

static void print_key(void *target, void *sender, struct key *key) {
    note_key(target, sender, key);
    uint32_t fields[] = {key->scancode, key->code, key->character, key->modifiers, key->state};
    for (int index = 0; index < 5; index++) print(index ? " " : "key "), print_number(fields[index]);
    print("\n");
}

static void bind(void (*handler)(void *, void *, struct key *)) {
    static struct delegate delegate;
    delegate = (struct delegate){.target = &header, .function = handler};
    CALL(BindOnKeyChangedHandler, &delegate);
}

/* Looks at Q once in each frame, as a game does. The frames are longer than a tap. */
static void play(int marks_by_unlock) {
    open_window(STRING("Game"), 0);
    bind(note_key);
    for (int presses = 0, was_down = 0; presses < 5;) {
        if (marks_by_unlock) {
            for (volatile int work = 0; work < 10000000; work++) {}
            CALL(Unlock);
        } else {
            CALL(Sleep, 120ull);
        }
        int down = is_down['Q'];
        if (down != was_down) print(down ? "down " : "up "), print_number(presses += !down), print("\n");
        was_down = down;
    }
}

static void screen(void) {
    static struct { void *type; uint32_t length, padding, items[4]; } pixels = {0, 4, 0, {1, 2, 3, 0xFF00FF00}};
    static struct image image = {0, (struct array *)&pixels, 4, 2, 2};
    int width = CALL(Width), height = CALL(Height);
    print_number(width), print("x"), print_number(height), print("\n");
    CALL(Clear, 0x102030);
    CALL(DrawPoint, 5, 6, 0xFF0000), CALL(DrawPoint, -1, 6, 1), CALL(DrawPoint, width, 5, 1);
    CALL(DrawImage, -1, -1, &image), CALL(DrawImage, width - 1, 9, &image), CALL(DrawImage, 1 << 30, 0, &image);
    CALL(Update);
    CALL(DrawPoint, 7, 8, 0x0000FF);
    bind(note_key);
    while (!is_down[' ']) CALL(Sleep, 10ull);
    CALL(SwitchToConsoleMode);
    CALL(DrawPoint, 9, 9, 0xFFFF00);
    for (;;) {}
}

static int recurse(volatile int depth) { return depth < 0 ? 0 : recurse(depth + 1) * depth; }
static void overflow(void) { print_number(recurse(0)); }

int start(void) {
    uint64_t word;
    if (mode_is("start")) modules_are_set_up(), every_lookup_agrees();
    if (mode_is("memory")) memory();
    if (mode_is("text")) text();
    if (mode_is("times")) times();
    if (mode_is("threads")) threads();
    if (mode_is("screen")) screen();
    if (mode_is("play-unlock")) play(1);
    if (mode_is("play-sleep")) play(0);
    if (mode_is("windows")) {
        open_window(STRING("First"), 0xAA123456), open_window(STRING("Second \u00E9"), 0x654321);
        for (;;) {}
    }
    if (mode_is("keys")) open_window(STRING("Keys"), 0);
    if (mode_is("keys") || mode_is("console-keys")) {
        bind(print_key);
        print("ready\n");
        while (!is_down[27]) {}
    }
    if (mode_is("unknown")) CALL(Frobnicate);
    if (mode_is("missing-file")) CALL(ReadAllBytes, STRING("absent.txt"), &word, &word);
    if (mode_is("bad-string")) CALL(WriteString, 0x1230ull);
    if (mode_is("bad-result")) CALL(ReadAllBytes, STRING("mode"), 1ull << 63, &word);
    if (mode_is("bad-cell")) look_up(0);
    if (mode_is("bad-block")) CALL(Reallocate, &word, 8ull);
    if (mode_is("bad-handle")) CALL(GetWindowScreenBuf, 7ull);
    if (mode_is("bad-thread")) CALL(StartThread, 0ull), CALL(Sleep, 9000ull);
    if (mode_is("bad-image")) CALL(DrawImage, 0, 0, &(struct image){0, &(struct array){0}, 4, 9, 9});
    if (mode_is("long-string")) CALL(WriteString, (&(struct string){0, (1 << 20) + 1}));
    if (mode_is("huge-window")) CALL(CreateWindow, 0, 0, 100000, 100000, STRING("Huge"));
    if (mode_is("many-windows")) for (;;) open_window(STRING("Many"), 0), print("+");
    if (mode_is("many-threads")) for (;;) CALL(StartThread, sleep_for_ever), print("+");
    if (mode_is("own-fault")) *(volatile int *)16 = 0;
    if (mode_is("overflow")) overflow();
    if (mode_is("thread-overflow")) CALL(StartThread, overflow), CALL(Sleep, 9000ull);
    print("done\n");
    return 77;
}
