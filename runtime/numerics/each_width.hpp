// Marks a function to be compiled for each vector width, and chosen when the program starts.
#pragma once

// That choice is made before the thread sanitizer is ready.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define PSPM_EACH_WIDTH __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define PSPM_EACH_WIDTH
#endif
