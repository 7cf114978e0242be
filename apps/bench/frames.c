/* A program that calls guideXOS by name. It prints nanoseconds for each frame or call.
 *
 * A frame is made as Doom's port makes one: a picture of 320x200 palette indices is computed,
 * doubled to 640x400 colours, and copied to the window's image. */
#include "../guidexos/tests/by_name.h"

enum { WIDTH = 640, HEIGHT = 400, MILLISECONDS = 1500, CALLS = 2000000 };

static uint8_t indices[HEIGHT / 2][WIDTH / 2];
static uint32_t palette[256], colours[HEIGHT][WIDTH];

static void draw(volatile uint32_t *pixels, unsigned frame) {
    for (int y = 0; y < HEIGHT / 2; y++)
        for (int x = 0; x < WIDTH / 2; x++) indices[y][x] = (x * x + y * y) / 64 + frame;
    for (int y = 0; y < HEIGHT; y++)
        for (int x = 0; x < WIDTH; x++) colours[y][x] = palette[indices[y / 2][x / 2]];
    for (int y = 0; y < HEIGHT; y++)
        for (int x = 0; x < WIDTH; x++) pixels[y * WIDTH + x] = colours[y][x];
}

static uint64_t time_frames(uint32_t *pixels) {
    for (int index = 0; index < 256; index++) palette[index] = index * 0x030507;
    uint64_t start = CALL(GetTick), now, frames = 0;
    while ((now = CALL(GetTick)) < start + MILLISECONDS) draw(pixels, frames++);
    return (now - start) * 1000000 / frames;
}

static uint64_t time_calls(void) {
    uint64_t start = CALL(GetTick);
    for (int count = 0; count < CALLS; count++) CALL(Width);
    return (CALL(GetTick) - start) * 1000000 / CALLS;
}

void start(void) {
    if (mode_is("calls")) print_number(time_calls());
    if (mode_is("hidden")) print_number(time_frames((uint32_t *)CALL(Allocate, sizeof colours)));
    if (mode_is("shown")) {
        uint64_t window = CALL(CreateWindow, 0, 0, WIDTH, HEIGHT, STRING("Frames"));
        print_number(time_frames(((struct image *)CALL(GetWindowScreenBuf, window))->array->items));
    }
}
