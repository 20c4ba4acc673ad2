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

# Runs a long command with its output in LOG, and says now and then what it is doing.
with_progress() {
    local log=$1
    shift
    "$@" 2>&1 </dev/null | tee "$log" | summarise >&2 && return
    tail -n 60 "$log" >&2
    fail "that failed; the whole output is in $log"
}

summarise() {
    local line doing=starting shown=$SECONDS
    local activity='(Compiling|Building|Collecting|Generating) [a-zA-Z][^(]*'
    # A read that times out returns more than 128; the end of the input returns 1.
    while read -r -t 5 line || (($? > 128)); do
        if [[ $line =~ $activity ]]; then
            doing=${BASH_REMATCH[0]%% CMakeFiles*}
        fi
        if ((SECONDS - shown >= 15)); then
            shown=$SECONDS
            printf '  %3d s  %.80s\n' "$SECONDS" "$doing"
        fi
    done
}
