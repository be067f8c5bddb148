#!/bin/sh
# Writes the password file, then becomes Mosquitto. The ACL's user north-erp has the password in NORTH_ERP_PASSWORD.
set -eu
umask 077
: > data/passwords
sed -n 's/^user //p' config/acl | while read -r user; do
    variable="$(printf %s "$user" | tr '[:lower:]' '[:upper:]' | tr - _)_PASSWORD"
    password="$(printenv "$variable" || true)"
    if [ -z "$password" ]; then
        echo "$variable is not set, so $user in config/acl would have no password." >&2
        exit 2
    fi
    mosquitto_passwd -b data/passwords "$user" "$password"
done
exec mosquitto -c config/mosquitto.conf
