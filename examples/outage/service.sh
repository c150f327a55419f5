echo "$1 is open"
while sleep 60; do :; done
