/*
 * Declare the calls that you add here: <xinu.h> includes this file last, so every type
 * is known. The kernel's own calls are declared beside their tables, in these headers.
 */
#pragma once

#include <arch/cpu.h>
#include <bufpool.h>
#include <clock.h>
#include <device.h>
#include <kfork.h>
#include <memory.h>
#include <message.h>
#include <ports.h>
#include <process.h>
#include <queue.h>
#include <resched.h>
#include <semaphore.h>
#include <shell.h>
