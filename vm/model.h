/*
 * What a memory model supplies. USER_MEMORY chooses between vm/contiguous/ and
 * vm/paged/, and the other folder is not built.
 */
#pragma once

#include "vm/image.h"

extern const char model_name[], model_daemon_name[];

/* Called before first use. Returns what is wrong with the settings, or NULL. */
const char *model_start(void);

/* Whether an image of so many pages may exist, in place of another or of NULL. */
bool8 model_admits(uint32 pages, const struct image *replaced);

/* ---- These act for the running process, and may block. ---- */

void model_prepare_to_run(struct image *image);
void model_fault(struct image *image, uintptr address, bool8 writing);

/* Lengthens the heap with zeros. Returns SYSERR, and changes nothing, if it cannot. */
status model_grow(struct image *image, uint32 low_pages);

/* Makes the image of a child, or returns NULL. It does not block once that exists. */
struct image *model_copy(struct image *parent);

/* ---- These never block. ---- */

/* Gives back what holds one page of an image. */
void model_drop_page(page_entry entry);

/* Gives back all that an image has. The heir, if any, replaces it in exec. */
void model_release(struct image *image, struct image *heir);

/* ---- For the daemon. ---- */

/* Does a little of its work. Returns how many ms it may then rest, or DAEMON_IDLE. */
int32 model_work(void);
