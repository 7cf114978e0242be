/* A program has one thread. */
#include <bits/gthr-single.h>
