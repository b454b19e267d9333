// Counts each thread's calls to the heap, where the C library is glibc.
#ifndef WKF_TEST_HEAP_H
#define WKF_TEST_HEAP_H

#include <stdlib.h>

#ifndef __GLIBC__
#define COUNTS_HEAP_CALLS 0
static long heap_calls;
#else
#define COUNTS_HEAP_CALLS 1
// The compiler takes it that malloc changes no variable.
static __thread volatile long heap_calls;

#ifdef __cplusplus
extern "C" {
#define NO_THROW noexcept
#else
#define NO_THROW
#endif

// These take the place of glibc's for the whole process.
void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t), __libc_free(void *);
void *malloc(size_t size) NO_THROW { return heap_calls++, __libc_malloc(size); }
void *calloc(size_t count, size_t size) NO_THROW {
    return heap_calls++, __libc_calloc(count, size);
}
void *realloc(void *block, size_t size) NO_THROW {
    return heap_calls++, __libc_realloc(block, size);
}
void free(void *block) NO_THROW { heap_calls++, __libc_free(block); }
int posix_memalign(void **out, size_t alignment, size_t size) NO_THROW {
    heap_calls++;
    return (*out = __libc_memalign(alignment, size)) == NULL;
}

#ifdef __cplusplus
}
#endif
#endif
#endif
