/* Tries the layer below the C library. */
#include <assert.h>
#include <errno.h>
#include <fcntl.h>
#include <gx.h>
#include <math.h>
#include <setjmp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

static char text[200];
static _Thread_local int own = 3;

static int holds(const char *path, const char *bytes, long size) {
    return gx_file_read(path, 0, text, sizeof text) == size && memcmp(text, bytes, size) == 0;
}

static void files(void) {
    FILE *file = fopen("a.txt", "w+");
    assert(fprintf(file, "hello world") == 11 && fseek(file, 6, SEEK_SET) == 0);
    assert(fputc('W', file) == 'W' && fflush(NULL) == 0 && holds("a.txt", "hello World", 11));
    fpos_t place;
    assert(fseek(file, -5, SEEK_END) == 0 && fgetpos(file, &place) == 0 && fgetc(file) == 'W');
    assert(fsetpos(file, &place) == 0 && fgets(text, 9, file) && !strcmp(text, "World") && feof(file));
    assert(fseek(file, 13, SEEK_SET) == 0 && fputs("!", file) >= 0 && fclose(file) == 0);
    assert(holds("a.txt", "hello World\0\0!", 14));

    FILE *one = fopen("log", "a"), *other = fopen("LOG", "a+");
    for (int turn = 0; turn < 4; turn++) assert(fprintf(turn % 2 ? other : one, "%d", turn) && !fflush(NULL));
    rewind(other);
    assert(fgetc(other) == '0' && !fseek(other, 0, SEEK_CUR) && fputs("4", other) >= 0);
    assert(!fclose(one) && !fclose(other) && holds("log", "01234", 5));

    assert(!fopen("absent", "r") && errno == ENOENT && !fopen("Programs", "w") && errno == EISDIR);
    assert(!fopen("log", "wx") && errno == EEXIST);
    int descriptor = open("log", O_RDONLY);
    assert(write(descriptor, "x", 1) == -1 && errno == EBADF && lseek(descriptor, -1, SEEK_SET) == -1);
    assert(rename("log", "old/log") == 0 && remove("old/log") == 0 && access("old/log", F_OK) == -1);
    assert(read(descriptor, text, 9) == 5 && close(descriptor) == 0 && close(descriptor) == -1);

    struct stat status;
    assert(!stat("Programs", &status) && S_ISDIR(status.st_mode) && !stat("a.txt", &status) && status.st_size == 14);
    file = fopen("Scripts/about.txt", "r+");
    assert(fputs("#", file) >= 0 && !fclose(file) && gx_file_read("Scripts/about.txt", 0, text, 9) == 9 && *text == '#');

    file = tmpfile();
    for (int number = 0; number < 20000; number++) fprintf(file, "%d\n", number);
    rewind(file);
    for (int number = 0, read; number < 20000; number++) assert(fscanf(file, "%d", &read) == 1 && read == number);

    file = fopen("a.txt", "r+");
    assert(!fseek(file, 1L << 40, SEEK_SET) && fputc('x', file) == 'x' && fclose(file) == EOF && errno == ENOMEM);
}

static void memory(void) {
    char *block = malloc(100), *pages = gx_allocate(1);
    strcpy(block, "kept");
    block = realloc(block, 8 << 20);
    memset(block + 5, 1, (8 << 20) - 5);
    assert(!strcmp(block, "kept") && !*pages && (uintptr_t)block % 16 == 0);
    free(block);
    assert(!malloc(1L << 40) && errno == ENOMEM && (uintptr_t)aligned_alloc(4096, 4096) % 4096 == 0);
}

static void copies_of_descriptors(void) {
    int saved = dup(1), file = open("copied", O_WRONLY | O_CREAT);
    assert(dup2(file, 1) == 1 && write(file, "a", 1) == 1 && !close(file) && write(1, "b", 1) == 1);
    assert(dup2(saved, 1) == 1 && !close(saved) && holds("copied", "ab", 2) && dup(saved) < 0);
}

static int signals;
static void count_signal(int number) { signals += number == SIGABRT; }

/* The expected texts are glibc's. */
static void digits(void) {
    sprintf(text, "%.17g %.2f %.0f %.0f %.1f %g %.3e", 0.1, 2.675, 0.5, 1.5, 0.05, 999999.5, 5e-324);
    assert(!strcmp(text, "0.10000000000000001 2.67 0 2 0.1 1e+06 4.941e-324"));
}

static void first(void) { printf(" first"); }
static void second(void) { printf(" second"); }
__attribute__((destructor)) static void last(void) { printf(" last"); }

int main(int argc, char **argv) {
    files();
    memory();
    copies_of_descriptors();
    digits();
    struct sigaction action = {.sa_handler = count_signal}, old;
    assert(!sigaction(SIGABRT, &action, &old) && !raise(SIGABRT) && signals == 1 && old.sa_handler == SIG_DFL);
    static jmp_buf place;
    if (!setjmp(place)) longjmp(place, 0);
    clock_t start = clock();
    assert(!usleep(20000) && clock() - start >= CLOCKS_PER_SEC / 50 && labs(time(NULL) - gx_time()) <= 2);
    assert(strtol("99999999999999999999", NULL, 10) > 0 && errno == ERANGE && fabs(pow(2, 0.5) - sqrt(2)) < 1e-15);
    printf("%.3f %g %lld %zu %Lg %d\n", 2.0 / 3, strtod("1e-7", NULL), -(1LL << 62), sizeof place[0], 0.5L, own);

    fputs("unclosed", fopen("left-open", "w"));
    atexit(first);
    atexit(second);
    printf("partial");
    if (!strcmp(argv[1], "exit")) exit(3);
    if (!strcmp(argv[1], "quit")) _exit(4);
    if (!strcmp(argv[1], "fault")) __builtin_trap();
    assert(strcmp(argv[1], "assert"));
    return argc;
}
