/* Everything that a Xinu program uses. docs/interface.md is the reference. */
#pragma once

#include <arch/cpu.h>
#include <bufpool.h>
#include <clock.h>
#include <device.h>
#include <kernel.h>
#include <kfork.h>
#include <memory.h>
#include <message.h>
#include <ports.h>
#include <process.h>
#include <queue.h>
#include <semaphore.h>
#include <shell.h>
#include <stdio.h>
#include <string.h>
#include <tty.h>
