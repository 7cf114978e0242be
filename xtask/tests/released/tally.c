/* A native program that uses gx.h. */
#include <gx.h>

#define CHECK(condition) if (!(condition)) gx_print("failed: " #condition "\n"), gx_exit(1)

int main(int argc, char **argv) {
    char *buffer = gx_allocate(4096);
    CHECK(buffer && argc == 2 && gx_arguments(NULL, 0) > gx_length(argv[1]));
    CHECK(gx_version() >= GX_ABI_VERSION && gx_call(GX_CALL_VERSION, 0, 0, 0, 0, 0) == gx_version());
    CHECK(gx_sleep(1) >= 0 && gx_uptime() > 0 && gx_time() > 0);

    CHECK(gx_file_write("Tally/word", argv[1], gx_length(argv[1])) >= 0);
    CHECK(gx_file_list("Tally", buffer, 4096) > 0 && !memcmp(buffer, "word", 4));
    long size = gx_file_size("Tally/word");
    CHECK(gx_file_read("Tally/word", 0, buffer, 4096) == size);
    CHECK(gx_file_remove("Tally/word") >= 0 && gx_file_size("Tally/word") == -GX_ERROR_NOT_FOUND);
    gx_write(1, buffer, size);
    gx_print(" has ");
    gx_print_number(size);
    gx_print(" letters\n");

    static uint32_t pixels[200 * 150];
    struct gx_event event = {0, 0, 0, 0};
    memset(pixels, 0x40, sizeof pixels);
    CHECK(gx_window_open("Tally", 200, 150) >= 0 && gx_window_show(pixels, 200 * 150) >= 0);
    while (event.kind != GX_EVENT_CLOSE) CHECK(gx_window_event(&event, 1000000000) >= 0);
    CHECK(gx_window_close() >= 0);
    return 7;
}
