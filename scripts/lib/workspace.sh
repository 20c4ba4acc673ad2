# shellcheck shell=bash
# The colcon workspace under .ros/ that the scripts build and run in.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd -P)
# shellcheck source=scripts/lib/system.sh
source "$root/scripts/lib/system.sh"
# shellcheck source=scripts/lib/wheels.sh
source "$root/scripts/lib/wheels.sh"

# Puts the folders that exist at the front of a path variable, the last one first.
prepend() {
    local variable=$1 folder
    for folder in "${@:2}"; do
        if [[ -d $folder && :${!variable:-}: != *:"$folder":* ]]; then
            export "$variable=$folder${!variable:+:${!variable}}"
        fi
    done
}

digest() { cksum | cut -d ' ' -f 1; }

# `refresh STAMP KEY COMMAND...` runs COMMAND unless it last succeeded for this KEY.
# Scripts that run at the same time take turns, and the later ones find the work done.
refresh() {
    local stamp=$1 key=$2 lock
    [[ -f $stamp && $(<"$stamp") == "$key" ]] && return
    mkdir -p "$root/.ros"
    touch "$root/.ros/COLCON_IGNORE"
    exec {lock}>"$root/.ros/lock"
    flock --nonblock "$lock" || { say "waiting for another build" && flock "$lock"; }
    if ! [[ -f $stamp && $(<"$stamp") == "$key" ]]; then
        rm -f "$stamp"
        "${@:3}"
        echo "$key" >"$stamp"
    fi
    exec {lock}>&-
}

require_build_tools() {
    sh "$root/cmake/find_cargo.sh" >/dev/null || exit 1
    local missing
    mapfile -t missing < <(missing_build_packages)
    apt_install "${missing[@]}"
}

set_up_wheels() {
    check_python_fits
    ROS_DISTRO=jazzy require_build_tools
    install_wheels "$@"
}

has_ros() { [[ -n ${ROS_DISTRO:-} && -n ${AMENT_PREFIX_PATH:-} ]]; }

# Enters the sourced ROS 2, or else the checkout's own.
enter_ros() {
    has_ros && return
    check_wheels_fit
    local prefix=$root/.ros/jazzy requirements=$root/scripts/lib/ros-requirements.txt
    refresh "$prefix/installed" "$root $(cat "$requirements" "$root/scripts/lib/wheels.sh" | digest)" \
        set_up_wheels "$prefix" "$requirements"
    enter_wheels "$prefix"
}

# Prints the stand-ins for packages that this ROS 2 lacks, and for no others.
needed_stand_ins() {
    local stand_in prefix prefixes
    IFS=: read -ra prefixes <<<"$AMENT_PREFIX_PATH"
    for stand_in in "$root"/tests/stand_ins/*; do
        for prefix in "${prefixes[@]}"; do
            [[ -d $prefix/share/${stand_in##*/} ]] && continue 2
        done
        echo "$stand_in"
    done
}

build_package() {
    local workspace=$1 stand_ins
    require_build_tools
    have colcon || apt_install python3-colcon-common-extensions
    mapfile -t stand_ins < <(needed_stand_ins)
    if [[ -d $workspace/install/lib/xg_cbs ]]; then
        say "building what changed"
    else
        say "building the messages, r2r and the nodes (some minutes, once)"
    fi
    mkdir -p "$workspace"
    # With the checkout's own target folder, `cargo run --release` finds its dependencies built.
    local options=(-DBUILD_TESTING=OFF "-DXG_CBS_TARGET_DIR=$root/target" --no-warn-unused-cli)
    # Only the pinned generators are known to allow this.
    [[ $AMENT_PREFIX_PATH == "$root/.ros/jazzy" ]] &&
        options+=("-DCMAKE_PROJECT_INCLUDE=$root/scripts/lib/unity.cmake")
    with_progress "$workspace/build.log" \
        colcon --log-base /dev/null build --paths "$root" "${stand_ins[@]}" --merge-install \
        --build-base "$workspace/build" --install-base "$workspace/install" \
        --event-handlers console_direct+ --cmake-args "${options[@]}"
}

source_digest() {
    find "$root"/{Cargo.*,CMakeLists.txt,package.xml,cmake,config,examples,launch,msg,src,srv} \
        -name __pycache__ -prune -o -type f -printf '%p %s %T@\n' | LC_ALL=C sort | digest
}

# Builds if a source changed, and puts ROS 2 and this package in the environment.
enter_workspace() {
    enter_ros
    # Each underlay has a workspace of its own. A script that another one started stays in its.
    if [[ ${XG_CBS_WORKSPACE:-} != "$root"/.ros/* ]]; then
        XG_CBS_WORKSPACE=$root/.ros/workspace-$({ echo "$root $AMENT_PREFIX_PATH" && needed_stand_ins; } | digest)
        export XG_CBS_WORKSPACE XG_CBS_UNDERLAY=$AMENT_PREFIX_PATH
    fi
    AMENT_PREFIX_PATH=$XG_CBS_UNDERLAY \
        refresh "$XG_CBS_WORKSPACE/built" "$(source_digest)" build_package "$XG_CBS_WORKSPACE"

    local install=$XG_CBS_WORKSPACE/install
    prepend AMENT_PREFIX_PATH "$install"
    prepend LD_LIBRARY_PATH "$install/lib"
    prepend PYTHONPATH "$install"{,/local}/lib/python3*/{site,dist}-packages
    prepend PATH "$install/lib/xg_cbs"
}

# cargo with r2r's environment and the workspace's build cache.
ros_cargo() { sh "$XG_CBS_WORKSPACE/build/xg_cbs/cargo.sh" "$@"; }

install_test_tools() {
    local folder=$1 requirements=$2
    python3 -m pip --version >/dev/null 2>&1 || apt_install python3-pip
    say "installing the linters and pytest into $folder"
    rm -rf "$folder"
    with_progress "$folder.log" python3 -m pip install --no-compile --target "$folder" -r "$requirements"
}

# Puts the Python linters, pytest and what the tests import in the environment.
enter_test_tools() {
    local folder=$root/.ros/tools requirements=$root/scripts/lib/test-requirements.txt
    refresh "$folder/installed" "$(command -v python3) $(python3 --version) $root $(digest <"$requirements")" \
        install_test_tools "$folder" "$requirements"
    prepend PYTHONPATH "$folder" "$root/scripts/lib"
    prepend PATH "$folder/bin"
}

# Runs a command with a network of its own, so that DDS cannot leave it, if the kernel allows that.
isolated() {
    local unshare=(unshare --net --mount)
    local set_up='ip link set lo up && mount -t tmpfs tmpfs /dev/shm && exec "$@"'
    ((EUID == 0)) || unshare+=(--map-root-user)
    if PATH=$PATH:/usr/sbin "${unshare[@]}" sh -c "$set_up" - true 2>/dev/null; then
        PATH=$PATH:/usr/sbin "${unshare[@]}" sh -c "$set_up" - "$@"
    else
        say "no network namespace is to be had here; DDS still keeps to localhost"
        "$@"
    fi
}
