# Stands in for a real program.
echo "$SUPERVISOR_GROUP_NAME:$SUPERVISOR_PROCESS_NAME is up in $PWD"
exec sleep 86400
