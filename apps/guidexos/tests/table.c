/* Tries the table of host calls. The file `mode` in the app's folder says which, or without the
 * permission to read it, `denied`. xtask/tests/cli/guidexos has what is expected. */
#include <stdint.h>

#define MS __attribute__((ms_abi))
typedef int32_t MS function(void *context, ...);

struct table { uint32_t size, version; function *slots[]; };
struct context { uint32_t size, version; struct table *table; void *user_data; };
struct event { uint32_t size, kind; uint64_t window; int32_t parameters[4]; };

enum {
    LOG = 8, VERSION = 16, WINDOW = 24, TEXT = 32, RECT = 40, WAIT = 48, POLL = 56, EXIT = 64,
    READ_ALL = 72, EXISTS = 80, WINDOW_EX = 88, READ = 96, PRESENT = 104, TICKS = 112,
};

static struct context *context;
static char mode[32], buffer[70000];
static uint32_t count;
static struct event event;

#define CALL(offset, ...) context->table->slots[offset / 8 - 1](context, ##__VA_ARGS__)
#define CHECK(condition) ((condition) ? 0 : CALL(LOG, "FAILED: " #condition))

static int mode_is(const char *word) {
    int index = 0;
    while (word[index] && word[index] == mode[index]) index++;
    return !word[index] && (!mode[index] || mode[index] == '\n');
}

static char *append(char *end, uint32_t number) {
    if (number > 9) end = append(end, number / 10);
    *end = '0' + number % 10;
    return end + 1;
}

static void layout(void) {
    CHECK(context->size == 24 && context->version == 0 && !context->user_data);
    CHECK(context->table->size >= 120 && context->table->version == 0 && CALL(VERSION) == 0);
    for (int offset = 120; offset <= 240; offset += 8) CHECK(CALL(offset) == -1);
    for (int offset = 248; offset < 1024; offset += 8) CHECK(!context->table->slots[offset / 8 - 1]);
    uint32_t start = CALL(TICKS);
    CHECK(CALL(POLL, &event, 30) == -7 && CALL(TICKS) - start >= 30);
    CHECK(CALL(POLL, &event, -1) == -2 && CALL(POLL, 0L, 0) == -2 && CALL(LOG, 0L) == -2);
}

/* `large` has 65,537 bytes, each the low byte of its offset. */
static void files(void) {
    CHECK(CALL(EXISTS, "resources/Large", &count) == 0 && count == 1);
    CHECK(CALL(EXISTS, "absent", &count) == 0 && count == 0);
    CHECK(CALL(READ_ALL, "mode", buffer, 5, &count) == 0 && count == 5 && buffer[4] == 's');
    CHECK(CALL(READ_ALL, "mode", buffer, 4, &count) == -3 && count == 0);
    CHECK(CALL(READ_ALL, "resources/large", buffer, sizeof buffer, &count) == -3);
    CHECK(CALL(READ_ALL, "absent", buffer, 9, &count) == -4);
    CHECK(CALL(READ_ALL, "", buffer, 9, &count) == -2 && CALL(READ_ALL, "mode", 0L, 9, &count) == -2);
    CHECK(CALL(READ_ALL, "mode", 16L, 9, &count) == -2);
    const char *outside[] = {"/mode", "\\mode", "c:mode", "../App/mode", "resources\\..\\mode"};
    for (int index = 0; index < 5; index++) CHECK(CALL(EXISTS, outside[index], &count) == -5);
    CHECK(CALL(READ, "resources/large", 0L, buffer, sizeof buffer, &count) == 0 && count == 65536);
    CHECK(CALL(READ, "resources\\large", 65534L, buffer, 9, &count) == 0 && count == 3 && buffer[0] == -2);
    CHECK(CALL(READ, "resources/large", 1L << 40, buffer, 9, &count) == 0 && count == 0);
}

static void draw(void) {
    static uint32_t frame[2][20] = {{0xFF0000, [17] = 0xFFFF00}, {0x0000FF}};
    uint64_t first, second;
    CHECK(CALL(WINDOW, "Small", 63, 100, &first) == -2 && CALL(WINDOW, "Huge", 4097, 100, &first) == -2);
    CHECK(CALL(WINDOW, "First", 300, 200, &first) == 0 && first);
    CHECK(CALL(WINDOW_EX, "Second", 200, 150, 3, &second) == 0 && second && second != first);
    CHECK(CALL(TEXT, second, 10, 100, "Cleared") == 0 && CALL(RECT, second, 0, 0, 200, 150, 0xFFFFFF) == 0);
    CHECK(CALL(TEXT, second, 0, 0, "\f") == 0);
    CHECK(CALL(TEXT, second, 10, 60, "Replaced") == 0 && CALL(TEXT, second, 10, 60, "Above") == 0);
    CHECK(CALL(RECT, second, -5, 40, 9000, 30, 0x003000) == 0);
    CHECK(CALL(RECT, second, 0, 0, -1, 5, 0) == -2 && CALL(RECT, 99L, 0, 0, 1, 1, 0) != 0);
    CHECK(CALL(PRESENT, second, 3, 4, 18, 2, 80, 1, frame, 160) == 0);
    CHECK(CALL(PRESENT, second, 3, 4, 18, 2, 80, 2, frame, 160) == -3);
    CHECK(CALL(PRESENT, second, 3, 4, 18, 2, 80, 1, frame, 159) == -2);
    CHECK(CALL(WAIT, second, 20) == -7 && CALL(TEXT, second, 10, 120, "Drawn") == 0);
    CHECK(CALL(WAIT, second, 60000) == 0);
    CALL(LOG, "second closed");
    CHECK(CALL(WAIT, first, 60000) == 0);
}

/* Logs each event's kind and parameters, until the window is closed. */
static void events(void) {
    uint64_t window;
    CHECK(CALL(WINDOW, "Events", 200, 150, &window) == 0);
    while (event.kind != 1 && CALL(POLL, &event, 60000) == 0) {
        CHECK(event.size == 32 && event.window == window);
        char *end = buffer;
        *end++ = '<';
        end = append(end, event.kind);
        for (int index = 0; index < 4; index++) *end++ = ' ', end = append(end, event.parameters[index]);
        end[0] = '>', end[1] = 0;
        CALL(LOG, buffer);
    }
}

int32_t MS gx_main(struct context *given) {
    uint64_t window;
    context = given;
    if (CALL(READ_ALL, "mode", mode, sizeof mode - 1, &count) == -5) {
        CHECK(CALL(WINDOW, "Denied", 100, 100, &window) == -5 && window == 0);
        CALL(LOG, "denied");
    }
    if (mode_is("layout")) layout();
    if (mode_is("files")) files();
    if (mode_is("draw")) draw();
    if (mode_is("events")) events();
    if (mode_is("exit")) return CALL(EXIT, 9);
    if (mode_is("largest")) CHECK(CALL(WINDOW, "Largest", 4096, 4096, &window) == 0);
    if (mode_is("bad-text")) CALL(LOG, 0x1230L);
    if (mode_is("own-fault")) __asm__("ud2");
    if (mode_is("spin")) {
        CALL(WINDOW, "Spin", 200, 150, &window), CALL(RECT, window, 0, 0, 9, 9, 0x123456);
        for (;;) {}
    }
    CALL(LOG, "done\n");
    return 5;
}
