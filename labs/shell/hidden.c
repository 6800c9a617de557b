/* The shell lab's hidden test. */
#include "model.h"

#define SEMAPHORES 4

static void change_something(sid32 sems[SEMAPHORES])
{
    sid32 *sem = &sems[lab_random(0, SEMAPHORES - 1)];
    pid32 pid = lab_random(TEST_PID + 1, NPROC - 1);
    uint32 choice = lab_random(0, 11);

    while (pid < NPROC - 1 && records[pid].queue == NOWHERE)
        pid++;
    if (choice < 3) {
        add_ready();
    } else if (choice < 7) {
        add_waiter(*sem);
    } else if (choice == 7) {
        delete_semaphore(*sem);
        *sem = new_semaphore(0);
    } else if (records[pid].queue != NOWHERE && choice < 10) {
        change_priority(pid, 3 * lab_random(1, 5));
    } else if (records[pid].queue != NOWHERE) {
        remove_process(pid);
    }
}

TEST(busy_system, 10, "the call and the command agree with a model, as queues change",
     "The command now uses your own qlist.")
{
    sid32 sems[SEMAPHORES];

    model_start();
    qlist_matters = TRUE;
    expect_qlist(READY_LIST, EVERYTHING);
    for (int32 i = 0; i < SEMAPHORES; i++)
        sems[i] = new_semaphore(0);
    for (int32 step = 0; step < 60; step++) {
        change_something(sems);
        expect_qlist(step % 2 ? READY_LIST : sems[step / 2 % SEMAPHORES], EVERYTHING);
        if (step % 20 == 19)
            expect_listing(NULL, ALL_QUEUES, EVERYTHING);
    }
    while (prcount < NPROC - 1)
        add_ready();
    expect_listing("ready", READY_LIST, EVERYTHING);
    add_ready();
    expect_qlist(READY_LIST, EVERYTHING);
}
