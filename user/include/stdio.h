/* What a user program has of <stdio.h> is in <user.h>. */
#pragma once

#include <user.h>
