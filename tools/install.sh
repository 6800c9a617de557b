#!/bin/sh
# Usage: install.sh install PREFIX | uninstall PREFIX | dist FILE.tar.gz
#
# An installation is PREFIX/share/vexin, a copy of the sources that vexin builds from,
# a link to the command in PREFIX/bin, a man page and completions. Nothing is written
# there afterwards.
set -eu
action=$1
case "$2" in
/*) target=$2 ;;
\~/*) target=$HOME/${2#"~/"} ;;
*) target=$PWD/$2 ;;
esac
cd "$(dirname "$0")/.."

product="README.md VERSION apps arch checks config dev docs editions include kernel labs lib mm proc tools user vm"
project="Makefile setup.cfg tests .ci .clang-format .clang-tidy .gitignore"
project="$project .gitattributes .devcontainer"

# Each is a format of vexin_tool.manual, and its place under PREFIX/share.
generated="man:man/man1/vexin.1 bash:bash-completion/completions/vexin
    zsh:zsh/site-functions/_vexin fish:fish/vendor_completions.d/vexin.fish"

copy() {
    into=$1
    shift
    mkdir -p "$into"
    cp -R "$@" "$into"
    find "$into" \( -name __pycache__ -o -name '*~' -o -name '.*.swp' \) -prune \
        -exec rm -rf {} +
    chmod -R u+w,go-w,a+rX "$into"
}

uninstall() {
    if [ -e "$target/share/vexin" ] && [ ! -e "$target/share/vexin/tools/vexin" ]; then
        echo "vexin: $target/share/vexin is not an installation of Vexin; left alone" >&2
        exit 2
    fi
    rm -rf "$target/share/vexin" "$target/bin/vexin"
    for each in $generated; do rm -f "$target/share/${each#*:}"; done
}

umask 022
case "$action" in
install)
    python=$(tools/setup.sh --python)
    uninstall # a file that only an older version had must not be built into this one
    # shellcheck disable=SC2086
    copy "$target/share/vexin" $product
    "$python" -m compileall -q "$target/share/vexin/tools" >/dev/null 2>&1 || true
    for each in $generated; do
        file=$target/share/${each#*:}
        mkdir -p "$(dirname "$file")"
        (cd "$target/share/vexin/tools" && "$python" -m vexin_tool.manual "${each%%:*}") >"$file"
    done
    mkdir -p "$target/bin"
    ln -s ../share/vexin/tools/vexin "$target/bin/vexin"
    echo "installed $target/bin/vexin"
    ;;
uninstall)
    uninstall
    ;;
dist)
    name=$(basename "$target" .tar.gz)
    stage=$(mktemp -d)
    trap 'rm -rf "$stage"' EXIT
    # shellcheck disable=SC2086
    copy "$stage/$name" $product $project
    mkdir -p "$(dirname "$target")"
    COPYFILE_DISABLE=1 tar -czf "$target" -C "$stage" "$name"
    echo "wrote $target"
    ;;
esac
