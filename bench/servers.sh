# shellcheck shell=bash
# Builds this server and the data, and starts and stops servers on loopback for the benchmark's scripts.
# BENCH_PORT (18080) is the first of the ports that they use.
# BENCH_SEED (1) chooses the made-up data of the heavy scenes, and BENCH_HEAVY the folder that holds it.
# BENCH_SERVER names a server that is already built, such as an earlier release.
export LC_ALL=C
source tools/debian.sh

our_port=${BENCH_PORT:-18080}
# shellcheck disable=SC2034 # The scripts that read this one use other_port.
peer_port=$((our_port + 1)) other_port=$((our_port + 2)) pictures=artifacts/bench

apt_require cgi-mapserver curl gdal-bin jq gunicorn libfontconfig1 mapproxy mapserver-bin nginx-light procps spawn-fcgi wrk
tools/test-data
bench/data
close=DEFER
[ -z "${BENCH_COLD:-}" ] || export BENCH_SOURCE_TILES=0 close=ALWAYS
[ -n "${BENCH_SERVER:-}" ] || dotnet build src/MapServer.Host -c Release -v quiet >&2
server=${BENCH_SERVER:-artifacts/bin/MapServer.Host/release/mapserver}
mkdir -p "$pictures"

work=$(mktemp -d)
chmod 755 "$work"
our_pids=() peer_pids=()
stop_all() {
  kill "${our_pids[@]}" "${peer_pids[@]}" 2>/dev/null || true
  # A FastCGI process that waits for a request puts off an ordinary signal until it gets one.
  [ ! -e "$work/peer.pid" ] || xargs kill -KILL <"$work/peer.pid" 2>/dev/null || true
  rm -f "$work"/peer.{pid,sock}
  wait
  our_pids=() peer_pids=()
}
trap 'stop_all; stop_database; rm -rf "$work"' EXIT

get() { curl -sf --noproxy '*' "$@"; }

# Prints the query of a GetMap. Arguments: layers, CRS, width, height, format, and the box's x, y and width in km.
getmap_query() {
  local box
  box=$(awk -v x="$6" -v y="$7" -v width="$8" -v aspect="$(($4 * 1000000 / $3))" 'BEGIN {
    height = width * aspect / 1e6
    printf "%f,%f,%f,%f", 1000 * (x - width / 2), 1000 * (y - height / 2), 1000 * (x + width / 2), 1000 * (y + height / 2)
  }')
  echo "SERVICE=WMS&VERSION=1.1.1&REQUEST=GetMap&STYLES=&LAYERS=$1&SRS=$2&WIDTH=$3&HEIGHT=$4&FORMAT=image/$5&BBOX=$box"
}

await() {
  for _ in {1..1200}; do
    if curl -s --noproxy '*' -o /dev/null "http://127.0.0.1:$1/health/live"; then return; fi
    sleep 0.05
  done
  return 1
}

# Runs one of PostgreSQL's programs, which refuse to run as root.
postgres_program() {
  local program
  program=$(find /usr/lib/postgresql -name "$1" | sort -V | tail -1)
  if [ "$(id -u)" = 0 ]; then runuser -u postgres -- env -C / "$program" "${@:2}"; else "$program" "${@:2}"; fi
}

# Makes the data of the heavy scenes if need be, and starts a database with the parcels, clustered on their index.
start_heavy() {
  [ -z "${cluster:-}" ] || return 0
  apt_require postgresql postgresql-postgis python3-gdal python3-numpy
  local port=$((our_port + 3)) is_new=
  export BENCH_HEAVY=${BENCH_HEAVY:-$PWD/artifacts/heavy-data-${BENCH_SEED:-1}}
  export BENCH_DATABASE=postgresql://postgres@127.0.0.1:$port/postgres
  bench/heavy-data "$BENCH_HEAVY" "${BENCH_SEED:-1}"
  cluster=$BENCH_HEAVY/database
  if [ ! -e "$cluster/loaded" ]; then
    is_new=1
    rm -rf "$cluster"
    mkdir "$cluster"
    [ "$(id -u)" != 0 ] || chown postgres "$cluster"
    postgres_program initdb --auth trust --username postgres "$cluster" >/dev/null
  fi
  postgres_program pg_ctl start --silent --pgdata "$cluster" --log "$cluster/log" \
    --options "-p $port -h 127.0.0.1 -k '' -c jit=off -c fsync=off"
  [ -n "$is_new" ] || return 0

  psql --quiet "$BENCH_DATABASE" -c 'CREATE EXTENSION postgis'
  ogr2ogr --config PG_USE_COPY YES -lco GEOMETRY_NAME=geom -lco FID=id -a_srs EPSG:25832 -f PostgreSQL \
    "PG:host=127.0.0.1 port=$port user=postgres" "$BENCH_HEAVY/parcels.shp"
  psql --quiet "$BENCH_DATABASE" -c 'CLUSTER parcels USING parcels_geom_geom_idx' -c 'VACUUM ANALYZE parcels'
  touch "$cluster/loaded"
}

stop_database() {
  [ -z "${cluster:-}" ] || postgres_program pg_ctl stop --silent --mode fast --pgdata "$cluster"
}

# The argument is "light" or "heavy". A heavy peer has the layers of the heavy scenes too.
start_peer() {
  local more_layers=/dev/null
  [ "$1" != heavy ] || more_layers=bench/heavy.map
  sed "/@MORE_LAYERS@/r $more_layers" bench/peer.map |
    sed -e "s|@DATA@|$PWD/artifacts/test-data|" -e "s|@STREAMS@|${BENCH_STREAMS:-streams}|" -e "s|=DEFER|=$close|" \
      -e "s|@HEAVY@|${BENCH_HEAVY:-}|" -e "s|@DATABASE@|${BENCH_DATABASE:-}|" >"$work/peer.map"
  echo "sans $PWD/src/MapServer.Rendering/Fonts/DejaVuSans.ttf" >"$work/fonts.txt"
  printf 'CONFIG\n ENV\n  MS_MAPFILE "%s"\n END\nEND\n' "$work/peer.map" >"$work/peer.conf"
  MAPSERVER_CONFIG_FILE=$work/peer.conf spawn-fcgi -s "$work/peer.sock" -M 0666 -F $(($(nproc) + 1)) -P "$work/peer.pid" \
    -- /usr/lib/cgi-bin/mapserv >/dev/null
  mapfile -t peer_pids <"$work/peer.pid"
  start_nginx "$peer_port" "include /etc/nginx/fastcgi_params; fastcgi_buffers 64 64k; fastcgi_pass unix:$work/peer.sock;"
}

# Arguments: the port, and what it is to do with each request.
start_nginx() {
  cat >"$work/nginx.conf" <<CONF
daemon off; pid $work/nginx.pid; worker_processes auto; events {}
http {
  access_log off; sendfile on; keepalive_requests 1000000;
  client_body_temp_path $work/1; fastcgi_temp_path $work/2; proxy_temp_path $work/3; scgi_temp_path $work/4; uwsgi_temp_path $work/5;
  server {
    listen 127.0.0.1:$1;
    location / { $2 }
  }
}
CONF
  /usr/sbin/nginx -e "$work/nginx.log" -c "$work/nginx.conf" &
  peer_pids+=($!)
  await "$1"
}

# MapProxy on the peer's port, in front of a server of ours on the port $1.
start_mapproxy() {
  sed "s|@UPSTREAM@|http://127.0.0.1:$1/wms?|; s|@CACHE@|$work/cache|" bench/mapproxy.yaml >"$work/mapproxy.yaml"
  no_proxy='*' gunicorn --workers 3 --bind "127.0.0.1:$peer_port" --log-level warning "mapproxy.wsgiapp:make_wsgi_app('$work/mapproxy.yaml')" 2>"$pictures/mapproxy.log" &
  peer_pids+=($!)
  await "$peer_port"
}

# Arguments: the configuration, and the port if it is not ours. BENCH_CORES lists the cores that it may use.
start_ours() {
  taskset -c "${BENCH_CORES:-0-$(($(nproc) - 1))}" "$server" serve "$1" --urls "http://127.0.0.1:${2:-$our_port}" >"$pictures/server-${2:-$our_port}.log" &
  our_pids+=($!)
  await "${2:-$our_port}"
}

# The sum of the greatest resident sizes so far of the processes and their children, in MB.
peak_memory() {
  local pid
  for pid in "$@" $(pgrep -P "$(IFS=,; echo "$*")"); do cat "/proc/$pid/status"; done | awk '/^VmHWM/ { sum += $2 } END { printf "%.0f", sum * 1024 / 1e6 }'
}
