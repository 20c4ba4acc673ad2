# shellcheck shell=bash
# Messages, and Debian or Ubuntu packages.

say() { printf 'xg_cbs: %s\n' "$*" >&2; }

fail() {
    say "$@"
    exit 1
}

have() { command -v "$1" >/dev/null; }

# Installs the packages, or prints the one command that will.
apt_install() {
    (($#)) || return 0
    local as_root=()
    ((EUID == 0)) || as_root=(sudo --non-interactive)
    if have apt-get && "${as_root[@]}" true 2>/dev/null; then
        say "installing $*"
        "${as_root[@]}" apt-get update -qq >&2 || true
        "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
            apt-get install -qq --no-install-recommends "$@" >&2 </dev/null && return
    fi
    say "system packages are missing. Install them with this command, then try again:"
    echo "    sudo apt-get update && sudo apt-get install -y $*" >&2
    exit 1
}

# Prints the packages that a build needs and this machine lacks.
missing_build_packages() {
    { have cc && have c++ && have make; } || echo build-essential
    [[ -n ${LIBCLANG_PATH:-} ]] || compgen -G '/usr/lib/llvm-*/lib/libclang.so' >/dev/null ||
        echo libclang-dev
    python3 -c 'import ensurepip' 2>/dev/null || echo python3-venv
    python3 -c 'import os, sysconfig; os.stat(sysconfig.get_path("include") + "/Python.h")' \
        2>/dev/null || echo python3-dev
}

# Runs a long command with its output in LOG, and shows a line of it now and then.
with_progress() {
    local log=$1 line shown=$SECONDS
    shift
    "$@" 2>&1 </dev/null | tee "$log" | while IFS= read -r line; do
        if ((SECONDS - shown >= 10)) && [[ $line =~ Compiling|Building|Collecting|Installing ]]; then
            shown=$SECONDS
            printf '  %3d s  %.90s\n' "$SECONDS" "${line#"${line%%[! ]*}"}" >&2
        fi
    done && return
    tail -n 60 "$log" >&2
    fail "that failed; the whole output is in $log"
}
