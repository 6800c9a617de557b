/* The system call lab's tests. The first eight call vm/access.c directly. */
#include "calls.h"

#define COUNT(array) (sizeof(array) / sizeof(array)[0])

#define NULL_POINTER "it is a null pointer"
#define THE_KERNELS  "that is the kernel's memory"
#define READ_ONLY    "that is code or constants, which are read-only"
#define PAST_THE_END "it runs past the end of the heap"
#define WRAPS        "address + size wraps around past 0xffffffff"
#define TOO_LONG     (PAGE_SIZE + 99) /* from the heap's last page */
#define KERNEL       ((uintptr)job.bytes + MOST_BYTES)

static void expect_verdict(uintptr address, uint32 size, bool8 writing, bool8 wanted,
                           const char *what)
{
    CHECK(!image_allows(OWN, address, size, writing) == !wanted,
          "image_allows(image, 0x%08x, %u, %s) should be %s: %s. Here the data starts "
          "at 0x%08x, the heap ends at 0x%08x, and the stack starts at 0x%08x.",
          address, size, writing ? "TRUE" : "FALSE", wanted ? "TRUE" : "FALSE", what,
          PUPPET_DATA, heap_end, PUPPET_STACK);
}

TEST(ranges, 10, "image_allows knows the parts of an image, to the byte",
     "image_allows needs only the numbers in struct image. It looks at no page.")
{
    begin();

    const struct {
        uintptr address;
        uint32 size;
        bool8 readable, writable;
        const char *what;
    } cases[] = {
        {PAGE(1), lab_random(1, 999), TRUE, TRUE, "that is inside the heap"},
        {PAGE(1), 0, TRUE, TRUE, "that is an empty range inside the heap"},
        {PUPPET_DATA, 1, TRUE, TRUE, "that is the first byte of the data"},
        {heap_end - 1, 1, TRUE, TRUE, "that is the last byte of the heap"},
        {PUPPET_DATA, heap_end - PUPPET_DATA, TRUE, TRUE, "data and heap adjoin"},
        {PUPPET_STACK, 1, TRUE, TRUE, "that is the lowest byte of the stack"},
        {USER_TOP - 1, 1, TRUE, TRUE, "that is the highest byte of the stack"},
        {USER_BASE, 1, TRUE, FALSE, "code can be read, but not written"},
        {PUPPET_DATA - 1, 2, TRUE, FALSE, "one byte is read-only, and one is data"},
        {NULL, 1, FALSE, FALSE, NULL_POINTER},
        {KERNEL, 4, FALSE, FALSE, THE_KERNELS},
        {BOARD_DEVICES, 4, FALSE, FALSE, "that is a device"},
        {USER_BASE - 1, 2, FALSE, FALSE, "it begins below the code"},
        {heap_end, 1, FALSE, FALSE, "the heap has ended, though its page has not"},
        {heap_end - 8, 9, FALSE, FALSE, PAST_THE_END},
        {heap_end + 1, 1, FALSE, FALSE, "it begins past the end of the heap"},
        {PAGE(lab_random(5, 9000)), 4, FALSE, FALSE, "nothing is mapped there"},
        {PUPPET_STACK - 1, 2, FALSE, FALSE, "it begins below the stack"},
        {PAGE(0), USER_TOP - PAGE(0), FALSE, FALSE, "it crosses the gap"},
        {USER_TOP - 4, 5, FALSE, FALSE, "it runs past the top of the stack"},
        {USER_TOP, 1, FALSE, FALSE, "that is above the stack"},
        {0xFFFF0000, 4, FALSE, FALSE, "those are the exception vectors"},
    };

    for (uint32 i = 0; i < COUNT(cases); i++) {
        expect_verdict(cases[i].address, cases[i].size, FALSE, cases[i].readable,
                       cases[i].what);
        expect_verdict(cases[i].address, cases[i].size, TRUE, cases[i].writable,
                       cases[i].what);
    }
}

TEST(wrapping, 6, "no length is so large that it wraps around and looks small",
     "A loop over every byte or page of a range must stop at the first bad one.")
{
    begin();
    expect_verdict(PAGE(1), 8, FALSE, TRUE, "that is inside the heap");
    for (bool8 writing = FALSE; writing <= TRUE; writing++) {
        expect_verdict(PAGE(1), -lab_random(1, 999), writing, FALSE, WRAPS);
        expect_verdict(USER_TOP - 8, -lab_random(1, 999), writing, FALSE, WRAPS);
        expect_verdict(PAGE(1), -PAGE(1), writing, FALSE, WRAPS);
        expect_verdict(-4, PAGE(1), writing, FALSE, WRAPS);
        expect_verdict(-1, 1, writing, FALSE, WRAPS);
        expect_verdict(PAGE(1), 1U << 31, writing, FALSE, "a size has no sign");
        expect_verdict(PAGE(1), (1 << 16) + 1, writing, FALSE, PAST_THE_END);
    }
}

TEST(copying, 5, "a copy within one page is exact, and a refused one copies nothing",
     CRASHED)
{
    uintptr at = PAGE(1) + lab_random(1, 999);

    begin();
    SAY("image_reach(image, 0x%08x, FALSE)", at);

    byte *found = (byte *)run_job(REACH_IN, at, 0);
    byte *wanted = (byte *)visit(subject, PAGE(1)) + at % PAGE_SIZE;

    CHECK(found == wanted,
          "%s returned %p, but that byte is at %p: its page's frame, "
          "plus its offset within the page.",
          doing, found, wanted);
    try_in(at, lab_random(2, 999), NULL);
    try_out(at, lab_random(2, 999), NULL);
    try_in(at, 0, NULL);
    try_out(at, 0, NULL);
    try_out(USER_TOP - 9, 1, NULL);
    try_in(PUPPET_CONSTANTS + 1, 50, NULL);
    try_out(PUPPET_CONSTANTS, 4, READ_ONLY);
    try_in(PAGE(3) - 20, TOO_LONG, PAST_THE_END);
    try_out(PAGE(3) - 20, TOO_LONG, PAST_THE_END);
    try_in(NULL, 4, NULL_POINTER);
    try_out(KERNEL, 4, THE_KERNELS);
}

TEST(straddling, 6, "a range may cross from page to page", CRASHED)
{
    begin();
    try_in(PAGE(1) - lab_random(1, 99), 200, NULL);
    try_out(PAGE(1) - lab_random(1, 99), 200, NULL);
    try_in(PAGE(2) - 1, 2, NULL);
    try_out(PAGE(2) - 1, 2, NULL);
    try_in(PAGE(0) + 7, 2 * PAGE_SIZE + 99, NULL);
    try_out(PAGE(1) + 7, 2 * PAGE_SIZE + 99, NULL);
    try_in(PUPPET_DATA - 5, 10, NULL);
    try_out(PUPPET_STACK, PAGE_SIZE + 1, NULL);
    try_in(PUPPET_STACK, PAGE_SIZE + 1, NULL);
}

/* The test has seen to it that the process may not make this access as things are. */
static void expect_reached(uintptr page, bool8 writing, const char *state)
{
    SAY("image_reach(image, 0x%08x, %s)", page, writing ? "TRUE" : "FALSE");
    run_job(writing ? REACH_OUT : REACH_IN, page, 0);
    CHECK(entry_permits(*image_walk(OWN, page), writing),
          "%s returned, but the page's entry does not permit that access. %s", doing,
          state);
    CHECK((byte *)job.result == entry_frame(*image_walk(OWN, page)),
          "%s returned %p, but the page is now in the frame at %p. model_fault changes "
          "the entry, so read it again afterwards.",
          doing, (byte *)job.result, entry_frame(*image_walk(OWN, page)));
}

TEST(absent, 8, "pages that are not in memory are brought in, however often they leave",
     "An entry that does not permit an access may hold no frame at all. " CRASHED)
{
    begin();
    take_away(subject, PUPPET_CONSTANTS);
    expect_reached(PUPPET_CONSTANTS, FALSE, "The page was untouched.");
    take_away(subject, PAGE(0));
    expect_reached(PAGE(0), FALSE, "The page was on swap.");
    expect_reached(PAGE(0), TRUE,
                   "The page was clean. Unless model_fault marks it dirty, what you "
                   "write is lost when it is evicted.");
    frame_clear_reference(frame_of(*image_walk(OWN, PAGE(1))));
    expect_reached(PAGE(1), FALSE, "The page was in memory, but unreferenced.");
    take_away(subject, PAGE(1));
    plan_thefts(PAGE(1), 1, 2);
    expect_reached(PAGE(1), TRUE,
                   "It was evicted again before model_fault returned, as any page may "
                   "be. Look again after every wait.");
    puppet_fork(subject);
    expect_reached(PAGE(2), TRUE, "The page was shared with a child, copy on write.");
}

TEST(evicted, 3, "a copy survives the eviction of its pages, before, during and after",
     CRASHED)
{
    begin();
    take_away(subject, PAGE(2));
    try_in(PAGE(2), 300, NULL);
    CHECK(!frame_of(*image_walk(OWN, PAGE(2)))->dirty,
          "%s made the page dirty, though it only reads.", doing);
    try_out(PAGE(2), 300, NULL);
    take_away(subject, PAGE(2));
    CHECK(difference(subject) == 0,
          "What %s wrote was lost when the page was evicted, for it was still marked "
          "clean. Ask for the page with writing = TRUE.",
          doing);
    for (int32 out = 0; out <= 1; out++) {
        take_away(subject, PAGE(1));
        plan_thefts(PAGE(0), PAGE_SIZE + 50, 1);
        (out ? try_out : try_in)(PAGE(0), PAGE_SIZE + 50, NULL);
    }
}

TEST(shared, 3, "after fork, the kernel's writes reach one process only", CRASHED)
{
    static byte before[PAGE_SIZE];

    begin();

    pid32 child = puppet_fork(subject);

    try_in(PAGE(1), 100, NULL);
    CHECK(visit(subject, PAGE(1)) == visit(child, PAGE(1)),
          "%s had a shared page copied, though it only reads.", doing);
    memcpy(before, model(PAGE(1)), PAGE_SIZE);
    try_out(PAGE(1), lab_random(1, 999), NULL);
    CHECK(memcmp(visit(child, PAGE(1)), before, PAGE_SIZE) == 0,
          "%s changed the memory of the caller's child too. They shared that frame, "
          "copy on write, and the MMU does not stop the kernel. Ask for the page with "
          "writing = TRUE, until its entry permits a write.",
          doing);
}

TEST(strings, 6, "a string is copied up to its NUL, if it has one in time", CRASHED)
{
    uint32 size = lab_random(5, 40);

    begin();
    put(PAGE(0) + size - 1, "", 1);
    try_string(PAGE(0), 100, size, NULL);
    try_string(PAGE(0), size, size, NULL);
    try_string(PAGE(0), size - 1, 0, "there is no room for the NUL");
    try_string(PAGE(0) + size - 1, 1, 1, NULL);
    try_string(PAGE(0) + size - 1, 0, 0, "there is no room even for a NUL");
    put(PAGE(2) + 3, "", 1);
    take_away(subject, PAGE(2));
    try_string(PAGE(2) - size, 100, size + 4, NULL);
    try_string(heap_end - size, 100, 0, "the heap ends before any NUL");
    try_string(USER_TOP - size, 100, 0, "the stack ends before any NUL");
    put(heap_end - 1, "", 1);
    put(USER_TOP - 1, "", 1);
    try_string(heap_end - size, 100, size, NULL);
    try_string(USER_TOP - size, 100, size, NULL);
    put(PUPPET_DATA, "", 1);
    try_string(PUPPET_DATA - size, 100, size + 1, NULL);
    try_string(NULL, 100, 0, NULL_POINTER);
    try_string(KERNEL, 100, 0, THE_KERNELS);
    try_string(PUPPET_STACK - 1, 100, 0, "it begins below the stack");
}

static bool8 intercepting;
static uint32 calls_seen, number_seen;
static struct user_registers registers_seen;

extern __typeof__(user_call) __real_user_call;

int32 __wrap_user_call(uint32 number, const struct user_registers *registers)
{
    if (!intercepting)
        return __real_user_call(number, registers);
    calls_seen++;
    number_seen = number;
    registers_seen = *registers;
    return ~user_argument(registers, 0);
}

/* The grader links the stub into the kernel, once it differs from the handout's. */
#pragma weak procname

TEST(stub, 4, "the stub makes system call 32, and returns its result",
     "The stub runs in user mode. It must end by returning to lr, and can use no "
     "address outside its own code.")
{
    const uint32 around = 512; /* bytes of its file that are copied, on each side */
    uint32 given[] = {lab_random(1, 99), lab_random(100, 199), lab_random(200, 299)};

    begin();
    CHECK(procname != NULL, "user/lib/procname.S is still as it was handed out.");

    volatile uintptr stub = (uintptr)procname; /* or GCC objects to reading near it */

    put(PAGE(0), (byte *)(stub - around), 2 * around);
    for (int32 i = 4; i <= 11; i++)
        usertab[subject].registers.r[i] = 1000 + i;
    intercepting = TRUE;
    SAY("procname(%u, %u, %u)", given[0], given[1], given[2]);

    int32 result = puppet_run(subject, PAGE(0) + around, given[0], given[1], given[2]);

    CHECK(calls_seen == 1, "The stub ran svc %u times, and not once.", calls_seen);
    CHECK(number_seen == PROCNAME_NUMBER,
          "The stub made system call %u, and not %d. "
          "The number is part of the svc instruction.",
          number_seen, PROCNAME_NUMBER);
    for (int32 i = 0; i < 3; i++)
        CHECK(registers_seen.r[i] == given[i],
              "At the svc, r%d was %u, but argument %d was %u.", i, registers_seen.r[i],
              i + 1, given[i]);
    CHECK(result == (int32)~given[0],
          "The kernel's result was %d, but the stub returned %d. After the svc, r0 "
          "must stay as it is, and the stub must return to lr.",
          ~given[0], result);
    for (uint32 i = 4; i <= 11; i++)
        CHECK(usertab[subject].registers.r[i] == 1000 + i,
              "The stub changed r%u, which belongs to its caller.", i);
    CHECK(usertab[subject].registers.sp == USER_TOP, "The stub changed sp.");
}

static void expect_call(uint32 number, const char *name, int32 argument, int32 wanted)
{
    SAY("%s(%d) by svc %u", name, argument, number);
    expect_result(puppet_call(subject, number, argument, -7, -7), wanted, NULL);
}

static int32 turns;

/* Its second turn comes before the subject has its result only if the subject yields.
 */
static void take_turn(void)
{
    disable();
    turns++;
    yield();
    turns += usertab[subject].registers.r[0] != 0;
}

TEST(dispatch, 6, "each number reaches its call, and any other number fails",
     "The number is the user's to choose, up to 0xffffff, and a table may have gaps.")
{
    const uint32 svc = 0xEF000000, bx_lr = 0xE12FFF1E;
    const uint32 large[] = {256 + CALL_getpid, 65536 + CALL_getpid, 0xFFFFFF};
    int32 amount = lab_random(3, 40);

    begin();
    expect_call(CALL_getpid, "getpid", 0, subject);
    expect_call(CALL_sbrk, "sbrk", amount, heap_end);
    expect_call(CALL_sbrk, "sbrk", 0, heap_end + amount);
    expect_call(CALL_sleepms, "sleepms", -amount, SYSERR);

    uint32 before = vm_now();

    expect_call(CALL_sleepms, "sleepms", amount, 0);
    CHECK(vm_now() - before >= (uint32)amount, "%s did not sleep that long.", doing);
    chprio(subject, LOW);
    lab_spawn(take_turn, LOW, 0, 0);
    expect_call(CALL_yield, "yield", 1, 0);
    CHECK(turns == 2, "%s did not let another process run.", doing);
    for (uint32 number = 0; number < PUPPET_CALLS; number++) {
        SAY("svc %u", number);
        if (number == 0 || (number > CALL_sbrk && number != PROCNAME_NUMBER))
            expect_result(puppet_call(subject, number, subject, PAGE(0), 99), 0,
                          "there is no such call");
    }
    for (uint32 i = 0; i < COUNT(large); i++) {
        put(PAGE(0), (uint32[]){svc | large[i], bx_lr}, 2 * sizeof(uint32));
        SAY("svc %u", large[i]);
        expect_result(puppet_run(subject, PAGE(0), 0, 0, 0), 0,
                      "there is no such call");
    }
    SAY("fork()");

    pid32 child = puppet_call(subject, CALL_fork, 0, 0, 0);

    CHECK(!isbadpid(child) && usertab[child].waiter == subject,
          "fork() returned %d, which is no child of the caller.", child);
    SAY("exit(%d)", amount);
    puppet_call(subject, CALL_exit, amount, 0, 0);
    CHECK(isbadpid(subject) && kfork_status(subject) == amount,
          "%s did not end the process with that status.", doing);
}

#define NO_SUCH "the process has no such descriptor"

TEST(writing, 7, "write passes on exactly the bytes of a good range", CRASHED)
{
    begin();
    try_write(OUTPUT, PAGE(0), lab_random(1, 200), NULL);
    try_write(OUTPUT, PUPPET_CONSTANTS, 10, NULL);
    try_write(OUTPUT, PAGE(1), 0, NULL);
    try_write(OUTPUT, PAGE(1), 512, NULL);
    try_write(OUTPUT, PAGE(1), 513, NULL);
    try_write(OUTPUT, PAGE(0), MOST_BYTES - lab_random(1, 255), NULL);
    try_write(OUTPUT, NULL, 1, NULL_POINTER);
    try_write(OUTPUT, KERNEL, 4, THE_KERNELS);
    try_write(OUTPUT, PAGE(3), TOO_LONG, PAST_THE_END);
    try_write(OUTPUT, PAGE(1), -1, WRAPS);
    try_write(CARD, PAGE(0), 1, "that descriptor is SDCARD");
    try_write(CLOSED, PAGE(0), 0, "that descriptor is no device");
    for (int32 i = 0; i < 24; i++) {
        try_write(NDESC + i, PAGE(0), 1, NO_SUCH);
        try_write(-1 - i, PAGE(0), 1, NO_SUCH);
    }
    SAY("write(%d, 0x%08x, 5) to NULLDEV", NOWHERE, PAGE(0));
    expect_result(puppet_call(subject, CALL_write, NOWHERE, PAGE(0), 5), 5, NULL);
    CHECK(console.calls == 0, "%s went to the console. Look in prdesc.", doing);
    SAY("write(%d, 0x%08x, 5) to a device that fails", OUTPUT, PAGE(0));
    console.answer = SYSERR;
    expect_result(puppet_call(subject, CALL_write, OUTPUT, PAGE(0), 5), 0,
                  "the device returned SYSERR");
}

TEST(reading, 7, "read stores what the device gave, and a bad one loses no input",
     CRASHED)
{
    begin();
    try_read(INPUT, PAGE(0), 100, lab_random(1, 99), NULL);
    try_read(INPUT, PAGE(1), lab_random(1, 99), 100, NULL);
    try_read(INPUT, PAGE(2), PAGE_SIZE, 999, NULL);
    try_read(OUTPUT, PAGE(0), 9, 9, NULL); /* its number is not its device's */
    try_read(INPUT, PAGE(1), 0, 9, NULL);
    try_read(INPUT, PAGE(1), 9, 0, NULL);
    try_read(INPUT, NULL, 1, 9, NULL_POINTER);
    try_read(INPUT, KERNEL, 4, 9, THE_KERNELS);
    try_read(INPUT, PUPPET_CONSTANTS, 4, 9, READ_ONLY);
    try_read(INPUT, PAGE(3), TOO_LONG, 9, PAST_THE_END);
    try_read(INPUT, PAGE(1), -1, 9, WRAPS);
    try_read(CARD, PAGE(0), 1, 9, "that descriptor is SDCARD");
    try_read(CLOSED, PAGE(0), 0, 9, "that descriptor is no device");
    try_read(NDESC, PAGE(0), 1, 9, NO_SUCH);
    try_read(-1, PAGE(0), 1, 9, NO_SUCH);
    SAY("read(%d, 0x%08x, 5) from NULLDEV", NOWHERE, PAGE(0));
    expect_result(puppet_call(subject, CALL_read, NOWHERE, PAGE(0), 5), 0, NULL);
    SAY("read(%d, 0x%08x, 5) from a device that says EOF", INPUT, PAGE(0));
    console.answer = EOF;
    expect_result(puppet_call(subject, CALL_read, INPUT, PAGE(0), 5), 0, NULL);
    SAY("read(%d, 0x%08x, 5) from a device that fails", INPUT, PAGE(0));
    console.answer = SYSERR;
    expect_result(puppet_call(subject, CALL_read, INPUT, PAGE(0), 5), 0,
                  "the device returned SYSERR");
    expect_memory(PAGE(0), 0);
}

TEST(waiting, 4, "wait stores a status, and a bad pointer loses no child", CRASHED)
{
    begin();

    pid32 first = ended_child(lab_random(1 << 24, 1 << 30)), second = ended_child(1);

    publish(PAGE(0));
    try_wait(KERNEL, first, THE_KERNELS);
    try_wait(PUPPET_CONSTANTS, first, READ_ONLY);
    try_wait(heap_end - 3, first, PAST_THE_END);
    try_wait(PAGE(0), first, NULL);
    try_wait(NULL, second, NULL);
    try_wait(PAGE(0), SYSERR, "there is no child left");
}

TEST(executing, 7, "exec copies its name, its vector and each word", CRASHED)
{
    uintptr name = PAGE(3) - 2, argv = PAGE(1) - 6, end = PAGE(2) + USER_ARGS;
    uintptr word = end - lab_random(2, 30), words[] = {word, end, name, NULL};

    begin();
    put(name + lab_random(3, 20), "", 1);
    put(end, "", 1);
    put(argv, words, sizeof words);
    try_exec(name, argv, words, NULL);
    try_exec(name, NULL, (uintptr[]){name, NULL}, NULL);
    try_exec(end - NAME_ROOM + 1, argv + 3 * sizeof word, &words[3], NULL);
    try_exec(end - NAME_ROOM, argv, NULL, "the name is too long");
    try_exec(NULL, argv, NULL, "the name is a null pointer");
    try_exec(USER_TOP - 5, argv, NULL, "the stack ends before the name does");
    try_exec(name, KERNEL, NULL, "the vector is in the kernel's memory");
    put(USER_TOP - 2 * sizeof word, (uintptr[]){name, NULL}, 2 * sizeof word);
    try_exec(name, USER_TOP - 2 * sizeof word, (uintptr[]){name, NULL}, NULL);
    put(USER_TOP - sizeof word, &name, sizeof word);
    try_exec(name, USER_TOP - sizeof word, NULL,
             "the stack ends before the vector does");
    put(argv + sizeof word, (uintptr[]){KERNEL}, sizeof word);
    try_exec(name, argv, NULL, "argv[1] points into the kernel's memory");

    words[1] = PAGE(2) + 1 + (end - word + 1);
    words[2] = NULL;
    put(argv, words, sizeof words);
    try_exec(name, argv, words, NULL);
    words[1]--;
    put(argv, words, sizeof words);
    try_exec(name, argv, NULL, "the words take one byte more than USER_ARGS");
}

TEST(naming, 5, "procname stores a name and its NUL, and nothing else", CRASHED)
{
    uint32 length = lab_random(2, PNMLEN - 3);
    pid32 pid = create(sleep, STACK, LOW, "a rather long name", 1, 1);

    begin();
    try_procname(pid, PAGE(0), 100, NULL);
    proctab[pid].prname[length] = '\0'; /* the rest of the old name is still there */
    try_procname(pid, PAGE(1), 100, NULL);
    try_procname(pid, PAGE(2), length + 1, NULL);
    try_procname(NULLPROC, PAGE(0), PNMLEN, NULL);
    try_procname(pid, PAGE(3), length, "there is no room for the NUL");
    try_procname(pid, PAGE(3), 0, "there is no room for the name");
    try_procname(pid, KERNEL, PNMLEN, THE_KERNELS);
    try_procname(pid, PUPPET_CONSTANTS, PNMLEN, READ_ONLY);
    try_procname(pid, PAGE(3), TOO_LONG, "the buffer ends past the heap");
    try_procname(pid, PAGE(3), -1, WRAPS);
    kill(pid);
    try_procname(pid, PAGE(3), 100, "that process has ended");
    try_procname(NPROC, PAGE(3), 100, "there is no such pid");
    try_procname(-1, PAGE(3), 100, "there is no such pid");
}

#define OLD_NAME "old"
#define NEW_NAME "newer one"

static pid32 named;

/* As if the process had ended, and a new one had been given its pid. */
static void reuse_slot(void)
{
    strcpy(proctab[named].prname, NEW_NAME);
}

/* Either name is a right answer, if it is whole. */
static void try_changing_name(uintptr buffer)
{
    named = create(sleep, STACK, LOW, OLD_NAME, 1, 1);
    take_away(subject, buffer);
    plan_thefts(buffer, 1, 1);
    thefts.meanwhile = reuse_slot;
    SAY("procname(%d, 0x%08x, %d)", named, buffer, PNMLEN);

    int32 length = puppet_call(subject, PROCNAME_NUMBER, named, buffer, PNMLEN);
    const char *name = length == sizeof NEW_NAME - 1 ? NEW_NAME : OLD_NAME;
    const char *found = (char *)visit(subject, buffer) + buffer % PAGE_SIZE;

    CHECK(length != sizeof OLD_NAME - 1 || memcmp(found, NEW_NAME, length + 1) != 0,
          "%s stored part of another process's name, with no NUL. While it waited for "
          "the page, the pid went to a new process. Copy the name before you block.",
          doing);
    expect_result(length, strlen(name), NULL);
    strcpy((char *)model(buffer), name);
    expect_memory(buffer, length + 1);
}

static void try_across_pages(void)
{
    pid32 child = ended_child(lab_random(1 << 24, 1 << 30));

    publish(PAGE(0));
    publish(PAGE(1));
    try_wait(PAGE(1) - 2, child, NULL);
    try_write(OUTPUT, PAGE(2) - 7, 50, NULL);
    try_read(INPUT, PAGE(2) - 7, 100, 50, NULL);
    try_procname(NULLPROC, PAGE(3) - 3, PNMLEN, NULL);
}

TEST(blocking, 3, "a call's buffer may lie in two pages, which may leave as it blocks",
     CRASHED)
{
    begin();
    try_across_pages();
    plan_thefts(PAGE(0), 1, 1);
    try_write(OUTPUT, PAGE(0), 100, NULL);
    plan_thefts(PAGE(1), 1, 1);
    try_read(INPUT, PAGE(1), 100, 50, NULL);

    pid32 child = ended_child(lab_random(1, 999));

    publish(PAGE(2));
    plan_thefts(PAGE(2), 1, 1);
    try_wait(PAGE(2), child, NULL);
    try_changing_name(PAGE(0));
}
