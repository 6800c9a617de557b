/* The high-level memory manager. docs/user-memory.md explains each constant. */
#pragma once

#define USER_MEMORY paged   /* [paged|contiguous] how images lie in the user area */
#define USER_RAM    4194304 /* [64K..128M] the user area; whole pages of it are used */
#define USER_STACK  65536   /* [4K..1M] stack of each program that vexin builds */
#define USER_ARGS   1024    /* [64..2K] bytes of arguments, with a NUL after each */

#define SWAP_CLUSTER 15 /* [1..15] the most pages in one command to the card */

/* Contiguous. */
#define USER_PLACEMENT  first_fit_high /* [scheme] any of `vexin heap list` */
#define USER_PARTITIONS 0   /* [sizes] for the fixed scheme; 0 is 1/2, 1/4, ... */
#define SWAP_GRACE      200 /* [1..60000] ms that an image stays once it has come in */

/* Paged. */
#define PAGE_POLICY two_handed /* [two-handed|clock|fifo] which page is evicted */

/* The two-handed clock. A 0 stands for the value after the semicolon. */
#define LOTSFREE   0 /* [0..32K] the hands move if fewer frames are free; frames / 8 */
#define MINFREE    0 /* [0..32K] they are fastest from here down; LOTSFREE / 4 */
#define SLOWSCAN   0 /* [0..1M] frames a second at LOTSFREE; FASTSCAN / 16 */
#define FASTSCAN   0 /* [0..1M] frames a second at MINFREE; frames * 4 */
#define HANDSPREAD 0 /* [0..32K] frames between the hands; frames / 2 */
