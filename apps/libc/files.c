/* File descriptors. The kernel has none, so each is a path and an offset. */
#include <fcntl.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "layer.h"

#define MAX_OPEN_FILES 256

/* What `open` makes. Several descriptors may share one. */
static struct file {
    enum { CLOSED, CONSOLE, REGULAR } kind;
    int flags, descriptors;
    /* The kernel's number for a console's stream. */
    int stream;
    char *path;
    off_t offset;
    /* It was removed while open, and lives on under a hidden name until it is closed. */
    bool is_unlinked;
} files[MAX_OPEN_FILES] = {
    {.kind = CONSOLE, .flags = O_RDONLY, .descriptors = 1},
    {.kind = CONSOLE, .flags = O_WRONLY, .descriptors = 1, .stream = 1},
    {.kind = CONSOLE, .flags = O_WRONLY, .descriptors = 1, .stream = 2},
}, *by_descriptor[MAX_OPEN_FILES] = {&files[0], &files[1], &files[2]};

/* The open file, unless it was opened with the `refused` access. */
static struct file *find(int descriptor, int refused) {
    struct file *file = descriptor >= 0 && descriptor < MAX_OPEN_FILES ? by_descriptor[descriptor] : NULL;
    if (file && (file->flags & O_ACCMODE) != refused) return file;
    errno = EBADF;
    return NULL;
}

static int free_descriptor(void) {
    for (int descriptor = 0; descriptor < MAX_OPEN_FILES; descriptor++) {
        if (!by_descriptor[descriptor]) return descriptor;
    }
    return fail(EMFILE);
}

#define ANY_ACCESS (-1)

/* The first open file at `path`. Names ignore case. */
static struct file *find_open(const char *path) {
    for (struct file *file = files; file < files + MAX_OPEN_FILES; file++) {
        if (file->kind == REGULAR && strcasecmp(file->path, path) == 0) return file;
    }
    return NULL;
}

/* Saves the first `size` bytes of `from` as `to`, with zeros for any that it lacks. */
static int copy(const char *from, const char *to, size_t size) {
    char *bytes = calloc(size + 1, 1);
    if (!bytes) return -1;
    long result = posix(gx_file_read(from, 0, bytes, size));
    if (result >= 0) result = posix(gx_file_write(to, bytes, size));
    free(bytes);
    return result;
}

/* Under `gx runner` there is this file, and the host takes back the files that it lists. */
static void note_written(const char *path) {
    static const char list[] = "/.written";
    long size = gx_file_size(list);
    if (size >= 0) gx_file_write_at(list, size, path, strlen(path) + 1);
}

REPLACEABLE int open(const char *path, int flags, ...) {
    int descriptor = free_descriptor();
    if (descriptor < 0) return -1;
    if (!*path) return fail(ENOENT);

    long size = gx_file_size(path);
    bool is_new = size == -GX_ERROR_NOT_FOUND && (flags & O_CREAT);
    if (size < 0 && !is_new) return posix(size);
    if (!is_new && (flags & O_CREAT) && (flags & O_EXCL)) return fail(EEXIST);
    if ((is_new || (flags & O_TRUNC)) && posix(gx_file_write(path, "", 0)) < 0) return -1;

    if ((flags & O_ACCMODE) != O_RDONLY) note_written(path);
    char *kept = strdup(path);
    if (!kept) return -1;
    struct file *file = files;
    while (file->kind != CLOSED) file++;
    *file = (struct file){.kind = REGULAR, .flags = flags, .descriptors = 1, .path = kept};
    by_descriptor[descriptor] = file;
    return descriptor;
}

REPLACEABLE int close(int descriptor) {
    struct file *file = find(descriptor, ANY_ACCESS);
    if (!file) return -1;
    by_descriptor[descriptor] = NULL;
    if (--file->descriptors > 0) return 0;
    file->kind = CLOSED;
    if (file->is_unlinked && !find_open(file->path)) gx_file_remove(file->path);
    free(file->path);
    *file = (struct file){.kind = CLOSED};
    return 0;
}

REPLACEABLE int dup2(int descriptor, int copy) {
    struct file *file = find(descriptor, ANY_ACCESS);
    if (!file || copy < 0 || copy >= MAX_OPEN_FILES) return fail(EBADF);
    file->descriptors++;
    if (by_descriptor[copy]) close(copy);
    by_descriptor[copy] = file;
    return copy;
}

REPLACEABLE int dup(int descriptor) {
    int copy = free_descriptor();
    return copy < 0 ? -1 : dup2(descriptor, copy);
}

__attribute__((destructor(FLUSH_PRIORITY - 1))) static void remove_unlinked(void) {
    for (struct file *file = files; file < files + MAX_OPEN_FILES; file++) {
        if (file->is_unlinked) gx_file_remove(file->path);
    }
}

REPLACEABLE ssize_t read(int descriptor, void *buffer, size_t size) {
    struct file *file = find(descriptor, O_WRONLY);
    if (!file) return -1;
    if (file->kind == CONSOLE) return posix(gx_read(buffer, size));
    long count = posix(gx_file_read(file->path, file->offset, buffer, size));
    if (count > 0) file->offset += count;
    return count;
}

REPLACEABLE ssize_t write(int descriptor, const void *bytes, size_t size) {
    struct file *file = find(descriptor, O_RDONLY);
    if (!file) return -1;
    if (file->kind == CONSOLE) {
        for (size_t done = 0; done < size;) {
            long count = posix(gx_write(file->stream, (const char *)bytes + done, size - done));
            if (count < 0) return -1;
            done += count;
        }
    } else if (size > 0) {
        if ((file->flags & O_APPEND) && lseek(descriptor, 0, SEEK_END) < 0) return -1;
        if (posix(gx_file_write_at(file->path, file->offset, bytes, size)) < 0) return -1;
        file->offset += size;
    }
    return size;
}

REPLACEABLE off_t lseek(int descriptor, off_t offset, int whence) {
    struct file *file = find(descriptor, ANY_ACCESS);
    if (!file) return -1;
    if (file->kind == CONSOLE) return fail(ESPIPE);
    off_t start;
    switch (whence) {
    case SEEK_SET: start = 0; break;
    case SEEK_CUR: start = file->offset; break;
    case SEEK_END: start = posix(gx_file_size(file->path)); break;
    default: return fail(EINVAL);
    }
    if (start < 0) return -1;
    if (__builtin_add_overflow(start, offset, &offset) || offset < 0) return fail(EINVAL);
    return file->offset = offset;
}

REPLACEABLE int ftruncate(int descriptor, off_t size) {
    struct file *file = find(descriptor, O_RDONLY);
    if (!file) return -1;
    return file->kind == CONSOLE || size < 0 ? fail(EINVAL) : copy(file->path, file->path, size);
}

/* Every write has reached the disk by the time that it returns. */
REPLACEABLE int fsync(int descriptor) { return find(descriptor, ANY_ACCESS) ? 0 : -1; }

REPLACEABLE int isatty(int descriptor) {
    struct file *file = find(descriptor, ANY_ACCESS);
    if (file && file->kind != CONSOLE) errno = ENOTTY;
    return file && file->kind == CONSOLE;
}

REPLACEABLE int stat(const char *path, struct stat *status) {
    long size = *path ? gx_file_size(path) : -GX_ERROR_NOT_FOUND;
    bool is_folder = size == -GX_ERROR_WRONG_KIND;
    if (size < 0 && !is_folder) return posix(size);
    *status = (struct stat){.st_mode = is_folder ? S_IFDIR | 0777 : S_IFREG | 0666, .st_nlink = 1, .st_size = is_folder ? 0 : size};
    return 0;
}

REPLACEABLE int fstat(int descriptor, struct stat *status) {
    struct file *file = find(descriptor, ANY_ACCESS);
    if (!file) return -1;
    if (file->kind == REGULAR) return stat(file->path, status);
    *status = (struct stat){.st_mode = S_IFCHR | 0666};
    return 0;
}

REPLACEABLE int access(const char *path, int mode) {
    struct stat status;
    (void)mode;
    return stat(path, &status);
}

/* A folder is there for as long as a file is in it. */
REPLACEABLE int mkdir(const char *path, mode_t mode) {
    (void)mode;
    return access(path, F_OK) == 0 ? fail(EEXIST) : 0;
}

/* Moves a file, and the descriptors that have it open. */
static int move(const char *from, const char *to, bool is_unlinked) {
    long size = posix(gx_file_size(from));
    if (size < 0) return -1;
    if (strcasecmp(from, to) == 0) return 0;
    if (copy(from, to, size) < 0 || posix(gx_file_remove(from)) < 0) return -1;
    if (!is_unlinked) note_written(to);
    for (struct file *file; (file = find_open(from));) {
        char *kept = strdup(to);
        if (!kept) return -1;
        free(file->path);
        file->path = kept;
        file->is_unlinked = is_unlinked;
    }
    return 0;
}

REPLACEABLE int rename(const char *from, const char *to) { return move(from, to, false); }

REPLACEABLE int unlink(const char *path) {
    if (!find_open(path)) return posix(gx_file_remove(path));
    char hidden[] = ".unlinked-........", *letters = strchr(hidden, '-') + 1;
    gx_random(letters, strlen(letters));
    for (; letters < hidden + sizeof hidden - 1; letters++) *letters = 'a' + (*letters & 15);
    return move(path, hidden, true);
}
