/* Interrupts, as the kernel's own drivers see them. */
#pragma once

#include <kernel.h>

/* Milliseconds since boot, whatever clkhandler does. They wrap after 49 days. */
uint32 clock_now(void);

/* Whether interrupt_attach has been used. Such a handler may wake any process. */
extern bool8 interrupt_attached;

/* interrupt_attach, for a handler that wakes only the waiters on an sdevice. */
void interrupt_install(int32 irq, interrupt (*handler)(void));

void interrupt_dispatch(void);

/* Whether an interrupt may yet release those who wait on this semaphore. */
bool8 is_device_wait(sid32 sem);
