#!/bin/sh
# Turns a staged `make install` into a Debian package beside it.
set -eu

[ $# -eq 2 ] || { echo "usage: $0 STAGING-DIRECTORY VERSION" >&2; exit 2; }
root=$(realpath "$1")
version=$2
architecture=$(dpkg --print-architecture)
library=$(find "$root" -name "libnproute.so.$version")

strip --strip-unneeded "$root/usr/bin/nproute" "$library"
strip --strip-debug "$(dirname "$library")/libnproute.a"
gzip -9n "$root"/usr/share/man/man1/*.1
cat "$root"/usr/share/doc/nproute/LICENSE-* >"$root/usr/share/doc/nproute/copyright"

# dpkg-shlibdeps insists on a debian/control, though it needs nothing from it.
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
mkdir "$work/debian" "$root/DEBIAN"
touch "$work/debian/control"
depends=$(cd "$work" && dpkg-shlibdeps -O "$root/usr/bin/nproute" "$library")

cat >"$root/DEBIAN/control" <<CONTROL
Package: nproute
Version: $version
Architecture: $architecture
Maintainer: ${DEB_MAINTAINER:-nproute maintainers <root@localhost>}
Installed-Size: $(du -sk "$root/usr" | cut -f1)
Depends: ${depends#shlibs:Depends=}
Section: comm
Priority: optional
Description: number portability for softswitches
 Finds the network routing number of a dialled number and signals it in ISUP
 (ITU-T Q.769.1) or SIP (RFC 4694). This package holds the library, its C and
 C++ headers, and the command that builds and changes tables.
CONTROL
echo "activate-noawait ldconfig" >"$root/DEBIAN/triggers"
echo "libnproute 0 nproute (>= $version)" >"$root/DEBIAN/shlibs"
(cd "$root" && find usr -type f -exec md5sum {} + | sort -k2 >DEBIAN/md5sums)
chmod -R u=rwX,go=rX "$root"
dpkg-deb --root-owner-group -Zgzip -z6 --build "$root" "$(dirname "$root")/nproute_${version}_$architecture.deb"
