#!/bin/sh
echo 'taking orders'
sleep 1
echo 'Slow query: 1.2 s'
sleep 1
echo 'DEADLOCK on table orders'
exec sleep 3600
