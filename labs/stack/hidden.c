/* The stack lab's hidden test. */
#include "subjects.h"

#define AT_ONCE 3

static void visit_slowly(int32 argument)
{
    sleepms(1);
    visit(argument);
}

TEST(crowd, 10, "many processes are traced and sent on detours, and all carry on",
     "The function of a detour may sleep, while other processes take their own.")
{
    const enum way ways[] = {RECEIVING, WAITING, SUSPENDED, SPINNING};

    for (int32 round = 0; round < 4; round++) {
        struct subject *crowd[AT_ONCE];
        int32 arguments[AT_ONCE];

        for (int32 i = 0; i < AT_ONCE; i++) { /* a spinner must be the last to start */
            enum way way = ways[i + 1 < AT_ONCE ? lab_random(0, 2) : (uint32)round];

            crowd[i] = subject_start(way, lab_random(1, 40));
        }
        for (int32 i = 0; i < AT_ONCE; i++) {
            expect_own_calls(crowd[i]);
            arguments[i] = lab_random(0, ~0U);
            must_detour(crowd[i], lab_random(0, 1) ? visit : visit_slowly,
                        arguments[i]);
        }
        for (int32 i = 0; i < AT_ONCE; i++) {
            subject_finish(crowd[i]);
            expect_visits(crowd[i], 1);
            expect_carried_on(crowd[i]);
            CHECK(crowd[i]->argument == arguments[i],
                  "A function should have got 0x%08X, but got 0x%08X.", arguments[i],
                  crowd[i]->argument);
        }
        lab_check_kernel("three processes took detours");
    }
}
