/*
 * What the files of the harness share. They are built on the kernel of either edition.
 */
#pragma once

#include <arch/image.h>

#if LAB_EDITION == 1
#include "kernel/audit/audit.h"
#include "kernel/report/report.h"
#define host_send report_to_host
#else
#include "checks/audit/audit.h"
#include "checks/report/report.h"
#include "kernel/host.h"
#endif

/* FALSE under a debugger. */
bool8 lab_has_grader(void);

/* The tests are linked just before watch.c, and the student's files just after it. */
extern char tests_code_end[];

VEXIN_INLINE bool8 lab_is_students_code(uintptr pc)
{
    return pc >= (uintptr)tests_code_end && pc < (uintptr)image_program_code_end;
}
