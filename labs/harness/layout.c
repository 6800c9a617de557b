/*
 * The grader's kernel is built once, with the handout's headers. A student's header can
 * be used with it if this file compiles to the same bytes with either.
 */
#include <process.h>

#define AT(field) offsetof(struct procent, field)

const uint32 layout[] = {sizeof proctab, AT(prstate),    AT(prprio), AT(prstkptr),
                         AT(prstkbase),  AT(prstklen),   AT(prname), AT(prstksize),
                         AT(prsem),      AT(prparent),   AT(prmsg),  AT(prhasmsg),
                         AT(prhadchild), AT(prclaiming), AT(prdesc)};
