#!/bin/sh
# Installs the Debian packages that the tests need, or those given, if they are missing. Elsewhere, names them.
set -eu

packages="gcc libc6-dev git gcc-avr avr-libc avrdude arduino-core-avr libsimavr-dev libelf-dev
gcc-arm-none-eabi libnewlib-arm-none-eabi dbus-daemon chromium ngspice openscad"
[ $# -eq 0 ] || packages="$*"

if ! command -v dpkg-query >/dev/null || ! command -v apt-get >/dev/null; then
    echo "The tests need what these Debian packages provide:" $packages
    exit 0
fi

missing=""
for package in $packages; do
    dpkg-query --show --showformat '${Status}' "$package" 2>/dev/null | grep -q "ok installed" ||
        missing="$missing $package"
done
[ -n "$missing" ] || exit 0

echo "Installing:$missing"
sudo=""
[ "$(id -u)" -eq 0 ] || sudo="sudo"
$sudo apt-get update -qq
$sudo env DEBIAN_FRONTEND=noninteractive apt-get install -qq --yes --no-install-recommends $missing
