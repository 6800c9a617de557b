/* Everything that a Xinu program uses. docs/interface.md is the reference. */
#pragma once

#include <kernel.h>
#include <stdio.h>
#include <string.h>
#include <tty.h>

/* By their paths, since a program may have headers of its own with these names. */
#include "include/byte_order.h"
#include "include/date.h"
#include "include/delay.h"
#include "include/mark.h"
#include "include/shprototypes.h"
#include "include/vexin/apply.h"

#include "include/prototypes.h"
