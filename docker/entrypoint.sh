#!/bin/sh
# Starts one service of a production portal: web, worker or beat. Any other words go to amagumo.
set -eu
: "${AMAGUMO_SECRET_KEY:?must be set: 50 or more random letters}"
: "${AMAGUMO_ALLOWED_HOSTS:?must be set to the host names of the portal}"
: "${DATABASE_URL:?must be set}" "${AMAGUMO_BROKER_URL:?must be set}"
export DJANGO_SETTINGS_MODULE=portal.settings

# The web service alone migrates, so that two never do at once.
wait_for_migrations() {
  until python -m django migrate --check --skip-checks >/dev/null 2>&1; do
    echo "Waiting for the web service to bring the database up to date." >&2
    sleep 2
  done
}

service=${1:-web}
[ $# -eq 0 ] || shift
case $service in
web)
  python -m django check --deploy --fail-level WARNING
  exec amagumo serve --no-worker --host "${AMAGUMO_HOST:-0.0.0.0}" --port "${AMAGUMO_PORT:-8000}" "$@"
  ;;
worker)
  wait_for_migrations
  exec amagumo worker --no-beat "$@"
  ;;
beat)
  wait_for_migrations
  exec amagumo beat "$@"
  ;;
*) exec amagumo "$service" "$@" ;;
esac
