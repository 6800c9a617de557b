#!/bin/sh
# Usage: setup.sh GROUP...        install what these groups of packages.txt lack
#        setup.sh --python MODULE...  print a Python that can import the modules
#
# It is a shell script because Python may be one of the things that are missing.
set -eu
table="$(dirname "$0")/packages.txt"

# The first python3 on PATH is often not the one that the system's packages serve.
python_with() {
    for python in /usr/bin/python3 python3; do
        if "$python" -c 'import importlib.util as u, sys
sys.exit(not all(map(u.find_spec, sys.argv[1:])))' "$@" 2>/dev/null; then
            echo "$python"
            return 0
        fi
    done
    return 1
}

has() {
    command -v "$1" >/dev/null 2>&1
}

is_present() {
    case "$1" in
    py:*) python_with "${1#py:}" >/dev/null ;;
    file:*) [ -f "${1#file:}" ] ;;
    lib:*) [ -f "$(arm-none-eabi-gcc -print-file-name="${1#lib:}" 2>/dev/null)" ] ;;
    *\|*) has "${1%%|*}" || has "${1#*|}" ;;
    *) has "$1" ;;
    esac
}

if [ "${1:-}" = --python ]; then
    shift
    python_with "$@"
    exit
fi

manager=
for candidate in apt-get dnf pacman brew; do
    if [ -z "$manager" ] && has "$candidate"; then manager=$candidate; fi
done

missing=
while read -r group probe apt dnf pacman brew; do
    case " $* " in *" $group "*) ;; *) continue ;; esac
    if [ -z "$group" ] || is_present "$probe"; then continue; fi
    case "$manager" in
    dnf) package=$dnf ;;
    pacman) package=$pacman ;;
    brew) package=$brew ;;
    *) package=$apt ;;
    esac
    if [ "$package" != - ]; then missing="$missing $(echo "$package" | tr , ' ')"; fi
done <"$table"
[ -n "$missing" ] || exit 0

ask_user() {
    printf 'vexin: some tools are missing. %s\n    %s\n' "$1" "$2$missing" >&2
    exit 2
}

case "$manager" in
dnf) ask_user "Install them with:" "sudo dnf install" ;;
pacman) ask_user "Install them with:" "sudo pacman -S" ;;
brew) ask_user "Install them with:" "brew install" ;;
"") ask_user "Install what your system has for these Debian packages:" "" ;;
esac

sudo=
if [ "$(id -u)" != 0 ]; then
    has sudo || ask_user "Ask for this to be run as root:" "apt-get install"
    sudo=sudo
fi
echo "vexin: installing with apt${sudo:+, through sudo}:$missing" >&2
$sudo apt-get update -qq </dev/null >&2 || echo "vexin: apt-get update failed; going on" >&2
# shellcheck disable=SC2086
$sudo env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends $missing </dev/null >&2
