# Sourced. `from_conda_forge FOLDER [FLAGS] PACKAGES` installs what Debian lacks, unless it is there already.
from_conda_forge() {
    local folder=$1
    shift
    [[ $(cat "$folder/installed" 2>/dev/null) != "$*" ]] || return 0
    command -v micromamba >/dev/null || {
        echo "This installs $* from conda-forge, and needs micromamba on PATH to do so." >&2
        exit 1
    }
    rm -rf "$folder"
    micromamba create --quiet --yes --prefix "$folder" --override-channels --channel conda-forge "$@"
    echo "$*" >"$folder/installed"
}

# Rust in this version, with the standard library for these further targets. It links with the machine's own C tools.
other_rust() {
    local folder=$1 version=$2
    local targets=("$(uname -m)-unknown-linux-gnu" "${@:3}")
    local libraries=("${targets[@]/#/rust-std-}")
    from_conda_forge "$folder" --no-deps "rust=$version" "${libraries[@]/%/=$version}"
}
