/* halt: the end of a run in which nothing is stuck. */
#include <xinu.h>

#include "checks/report/report.h"

void halt(void)
{
    disable();
    report_verdict(VERDICT_COMPLETED);
}
