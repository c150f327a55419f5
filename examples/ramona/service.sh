# Stands in for a real program. It says which signals it gets, and catches QUIT so as to leave no core file behind.
trap 'kill "$sleeper" 2>/dev/null' EXIT
trap 'echo "$1 got HUP, and stays"' HUP
trap 'echo "$1 got QUIT"; exit' QUIT
trap 'echo "$1 got TERM"; exit' TERM
trap 'echo "ERROR: $1 lost an order" >&2' USR1
trap 'awk "BEGIN { while (n++ < 100000) print n }"' USR2
echo "$1 is $2, as $RAMONA_SECTION, with proxy ${http_proxy-unset}"
while :; do
  sleep 86400 &
  sleeper=$!
  wait "$sleeper"
  kill "$sleeper" 2>/dev/null
done
