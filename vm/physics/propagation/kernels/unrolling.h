/* What keeps a kernel's arrays of vectors in registers: loops that are unrolled, and helpers that are
 * inlined. The including file defines TARGET. */
#ifndef ZONE_VM_PHYSICS_PROPAGATION_KERNELS_UNROLLING_H
#define ZONE_VM_PHYSICS_PROPAGATION_KERNELS_UNROLLING_H

#include <stddef.h>

/* Compilers take minutes to instrument the unrolled code. */
#ifdef __SANITIZE_ADDRESS__
#define IS_INSTRUMENTED
#elif defined __has_feature
#if __has_feature(address_sanitizer) || __has_feature(thread_sanitizer)
#define IS_INSTRUMENTED
#endif
#endif

#ifdef IS_INSTRUMENTED
#define UNROLL
#define HELPER TARGET static inline
#else
#define UNROLL _Pragma("GCC unroll 16")
#define HELPER TARGET __attribute__((always_inline)) static inline
#endif

#define EACH(index, count) UNROLL for (size_t index = 0; index < (count); index++)

#endif
