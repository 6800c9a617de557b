#!/bin/sh
# Usage: debian_root.sh FOLDER SUITE [COMMAND]
#
# Tries the commit that is checked out on another Debian release, as a plain user.
# FOLDER/SUITE is a minimal system of that release. It is made on first use, and kept.
# The default COMMAND boots the shell and runs all the tests.
#
# Run it as root on Debian. Its mounts are in a namespace of its own, and end with it.
set -eu

fail() {
    echo "vexin: $1" >&2
    exit 2
}

# The second half of `inside`, in the new mount namespace. Linux gives no user
# namespace, and so no sandbox, to a process under chroot: hence pivot_root.
if [ "${1:-}" = --inside ]; then
    root=$2 user=$3
    mount --bind "$root" "$root"
    mount -t proc proc "$root/proc"
    mount --rbind /dev "$root/dev"
    cd "$root"
    pivot_root . mnt
    umount --lazy /mnt
    home=$(getent passwd "$user" | cut -d: -f6)
    cd "$home"
    exec setpriv --reuid="$user" --regid="$user" --init-groups \
        env -i HOME="$home" LANG=C.UTF-8 TERM="${TERM:-dumb}" \
        PATH=/usr/sbin:/usr/bin:/sbin:/bin sh -ec "$4"
fi

[ $# -ge 2 ] || fail "usage: debian_root.sh FOLDER SUITE [COMMAND]"
suite=$2
case "$suite" in
"" | *[!a-z]*) fail "name a Debian release, as in: make test-debian SUITE=trixie" ;;
esac
[ "$(id -u)" = 0 ] || fail "only root can make and enter another Debian system"
tools=$(cd "$(dirname "$0")" && pwd)
commit=$(git -C "$tools" rev-parse --short HEAD) || fail "this needs a git checkout"
mkdir -p "$1"
root=$(cd "$1" && pwd)/$suite
command=${3:-'echo ps | make run; tools/vexin doctor; make test; make test-long'}

inside() {
    unshare --mount --propagation private "$tools/debian_root.sh" --inside "$root" "$@"
}

# debootstrap removes its own folder last, so an interrupted one is done again.
if [ ! -x "$root/usr/bin/git" ] || [ -d "$root/debootstrap" ]; then
    "$tools/setup.sh" debian
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' | head -n 1)
    debootstrap --variant=minbase --include=git,make "$suite" "$root" ${mirror:+"$mirror"} ||
        fail "debootstrap could not make a system of $suite"
fi
cp /etc/hosts /etc/resolv.conf "$root/etc"
printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d" # apt must start no service
chmod +x "$root/usr/sbin/policy-rc.d"
inside root 'getent passwd student >/dev/null || useradd --create-home student'

git -C "$tools/.." bundle create --quiet - HEAD | inside student '
    cat >vexin.bundle
    [ -d vexin ] || git init --quiet --initial-branch=main vexin
    cd vexin
    git fetch --quiet ../vexin.bundle HEAD
    git reset --quiet --hard FETCH_HEAD'
inside root '/home/student/vexin/tools/setup.sh run test long bench'

echo "vexin: commit $commit on Debian $suite" >&2
inside student "cd vexin; $command"
