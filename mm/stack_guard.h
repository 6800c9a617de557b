/* The guard pages are part of the checks. This path to their header also works. */
#pragma once

#include "checks/stack_guard.h"
