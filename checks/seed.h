/* Seeded preemption. Interrupts must be disabled. */
#pragma once

void seed_start(void);

/* Called just before each switch, in the checked build. */
void seed_at_switch(void);

/* And these on the way into an interrupt, and out of it. */
void seed_at_interrupt(void);
void seed_at_return(void);
