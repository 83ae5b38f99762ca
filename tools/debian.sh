# shellcheck shell=bash
# Helpers for scripts that take programs and data from Debian packages.

apt_refresh() {
  [ -z "${apt_refreshed:-}" ] || return 0
  apt_refreshed=1
  as_root apt-get update -qq
}

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

# Installs those of the named packages that are missing.
apt_require() {
  local package missing=()
  for package in "$@"; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  apt_refresh
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends "${missing[@]}" >/dev/null
}

# Unpacks packages, without installing them, into a folder that goes when the script ends. Sets $share to their usr/share.
apt_unpack() {
  local archive
  rm -rf "${unpacked:-}"
  unpacked=$(mktemp -d)
  trap 'rm -rf "$unpacked"' EXIT
  apt_refresh
  (cd "$unpacked" && apt-get -qq -o APT::Sandbox::User=root download "$@")
  for archive in "$unpacked"/*.deb; do dpkg-deb --extract "$archive" "$unpacked"; done
  share=$unpacked/usr/share
}

# Writes NASA's Blue Marble as a COG to the file $1. Further arguments go to gdal_translate.
blue_marble() {
  apt_require gdal-bin
  apt_unpack marble-qt-data
  gdal_translate -q -a_srs EPSG:4326 -a_ullr -180 90 180 -90 -of COG -co BLOCKSIZE=256 "${@:2}" \
    "$share/marble/data/maps/earth/bluemarble/bluemarble.jpg" "$1"
}
