/*
 * Marks what the kernel took on a process's behalf and keeps for good: it is no leak.
 */
#pragma once

#include <vexin/hooks.h>

void ledger_keep_block(const void *block);
void ledger_keep_semaphore(sid32 sem);

#define note_kept(block)         CHECKED_ONLY(ledger_keep_block(block))
#define note_semaphore_kept(sem) CHECKED_ONLY(ledger_keep_semaphore(sem))
