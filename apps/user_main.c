/* The main of `vexin run --user`: the first process becomes the user's program. */
#include <xinu.h>

#include "checks/report/report.h"
#include "kernel/boot_options.h"
#include "vm/vm.h"

/* The program's name and arguments. The build writes them. */
extern const char *const user_command[];

process main(void)
{
    vm_eager = boot_option("debugger");
    kexecv(user_command);

    disable();
    report_print("vexin: cannot run %s: %s\n", user_command[0], kfork_refusal());
    report_verdict(VERDICT_FAULT);
}
