/* The tests of the shell lab: first the system call, and then the command. */
#include "command.h"
#include "queues.h"

#define WALK_ADVICE                                                                    \
    "A queue's first process is firstid(q), and its tail is the first entry that is "  \
    "not below NPROC."
#define COMMAND_ADVICE                                                                 \
    "Each index that the command uses. args has nargs words, and qlist may return "    \
    "SYSERR, or a count above the room that it was given."

#define UNTOUCHED 0x5A

static struct qmember found[NPROC + 2], wanted[NPROC];

static const char *name_of(int32 which)
{
    static char name[40];

    snprintf(name, sizeof name, "the queue of semaphore %d", which);
    return which == READY_LIST ? "the ready list" : name;
}

static int32 call_qlist(int32 which, int32 room)
{
    lab_step("calling qlist(%d, members, %d)", which, room);
    memset(found, UNTOUCHED, sizeof found);
    return __real_qlist(which, found, room);
}

static void expect_members(int32 which, int32 count, enum detail detail)
{
    for (int32 i = 0; i < count; i++) {
        CHECK(found[i].pid != 0x01010101 * UNTOUCHED,
              "For %s, qlist did not set members[%d].pid, which should be %d.",
              name_of(which), i, wanted[i].pid);
        CHECK(found[i].pid == wanted[i].pid,
              "For %s, members[%d].pid is %d, but should be %d. The order is that of "
              "the queue's links, from its head.",
              name_of(which), i, found[i].pid, wanted[i].pid);
        CHECK(detail == PIDS || found[i].priority == wanted[i].priority,
              "On %s, process %d has priority %d, but qlist gave %d. Take it from "
              "that process's prprio.",
              name_of(which), wanted[i].pid, wanted[i].priority, found[i].priority);
        CHECK(detail == PIDS || strncmp(found[i].name, wanted[i].name, PNMLEN) == 0,
              "Process %d is named \"%s\", but qlist gave \"%.*s\". Copy the whole "
              "name, with its NUL.",
              wanted[i].pid, wanted[i].name, PNMLEN, found[i].name);
    }
}

void expect_qlist(int32 which, enum detail detail)
{
    int32 count = expected(which, wanted), result = call_qlist(which, NPROC);

    CHECK(result != SYSERR,
          "qlist returned SYSERR for %s, though it was given valid arguments.",
          name_of(which));

    bool8 lacks_null = which == READY_LIST && result == count - 1 &&
                       found[result].pid != NULLPROC &&
                       (result == 0 || found[result - 1].pid != NULLPROC);

    CHECK(result == count, "The length of %s is %d, but qlist returned %d.%s",
          name_of(which), count, result,
          lacks_null ? " It left out the null process." : "");
    expect_members(which, count, detail);
}

TEST(ready_list, 10, "qlist gives the ready processes, first to last", WALK_ADVICE)
{
    populate();
    expect_qlist(READY_LIST, PIDS);
}

TEST(waiters, 10, "qlist gives a semaphore's waiters, first to last, or none",
     WALK_ADVICE)
{
    sid32 sem = populate();

    expect_qlist(sem, PIDS);
    expect_qlist(0, PIDS);
    expect_qlist(NSEM - 1, PIDS);
    expect_qlist(sem + 1, PIDS); /* its count is positive */
    expect_qlist(sem + 2, PIDS);
}

TEST(members, 8, "each member has its process's priority and name", WALK_ADVICE)
{
    sid32 sem = populate();

    expect_qlist(sem, EVERYTHING);
    change_priority(wanted[1].pid, LOW);
    expect_qlist(sem, EVERYTHING);
    expect_qlist(READY_LIST, EVERYTHING);
}

/* For a test that does not mark the answer itself: it goes by qlist's own. */
static int32 take_as_wanted(sid32 sem)
{
    int32 count = call_qlist(sem, NPROC);

    if (count < 2 || count > 20)
        expect_qlist(sem, PIDS);
    memcpy(wanted, found, sizeof wanted);
    return count;
}

TEST(room, 7, "qlist fills no more members than it may, and still counts them all",
     "With a room of 0, members may be NULL.")
{
    sid32 sem = populate();
    int32 count = take_as_wanted(sem);

    for (int32 room = count + 1; room >= 0; room--) {
        int32 result = call_qlist(sem, room), filled = room < count ? room : count;

        for (byte *at = (byte *)&found[filled]; at < (byte *)&found[count + 2]; at++)
            CHECK(*at == UNTOUCHED,
                  "With %d waiters and room for %d, qlist wrote in members[%d].", count,
                  room, (at - (byte *)found) / sizeof *found);
        CHECK(result == count,
              "With room for %d, qlist returned %d. It should count all %d waiters, "
              "whether or not they fit.",
              room, result, count);
        expect_members(sem, filled, PIDS);
    }
    lab_step("calling qlist with NULL, and no room");
    CHECK(__real_qlist(sem, NULL, 0) == count,
          "qlist(sem, NULL, 0) should count the waiters: it has nothing to store.");
}

static void expect_refusal(int32 which, int32 room, const char *why)
{
    int32 result = call_qlist(which, room);

    CHECK(result == SYSERR,
          "qlist(%d, members, %d) returned %d, but should return SYSERR: %s.", which,
          room, result, why);
}

TEST(refusals, 6, "qlist refuses bad arguments",
     "Check a semaphore's ID with isbadsem before you use it as an index.")
{
    const int32 bad[] = {SYSERR, NSEM, -3, readylist, 0x10000, 0xFFFE, MAXKEY, MINKEY};
    sid32 sem = populate();

    CHECK(call_qlist(sem, NPROC) != SYSERR,
          "qlist refused a semaphore that is in use.");
    expect_refusal(sem - 1, NPROC, "that semaphore has been deleted");
    for (uint32 i = 0; i < sizeof bad / sizeof *bad; i++)
        expect_refusal(bad[i], NPROC, "no semaphore has that ID");
    expect_refusal(sem, -1, "the room is negative");
    lab_step("calling qlist with NULL, and room for 1");
    CHECK(__real_qlist(sem + 2, NULL, 1) == SYSERR &&
              __real_qlist(sem, NULL, 1) == SYSERR,
          "qlist(sem, NULL, 1) should return SYSERR: there is no array.");
}

TEST(only_looks, 4, "qlist leaves the kernel's tables as they were", WALK_ADVICE)
{
    static struct qentry before[NQENT];
    sid32 sem = populate();

    disable();
    memcpy(before, queuetab, sizeof before);
    CHECK(call_qlist(sem, NPROC) != SYSERR || call_qlist(READY_LIST, NPROC) != SYSERR,
          "qlist refused both a semaphore that is in use and the ready list.");
    call_qlist(READY_LIST, NPROC);
    for (int32 i = 0; i < NQENT; i++)
        CHECK(queuetab[i].qnext == before[i].qnext &&
                  queuetab[i].qkey == before[i].qkey,
              "qlist changed queuetab[%d]. Follow the links, and take nobody off.", i);
    lab_check_kernel("qlist");
}

/* ---- The command. It gets right answers from qlist, whatever yours would say. ---- */

static const char *as_word(sid32 sem)
{
    static char word[12];

    snprintf(word, sizeof word, "%d", sem);
    return word;
}

TEST(all_queues, 9, "`queues` lists the ready list, and then every semaphore's waiters",
     COMMAND_ADVICE)
{
    populate();
    listing_advice = "The ready list comes first, and then semaphores 0 to NSEM - 1.";
    expect_listing(NULL, ALL_QUEUES, PIDS);
}

TEST(one_queue, 8, "`queues ready` and `queues 7` list that queue alone",
     COMMAND_ADVICE)
{
    sid32 sem = populate();

    expect_listing("ready", READY_LIST, PIDS);
    expect_listing(as_word(sem), sem, PIDS);
    expect_listing("0", 0, PIDS);
    expect_listing(as_word(NSEM - 1), NSEM - 1, PIDS);
    while (prcount < NPROC - 1)
        add_waiter(sem);
    listing_advice = "A queue can hold almost NPROC processes.";
    expect_listing(as_word(sem), sem, PIDS);
}

TEST(rows, 6, "each row has the queue, the pid, the priority and the name",
     "A name is data, and may hold a %: print it with %s.")
{
    sid32 sem = populate();

    expect_listing("ready", READY_LIST, EVERYTHING);
    expect_listing(as_word(sem), sem, EVERYTHING);
}

static void expect_heading(const char *argument)
{
    char line[ROW_BYTES];
    const char *rest;

    run_queues(argument, NULL);
    rest = take_line(run.output, line);
    CHECK(strcmp(line, HEADING) == 0,
          "The first line of `%s` is \"%s\", but should be the heading, \"%s\".",
          run.line, line, HEADING);
    while (*rest != '\0') {
        rest = take_line(rest, line);
        CHECK(is_row(line),
              "After the heading, `%s` printed \"%s\", which is not a row.", run.line,
              line);
    }
    CHECK(rest[-1] == '\n', "The last line of `%s` has no newline.", run.line);
    CHECK(run.result == SHELL_OK && run.error_length == 0,
          "`%s` returned %d, and printed %u characters on stderr. It should return "
          "SHELL_OK, which is 0, and print none there.",
          run.line, run.result, run.error_length);
}

TEST(heading, 5, "a listing has one heading, even with no rows, and returns SHELL_OK",
     COMMAND_ADVICE)
{
    sid32 sem = populate();

    expect_heading(NULL);
    expect_heading("ready");
    expect_heading(as_word(sem));
    expect_heading(as_word(sem + 1));
}

static void expect_error(const char *first, const char *second, const char *why)
{
    run_queues(first, second);
    CHECK(run.result == SHELL_ERROR,
          "`%s` returned %d, but should return SHELL_ERROR, which is 1: %s.", run.line,
          run.result, why);
    CHECK(run.length == 0,
          "`%s` is an error, but printed \"%.40s\" on stdout. Only a listing goes "
          "there, and an error goes to stderr.",
          run.line, run.output);
    CHECK(run.error_length > 0, "`%s` failed with no message on stderr.", run.line);
}

TEST(errors, 7, "a bad argument gets a message on stderr, and SHELL_ERROR",
     COMMAND_ADVICE)
{
    const char *const words[] = {"sleep", "",       "0x0", "1z",
                                 "read",  "readyy", "-1",  "-2"};
    sid32 sem = populate();

    run_queues("ready", NULL);
    CHECK(run.length > 0, "`queues ready` is valid, but printed nothing on stdout.");
    expect_error(as_word(sem - 1), NULL, "that semaphore is not in use");
    expect_error(as_word(NSEM), NULL, "no semaphore has that ID");
    for (uint32 i = 0; i < sizeof words / sizeof *words; i++)
        expect_error(words[i], NULL, "that is neither `ready` nor a decimal number");
    expect_error("4294967294", NULL,
                 "no semaphore has that ID, though as an int32 it is -2");
    expect_error("ready", "0", "it takes one argument at most");
}

static sid32 emptied;

static void empty_queue(void)
{
    for (pid32 pid = 0; pid < NPROC; pid++) {
        if (records[pid].queue == emptied)
            remove_process(pid);
    }
}

TEST(one_moment, 5, "a queue is shown as it was, whatever runs during the printing",
     "printf may block, and the queue may change meanwhile. Print from a copy.")
{
    emptied = populate();
    expect_listing(as_word(emptied), emptied, PIDS);
    run.in_first_row = run_rival;
    listing_advice =
        "A second `queues` command ran during the printing. Each command needs its "
        "own copy, and a static or global array is shared by all.";
    expect_listing(as_word(emptied), emptied, PIDS);
    run.in_first_row = empty_queue;
    listing_advice =
        "The waiters were killed during the printing. Take one copy of the "
        "queue first, and print only from that.";
    expect_listing(as_word(emptied), emptied, PIDS);
}

/* ---- Last, because a slip that another test explains can break this rule too. ---- */

static sid32 turning;
static int32 waiting;
static bool8 lists_everyone; /* or `waiters` has marked that */

/* In an interrupt: the first waiter goes to the back. */
static void turn_queue(void)
{
    enqueue(dequeue(semtab[turning].squeue), semtab[turning].squeue);
}

static void list_turning(void)
{
    __real_qlist(turning, found, NPROC);
}

static void expect_each_once(void)
{
    for (int32 i = 0; i < waiting && lists_everyone; i++) {
        int32 times = 0;

        for (int32 j = 0; j < waiting; j++)
            times += found[j].pid == wanted[i].pid;
        CHECK(times == 1,
              "An interrupt changed the queue while qlist was at work, and process %d "
              "was listed %d times. Keep interrupts disabled for the whole walk.",
              wanted[i].pid, times);
    }
    memset(found, 0, waiting * sizeof *found);
}

TEST(interrupts, 5,
     "in every test, the tables are read with interrupts disabled, which are then "
     "restored",
     "Keep interrupts disabled for the whole walk.")
{
    turning = populate();
    waiting = take_as_wanted(turning);
    lists_everyone = waiting == expected(turning, wanted);
    for (int32 i = 0; i < waiting; i++)
        lists_everyone &= found[i].pid == wanted[i].pid;
    lab_sweep((struct lab_sweep){expect_each_once, list_turning, turn_queue});
    for (int32 pass = 0; pass < 2; pass++) {
        call_qlist(turning - 1, NPROC);
        call_qlist(NSEM, NPROC);
        call_qlist(turning, -1);
        call_qlist(turning, 1);
        call_qlist(turning + 2, NPROC);
        __real_qlist(turning, NULL, 1);
        disable();
    }
}
