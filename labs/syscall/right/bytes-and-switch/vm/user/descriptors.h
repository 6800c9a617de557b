#pragma once

#include "vm/access.h"

int32 descriptor_write(struct image *image, int32 descriptor, uintptr from, uint32 n);
int32 descriptor_read(struct image *image, int32 descriptor, uintptr to, uint32 n);
