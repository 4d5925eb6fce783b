#!/bin/sh
# Installs KiCad 9 if it is missing. Debian 12 has it only in its backports, which are read through a
# temporary list so that the system's sources stay as they are.
set -eu

if [ "$(kicad-cli version 2>/dev/null | cut -d. -f1)" -ge 9 ] 2>/dev/null; then
    exit 0
fi
if ! command -v apt-get >/dev/null; then
    echo "Install KiCad 9 with its symbols and footprints, and put kicad-cli on the PATH." >&2
    exit 1
fi

sudo=""
[ "$(id -u)" -eq 0 ] || sudo="sudo"
$sudo apt-get update -qq
options="" suffix=""
if grep -q '^VERSION_CODENAME=bookworm' /etc/os-release; then
    scratch=$(mktemp -d)
    trap '$sudo rm -rf "$scratch"' EXIT
    chmod 755 "$scratch"
    mkdir -p "$scratch/lists/partial" "$scratch/archives/partial"
    mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Release: bookworm' | head -1)
    for suite in bookworm bookworm-updates bookworm-backports; do
        echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main"
    done >"$scratch/sources.list"
    options="-o Dir::Etc::sourcelist=$scratch/sources.list -o Dir::Etc::sourceparts=-"
    options="$options -o Dir::State::lists=$scratch/lists -o Dir::Cache=$scratch"
    suffix=/bookworm-backports
    $sudo apt-get $options update -qq
fi
$sudo env DEBIAN_FRONTEND=noninteractive apt-get $options install -qq --yes --no-install-recommends \
    "kicad$suffix" "kicad-symbols$suffix" "kicad-footprints$suffix"
