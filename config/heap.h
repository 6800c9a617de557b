/* What is behind malloc. docs/heap.md explains the choices. */
#pragma once

/* clang-format off */
#define MALLOC_SCHEME range_lists /* [first-fit|last-fit|first-fit-high|next-fit|best-fit|
    worst-fit|tagged|fixed|buddy|fibonacci|lazy-buddy|exact-lists|range-lists] */
/* clang-format on */

#define MALLOC_CACHE  0       /* [0..1] 1 makes the scheme NAME+cache */
#define MALLOC_REGION 4194304 /* [64..256M] what a scheme that cannot grow is given */
#define MALLOC_STEP   1024    /* [64..16M] the least that range-lists grows by */
#define MALLOC_SLACK  131072  /* [0..256M] free bytes at its end that it gives back */
