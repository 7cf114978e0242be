/* Formats a littlefs in memory, writes files, mounts it again and reads them back. */
#include <assert.h>
#include <stdio.h>
#include <string.h>

#include "bd/lfs_rambd.h"
#include "lfs.h"

static lfs_rambd_t device;
static const struct lfs_rambd_config geometry = {.read_size = 16, .prog_size = 16, .erase_size = 512, .erase_count = 512};
static const struct lfs_config config = {
    .context = &device, .read = lfs_rambd_read, .prog = lfs_rambd_prog, .erase = lfs_rambd_erase, .sync = lfs_rambd_sync,
    .read_size = 16, .prog_size = 16, .block_size = 512, .block_count = 512, .cache_size = 64, .lookahead_size = 16, .block_cycles = 100,
};

static int each_file(lfs_t *lfs, int flags) {
    for (int number = 0; number < 20; number++) {
        char name[16], expected[3000], found[3001];
        lfs_file_t file;
        snprintf(name, sizeof name, "file%d", number);
        for (size_t at = 0; at < sizeof expected; at++) expected[at] = at * (number + 1);
        if (lfs_file_open(lfs, &file, name, flags)) return 0;
        int count = flags == LFS_O_RDONLY ? lfs_file_read(lfs, &file, found, sizeof found) : lfs_file_write(lfs, &file, expected, sizeof expected);
        if (lfs_file_close(lfs, &file) || count != sizeof expected) return 0;
        if (flags == LFS_O_RDONLY && memcmp(found, expected, count)) return 0;
    }
    return !lfs_unmount(lfs);
}

int main(int argc, char **argv) {
    lfs_t lfs;
    (void)argv;
    assert(!lfs_rambd_create(&config, &geometry));
    /* One of littlefs's own asserts must catch this. */
    if (argc > 1) return lfs_format(&lfs, &(struct lfs_config){0});
    puts("1..3");
    printf("%sok 1 - formats\n", lfs_format(&lfs, &config) ? "not " : "");
    printf("%sok 2 - writes\n", !lfs_mount(&lfs, &config) && each_file(&lfs, LFS_O_WRONLY | LFS_O_CREAT) ? "" : "not ");
    printf("%sok 3 - reads back\n", !lfs_mount(&lfs, &config) && each_file(&lfs, LFS_O_RDONLY) ? "" : "not ");
}
