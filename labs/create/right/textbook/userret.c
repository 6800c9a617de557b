#include <xinu.h>

void userret(void)
{
    exit();
}
