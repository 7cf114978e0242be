#include "gx.h"

int main(int argc, char **argv) {
    gx_print("Hello, ");
    gx_print(argc > 1 ? argv[1] : "world");
    gx_print("!\n");
    return 0;
}
