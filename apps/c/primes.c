/* Counts the primes below a limit, and saves them in primes.bin. */
#include "gx.h"

#define LIMIT 10000

static char composite[LIMIT];
static const char *words[] = {" primes below ", ", the last of them ", "\n"};

int main(int argc, char **argv) {
    int *primes = gx_allocate(LIMIT * sizeof *primes), count = 0;
    if (!primes) return 1;
    for (int number = 2; number < LIMIT; number++) {
        if (composite[number]) continue;
        primes[count++] = number;
        for (int multiple = 2 * number; multiple < LIMIT; multiple += number) composite[multiple] = 1;
    }

    const long figures[] = {count, LIMIT, primes[count - 1]};
    for (volatile int index = 0; index < 3; index++) {
        gx_print_number(figures[index]);
        gx_print(words[index]);
    }
    return gx_file_write(argc > 1 ? argv[1] : "primes.bin", primes, count * sizeof *primes) < 0;
}
