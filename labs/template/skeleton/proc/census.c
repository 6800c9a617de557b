/* census: README.md says what it must do. */
#include <census.h>
#include <xinu.h>

int32 census(uint32 state)
{
    /* TODO */
    return SYSERR;
}
