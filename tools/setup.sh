#!/bin/sh
# Usage: setup.sh GROUP...             install what these groups of packages.txt lack
#        setup.sh --python             print a Python that is new enough
#        setup.sh --run TOOL [ARG...]  run pytest, flake8 or mypy, however installed
#
# It is a shell script because Python may be one of the things that are missing.
set -eu
table="$(dirname "$0")/packages.txt"

has() {
    command -v "$1" >/dev/null 2>&1
}

fail() {
    printf 'vexin: %b\n' "$1" >&2
    exit 2
}

# Prints a Python of 3.10 or later that can import the modules. The system's own is
# tried first, because that is the one which the system's packages serve.
python_with() (
    case ":$PATH:" in *:/usr/bin:*) PATH=/usr/bin:$PATH ;; esac
    IFS=:
    for name in python3 'python3.[1-9][0-9]'; do
        for folder in $PATH; do
            for python in "$folder"/$name; do
                if [ -x "$python" ] && "$python" -c 'import importlib.util as u, sys
sys.exit(sys.version_info < (3, 10) or not all(map(u.find_spec, sys.argv[1:])))' \
                    "$@" </dev/null 2>/dev/null; then
                    echo "$python"
                    exit 0
                fi
            done
        done
    done
    exit 1
)

is_present() {
    case "$1" in
    python3) python_with >/dev/null ;;
    py:*) python_with "${1#py:}" >/dev/null || has "${1#py:}" ;;
    file:*) [ -f "${1#file:}" ] ;;
    lib:*) [ -f "$(arm-none-eabi-gcc -print-file-name="${1#lib:}" 2>/dev/null)" ] ;;
    *\|*) is_present "${1%%|*}" || is_present "${1#*|}" ;;
    *) has "$1" ;;
    esac
}

manager=
for candidate in apt-get dnf pacman brew; do
    if [ -z "$manager" ] && has "$candidate"; then manager=$candidate; fi
done

refuse_old_python() {
    case "$manager" in
    brew) remedy="Install one with:\n    brew install python" ;;
    dnf) remedy="Install one with:\n    sudo dnf install python3.12" ;;
    *) remedy="Debian 12 and Ubuntu 22.04 have one, and so has the dev container.
Or install one with pyenv, and put it on PATH." ;;
    esac
    fail "Python 3.10 or later is needed, and this system has none. $remedy"
}

case "${1:-}" in
--python)
    python_with || refuse_old_python
    exit
    ;;
--run)
    shift
    # Homebrew and pipx keep each tool in an environment of its own.
    if python=$(python_with "$1"); then exec "$python" -m "$@"; fi
    has "$1" || fail "$1 is not installed; \`vexin doctor\` says how to get it"
    exec "$@"
    ;;
esac

needed='' optional=''
while read -r group probe apt dnf pacman brew; do
    case " $* " in *" ${group%\?} "*) ;; *) continue ;; esac
    if [ -z "$group" ] || is_present "$probe"; then continue; fi
    if [ "$probe" = python3 ] && has python3; then refuse_old_python; fi
    case "$manager" in
    dnf) package=$dnf ;;
    pacman) package=$pacman ;;
    brew) package=$brew ;;
    *) package=$apt ;;
    esac
    case "$group:$package" in
    *:-) ;;
    *\?:*) optional="$optional $package" ;;
    *) needed="$needed $(echo "$package" | tr , ' ')" ;;
    esac
done <"$table"
[ -n "$needed$optional" ] || exit 0

ask_user() {
    if [ -n "$needed" ]; then fail "some tools are missing. $1\n    $2$needed$optional"; fi
    printf 'vexin: what needs these tools will be skipped. %s\n    %s\n' \
        "$1" "$2$optional" >&2
    exit 0
}

case "$manager" in
dnf) ask_user "Install them with:" "sudo dnf install" ;;
pacman) ask_user "Install them with:" "sudo pacman -S" ;;
brew) ask_user "Install them with:" "brew install" ;;
"") ask_user "Install what your system has for these Debian packages:" "" ;;
esac

# Once apt has its lists, they say what this release cannot give us.
consult_lists() {
    python=$(apt-cache madison python3 2>/dev/null) && [ -n "$python" ] || return 0
    case "$needed :$python" in *" python3 "*:*" 3."[0-9].*) refuse_old_python ;; esac
    wanted=$optional optional=
    for package in $wanted; do
        if [ -n "$(apt-cache madison "$package")" ]; then
            optional="$optional $package"
        else
            echo "vexin: this release has no $package; what needs it will be skipped" >&2
        fi
    done
    [ -n "$needed$optional" ] || exit 0
}

consult_lists
sudo=
if [ "$(id -u)" != 0 ]; then
    has sudo || ask_user "Ask for this to be run as root:" "apt-get install"
    sudo=sudo
fi
echo "vexin: installing with apt${sudo:+, through sudo}:$needed$optional" >&2
$sudo apt-get update -qq </dev/null >&2 || echo "vexin: apt-get update failed; going on" >&2
consult_lists
# shellcheck disable=SC2086
$sudo env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends $needed $optional </dev/null >&2
