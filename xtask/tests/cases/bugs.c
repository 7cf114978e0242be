/* A memory bug for each name. The comments mark the lines that the reports must give. */
#include <limits.h>
#include <setjmp.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char table[10];
static const char constant[] = "constant";
static char *volatile block, *volatile other;
static jmp_buf place;

__attribute__((noinline)) static int on_stack(int size) {
    char array[16];
    memset(array, 1, size); /* stack */
    return *(volatile char *)array;
}

__attribute__((noinline)) static void jumps(int depth) {
    volatile char array[40] = {0}, varying[depth + 1];
    varying[depth] = array[depth];
    if (depth) jumps(depth - 1);
    if (!varying[depth]) longjmp(place, 1);
}

/* All that a sound program may do. */
static int sound(void) {
    if (!setjmp(place)) jumps(9);
    char wide[2000], *aligned = aligned_alloc(4096, 10), *zeros = calloc(3, 7), *grown = NULL;
    memset(wide, 0, sizeof wide);
    for (int size = 1; size < 100000; size++) (grown = realloc(grown, size))[size - 1] = size;
    for (int size = 99999; size > 50; size /= 2) memset(grown = realloc(grown, size), 1, size);
    for (int turn = 0; turn < 5000; turn++) free(memset(malloc(turn % 40), 0, turn % 40));
    /* Freed blocks must not keep memory from a large one. */
    for (int turn = 0; turn < 3; turn++) free(memset(malloc(160 << 20), 0, 1));
    int is_wrong = (uintptr_t)aligned % 4096 || memcmp(zeros, wide, 21) || malloc(SIZE_MAX / 2);
    free(aligned), free(zeros), free(grown);
    return is_wrong;
}

int main(int count, char **words) {
    const char *bug = words[0] + strlen("test_");
#define IS(name) (!strncmp(bug, name ".", sizeof name))
    volatile int number = count;
    block = malloc(24); /* allocated */
    if (IS("double") || IS("freed") || IS("stale")) free(block); /* freed */
    if (IS("double")) free(block); /* double */
    if (IS("freed")) block[3] = 1;
    if (IS("moved")) other = realloc(block, 25), block[4] = 1;
    if (IS("foreign")) other = table, free(other); /* foreign */
    if (IS("inner")) other = block + 16, free(other); /* inner */
    if (IS("after")) block[24] = 0;
    if (IS("before")) block[-1] = 0, free(block); /* before */
    if (IS("constant")) other = (char *)constant, *other = 0; /* constant */
    if (IS("code")) other = (char *)on_stack, *other = 0; /* code */
    if (IS("stack")) on_stack(31 + number);
    if (IS("unset")) return !block[5] ? 0 : 3;

    if (IS("read")) number = block[24]; /* read */
    if (IS("stale")) number = block[0]; /* stale */
    if (IS("global")) other = table, number = other[10]; /* global */
    if (IS("copy")) sprintf(block, "%24d", count); /* copy */
    if (IS("sum")) number = INT_MAX, number += count; /* sum */
    if (IS("shift")) number = 1 << (31 + number); /* shift */
    if (IS("odd")) other = block + 1, number = *(int *)other; /* odd */
    if (IS("leak")) block = NULL;
    return IS("sound") && sound();
}
