/* Seeded preemption. */
#pragma once

/* Called just before each switch, in the checked build. Interrupts are disabled. */
void seed_at_switch(void);
