/* In some toolchains, gcc's <stdint.h> would look for a C library's. */
#pragma once

#if __has_include(<stdint-gcc.h>)
#include <stdint-gcc.h>
#else
#include_next <stdint.h>
#endif
