/* The names of glibc's that the C++ headers use. Only streams and locales give them a meaning. */
#pragma once
#define __NO_CTYPE 1

typedef struct __gx_no_locale *__locale_t;
enum { _ISupper = 1, _ISlower = 2, _ISalpha = 4, _ISdigit = 8, _ISxdigit = 16, _ISspace = 32 };
enum { _ISprint = 64, _IScntrl = 128, _ISpunct = 256, _ISblank = 512 };
