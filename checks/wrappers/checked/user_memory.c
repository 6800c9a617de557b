/* The user area is the kernel's own, whoever happens to start the first program. */
#include "checks/audit/audit.h"
#include "checks/wrappers/wrapper.h"
#include "vm/vm.h"

WRAPPER(const char *, vm_start, (void), {
    ledger_keeping++;
    const char *problem = unwrapped_vm_start();

    ledger_keeping--;
    return problem;
})
