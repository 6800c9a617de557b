/* The tests of the stack lab. */
#include "detours.h"
#include "traces.h"

#define WALK_ADVICE                                                                    \
    "A frame pointer points at the last word of its call record. Check each link "     \
    "before you follow it."
#define DETOUR_ADVICE                                                                  \
    "After the detour, the process must find r4 to r11, sp and its return address as " \
    "they were, and interrupts disabled."

#define NO_INTERRUPT (-9)

/* ---- Reading a stack. ---- */

static void expect_depth(pid32 pid, int32 wanted, const char *what)
{
    int32 found = stackdepth(pid);

    CHECK(found == wanted,
          "%s is using %d bytes of its stack, but stackdepth returned %d.%s", what,
          wanted, found,
          found == wanted - 4 ? " The word at prstkbase counts too."
          : found == wanted / 4 || found == wanted / 4 - 1 ? " Count bytes, not words."
                                                           : "");
}

TEST(depth, 8, "stackdepth gives the bytes from prstkptr to the top of the stack",
     "prstkbase is the address of the highest word, and the stack grows down.")
{
    expect_depth(create(getpid, STACK, LOW, "new", 0), 68, "A new process");
    expect_depth(create(getpid, STACK, LOW, "new", 7, 1, 2, 3, 4, 5, 6, 7), 76,
                 "A new process with seven arguments");
    for (int32 round = 0; round < 3; round++) {
        pid32 pid = create(getpid, 100000, LOW, "deep", 0);
        int32 more = 8 * lab_random(round * 4500, round * 4500 + 100);

        proctab[pid].prstkptr -= more;
        expect_depth(pid, 68 + more, "A process");
    }
}

TEST(chain, 9, "stacktrace follows a chain of any length, and takes nothing else",
     WALK_ADVICE)
{
    for (int32 count = 1; count < 12; count++) {
        forge(count < 10 ? count : (int32)lab_random(20, 60), NO_INTERRUPT);
        expect_forged("");
    }
}

TEST(blocked, 7, "it finds the calls of real processes, however they have stopped",
     WALK_ADVICE)
{
    for (enum way way = RECEIVING; way < SPINNING; way++)
        expect_own_calls(subject_start(way, lab_random(1, 9)));
    CHECK(trace(create(getpid, STACK, LOW, "new", 0), 5) == 1 &&
              found[0] == (uintptr)getpid,
          "A process that has not started has one address: the pc of its saved frame.");
}

TEST(preempted, 6, "it passes through the frame of an interrupt",
     "After the address irq_return, the link leads to the FIRST word of a struct "
     "interrupt_frame.")
{
    for (int32 at = 1; at < 5; at++) {
        forge(6, at);
        expect_forged(", with an interrupt frame after the address irq_return");
    }
    struct subject *subject = subject_start(SPINNING, 3);

    expect_own_calls(subject);

    int32 count = trace(subject->pid, MOST_ADDRESSES);

    CHECK(
        found[count - 5] >= (uintptr)spin && found[count - 5] < (uintptr)spin_end,
        "The trace of a preempted process lacks the instruction that was interrupted.");
    CHECK(trace(NULLPROC, MOST_ADDRESSES) > 2 && stackdepth(NULLPROC) != SYSERR,
          "The null process has a stack to read, like any other that is not running.");
}

TEST(room, 5, "it stores no more addresses than it may, and still counts them all",
     "With a room of 0, addresses may be NULL.")
{
    forge(5, NO_INTERRUPT);
    for (int32 room = 6; room >= 0; room--) {
        int32 count = trace(forged.pid, room), filled = room < 5 ? room : 5;

        for (int32 i = filled; i < 8; i++)
            CHECK(
                found[i] == UNTOUCHED,
                "With 5 addresses and room for %d, stacktrace wrote in addresses[%d].",
                room, i);
        CHECK(count == 5,
              "With room for %d, stacktrace returned %d. It should count all 5 "
              "addresses, whether or not they fit.",
              room, count);
        expect_addresses(filled);
    }
    lab_step("calling stacktrace with NULL, and no room");
    CHECK(stacktrace(forged.pid, NULL, 0) == 5,
          "stacktrace(pid, NULL, 0) should count the addresses.");
}

static void expect_damage(int32 at, uintptr link, const char *what)
{
    uintptr sound = *forged.links[at];

    *forged.links[at] = link;
    for (int32 room = 0; room <= MOST_ADDRESSES; room += MOST_ADDRESSES) {
        lab_step("tracing a stack in which a link %s", what);
        int32 count = stacktrace(forged.pid, found, room);

        CHECK(count == SYSERR,
              "Link %d of the chain %s, but stacktrace returned %d and not SYSERR.",
              at + 1, what, count);
    }
    *forged.links[at] = sound;
}

TEST(damage, 6, "a damaged chain gets SYSERR, and neither a crash nor a hang",
     "A link must be a multiple of 4, above the one before it, and below prstkbase.")
{
    forge(5, NO_INTERRUPT);

    const struct procent *entry = &proctab[forged.pid];
    uintptr *base = (uintptr *)entry->prstkbase, *low = (uintptr *)entry->prstkptr;

    CHECK(trace(forged.pid, 9) != SYSERR, "stacktrace refused a valid chain.");
    low[-3] = 0; /* a record at prstkptr would end the chain */
    expect_damage(0, (uintptr)low, "leads to prstkptr");
    for (int32 at = 0; at < 5; at++) {
        expect_damage(at, 0x40000000, "leads where there is no memory");
        expect_damage(at, 0x100, "is a small number");
        expect_damage(at, (uintptr)&base[-1] - lab_random(1, 3),
                      "is not a multiple of 4");
        if (at > 0)
            expect_damage(at, *forged.links[at - 1], "leads to its own record");
        if (at > 1)
            expect_damage(at, *forged.links[0], "leads back down the stack");
    }
    base[-3] = 0; /* and so would one at prstkbase */
    expect_damage(1, (uintptr)base, "leads to prstkbase");
}

static const pid32 bad_pids[] = {SYSERR, NPROC, NPROC - 1, 0x10002, MINKEY, 1};

static const char *why_bad(pid32 pid)
{
    return pid == currpid     ? "the caller is running, and so has no saved frame"
           : pid == NPROC - 1 ? "that slot is free"
                              : "that is not a pid";
}

TEST(bad_reads, 4, "stackdepth and stacktrace refuse bad arguments",
     "Test the pid with isbadpid before you use it as an index.")
{
    forge(2, NO_INTERRUPT);
    CHECK(trace(forged.pid, 9) != SYSERR && stackdepth(forged.pid) != SYSERR,
          "stackdepth or stacktrace refused a suspended process.");
    for (uint32 i = 0; i < sizeof bad_pids / sizeof *bad_pids; i++) {
        pid32 pid = bad_pids[i];

        lab_step("calling stackdepth(%d)", pid);
        CHECK(stackdepth(pid) == SYSERR, "stackdepth(%d) should return SYSERR: %s.",
              pid, why_bad(pid));
        CHECK(trace(pid, 9) == SYSERR, "stacktrace(%d, ...) should return SYSERR: %s.",
              pid, why_bad(pid));
    }
    CHECK(trace(forged.pid, -1) == SYSERR, "stacktrace should refuse a negative room.");
    lab_step("calling stacktrace with NULL, and room for 1");
    CHECK(stacktrace(forged.pid, NULL, 1) == SYSERR,
          "stacktrace(pid, NULL, 1) should return SYSERR: there is no array.");
}

/* ---- Changing one. ---- */

TEST(goes, 8, "after detour, the process calls the function when it next runs",
     "ctxsw goes on at the pc of the saved frame, with the registers in that frame.")
{
    for (enum way way = RECEIVING; way < SPINNING; way++) {
        struct subject *subject = subject_start(way, 2);
        int32 state = proctab[subject->pid].prstate;

        must_detour(subject, visit_and_stay, 0);
        sleepms(1);
        CHECK(subject->visits == 0 && proctab[subject->pid].prstate == state,
              "detour woke a process that was %s. It must not change when a process "
              "runs.",
              way_names[way]);
        kill(subject->pid);
    }
    lab_check_kernel("detour");
    CHECK(one_way(0)->was_on_own_stack,
          "The function must run on the process's own stack, with sp a multiple of 8.");
}

TEST(argument, 4, "the function gets its argument",
     "A function finds its first argument in r0, and its second in r1.")
{
    for (int32 i = 0; i < 3; i++) {
        int32 argument = i == 0 ? 0 : lab_random(0x10000, ~0U);
        int32 got = one_way(argument)->argument;

        CHECK(got == argument, "The function should get 0x%08X, but got 0x%08X.",
              argument, got);
    }
}

static bool8 came_back_enabled;

static void stop_like_the_kernel(void)
{
    disable();
    proctab[currpid].prstate = PR_SUSP;
    resched();
    came_back_enabled = lab_interrupts_enabled();
}

TEST(preemptible, 4,
     "the function runs with interrupts enabled, and the kernel goes on with them "
     "disabled",
     DETOUR_ADVICE)
{
    CHECK(one_way(0)->had_interrupts,
          "The function ran with interrupts disabled, as ctxsw leaves them, so nothing "
          "could have preempted it.");

    pid32 pid = lab_spawn(stop_like_the_kernel, HIGH, 0, 0);

    detour(pid, visit, 0);
    lab_step("resuming a process that has been given a detour");
    resume(pid);
    CHECK(
        !came_back_enabled,
        "After the detour, resched returned with interrupts enabled. Its caller is in "
        "the middle of a system call, and needs them disabled.");
}

TEST(carries_on, 9, "afterwards the process carries on, however it had stopped",
     DETOUR_ADVICE)
{
    for (enum way way = RECEIVING; way < WAYS; way++) {
        struct subject *subject = subject_start(way, lab_random(1, 5));

        must_detour(subject, visit, way);
        subject_finish(subject);
        expect_visits(subject, 1);
        expect_carried_on(subject);
    }
}

TEST(several, 5, "several processes can have detours, and a detour can have another",
     "Each detour needs its own function, argument and way back, even in one process.")
{
    struct subject *first = subject_start(RECEIVING, 1),
                   *second = subject_start(WAITING, 2);

    must_detour(first, visit_and_stay, 11);
    must_detour(second, visit, 22);
    send(first->pid, first->wanted_result);
    subject_finish(second);
    expect_visits(first, 1);
    expect_visits(second, 1);
    CHECK(proctab[first->pid].prstate == PR_SUSP,
          "Of two processes with detours, one ran the function meant for the other.");
    CHECK(first->argument != 22 && second->argument != 11,
          "Of two processes with detours, one got the argument meant for the other.");
    lab_step(
        "giving a detour to a process that has stopped inside the function of one");
    CHECK(detour(first->pid, visit, 33) == OK,
          "The first detour has begun, so a second is allowed, but detour refused it.");
    resume(first->pid);
    expect_visits(first, 2);
    expect_carried_on(first);
    expect_carried_on(second);
}

TEST(bad_detours, 5, "detour refuses what cannot work, and then changes nothing",
     "Test the pid with isbadpid before you use it as an index.")
{
    struct subject *control = subject_start(RECEIVING, 1),
                   *subject = subject_start(RECEIVING, 1);

    must_detour(control, visit_and_stay, 1); /* to see what happens with no refusal */
    send(control->pid, 0);
    expect_refusal(subject->pid, NULL, "the function is NULL");
    must_detour(subject, visit_and_stay, 1);
    expect_refusal(subject->pid, NULL, "the function is NULL");
    expect_refusal(subject->pid, visit, "it has a detour waiting already");
    expect_refusal(NULLPROC, visit, "the null process must never block");
    expect_refusal(create(getpid, STACK, LOW, "new", 0), visit, "it has not started");
    for (uint32 i = 0; i < sizeof bad_pids / sizeof *bad_pids; i++)
        expect_refusal(bad_pids[i], visit, why_bad(bad_pids[i]));
    lab_step("waking a process that has a detour waiting, after others were refused");
    send(subject->pid, 0);
    CHECK(
        subject->visits == control->visits &&
            proctab[subject->pid].prstate == proctab[control->pid].prstate,
        "A detour that was refused has replaced or removed the one that was waiting.");
    CHECK(subject->argument != REFUSED_ARGUMENT,
          "The detour that was waiting got the argument of one that was refused. Make "
          "every check before you change anything.");
}

TEST(no_ghost, 4, "a detour dies with its process",
     "A new process in the same slot must not inherit it.")
{
    struct subject *subject = subject_start(RECEIVING, 1);
    pid32 pid = subject->pid;

    must_detour(subject, visit, 1);
    kill(pid);
    for (int32 i = 0; i < NPROC - 3; i++) /* process IDs are reused in rotation */
        kill(create(getpid, MINSTK, LOW, "filler", 0));
    subject = subject_start(RECEIVING, 1);
    CHECK(subject->visits == 0,
          "A new process took the detour of the last owner of its pid.");
    CHECK(detour(subject->pid, visit_and_stay, 2) == OK,
          "Process %d was killed with a detour waiting, and detour now refuses a new "
          "process with that pid.",
          pid);
}

TEST(interrupts, 6,
     "in every test, the calls work with interrupts disabled, and then restore them",
     "Some path through a call does not end as the others do.")
{
    for (int32 pass = 0; pass < 2; pass++) {
        pid32 pid = subject_start(RECEIVING, 1)->pid;

        if (pass == 1)
            disable();
        CHECK(stackdepth(pid) != SYSERR || trace(pid, 9) != SYSERR,
              "stackdepth and stacktrace both refused a process that is in receive.");
        trace(pid, 9);
        trace(SYSERR, 9);
        stackdepth(SYSERR);
        detour(SYSERR, visit, 0);
        detour(pid, visit, 0);
        detour(pid, visit, 0);
    }
}
