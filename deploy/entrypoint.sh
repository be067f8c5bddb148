#!/bin/sh
# numba reads its cache only from a folder that it can write, and the image is run read-only.
set -eu
mkdir -p "$NUMBA_CACHE_DIR"
cp -R /opt/lotplan/compiled/. "$NUMBA_CACHE_DIR"
exec lotplan "$@"
