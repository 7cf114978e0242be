/* How picolibc is configured. Each of its headers and sources includes this. */
#pragma once

#define __PICOLIBC_VERSION__ "1.8.11"
#define __PICOLIBC__ 1
#define __PICOLIBC_MINOR__ 8
#define __PICOLIBC_PATCHLEVEL__ 11
#define _NEWLIB_VERSION "4.3.0"
#define __NEWLIB__ 4
#define __NEWLIB_MINOR__ 3
#define __NEWLIB_PATCHLEVEL__ 0

/* A program has one thread. */
#define __SINGLE_THREAD
#define __GLOBAL_ERRNO

/* printf and scanf are whole. */
#define __TINY_STDIO
#define __IO_DEFAULT 'd'
#define __IO_C99_FORMATS
#define __IO_FLOAT_EXACT
#define __IO_LONG_DOUBLE
#define __IO_LONG_LONG
#define __IO_PERCENT_B
#define __IO_PERCENT_N
#define __IO_POS_ARGS
#define __IO_WCHAR
#define __FAST_BUFIO
#define BUFSIZ 4096

#define __ASSERT_VERBOSE
#define __FAST_STRCMP
#define __HAVE_COMPLEX
#define __MATH_ERRNO
#define __MB_CAPABLE
#define __OBSOLETE_MATH_DOUBLE 0
#define __OBSOLETE_MATH_FLOAT 0
