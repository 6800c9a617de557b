/* userret: where a process goes when its function returns. */
#include <waitchild.h>

/* The function's result is still in r0, and so arrives as the argument. */
void userret_with(int32 result) __asm__("userret");

void userret_with(int32 result)
{
    exitwith(result);
}
