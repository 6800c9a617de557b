#!/bin/sh
# Gradescope runs this once, to make the image that every submission is graded in.
set -eu
here=$(cd "$(dirname "$0")" && pwd)
[ -d "$here/vexin" ] || here=/autograder/source

sh "$here/vexin/tools/setup.sh" run

# Grading the unfinished files builds the kernel now, and not once for each student.
VEXIN_CACHE="$here/cache" python3 "$here/vexin/tools/vexin" \
    lab grade @LAB@ "$here/vexin" --allow-unsandboxed >/dev/null
if [ -d "$here/vexin/editions/1" ]; then
    VEXIN_CACHE="$here/cache" python3 "$here/vexin/tools/vexin" \
        lab grade @LAB@ "$here/vexin/editions/1" --edition 1 --allow-unsandboxed >/dev/null
fi
