#!/bin/sh
# One service of the storm: service.sh NAME [HELPER]. It keeps its own books, so no count rests on the supervisor's word.
name=$1

# Sets $start, unless the process is dead. The fields are those of proc(5).
started() {
  read -r stat 2>/dev/null <"/proc/$1/stat" || return
  set -- ${stat##*) }
  start=${20}
  [ "$1" != Z ] && [ "$1" != X ]
}

started $$
if [ "$2" = as-helper ]; then
  echo "helper $$ $start" >>"lives/$name"
  exec sleep 3600
fi

# Appends are ordered, so of any two that overlap, the later one sees the earlier.
life=$$-$start
echo "main $$ $start" >>"lives/$name"
while read -r role pid birth && [ "$pid-$birth" != "$life" ]; do
  if started "$pid" && [ "$start" = "$birth" ]; then echo "$role $pid $name" >>overlaps; fi
done <"lives/$name"

# Each helper leaves the session and loses its parent.
case $2 in
  plain) (setsid sh "$0" "$name" as-helper >/dev/null 2>&1 &) ;;
  deaf) (trap '' TERM; setsid sh "$0" "$name" as-helper &) ;;
  bare) (env -i PATH="$PATH" setsid sh "$0" "$name" as-helper &) ;;
esac

# A line is booked only after it was written. Bursts come when the storm beats, which costs no fork.
exec 3>>"written/$name@$life" 4<>beat
number=0
opening="$name@$life "
while read -r _ <&4; do
  last=$((number + 20))
  while [ $number -lt $last ]; do
    number=$((number + 1))
    echo "$opening$number."
    echo $number >&3
    opening="$name@$life "
  done
  # The next line then waits unfinished, so that kills and rotations fall in the middle of it.
  if [ -n "$BEGINS_LINES" ]; then printf %s "$opening" && opening=; fi
done
