/* The entry. The stub that `gx` packs in has relocated the program and run its constructors, and
 * it runs the finalisers when the entry returns. So this calls nothing but `main`. */
#include "layer.h"

/* The kernel maps programs below this, and Linux far above. */
#define LINUX_ADDRESSES 0x100000000
#define LINUX_EXECVE 59
#define LINUX_EXIT 60

/* The host puts `NAME=VALUE` and a NUL in this file for each variable. */
#define ENVIRONMENT "/.environment"

int main(int argc, char **argv, char **envp);
extern char **environ;

/* Started by Linux, as a Makefile's `./test` is, the program hands itself to `gx runner`. Nothing
 * has been relocated. Linux's stack holds argc, then argv, then the environment. */
static void hand_to_runner(char **stack) {
    long argc = (long)stack[0], result = LINUX_EXECVE;
    const char *volatile words[argc + 4];
    words[0] = "/usr/bin/env";
    words[1] = "gx";
    words[2] = "runner";
    for (long index = 0; index <= argc; index++) words[3 + index] = stack[1 + index];
    __asm__ volatile("syscall" : "+a"(result) : "D"(words[0]), "S"(words), "d"(stack + argc + 2) : "rcx", "r11", "memory");
    __asm__ volatile("syscall" : : "a"(LINUX_EXIT), "D"(127));
}

/* Room for a pointer to each of `size` bytes and a null one, and after that for the bytes. */
static char **new_list(long size, char **text) {
    char **list = gx_allocate((size + 1) * (sizeof *list + 1));
    if (!list) gx_exit(1);
    *text = (char *)(list + size + 1);
    return list;
}

/* Points `list` at the strings in `text`, and counts them. */
static int split(char **list, char *text, long size) {
    int count = 0;
    for (long at = 0; at < size; at += gx_length(text + at) + 1) list[count++] = text + at;
    return count;
}

__attribute__((constructor(FIRST_PRIORITY))) static void read_environment(void) {
    long size = gx_file_size(ENVIRONMENT);
    if (size <= 0) return;
    char *text;
    environ = new_list(size, &text);
    split(environ, text, gx_file_read(ENVIRONMENT, 0, text, size));
}

__attribute__((used, force_align_arg_pointer)) static int start(char **stack) {
    if ((uintptr_t)start >= LINUX_ADDRESSES) hand_to_runner(stack);
    long size = gx_arguments(NULL, 0);
    char *text, **argv = new_list(size, &text);
    gx_arguments(text, size);
    return main(split(argv, text, size), argv, environ);
}

__asm__(".pushsection .text\n"
        ".weak _start\n"
        "_start: mov %rsp, %rdi\n"
        "        jmp start\n"
        ".popsection");
