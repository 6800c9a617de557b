/*
 * The daemon: the swapper or the page daemon, as the model has it. It is the only
 * process that uses the card, and it lives only as long as some user process does.
 */
#pragma once

#include "vm/image.h"

#define DAEMON_IDLE (-1) /* a rest that lasts until somebody asks for something */

/* Starts the daemon if there is none, and has it look for work. It may run at once. */
status daemon_wake(void);

/* Blocks the running process until the daemon has dealt with what its image wants. */
void daemon_ask(struct image *image);

/* The image that has waited longest, or NULL; and the end of its wait. */
struct image *daemon_next_request(void);
void daemon_answer(struct image *image);

/* The image for which the daemon is using the card. NULL once that has been freed. */
extern struct image *daemon_subject;

/* For an image that is about to be freed. */
void daemon_forget(struct image *image);

/* Kills the daemon once the last image has gone. */
void daemon_end_if_unneeded(void);
