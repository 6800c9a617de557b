/* The host build has no guard pages. */
#pragma once

#define PAGE_SIZE 4096
