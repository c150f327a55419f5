# Stands for a program that is deployed by replacing a file: here, the file "release".
release=$(cat release)
if [ "$release" = broken ]; then
  echo "worker $1 cannot load this release" >&2
  exit 1
fi
echo "worker $1 is taking work, on release $release"
while sleep 60; do :; done
