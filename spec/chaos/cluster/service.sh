#!/bin/sh
# One service of the storm: service.sh ENTRY NAME. It keeps its own books, so no count rests on a daemon's word.
entry=$1 name=$2
book=$BOOKS/$entry
fence=${SIMPLEVISOR_FENCE:-0}

# Sets $start, unless the process is dead. The fields are those of proc(5).
started() {
  read -r stat 2>/dev/null <"/proc/$1/stat" || return
  set -- ${stat##*) }
  start=${20}
  [ "$1" != Z ] && [ "$1" != X ]
}

[ "$name" = deaf ] && trap '' TERM
started $$
life=$$-$start
echo "$name $NODE $fence $$ $start $(date +%s%3N)" >>"$book"
[ "$entry" = unplaced ] && exec sleep infinity

# Appends are ordered, so of any two that overlap, the later one sees the earlier. Only the parts of one copy may meet.
tail -n 50 "$book" | while read -r its_name its_node its_fence pid birth _ && [ "$pid-$birth" != "$life" ]; do
  [ "$its_node $its_fence" = "$NODE $fence" ] && [ "$its_name" != "$name" ] && continue
  if started "$pid" && [ "$start" = "$birth" ]; then echo "$life $pid" >>"$book.met"; fi
done

case $name in
  job | report) exec sleep 0.4 ;;
  # Its descendant ignores TERM too, leaves the session and loses its parent.
  deaf) (setsid sh "$0" "$entry" descendant &) ;;
esac
exec sleep infinity
