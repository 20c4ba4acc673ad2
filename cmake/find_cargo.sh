#!/bin/sh
# Prints a cargo that can build the nodes, or says how to get one. An argument is tried first.
#
# rosdep installs the system's cargo, which is often too old, so the first on the PATH will not do.

stop() {
    printf '%s\n' "$@" \
        "A robot that only takes commands needs the messages alone, and those need no Rust:" \
        "    colcon build --cmake-args -DXG_CBS_INTERFACES_ONLY=ON" >&2
    exit 1
}

case ${ROS_DISTRO:-jazzy} in
humble | iron | jazzy | lyrical | rolling) ;;
*)
    stop "The nodes cannot be built on ROS 2 $ROS_DISTRO: r2r, their ROS library, does not support it." \
        "Build them on Humble, Iron, Jazzy, Lyrical or Rolling."
    ;;
esac

cd "$(dirname "$0")/.." || exit 1
needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
rustup_folder=${CARGO_HOME:-$HOME/.cargo}/bin
too_old=

IFS=:
for folder in ${1:+"$(dirname "$1")"} $PATH "$rustup_folder"; do
    version=$("$folder/cargo" --version 2>/dev/null | cut -d ' ' -f 2)
    [ -n "$version" ] || continue
    if printf '%s\n' "$needed" "$version" | sort --version-sort --check=quiet; then
        echo "$folder/cargo"
        exit
    fi
    too_old=" $folder/cargo is $version."
done

if [ -x "$rustup_folder/rustup" ]; then
    mend="$rustup_folder/rustup update stable && $rustup_folder/rustup default stable"
else
    mend="curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh -s -- -y"
fi
stop "Rust $needed or newer is needed.$too_old Run this, and then try again:" "    $mend"
