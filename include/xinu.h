/* Everything that a Xinu program uses. docs/interface.md is the reference. */
#pragma once

#include <kernel.h>
#include <stdio.h>
#include <string.h>
#include <tty.h>

#include <prototypes.h>
