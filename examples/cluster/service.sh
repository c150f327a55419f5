#!/bin/sh
while echo "working${SIMPLEVISOR_FENCE:+ under fence $SIMPLEVISOR_FENCE}"; do sleep 5; done
