#error "the machine has no C++ streams; use <cstdio>"
