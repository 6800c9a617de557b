/* Putting processes on queues, and keeping our own record of who is where. */
#pragma once

#include <qlist.h>

#include "labs/harness/lab.h"

#define NOWHERE    (-9)
#define ALL_QUEUES (-7)
#define TEST_PID   1

struct record {
    int32 queue; /* READY_LIST, a semaphore, or NOWHERE */
    uint32 arrival;
    struct qmember member;
};

extern struct record records[NPROC];
extern bool8 is_in_use[NSEM];

/* Every test begins with this. */
void model_start(void);

sid32 new_semaphore(int32 count);
void delete_semaphore(sid32 sem);

/* Each makes a process with a name and a priority from the seed. */
pid32 add_ready(void);
pid32 add_waiter(sid32 sem);

void change_priority(pid32 pid, pri16 priority);
void remove_process(pid32 pid);

/* A few processes on the ready list, and on the first, the last and another semaphore.
 * Returns that other. */
sid32 populate(void);

/* Who should be on a queue, in order. Returns how many. */
int32 expected(int32 which, struct qmember members[NPROC]);

/* How much of each member, or of each row, a test marks. */
enum detail {
    PIDS,
    EVERYTHING
};

void expect_qlist(int32 which, enum detail detail);

/* Runs `queues`, with one argument or NULL, and compares what it prints. */
void expect_listing(const char *argument, int32 which, enum detail detail);

/* Unless this is set, the command's calls of qlist are answered from the records. */
extern bool8 qlist_matters;
