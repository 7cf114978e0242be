/* What C++ needs when it runs, without exceptions. It is written in C, under the names of the
 * Itanium ABI, so that the library builds without a C++ compiler. */
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "layer.h"

static _Noreturn void end(const char *cause, const char *detail) {
    fprintf(stderr, "%s%s\n", cause, detail);
    abort();
}

static void *checked(void *block) {
    if (!block) end("operator new: out of memory", "");
    return block;
}

/* `new`: plain, without throwing, aligned, and both. As the standard asks, the forms for arrays and
 * those with a size call the plain ones, which a program may replace. */
REPLACEABLE void *_Znwm(size_t size) { return checked(malloc(size ? size : 1)); }
REPLACEABLE void *_Znam(size_t size) { return _Znwm(size); }
REPLACEABLE void *_ZnwmRKSt9nothrow_t(size_t size) { return malloc(size ? size : 1); }
REPLACEABLE void *_ZnamRKSt9nothrow_t(size_t size) { return _ZnwmRKSt9nothrow_t(size); }
REPLACEABLE void *_ZnwmSt11align_val_tRKSt9nothrow_t(size_t size, size_t alignment) { return aligned_alloc(alignment, size ? size : 1); }
REPLACEABLE void *_ZnamSt11align_val_tRKSt9nothrow_t(size_t size, size_t alignment) { return _ZnwmSt11align_val_tRKSt9nothrow_t(size, alignment); }
REPLACEABLE void *_ZnwmSt11align_val_t(size_t size, size_t alignment) { return checked(aligned_alloc(alignment, size ? size : 1)); }
REPLACEABLE void *_ZnamSt11align_val_t(size_t size, size_t alignment) { return _ZnwmSt11align_val_t(size, alignment); }
REPLACEABLE const char _ZSt7nothrow;

/* `delete`: plain, with a size, aligned, and both. */
REPLACEABLE void _ZdlPv(void *block) { free(block); }
REPLACEABLE void _ZdaPv(void *block) { _ZdlPv(block); }
REPLACEABLE void _ZdlPvm(void *block) { _ZdlPv(block); }
REPLACEABLE void _ZdaPvm(void *block) { _ZdaPv(block); }
REPLACEABLE void _ZdlPvSt11align_val_t(void *block, size_t alignment) { (void)alignment, free(block); }
REPLACEABLE void _ZdaPvSt11align_val_t(void *block, size_t alignment) { _ZdlPvSt11align_val_t(block, alignment); }
REPLACEABLE void _ZdlPvmSt11align_val_t(void *block, size_t size, size_t alignment) { (void)size, _ZdlPvSt11align_val_t(block, alignment); }
REPLACEABLE void _ZdaPvmSt11align_val_t(void *block, size_t size, size_t alignment) { (void)size, _ZdaPvSt11align_val_t(block, alignment); }

/* A function's static variables. With one thread, the guard is only a flag. */
REPLACEABLE int __cxa_guard_acquire(char *guard) { return !*guard; }
REPLACEABLE void __cxa_guard_release(char *guard) { *guard = 1; }
REPLACEABLE void __cxa_guard_abort(void) {}

/* Code that was built with exceptions links, and runs until it throws. */
#define NO_EXCEPTIONS "the machine has no C++ exceptions, but this was thrown: "
#define ENDS(name, cause) REPLACEABLE void name(void) { end(cause, ""); }
#define THROWS(name, type) ENDS(name, NO_EXCEPTIONS type)
#define THROWS_TEXT(name, type) REPLACEABLE void name(const char *text) { end(NO_EXCEPTIONS type ": ", text); }

ENDS(__cxa_pure_virtual, "a pure virtual function was called")
ENDS(__cxa_deleted_virtual, "a deleted virtual function was called")
ENDS(_ZSt9terminatev, "std::terminate was called")
THROWS(__cxa_allocate_exception, "an object")
THROWS(__cxa_free_exception, "an object")
THROWS(__cxa_throw, "an object")
THROWS(__cxa_rethrow, "an object")
THROWS(__cxa_begin_catch, "an object")
THROWS(__cxa_end_catch, "an object")
THROWS(__cxa_get_exception_ptr, "an object")
THROWS(__cxa_call_unexpected, "an object")
THROWS(__cxa_call_terminate, "an object")
THROWS(__gxx_personality_v0, "an object")
THROWS(_Unwind_Resume, "an object")
THROWS(__cxa_bad_cast, "std::bad_cast")
THROWS(__cxa_bad_typeid, "std::bad_typeid")
THROWS(__cxa_throw_bad_array_new_length, "std::bad_array_new_length")
THROWS(_ZSt16__throw_bad_castv, "std::bad_cast")
THROWS(_ZSt17__throw_bad_allocv, "std::bad_alloc")
THROWS(_ZSt25__throw_bad_function_callv, "std::bad_function_call")
THROWS(_ZSt28__throw_bad_array_new_lengthv, "std::bad_array_new_length")
THROWS(_ZSt20__throw_system_errori, "std::system_error")
THROWS_TEXT(_ZSt19__throw_logic_errorPKc, "std::logic_error")
THROWS_TEXT(_ZSt20__throw_domain_errorPKc, "std::domain_error")
THROWS_TEXT(_ZSt20__throw_length_errorPKc, "std::length_error")
THROWS_TEXT(_ZSt20__throw_out_of_rangePKc, "std::out_of_range")
THROWS_TEXT(_ZSt21__throw_runtime_errorPKc, "std::runtime_error")
THROWS_TEXT(_ZSt22__throw_overflow_errorPKc, "std::overflow_error")
THROWS_TEXT(_ZSt24__throw_invalid_argumentPKc, "std::invalid_argument")

REPLACEABLE void _ZSt24__throw_out_of_range_fmtPKcz(const char *format, ...) {
    char text[256];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    end(NO_EXCEPTIONS "std::out_of_range: ", text);
}
