/*
 * Puppets. Each routine of theirs ends with a system call of our own, which never
 * reaches user_call. There the puppet rests, while the test changes its registers.
 */
#include "labs/harness/puppet.h"

#include "checks/report/report.h"
#include "vm/daemon.h"

#define REST        0xD0E /* the number of that call */
#define PRIORITY    (INITPRIO + 1)
#define PATIENCE_MS 20 /* between two looks at whether it is still alive */
#define MOST_FAULTS 100

#define TEXT_NOW(x) #x
#define TEXT(x)     TEXT_NOW(x)

extern const byte puppet_code[], puppet_stores[], puppet_rests[], puppet_calls[],
    puppet_code_end[];

/* clang-format off */
__asm__(".pushsection .rodata\n"
        ".balign 4\n"
        "puppet_code:   ldr r0, [r0]\n"
        "               bx  lr\n"
        "puppet_stores: str r1, [r0]\n"
        "puppet_rests:  svc " TEXT(REST) "\n"
        "puppet_calls:  .rept " TEXT(PUPPET_CALLS) "\n"
        "               svc (. - puppet_calls) / 8\n"
        "               bx  lr\n"
        "               .endr\n"
        "puppet_code_end:\n"
        ".popsection");
/* clang-format on */

#define IN_IMAGE(label) (USER_BASE + ((uintptr)(label) - (uintptr)puppet_code))

enum user_event __real_user_run(struct user_registers *registers,
                                const struct space *space, struct trap *trap);
__typeof__(__real_user_run) __wrap_user_run;

static const char name[] = "puppet";
static pid32 master;

static struct {
    bool8 resting;
    uint32 faults; /* since it last rested */
    uintptr last_fault;
    void (*job)(struct image *image);
} puppets[NPROC];

byte puppet_first_byte(uintptr address)
{
    return address < PUPPET_FILE_END ? 1 + address % 251 : 0;
}

struct image *puppet_image(uintptr heap_end)
{
    static byte file[PUPPET_FILE_END - PUPPET_CONSTANTS];
    const struct program program = {
        .name = name,
        .data_start = PUPPET_DATA,
        .heap_start = PUPPET_HEAP,
        .stack_pages = (USER_TOP - PUPPET_STACK) / PAGE_SIZE,
        .segment_count = 2,
        .segments = {{USER_BASE, puppet_code, IN_IMAGE(puppet_code_end) - USER_BASE},
                     {PUPPET_CONSTANTS, file, sizeof file}}};
    intmask mask = disable();
    const char *problem = vm_start();

    CHECK(problem == NULL, "User mode cannot start: %s.", problem);
    for (uint32 i = 0; file[sizeof file - 1] == 0; i++)
        file[i] = puppet_first_byte(PUPPET_CONSTANTS + i);

    struct image *image = image_create(&program, heap_end);

    CHECK(image != NULL, "getmem has no room for the test's image.");
    restore(mask);
    return image;
}

/* ---- The puppet's side. ---- */

static void rest(void)
{
    for (;;) {
        puppets[currpid].resting = TRUE;
        send(master, OK);
        suspend(currpid);
        if (puppets[currpid].job == NULL)
            return;
        puppets[currpid].job(usertab[currpid].image);
    }
}

static void count_fault(const struct trap *trap)
{
    CHECK(
        ++puppets[currpid].faults < MOST_FAULTS,
        "A user process has faulted %d times without getting on, last on a %s 0x%08x. "
        "%s",
        MOST_FAULTS, trap->kind == TRAP_WRITE ? "write to" : "read of", trap->address,
        trap->address == puppets[currpid].last_fault
            ? "After each fault, the page's entry still does not permit the access."
            : "The pages that one instruction needs keep evicting each other.");
    puppets[currpid].last_fault = trap->address;
}

enum user_event __wrap_user_run(struct user_registers *registers,
                                const struct space *space, struct trap *trap)
{
    enum user_event event = __real_user_run(registers, space, trap);

    if (usertab[currpid].image->program.name != name)
        return event;
    while (event == USER_CALL && trap->address == REST) {
        puppets[currpid].faults = 0;
        rest();
        event = __real_user_run(registers, space, trap);
    }
    if (event == USER_ACCESS)
        count_fault(trap);
    return event;
}

/* ---- The test's side. ---- */

/* Returns when the puppet rests, or has ended. */
static void await(pid32 pid)
{
    while (usertab[pid].image != NULL &&
           !(puppets[pid].resting && proctab[pid].prstate == PR_SUSP))
        recvtime(PATIENCE_MS);
    CHECK(report_fault_count == 0, "A user process faulted.");
}

static void wake(pid32 pid, void (*job)(struct image *image))
{
    CHECK(usertab[pid].image != NULL,
          "The user process has ended, and should not have.");
    master = currpid;
    puppets[pid].job = job;
    puppets[pid].resting = FALSE;
    resume(pid);
    await(pid);
}

void puppet_do(pid32 pid, void (*job)(struct image *image))
{
    intmask mask = disable();

    wake(pid, job);
    restore(mask);
}

int32 puppet_run(pid32 pid, uintptr function, uint32 first, uint32 second, uint32 third)
{
    intmask mask = disable();
    struct user_registers *registers = &usertab[pid].registers;

    registers->r[0] = first;
    registers->r[1] = second;
    registers->r[2] = third;
    registers->pc = function;
    registers->lr = IN_IMAGE(puppet_rests);
    wake(pid, NULL);
    restore(mask);
    return registers->r[0];
}

pid32 puppet_start(uintptr heap_end)
{
    intmask mask = disable();
    struct image *image = puppet_image(heap_end);
    pid32 pid = user_create(name);

    CHECK(pid != SYSERR, "The test could not create a user process.");
    user_adopt(pid, image);
    daemon_wake();
    chprio(pid, PRIORITY);
    user_registers_start(&usertab[pid].registers, IN_IMAGE(puppet_rests), USER_TOP, 0,
                         0);
    wake(pid, NULL);
    restore(mask);
    return pid;
}

uint32 puppet_load(pid32 pid, uintptr address)
{
    return puppet_run(pid, IN_IMAGE(puppet_code), address, 0, 0);
}

void puppet_store(pid32 pid, uintptr address, uint32 word)
{
    puppet_run(pid, IN_IMAGE(puppet_stores), address, word, 0);
}

int32 puppet_call(pid32 pid, uint32 number, uint32 first, uint32 second, uint32 third)
{
    uintptr routine = IN_IMAGE(puppet_calls) + number * 2 * sizeof(uint32);

    return puppet_run(pid, routine, first, second, third);
}

/* It does not go through user_call, which may be the student's. */
static void fork_job(struct image *image)
{
    usertab[currpid].registers.pc = IN_IMAGE(puppet_rests);
    user_set_result(&usertab[currpid].registers, user_fork());
}

pid32 puppet_fork(pid32 pid)
{
    intmask mask = disable();

    wake(pid, fork_job);

    pid32 child = usertab[pid].registers.r[0];

    CHECK(child != SYSERR, "The test's user process could not fork.");
    await(child);
    restore(mask);
    return child;
}
