/* Seeded preemption. Interrupts must be disabled. */
#pragma once

void seed_start(void);

/* Called just before each switch, in the checked build. */
void seed_at_switch(void);
