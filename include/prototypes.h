/*
 * Declare the calls that you add here: <xinu.h> includes this file last, so every type
 * is known. The kernel's own calls are declared beside their tables, in these headers.
 */
#pragma once

#include <arch/cpu.h>
#include <bufpool.h>
#include <clock.h>
#include <device.h>
#include <memory.h>
#include <ports.h>
#include <process.h>
#include <queue.h>
#include <semaphore.h>
#include <shell.h>

#include "include/kfork.h"
#include "include/message.h"
#include "include/resched.h"
